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
from ceaco_cli.report.analysis.cautions import with_conditions
from ceaco_cli.report.analysis.comparison import Comparison, Standing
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
    """A row of the opening table. Of a claim's several rivals, it shows the one that does best."""

    rival: str
    experiment: str
    claim: str  # some words that only this claim of the experiment has


HEADLINES = [
    Headline("Its published means", "verdicts-baselines", "mean errors are as published"),
    Headline("Its published best tours of 15 trials", "verdicts-baselines", "as short as published"),
    Headline("ACS and MMAS, with a quarter of its tours", "verdicts-baselines", "and MMAS (Table 6)"),
    Headline("Its four colonies without meetings", "verdicts-schemes", "scheme C beats A"),
    Headline("Two colonies without meetings", "verdicts-scheme-a", "scheme C beats"),
    Headline("ACS and MMAS, with as many tours", "equal-budget", "beats ACS and MMAS"),
    Headline("MMAS with restarts, with as many tours", "verdicts-rival", "with restarts"),
    Headline("The same, with CEACO tuned", "tuned", "at the paper's values"),
    Headline("Four rivals with as many tours, all five tuned", "tuned", "tuned rivals"),
    Headline("ACS and MMAS in 0.5 s, below 300 cities", "equal-time", "below 300 cities, CEACO beats ACS"),
    Headline("ACS and MMAS in 0.5 s, above 300 cities", "equal-time", "above 300 cities, CEACO beats ACS"),
    Headline("ACS and MMAS in 2 s, below 300 cities", "equal-time-long", "below 300 cities, CEACO beats ACS"),
    Headline("ACS and MMAS in 2 s, above 300 cities", "equal-time-long", "above 300 cities, CEACO beats ACS"),
]
FIGURE = "overview.png"
INTRODUCTION = """\
# CEACO (Feng, You and Liu 2024): which claims hold

An error is how far a tour is above the optimum, and a point is one per cent of the optimum. The errors are
means over the trials and instances of each row. Where CEACO has several rivals, the row shows the one that
does best. Wins, ties and losses count the instances. [docs/results.md](../docs/results.md) says what we make
of it all.
"""
CLOSING = "`make results` writes all of this. Each folder also has its experiment's trials as a CSV file.\n"


def write_results(folder: Path, sections: list[Section]) -> None:
    if incomplete := [each.manifest.name for each in sections if each.missing]:
        sys.exit(f"trials are missing from {', '.join(incomplete)}; run `make results`")
    reports = {each.manifest.name: Document(each.manifest, [each]) for each in sections}
    for name, report in reports.items():
        _write_experiment(folder / name, report)
    headlines = {each: _verdict_of(each, reports) for each in HEADLINES}
    with_rivals = [verdict for verdict in headlines.values() if verdict.claim.beats]
    drawing = figures.draw_verdicts(with_rivals, figures.Canvas.of(sections), in_brief=True)
    (folder / FIGURE).write_bytes(figures.to_bytes(drawing.figure, "png"))
    picture = Picture(FIGURE, drawing.kind, drawing.caption, drawing.is_wide)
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
    (verdict,) = (
        each
        for each in judgements(*reports[headline.experiment].sections)
        if headline.claim in each.claim.text
    )
    return verdict


def _opening_table(headlines: dict[Headline, Verdict], reports: dict[str, Document]) -> str:
    lines = [
        "| CEACO against | Outcome | Its error | Their error | Wins / ties / losses | Instances × trials |",
        "|---|---|--:|--:|:-:|---|",
    ]
    for headline, verdict in headlines.items():
        manifest = reports[headline.experiment].manifest
        if verdict.claim.matches_published:
            comparison = next(each for each in verdict.comparisons if each.variant == "CEACO")
            rival = ""
        else:
            comparison = verdict.least_favourable
            rival = f" ({comparison.rival})" if len(verdict.comparisons) > 1 else ""
        sample = f"{len(verdict.claim.instances or manifest.instances)} × {manifest.trials}"
        cells = [
            headline.rival,
            with_conditions(_outcome(verdict, comparison), verdict.cautions, comparison.variant),
            f"{comparison.variant_mean:.2f} %",
            f"{comparison.rival_mean:.2f} %{escape(rival)}",
            comparison.score.text or "",
            f"[{sample}]({headline.experiment}/README.md)",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _outcome(verdict: Verdict, comparison: Comparison) -> str:
    if any(each.standing == Standing.NOT_JUDGED for each in verdict.comparisons):
        return verdict.verdict
    if comparison.standing == Standing.TIE:
        return "A tie"
    if comparison.standing == Standing.TOO_FEW:
        return "Too close to tell"
    if not comparison.is_detected:
        return "No difference found"
    if verdict.claim.matches_published:
        return "Ours are longer" if comparison.standing == Standing.BEHIND else "Ours are shorter"
    if comparison.standing == Standing.BEHIND:
        return "CEACO loses"
    return "CEACO wins, by less than published" if comparison.standing == Standing.SMALLER else "CEACO wins"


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
