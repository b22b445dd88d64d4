"""ceaco instances"""

import json

import click

from ceaco_cli.cli.options import examples
from ceaco_cli.errors import InputError, log


@click.group(epilog=examples("ceaco instances list"))
def instances() -> None:
    """List and download instances with known optima."""


@instances.command("list", epilog=examples("ceaco instances list"))
@click.option(
    "--format", "style", type=click.Choice(["table", "json"], case_sensitive=False), default="table"
)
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
