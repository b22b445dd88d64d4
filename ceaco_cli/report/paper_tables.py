"""Tables in the paper's layout."""

from collections.abc import Sequence

from ceaco_cli.report import published
from ceaco_cli.report.summary import Run, Section, is_shorter
from ceaco_cli.report.table import ABSENT, Best, Table, format_length, format_number


def results_table(section: Section) -> Table:
    runs = list(section.runs.values())
    headers = ["instance", "optimum", "algorithm", "best", "worst", "mean", "error\n%", "iterations"]
    beside = [name for name in ("best", "mean") if any(run.published_figure(name) for run in runs)]
    rows = []
    for run in runs:
        peers = section.of_instance(run.instance)
        rows.append(
            [
                run.instance,
                format_length(run.optimum),
                run.variant,
                mark_least(format_length(run.best), run.best, [peer.best for peer in peers]),
                mark_least(format_length(run.worst), run.worst, [peer.worst for peer in peers]),
                mark_least(format_mean(run, run.mean), run.mean, [peer.mean for peer in peers]),
                format_number(run.error_pct),
                format_length(run.iteration),
                *(format_length(run.published_figure(name), int(name == "mean")) for name in beside),
            ]
        )
    headers += [f"published\n{name}" for name in beside]
    note = f"{section.manifest.trials} trial(s) a row, seed {section.manifest.seed}. "
    note += "Error and iterations are the best trial's."
    if beside:
        note += " Published: Feng, You and Liu 2024."
    numeric = [header not in ("instance", "algorithm") for header in headers]
    return Table("Results", headers, rows, numeric, note)


def rivals_table(section: Section) -> Table:
    rows = []
    for instance in section.manifest.instances:
        for run in section.of_instance(instance.name):
            ours = format_length(run.best), format_mean(run, run.mean), format_number(run.error_pct)
            rows.append([instance.name, run.variant, *ours, ABSENT, ABSENT, ABSENT])
        for name, figures in published.rivals(instance).items():
            theirs = format_length(figures["best"]), format_length(figures["mean"], 1)
            label = f"{name} (published)"
            rows.append(
                [instance.name, label, ABSENT, ABSENT, ABSENT, *theirs, format_number(figures["error_pct"])]
            )
    figures_of = [
        f"{source}\n{name}" for source in ("measured", "published") for name in ("best", "mean", "error %")
    ]
    note = "Published rows are quoted from the paper's Table 7, and were not run."
    return Table(
        "Beside published algorithms",
        ["instance", "algorithm", *figures_of],
        rows,
        [False] * 2 + [True] * 6,
        note,
    )


def format_mean(run: Run, value: float | None) -> str:
    """One decimal where lengths are whole, as in the paper."""
    return format_length(value, int(isinstance(run.best, int)))


def mark_least(text: str, value: float, peers: Sequence[float]) -> str:
    return Best(text) if len(peers) > 1 and not is_shorter(min(peers), value) else text
