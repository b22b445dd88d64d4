"""The formats of a report. Each keeps users' text from being read as markup."""

import re
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from ceaco_cli.report.document import Document

# format: (the function that renders it, file extension)
FORMATS = {
    "table": ("terminal:render", ".txt"),
    "markdown": ("markdown:render", ".md"),
    "latex": ("latex:render", ".tex"),
    "csv": ("data:render_csv", ".csv"),
    "json": ("data:render_json", ".json"),
    "html": ("page:render", ".html"),
}
LAYOUTS = ("paper", "wide")
FIGURE_TYPES = ("png", "svg", "pdf")


class Picture(NamedTuple):
    """An exported figure."""

    file: str
    kind: str
    caption: str
    is_wide: bool
    inches: float  # its width as it was drawn


def render(report: "Document", name: str) -> str:
    return resolve_name(f"{__name__}.{FORMATS[name][0]}")(report)


def file_stem(name: str) -> str:
    """An experiment's name as it stands in file names, labels and links."""
    return re.sub(r"[^\w-]+", "_", name)[:60]
