"""One HTML page that needs no other file."""

import base64
from dataclasses import replace
from pathlib import Path

import jinja2

from ceaco_cli.report.document import Heading, Report
from ceaco_cli.report.figures import figures_of, to_bytes
from ceaco_cli.report.table import Best, Table


def render(report: Report) -> str:
    report = replace(report, detailed=True)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests.update(
        heading=lambda block: isinstance(block, Heading),
        table=lambda block: isinstance(block, Table),
        best=lambda cell: isinstance(cell, Best),
    )
    pictures = [
        [
            (caption, base64.b64encode(to_bytes(figure, "png")).decode())
            for _, caption, figure in figures_of(section)
        ]
        for section in report.sections
    ]
    return environment.get_template("page.html").render(report=report, pictures=pictures)
