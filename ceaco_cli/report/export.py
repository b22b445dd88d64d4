"""A report as a folder of files."""

import re
from collections import Counter
from collections.abc import Iterator

from ceaco_cli.report.document import Report
from ceaco_cli.report.figures import figures_of, to_bytes
from ceaco_cli.report.formats import markdown, render, spreadsheet


def export_files(report: Report, figure_type: str) -> Iterator[tuple[str, bytes]]:
    """File names and contents: the page, then each experiment's tables, trials and figures."""
    whole = file_stem(report.manifest.name)
    yield "index.html" if report.manifest.parts else f"{whole}.html", render(report, "html").encode()
    if report.manifest.parts:
        yield f"{whole}.md", markdown.render_blocks(report.opening()).encode()
    for section in report.sections:
        stem, part = file_stem(section.manifest.name), Report(section.manifest, [section])
        text, kinds = render(part, "markdown"), Counter[str]()
        for kind, caption, figure in figures_of(section):
            kinds[kind] += 1
            name = f"{stem}-{kind}{kinds[kind] if kinds[kind] > 1 else ''}.{figure_type}"
            text += f"\n{'!' * (figure_type != 'pdf')}[{caption}]({name})\n"
            yield name, to_bytes(figure, figure_type)
        yield f"{stem}.md", text.encode()
        yield f"{stem}.tex", render(part, "latex").encode()
        yield f"{stem}-trials.csv", spreadsheet.render_trials(part).encode()


def file_stem(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:60]
