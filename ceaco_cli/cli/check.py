"""ceaco check"""

import json
from pathlib import Path

import click

from ceaco_cli.cli.options import instance_options


@click.command()
@click.argument("source", metavar="INSTANCE")
@click.argument("tour", required=False, type=click.Path(readable=False, path_type=Path))
@instance_options
@click.option(
    "--format", "style", type=click.Choice(["table", "json"], case_sensitive=False), default="table"
)
def check(source: str, tour: Path | None, optimum: float | None, distance: str | None, style: str) -> None:
    """Describe an instance; validate and measure a tour."""
    from ceaco_cli.jit import compiling
    from ceaco_cli.problem.loading import load
    from ceaco_cli.problem.tours import read_tour
    from ceaco_cli.report.summary import error_pct
    from ceaco_cli.report.table import format_length, format_number

    instance, length = load(source, distance or "tsplib", optimum), None
    if tour:
        order = read_tour(tour, instance)
        with compiling():
            length = instance.tour_length(order)
    facts = {
        "instance": instance.name,
        "cities": instance.cities,
        "distances": instance.description,
        "directed": instance.directed,
        "optimum": instance.optimum,
        "length": length,
    }
    if style == "json":
        click.echo(json.dumps(facts))
        return
    facts["directed"] = "yes" if instance.directed else "no"
    facts["optimum"] = "unknown" if instance.optimum is None else format_length(instance.optimum)
    del facts["length"]
    if length is not None:
        facts |= {"tour": "valid", "length": format_length(length)}
        if instance.optimum is not None:
            facts["error"] = f"{format_number(error_pct(length, instance.optimum))} %"
    for name, value in facts.items():
        click.echo(f"{name:<11}{value}")
