"""The page, laid out by a real browser at the widths of a phone, a laptop and a desktop screen."""

import html
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest
from made_up import LAYOUTS, experiment

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import configure
from ceaco_cli.experiment.claims import Claim
from ceaco_cli.experiment.figures import FigureRequest
from ceaco_cli.experiment.manifest import InstanceFacts, Manifest, VariantFacts
from ceaco_cli.report.public import gather

PHONE, LAPTOP, DESKTOP = 360, 1300, 1920
BROWSER = next(filter(None, map(shutil.which, ["google-chrome", "chromium", "chromium-browser"])), None)
# It reads one local file, and can look up no host.
OFFLINE = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-pings"),
    *("--no-first-run", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"),
]
# A frame lays out its page as a window of its width would, and may be narrower than any window.
MEASURE = """<pre></pre><script>
onload = () => {
  const found = {};
  for (const frame of document.querySelectorAll("iframe")) {
    const page = frame.contentDocument;
    const all = selector => [...page.querySelectorAll(selector)];
    all("details").forEach(each => each.open = true);
    found[frame.width] = {
      overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
      tables: all(".scroll").map(box => ({
        key: box.querySelector("table").className,
        clipped: box.scrollWidth - box.clientWidth,
        has_hint: box.parentNode.querySelector(".sideways")?.offsetHeight > 0,
      })),
      pictures: all("img").map(each => [each.naturalWidth, each.getBoundingClientRect().right]),
    };
  }
  document.querySelector("pre").textContent = JSON.stringify(found);
};
</script>"""


def like_table_6():
    """Every published column, and claims that fill every column of the verdicts."""
    lengths = [107300 + 41 * number for number in range(15)]
    names = {"CEACO": "ceaco", "ACS": "acs", "MMAS": "mmas"}
    claims = [
        Claim("CEACO converges faster than ACS and MMAS (Fig. 9 to 11)", "CEACO", ["ACS", "MMAS"]),
        Claim("CEACO wins by as much as published", "CEACO", ["ACS"], margin=0.01, claimed={"ACS": 0.02}),
        Claim("The mean errors are as published", matches_published=True),
        Claim("The best of 15 trials is optimal", "CEACO", best_at_most={"pr439": 0}),
    ]
    results = {"pr439": dict.fromkeys(names, lengths)}
    manifest, outcomes = experiment(
        results, name="paper", claims=2 * claims, figures=[FigureRequest("errors")]
    )
    variants = []
    for name, algorithm in names.items():
        params = configure(algorithm)
        budget = Budget().iterations, None
        variants.append(VariantFacts(name, algorithm, vars(params), params.departures(), *budget, {}, None))
    instances = [InstanceFacts("pr439", 4, 107217, "pr439", False, "square")]
    return replace(manifest, instances=instances, variants=variants), outcomes


def many_variants():
    rivals = {f"MMAS, {number}000 it.": [107300, 108400 + number] for number in range(1, 10)}
    return experiment({"other": rivals}, name="many", optimum=107217, figures=[FigureRequest("sweep")])


@pytest.fixture(scope="module")
def layouts(tmp_path_factory):
    """What the browser measures, by the width of its window."""
    if not BROWSER:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium or Chrome")
    (first, outcomes), (second, more) = like_table_6(), many_variants()
    page = gather(Manifest("all", "all", parts=[first, second]), LAYOUTS, outcomes | more).render("html")
    frames = [
        f'<iframe width="{width}" srcdoc="{html.escape(page)}"></iframe>'
        for width in (PHONE, LAPTOP, DESKTOP)
    ]
    folder = tmp_path_factory.mktemp("browser")
    file = folder / "frames.html"
    file.write_text(f'<meta charset="utf-8">{MEASURE}{"".join(frames)}', encoding="utf-8")
    # Chromium refuses to start as root with its sandbox.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [BROWSER, "--headless", *as_root, *OFFLINE, f"--user-data-dir={folder}", "--dump-dom"]
    result = subprocess.run([*command, file.as_uri()], capture_output=True, encoding="utf-8", timeout=120)
    measured = re.search(r"<pre>(\{.*?)</pre>", result.stdout)
    assert measured, result.stderr
    return {int(width): found for width, found in json.loads(measured[1]).items()}


@pytest.mark.parametrize("width", [LAPTOP, DESKTOP])
def test_a_wide_window_clips_no_table(layouts, width):
    tables = layouts[width]["tables"]
    assert {table["key"] for table in tables} >= {"verdicts", "results", "wide", "spread", "settings"}
    assert [table for table in tables if table["clipped"]] == []


def test_a_phone_shows_verdicts_whole_and_says_where_to_scroll(layouts):
    clipped = [table for table in layouts[PHONE]["tables"] if table["clipped"]]
    assert clipped and all(table["has_hint"] for table in clipped)
    assert not {table["key"] for table in clipped} & {"questions", "verdicts", "settings"}


@pytest.mark.parametrize("width", [PHONE, LAPTOP, DESKTOP])
def test_the_page_and_its_pictures_fit_the_window(layouts, width):
    assert layouts[width]["overflow"] == 0
    pictures = layouts[width]["pictures"]
    assert pictures and all(pixels > 0 and right <= width for pixels, right in pictures)
