"""The public `Report`: a document with its data frames, figures and files.

pandas and matplotlib are imported only when needed.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from ceaco_cli.errors import InputError, log, unknown
from ceaco_cli.experiment.checks import one_of
from ceaco_cli.experiment.figures import FIGURES, FigureRequest, resolve_figure
from ceaco_cli.experiment.manifest import Layout, Manifest
from ceaco_cli.experiment.store import Outcomes
from ceaco_cli.report import formats
from ceaco_cli.report.analysis.fairness import competes
from ceaco_cli.report.document import CELLS, Document, Extent, judgements
from ceaco_cli.report.formats import data
from ceaco_cli.report.gathering import summarise
from ceaco_cli.report.runs import Section
from ceaco_cli.report.tables import effects
from ceaco_cli.report.text import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class Report(Document):
    """An experiment's results, as data frames, figures and text. A notebook shows it as its page.

    `trials`, `summary`, `history`, `series`, `meetings`, `checkpoints`, `effects`, `comparisons` and
    `verdicts` are DataFrames.
    """

    _inputs: tuple[Path, ...] = ()  # the files that the experiment reads

    @property
    def trials(self) -> "DataFrame":
        """A row for each trial: its `instance`, `variant`, `length`, `seconds` and more."""
        return data.frame(data.trial_records(self.sections))

    @property
    def summary(self) -> "DataFrame":
        """A row for each algorithm on each instance, with the columns of `--format csv`."""
        return data.frame(data.run_records(self.sections))

    @property
    def history(self) -> "DataFrame":
        """A row for each new best `length` of each trial, with its `iteration`, `tours` and `seconds`."""
        return data.frame(data.step_records(self.sections), columns=data.STEP_KEYS)

    @property
    def series(self) -> "DataFrame":
        """A row for each recorded `value`: its `instance`, `variant`, `trial`, `iteration` and `name`."""
        return data.frame(data.series_records(self.sections), columns=data.SERIES_KEYS)

    @property
    def meetings(self) -> "DataFrame":
        """A row for each `colony`, from 0, at each `meeting`, from 1, of CEACO or a `Competition`.

        It has the `instance`, `variant`, `trial` and `iteration`; the colony's `kind`; the `best_length`,
        `diversity` and `q` with which it came; its `partner`, if any; and whether it was `eliminated`.
        Trials that an earlier release stored have no rows, with a warning.
        """
        runs = ((part, run) for part in self.sections for run in part.runs.values())
        outcomes = (
            each for part, run in runs if competes(part.variants[run.variant]) for each in run.outcomes
        )
        if old := sum(outcome.meetings is None for outcome in outcomes):
            log.warning(
                "%s did not record any meetings; run again with fresh=True", counted(old, "stored trial")
            )
        rows = [row for section in self.sections for row in data.meeting_rows(section)]
        types = {"best_length": float, "q": float, "partner": "Int64", "eliminated": bool}
        return data.frame(rows, columns=data.MEETING_KEYS).astype(types)

    @property
    def effects(self) -> "DataFrame":
        """A row for each `parameter` and `value` of a sweep, with the `mean_error_pct` of its settings.

        The parameters come in the order of `range_pct`, their highest mean error less their lowest.
        """
        return data.frame(effects.effect_records(self.sections), columns=effects.KEYS)

    @property
    def checkpoints(self) -> "DataFrame":
        """A row for each `variant` and point `at`, with the `mean` best length and `mean_error_pct` there."""
        return data.frame(data.checkpoint_records(self.sections), columns=data.CHECKPOINT_KEYS)

    @property
    def comparisons(self) -> "DataFrame":
        """A row for each test of a `variant` against the `reference`, on each `instance` and over all.

        It has the `difference` with its interval, `p` and the uncorrected `p_raw`, and the `mark`.
        The rows over all instances have no `instance`, and give Friedman's `rank` and `friedman_chi2`.
        """
        from ceaco_cli.report.tables.comparisons import COMPARISON_KEYS, comparison_records

        rows = [row for section in self.sections for row in comparison_records(section)]
        return data.frame(rows, columns=COMPARISON_KEYS)

    @property
    def verdicts(self) -> "DataFrame":
        """A row for each claim and rival: the `verdict`, the `difference` with its interval, and `p`."""
        from ceaco_cli.report.tables.verdicts import KEYS, verdict_records

        return data.frame(
            [row for each in judgements(*self.sections) for row in verdict_records(each)], columns=KEYS
        )

    def plot(self, kind: str, experiment: str | None = None, **options: Any) -> "Figure":
        """Draw one figure. Your own matplotlib settings are left as they are.

        Args:
            kind: `convergence`, `targets`, `ranks`, `boxes`, `errors`, `diversity`, `series`, `tours`,
                `meetings`, `sweep`, or `verdicts` for the claims' differences.
            experiment: Which of several included experiments to draw. The default is the first that asks
                for this kind, or else the first.
            **options: Those of a figure in an experiment file, such as `x="tours"`, `ylim=(0, 5)`
                or `variants=["CEACO", "ACS"]`. Without any, those that the experiment gives this kind.

        Returns:
            A matplotlib figure, which pyplot does not manage. Its `savefig` embeds no Type 3 fonts.

        Raises:
            InputError: If the kind, an option or the experiment is unknown, or the trials lack the data.
        """
        from ceaco_cli.report import figures

        kind = one_of([*FIGURES, "verdicts"])("figure", kind)
        sections = self._sections_called(experiment)
        canvas = figures.Canvas.of(self.sections)
        if kind == "verdicts":
            if options:
                raise InputError(f"the verdicts figure has no option {min(options)}")
            verdicts = judgements(*sections)
            return figures.draw_verdicts(verdicts, canvas).figure
        request = FigureRequest.read({"kind": kind, **options})
        asked = ((each, own) for each in sections for own in each.manifest.figures if own.kind == kind)
        section, own_request = next(asked, (sections[0], request))
        if options:
            instances = [each.name for each in section.manifest.instances]
            own_request = resolve_figure(request, section.names, instances)
        return figures.draw_request(section, own_request, canvas).figure

    def render(
        self,
        format: str = "table",
        *,
        layout: str = "paper",
        cells: str | Sequence[str] | None = None,
        fragment: bool = False,
        history: bool = False,
    ) -> str:
        """The report as the commands print it with `--stats`.

        Args:
            format: `table`, `markdown`, `latex`, `csv`, `json` or `html`.
            layout: `paper`, or `wide` for instances down and algorithms across.
            cells: What the wide layout shows, of `best`, `mean`, `error` and `seconds`. It implies `wide`.
            fragment: For LaTeX: floats without a preamble.
            history: For JSON and CSV: each trial's curve.

        Returns:
            The text.

        Raises:
            InputError: If the format or the layout is unknown.
        """
        name = one_of(formats.FORMATS)("format", format)
        return formats.render(self._presented(layout, cells, fragment, history), name)

    def export(
        self,
        folder: str | os.PathLike[str],
        figure_format: str = "png",
        *,
        layout: str = "paper",
        cells: str | Sequence[str] | None = None,
        fragment: bool = False,
        history: bool = False,
    ) -> list[Path]:
        """Write the page, tables, figures and trials into a folder, as `--export` does.

        Args:
            folder: It is made if need be. A file in it is replaced only if it is as ceaco wrote it.
            figure_format: `png`, `svg` or `pdf`.
            layout: As in `render`.
            cells: As in `render`.
            fragment: Whether the LaTeX files are floats, for tables and figures, without a preamble.
            history: Whether to write each trial's curve too.

        Returns:
            The files written, the page first.

        Raises:
            InputError: If an argument is unknown, or a file cannot or must not be written.
        """
        from ceaco_cli.files import check_targets, write_file
        from ceaco_cli.report.export import export_files

        figure_type = one_of(formats.FIGURE_TYPES)("figure_format", figure_format)
        report = replace(self._presented(layout, cells, fragment, history), extent=Extent.EVERYTHING)
        files = [(Path(folder, name), content) for name, content in export_files(report, figure_type)]
        paths = [path for path, _ in files]
        check_targets([], paths, self._inputs)
        for path, content in files:
            write_file(path, content, is_chosen=True)
        return paths

    def _presented(
        self, layout: str, cells: str | Sequence[str] | None, fragment: bool, history: bool
    ) -> Self:
        layout = one_of(formats.LAYOUTS)("layout", layout)
        report = replace(self, layout=layout, fragment=fragment, with_history=history)
        if cells is None:
            return report
        names = cells.split(",") if isinstance(cells, str) else cells
        chosen = dict.fromkeys(one_of(CELLS)("cells", name.strip()) for name in names)
        return replace(report, layout="wide", cells=tuple(chosen))

    def _sections_called(self, experiment: str | None) -> list[Section]:
        if experiment is None:
            return self.sections
        named = {section.manifest.name: section for section in self.sections}
        if experiment not in named:
            raise unknown("experiment", experiment, named)
        return [named[experiment]]

    def __repr__(self) -> str:
        trials = sum(section.wanted - section.missing for section in self.sections)
        return f"<Report {self.manifest.name!r}: {counted(trials, 'trial')}>"

    def _repr_html_(self) -> str:
        from ceaco_cli.report.formats import page

        return page.render(self, standalone=False)


def gather(manifest: Manifest, layouts: dict[str, Layout], outcomes: Outcomes) -> Report:
    """The report on the finished trials of an experiment."""
    return Report(manifest, [summarise(each, layouts, outcomes) for each in manifest.sections()])
