"""Getting results to where the user wants them."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from cloup import option_group

from ceaco_cli.cli.options import FILE, choice
from ceaco_cli.errors import InputError, log
from ceaco_cli.files import check_targets, write_file
from ceaco_cli.report.formats import FIGURE_TYPES, FORMATS, LAYOUTS

if TYPE_CHECKING:
    from ceaco_cli.experiment.manifest import Manifest
    from ceaco_cli.report.public import Report

Files = Callable[["Report"], Iterable[tuple[Path, bytes]]]
_FORMATS_OF_FLAGS = {"fragment": ("latex",), "history": ("json", "csv")}


def _text_file(_context: click.Context, _option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower()[1:] in (*FIGURE_TYPES, "xlsx", "xls", "ods", "docx"):
        raise click.BadParameter(f"results are text, not {path.suffix}; the formats are {', '.join(FORMATS)}")
    return path


output_options = option_group(
    "Report",
    click.option(
        "--format",
        type=choice(*FORMATS),
        metavar="NAME",
        help=f"One of {', '.join(FORMATS)}.  [default: by --output's extension, else table]",
    ),
    click.option(
        "--output", type=FILE, callback=_text_file, metavar="FILE", help="Write here instead of to stdout."
    ),
    click.option("--stats", is_flag=True, help="Print all tables and tests, with notes on how to read them."),
    click.option(
        "--layout",
        type=choice(*LAYOUTS),
        default="paper",
        show_default=True,
        help="wide puts instances down and algorithms across.",
    ),
    click.option(
        "--cells",
        metavar="A,B,...",
        help="What the wide table shows for each algorithm: best, mean, error or seconds. "
        "Implies --layout wide.",
    ),
    click.option(
        "--checkpoints",
        metavar="A,B,...",
        help="Add the mean best length and error at these points of the budget, in its unit.",
    ),
    click.option("--fragment", is_flag=True, help="LaTeX floats to paste, without a preamble."),
    click.option("--history", is_flag=True, help="Add each trial's curve to JSON, CSV and --export."),
    click.option(
        "--export",
        type=click.Path(file_okay=False, path_type=Path),
        metavar="DIR",
        help="Also write tables, figures, per-trial CSV and a page here.",
    ),
    click.option(
        "--figure-format", type=choice(*FIGURE_TYPES), default="png", show_default=True, help="For --export."
    ),
)


def figure_type(path: Path) -> str:
    if path.suffix.lower()[1:] not in FIGURE_TYPES:
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return path.suffix.lower()[1:]


def protect_files(manifest: "Manifest", inputs: Iterable[Path], options: dict[str, Any]) -> None:
    """Refuse, before any trial, a file that cannot or must not be written.

    A command that writes a file without being given its name puts that under `default_file` in the options.
    """
    named = [options[name] for name in ("output", "tour", "route", "plot") if options.get(name)]
    chosen = [options["default_file"]] if options.get("default_file") else []
    if options.get("export"):
        from ceaco_cli.report.export import possible_names

        names = possible_names(manifest, options["figure_format"], options["fragment"], options["history"])
        chosen += [options["export"] / name for name in sorted(names)]
    check_targets(named, chosen, inputs)


def deliver(
    report: "Report", options: dict[str, Any], extra_files: Files | None = None, lengths_only: bool = False
) -> None:
    """Without `--stats`, the terminal gets only the answer or, with `lengths_only`, any text one table."""
    from ceaco_cli.report.document import Extent

    name = _format(options)
    if not options["stats"] and (lengths_only or name == "table"):
        report = replace(report, extent=Extent.LENGTHS if lengths_only else Extent.ANSWER)
    presentation = {key: options[key] for key in ("layout", "cells", "fragment", "history")}
    text = report.render(name, **presentation)
    for gap in report.gaps:
        log.warning("%s", gap)
    _print_or_write(text, options["output"])
    for path, content in extra_files(report) if extra_files else ():
        write_file(path, content, is_chosen=path == options.get("default_file"))
        log.info("Wrote %s", path)
    if options["export"]:
        page, *others = report.export(options["export"], options["figure_format"], **presentation)
        log.info("Wrote %s, and beside it %s", page, ", ".join(path.name for path in others))


def _format(options: dict[str, Any]) -> str:
    """The one named, or that of the output's extension, or the one that a flag needs, or else a table."""
    by_extension = {extension: name for name, (_, extension) in FORMATS.items()}
    name = options["format"] or by_extension.get(options["output"] and options["output"].suffix.lower())
    for flag, formats in _FORMATS_OF_FLAGS.items():
        if options[flag] and not options["export"]:
            name = name or formats[0]
            if name not in formats:
                log.warning("--%s has no effect without --export or --format %s", flag, " or ".join(formats))
    return name or "table"


def _print_or_write(text: str, output: Path | None) -> None:
    """What cannot be written is printed, so that it is not lost."""
    if output is None:
        click.echo(text, nl=False)
        return
    try:
        write_file(output, text.encode())
    except InputError:
        click.echo(text, nl=False)
        raise
    log.info("Wrote %s", output)
