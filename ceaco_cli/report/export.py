"""A report as a folder of files."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace

from ceaco_cli.errors import InputError
from ceaco_cli.experiment.manifest import Manifest
from ceaco_cli.experiment.writing import format_including
from ceaco_cli.report import figures, outline
from ceaco_cli.report.document import Document
from ceaco_cli.report.formats import Picture, data, file_stem, latex, markdown, page
from ceaco_cli.report.runs import Section

TABLES = (
    "verdicts",
    "questions",
    "effects",
    "results",
    "wide",
    "overall",
    "checkpoints",
    "spread",
    "settings",
)

File = tuple[str, bytes]  # its name and content
FilesWithPictures = Generator[File, None, list[Picture]]  # yields files, and returns the figures among them


def possible_names(manifest: Manifest, figure_type: str, fragment: bool, history: bool) -> set[str]:
    """The files that an export may have, as far as that can be known before any trial."""
    _check_names(manifest)
    whole = file_stem(manifest.name)
    names = {_page_name(manifest), f"{whole}.md", f"{whole}-trials.csv", _definition_file(manifest)}
    for section in manifest.sections():
        stem = file_stem(section.name)
        kinds = [request.kind for request in section.figure_requests()]
        tables = [*TABLES, *(kind for kind in kinds if kind == "targets")] if fragment else []
        kinds += ["verdicts", "comparisons"] if section.claims else []
        endings = [".md", ".tex", "-trials.csv", "-tours.csv", "-series.csv", *["-history.csv"] * history]
        names.add(_definition_file(section))
        endings += [f"-{kind}.{figure_type}" for kind in _numbered(kinds)]
        endings += [f"-{key}.tex" for key in _numbered(tables)]
        names.update(stem + ending for ending in endings)
        if section.claims:
            names.add(f"{whole}-verdicts.{figure_type}")
    return names


def export_files(report: Document, figure_type: str) -> Iterator[File]:
    """The page, then each experiment's figures, tables and trials."""
    _check_names(report.manifest)
    whole = file_stem(report.manifest.name)
    canvas = figures.Canvas.of(report.sections)
    yield _page_name(report.manifest), page.render(report).encode()
    if not report.manifest.parts:
        yield from _experiment_files(report, canvas, figure_type)
        return
    differences = yield from _figure_files(whole, figures.of_opening(report, canvas), figure_type)
    pictures = {}
    for section in report.sections:
        part = replace(report, manifest=section.manifest, sections=[section])
        pictures[section] = yield from _experiment_files(part, canvas, figure_type)
    trials = f"{whole}-trials.csv"
    yield trials, data.render_distinct_trials(report).encode()
    if all(section.manifest.definition for section in report.sections):
        included = [_definition_file(section.manifest) for section in report.sections]
        yield _definition_file(report.manifest), format_including(report.manifest, included).encode()
    opening = markdown.render_blocks(outline.opening(report), _tables_file)
    text = opening + markdown.render_pictures(differences) + _contents(pictures, trials)
    yield f"{whole}.md", text.encode()


def _page_name(manifest: Manifest) -> str:
    return "index.html" if manifest.parts else f"{file_stem(manifest.name)}.html"


def _definition_file(manifest: Manifest) -> str:
    """Not NAME.toml, which is likely to be the user's own file."""
    return f"{file_stem(manifest.name)}-experiment.toml"


def _tables_file(experiment: str) -> str:
    return f"{file_stem(experiment)}.md"


def _numbered(kinds: Iterable[str]) -> Iterator[str]:
    """A second `targets` is `targets2`."""
    seen = Counter[str]()
    for kind in kinds:
        seen[kind] += 1
        yield f"{kind}{seen[kind]}" if seen[kind] > 1 else kind


def _check_names(manifest: Manifest) -> None:
    """Refuse experiments whose files would get the same names, on a disk that ignores case too."""
    owners: dict[str, str] = {}
    for name in [manifest.name, *(section.name for section in manifest.sections())]:
        stem = file_stem(name)
        if (owner := owners.setdefault(stem.casefold(), name)) != name:
            raise InputError(f"{owner!r} and {name!r} would both be exported as {stem}; rename one")


def _experiment_files(report: Document, canvas: figures.Canvas, figure_type: str) -> FilesWithPictures:
    """The files of one experiment. It has the same ones alone and as a part of another, but for the page."""
    (section,) = report.sections
    stem = file_stem(section.manifest.name)
    first = yield from _figure_files(stem, figures.of_opening(report, canvas), figure_type)
    chapter = list(figures.of_chapter(report, section, canvas))
    later = yield from _figure_files(stem, chapter, figure_type)
    address = markdown.within_the_text(report)
    texts = [
        markdown.render_blocks(outline.opening(report), address),
        markdown.render_pictures(first),
        "\n" + markdown.render_blocks(outline.chapter(report, section), address),
        markdown.render_pictures(later),
        *(f"\n{markdown.escape(note)}\n" for note in chapter if isinstance(note, str)),
    ]
    yield _tables_file(section.manifest.name), "".join(texts).encode()
    pictures = first + later
    # pdflatex reads no SVG.
    yield f"{stem}.tex", latex.render(report, pictures if figure_type != "svg" else []).encode()
    tables = list(latex.render_tables(report)) if report.fragment else []
    for key, (_, text) in zip(_numbered(key for key, _ in tables), tables, strict=True):
        yield f"{stem}-{key}.tex", text.encode()
    yield f"{stem}-trials.csv", data.render_trials(report).encode()
    yield f"{stem}-tours.csv", data.render_tours(report).encode()
    if section.manifest.definition:
        yield _definition_file(section.manifest), section.manifest.definition.encode(errors="replace")
    if any(outcome.series for run in section.runs.values() for outcome in run.outcomes):
        yield f"{stem}-series.csv", data.render_series(report).encode()
    if report.with_history:
        yield f"{stem}-history.csv", data.render_history(report).encode()
    return pictures


def _figure_files(stem: str, drawn: Iterable[figures.Drawn | str], figure_type: str) -> FilesWithPictures:
    drawings = [each[0] for each in drawn if not isinstance(each, str)]
    pictures = []
    for kind, drawing in zip(_numbered(each.kind for each in drawings), drawings, strict=True):
        name = f"{stem}-{kind}.{figure_type}"
        pictures.append(
            Picture(name, drawing.kind, drawing.caption, drawing.is_wide, drawing.figure.get_figwidth())
        )
        yield name, figures.to_bytes(drawing.figure, figure_type)
    return pictures


def _contents(pictures: dict[Section, list[Picture]], trials_file: str) -> str:
    """The table of links in an export of several experiments. It leaves out files that repeat others."""
    escape = markdown.escape
    lines = ["", "## Tables and figures", "", "| experiment | tables | figures |", "| :-- | :-- | :-- |"]
    for section, own in pictures.items():
        tables = _tables_file(_with_the_tables(section, list(pictures)).manifest.name)
        figures = ", ".join(f"[{picture.kind}]({picture.file})" for picture in own)
        lines.append(f"| {escape(section.manifest.title)} | [{escape(tables)}]({tables}) | {figures} |")
    lines += ["", f"[{escape(trials_file)}]({trials_file}) has every trial.", ""]
    return "\n".join(lines)


def _with_the_tables(section: Section, sections: list[Section]) -> Section:
    """The experiment whose tables show this one's trials. That is another if this one only adds a figure."""
    if _has_findings(section):
        return section
    covering = [other for other in sections if _rows(section) <= _rows(other)]
    return next(filter(_has_findings, covering), None) or max(covering, key=lambda other: len(_rows(other)))


def _has_findings(section: Section) -> bool:
    return bool(section.manifest.claims or section.imported)


def _rows(section: Section) -> set[tuple[str, str, int]]:
    manifest = section.manifest
    return {
        (key, variant.name, manifest.trials)
        for keys in manifest.keys
        for key, variant in zip(keys, manifest.variants, strict=True)
    }
