"""ceaco check and ceaco instances"""

import json
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import cloup

from ceaco_cli.cli.options import choice, examples, instance_keys, instance_options, problem_options
from ceaco_cli.errors import InputError, log

if TYPE_CHECKING:
    from ceaco_cli.arrays import Cities
    from ceaco_cli.problem.instance import Instance

_style_option = click.option(
    "--format",
    "style",
    type=choice("table", "json"),
    default="table",
    help="How to print it.",
    show_default=True,
)


@cloup.command(epilog=examples("ceaco check kroA200 best.tour --bound"))
@click.argument("source", metavar="INSTANCE")
@click.argument("tour", required=False, type=click.Path(readable=False, path_type=Path))
@instance_options
@problem_options
@_style_option
def check(source: str, tour: Path | None, style: str, **options: Any) -> None:
    """Describe an instance or a set; validate and measure a tour."""
    from ceaco_cli.problem.loading import load_all
    from ceaco_cli.problem.reading.references import with_references
    from ceaco_cli.problem.reading.tours import read_tour

    keys = instance_keys(options)
    reference = keys.pop("reference", None)
    notes: list[str] = []
    keys |= {key: options[key] for key in ("distance", "optimum", "read_as")}
    instances = load_all(source, notes=notes, **keys)
    if reference is not None:
        instances = with_references(instances, reference, source, Path())
    if tour and len(instances) > 1:
        raise InputError(f"{source} is a set of {len(instances)} instances, and a tour belongs to one")
    order = read_tour(tour, instances[0]) if tour else None
    bounds = _bounds(instances) if options["bound"] else {}
    records = [_record(instance, order, bounds.get(instance.digest)) for instance in instances]
    if style == "json":
        click.echo(json.dumps(records if len(records) > 1 else records[0]))
    else:
        click.echo("\n\n".join(map(_as_text, records)))
        for note in notes:
            click.echo(f"{'note':<11}{note}")
    faults = [fault for each in instances for fault in _faults(each, order, bounds.get(each.digest))]
    for instance, record in zip(instances, records, strict=True):
        faults += _below_optimum(instance, record["length"])
    for fault in faults:
        log.error("%s", fault)
    if faults:
        raise click.exceptions.Exit(1)


def _bounds(instances: list["Instance"]) -> dict[str, float]:
    from ceaco_cli.experiment.instances import compute_bounds
    from ceaco_cli.progress import Progress, terminal_bar

    with closing(Progress(terminal_bar())) as progress:
        return compute_bounds(instances, progress.bounding)


def _record(instance: "Instance", order: "Cities | None", bound: float | None) -> dict[str, Any]:
    from ceaco_cli.experiment.instances import without_penalty
    from ceaco_cli.problem.problem import describe_distances, describe_route
    from ceaco_cli.report.runs import error_pct

    length = without_penalty(None if order is None else instance.tour_length(order), instance)
    bound = without_penalty(bound, instance)
    return {
        "instance": instance.name,
        "cities": instance.cities,
        "distances": describe_distances(instance),
        "directed": instance.directed,
        "optimum": instance.optimum,
        "length": length,
        "reference_length": without_penalty(instance.reference_length, instance),
        "bound": bound,
        "gap_pct": None if length is None or bound is None else max(0.0, error_pct(length, bound)),
        "open": instance.route.open,
        "route": describe_route(instance) or None,
    }


def _as_text(record: dict[str, Any]) -> str:
    from ceaco_cli.report.runs import error_pct
    from ceaco_cli.report.text import format_length, format_number

    optimum = record["optimum"]
    length = record["length"]
    lines = {name: record[name] for name in ("instance", "cities", "distances")}
    lines["directed"] = "yes" if record["directed"] else "no"
    if record["route"]:
        lines["route"] = record["route"]
    lines["optimum"] = "unknown" if optimum is None else format_length(optimum)
    if record["reference_length"] is not None:
        lines["reference"] = format_length(record["reference_length"])
    if record["bound"] is not None:
        lines["bound"] = format_length(record["bound"])
    if length is not None:
        lines["tour"] = "valid"
        lines["length"] = format_length(length)
    if length is not None and optimum is not None:
        lines["error"] = f"{format_number(error_pct(length, optimum))} %"
    if record["gap_pct"] is not None:
        lines["gap"] = f"{format_number(record['gap_pct'])} %"
    return "\n".join(f"{name:<11}{value}" for name, value in lines.items())


def _below_optimum(instance: "Instance", length: float | None) -> list[str]:
    """A fault if the optimum is TSPLIB's. The user's own may be only the best known, so that is a warning."""
    from ceaco_cli.experiment.instances import instance_facts
    from ceaco_cli.report.runs import is_shorter

    if length is None or instance.optimum is None or not is_shorter(length, instance.optimum):
        return []
    message = f"{instance.name}: length {length} is below the optimum {instance.optimum}"
    if instance_facts(instance).catalogue_name:
        return [message]
    log.warning("%s", message)
    return []


def _faults(instance: "Instance", order: "Cities | None", bound: float | None) -> list[str]:
    """What missing edges have made impossible."""
    from ceaco_cli.experiment.instances import NO_TOUR_EXISTS
    from ceaco_cli.problem.problem import city_label

    if bound is not None and bound >= instance.penalty:
        return [f"{instance.name}: {NO_TOUR_EXISTS}"]
    if order is None or instance.tour_length(order) < instance.penalty:
        return []
    legs = zip(*instance.route.legs(order), strict=True)
    missing = [(a, b) for a, b in legs if instance.distance(a, b) >= instance.penalty]
    start, end = map(partial(city_label, instance), missing[0])
    return [f"the tour uses {len(missing)} missing edge(s), such as that from {start} to {end}"]


@click.group(epilog=examples("ceaco instances list"))
def instances() -> None:
    """List and download instances with known optima."""


@instances.command("list", epilog=examples("ceaco instances list"))
@_style_option
def list_instances(style: str) -> None:
    """List the samples and TSPLIB, and say which are on this machine."""
    from tabulate import tabulate

    from ceaco_cli.problem import catalogue
    from ceaco_cli.problem.finding import bare_name, local_files

    present = {bare_name(file.name).lower() for file in local_files()}
    rows = [
        {
            key: getattr(entry, key)
            for key in ("name", "source", "type", "cities", "edge_weight_type", "optimum")
        }
        | {"local": entry.name.lower() in present}
        for entry in sorted(catalogue.entries(), key=lambda entry: (entry.source, entry.cities))
    ]
    if style == "json":
        click.echo(json.dumps(rows))
    else:
        click.echo(
            tabulate([row | {"local": "yes" if row["local"] else "no"} for row in rows], headers="keys")
        )


@instances.command(epilog=examples("ceaco instances fetch kroA200 pr1002"))
@click.argument("names", nargs=-1, metavar="NAME...")
@click.option("--all", "everything", is_flag=True, help="All of TSPLIB's TSP and ATSP.")
def fetch(names: tuple[str, ...], everything: bool) -> None:
    """Download TSPLIB instances ahead of use, and print where they are."""
    from ceaco_cli.problem import catalogue
    from ceaco_cli.problem.finding import locate

    if everything:
        names = tuple(entry.name for entry in catalogue.entries() if entry.source == "tsplib")
    if not names:
        raise InputError("name the instances to fetch, or give --all")
    failed = 0
    for name in names:
        try:
            click.echo(locate(name))
        except InputError as error:
            log.error("%s", error)
            failed += 1
    if failed:
        raise click.exceptions.Exit(2)
