"""Writes the results that are kept under version control: a folder for each experiment, and their README.

    python scripts/results_readme.py FOLDER

The trials come from the store in that folder, where `make results` leaves them. If some are missing,
nothing is written.
"""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from ceaco_cli.experiment.plan import plan_file
from ceaco_cli.experiment.store import Store
from ceaco_cli.report import figures
from ceaco_cli.report.analysis.comparison import Comparison
from ceaco_cli.report.document import Document, judgements
from ceaco_cli.report.export import export_files
from ceaco_cli.report.formats import Picture, markdown
from ceaco_cli.report.formats.markdown import escape
from ceaco_cli.report.public import gather
from ceaco_cli.report.runs import Section
from ceaco_cli.report.verdicts import Verdict

EXPERIMENTS = [
    "verdicts",
    "repeat-best-iteration",
    "repeat-mid-sized",
    "paper",
    "tuned-choice",
    "tuned",
    "equal-time",
    "equal-time-long",
    "equal-time-3opt",
]
# Where the claims are judged that the paper draws from each of its tables and figures.
JUDGED_IN = {
    "table3": ["verdicts-colonies"],
    "table5": ["verdicts-schemes", "verdicts-scheme-a", "repeat-best-iteration"],
    "table6": ["verdicts-baselines", "verdicts-small", "verdicts-large", "repeat-mid-sized"],
    "table7": ["verdicts-baselines", "verdicts-large"],
    "figure4": ["verdicts-gamma"],
    "figure5": ["verdicts-gamma"],
    "figure6": ["verdicts-p"],
    "figure7": ["verdicts-schemes"],
    "figure9": ["verdicts-diversity"],
    "figure10": ["verdicts-diversity"],
    "figure11": ["verdicts-diversity"],
    "figure12": ["verdicts-baselines"],
    "diversity": ["verdicts-diversity"],
    "options": ["verdicts-readings"],
}


class Headline(NamedTuple):
    """A row of the opening table. Of all the rivals in the claims that it names, it shows the strongest."""

    condition: str
    experiment: str
    claim: str  # some words of those claims


HEADLINES = [
    Headline("At the paper's budget", "verdicts-baselines", "and MMAS (Table 6)"),
    Headline("Against its colonies without meetings", "verdicts-schemes", "scheme C beats A"),
    Headline("With equal tours, against the paper's rivals", "equal-budget", "beats ACS and MMAS"),
    Headline("With equal tours, against MMAS with restarts", "verdicts-rival", "with restarts"),
    Headline("With equal tours, after tuning", "tuned", "a tuned CEACO beats"),
    Headline("In 0.5 s, below 300 cities", "equal-time", "below 300 cities"),
    Headline("In 0.5 s, above 300 cities", "equal-time", "above 300 cities"),
    Headline("In 2 s, below 300 cities", "equal-time-long", "below 300 cities"),
    Headline("In 2 s, above 300 cities", "equal-time-long", "above 300 cities"),
    Headline("In 10 s with 3-opt, on 442 to 2,392 cities", "equal-time-3opt", "with 3-opt"),
]
FIGURE = "overview.png"
INTRODUCTION = """\
# CEACO (Feng, You and Liu 2024): which claims hold

An error is how far a tour is above the optimum, and a point is one per cent of the optimum. Each row judges
the claim that CEACO finds shorter tours, and shows its strongest rival there. MMAS2000 is MMAS with restarts.
Wins, ties and losses count the instances. [docs/results.md](../docs/results.md) says what we make of it all.
"""
CLOSING = "`make results` writes all of this. Each folder also has its experiment's trials as a CSV file.\n"


def write_results(folder: Path, sections: list[Section]) -> None:
    if incomplete := [each.manifest.name for each in sections if each.missing]:
        sys.exit(f"trials are missing from {', '.join(incomplete)}; run `make results`")
    reports = {each.manifest.name: Document(each.manifest, [each]) for each in sections}
    for name, report in reports.items():
        _write_experiment(folder / name, report)
    headlines = {each: _verdict_of(each, reports) for each in HEADLINES}
    drawing = figures.draw_verdicts(list(headlines.values()), figures.Canvas.of(sections), in_brief=True)
    (folder / FIGURE).write_bytes(figures.to_bytes(drawing.figure, "png"))
    picture = Picture(FIGURE, drawing.kind, drawing.caption, drawing.is_wide, drawing.figure.get_figwidth())
    chapters = [
        INTRODUCTION,
        _opening_table(headlines, reports) + markdown.render_pictures([picture]),
        _every_claim(reports),
        _without_claims(reports),
        CLOSING,
    ]
    (folder / "README.md").write_text("\n".join(chapters), encoding="utf-8")


def _write_experiment(folder: Path, report: Document) -> None:
    """An experiment's export, without the files that only repeat others. Its tables are the README."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, content in export_files(report, "png"):
        if name.endswith(".md"):
            (folder / "README.md").write_text(_with_links(content.decode(), folder.name), encoding="utf-8")
        elif name.endswith((".png", "-trials.csv")):
            (folder / name).write_bytes(content)


def _with_links(page: str, experiment: str) -> str:
    if experiment not in JUDGED_IN:
        return page
    title, _, rest = page.partition("\n\n")
    links = ", ".join(f"[{name}](../{name}/README.md)" for name in JUDGED_IN[experiment])
    return f"{title}\n\nThis page has the paper's 15 trials a row. For the verdicts, see {links}.\n\n{rest}"


def _verdict_of(headline: Headline, reports: dict[str, Document]) -> Verdict:
    verdicts = judgements(*reports[headline.experiment].sections)
    named = [each for each in verdicts if headline.claim in each.claim.text]
    return min(named, key=lambda verdict: _strongest(verdict).rival_mean)


def _strongest(verdict: Verdict) -> Comparison:
    return min(verdict.comparisons, key=lambda comparison: comparison.rival_mean)


def _opening_table(headlines: dict[Headline, Verdict], reports: dict[str, Document]) -> str:
    lines = [
        "| Comparison | Verdict | Its mean error | The rival's | Wins / ties / losses | Instances × trials |",
        "|---|---|--:|--:|:-:|---|",
    ]
    for headline, verdict in headlines.items():
        manifest = reports[headline.experiment].manifest
        comparison = _strongest(verdict)
        sample = f"{len(verdict.claim.instances or manifest.instances)} × {manifest.trials}"
        cells = [
            headline.condition,
            verdict.verdict,
            f"{comparison.variant_mean:.2f} %",
            f"{comparison.rival_mean:.2f} % ({escape(comparison.rival)})",
            comparison.score.text or "",
            f"[{sample}]({headline.experiment}/README.md)",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _every_claim(reports: dict[str, Document]) -> str:
    lines = [
        "## Every claim\n",
        "Scheme C is CEACO. In scheme A its colonies never meet, and in scheme B they only interact.",
        '"Our test" marks a comparison that the paper does not make.\n',
        "| Claim | Verdict | Page |",
        "|---|---|---|",
    ]
    for name, report in reports.items():
        for verdict in judgements(*report.sections):
            lines.append(f"| {escape(verdict.claim.text)} | {verdict.verdict} | [{name}]({name}/README.md) |")
    return "\n".join(lines) + "\n"


def _without_claims(reports: dict[str, Document]) -> str:
    entries = [
        f"- [{escape(report.manifest.title)}]({name}/README.md)\n"
        for name, report in reports.items()
        if not report.manifest.claims
    ]
    return "## The paper's tables and figures, and other pages without claims\n\n" + "".join(entries)


def _stored_sections(store: Store, experiment: str) -> list[Section]:
    """The experiment as it is configured now, with those of its trials that today's code would give."""
    plan = plan_file(experiment, {}).resumed(store.latest_runs())
    return gather(plan.manifest, plan.layouts, store.outcomes(plan.manifest)).sections


if __name__ == "__main__":
    results = Path(sys.argv[1])
    write_results(results, [each for name in EXPERIMENTS for each in _stored_sections(Store(results), name)])
