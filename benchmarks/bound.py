"""The lower bound beside the optimum, on every TSPLIB instance up to a size. Fails if it is ever above."""

import time
from statistics import fmean

import click

import ceaco_cli
from benchmarks.common import show
from ceaco_cli.core.bound import lower_bound
from ceaco_cli.problem import catalogue


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
@click.option("--max-cities", default=3000, show_default=True, help="Applies if no instance is named.")
def main(names: tuple[str, ...], max_cities: int) -> None:
    entries = sorted(catalogue.entries(), key=lambda entry: entry.cities)
    everything = [entry.name for entry in entries if entry.source == "tsplib" and entry.cities <= max_cities]
    instances = [ceaco_cli.load(name) for name in names or everything if name != "linhp318"]  # fixes an edge
    above = []
    for kind, directed in (("Symmetric", False), ("Directed", True)):
        chosen = [instance for instance in instances if instance.directed == directed]
        if not chosen:
            continue
        lower_bound(min(chosen, key=lambda instance: instance.cities))  # compiles
        rows = []
        shares = []
        for instance in chosen:
            if not instance.optimum:
                raise click.UsageError(f"{instance.name} has no known optimum")
            start = time.process_time()
            bound = lower_bound(instance)
            seconds = time.process_time() - start
            shares.append(100 * bound / instance.optimum)
            rows.append([instance.name, instance.cities, instance.optimum, bound, shares[-1], seconds])
            if bound > instance.optimum:
                above.append(instance.name)
        title = (
            f"{kind}, {len(rows)} instances: {fmean(shares):.2f} % of the optimum on average, "
            f"{min(shares):.2f} % at least, and equal to it on {shares.count(100)}"
        )
        show(title, ["instance", "cities", "optimum", "bound", "% of the optimum", "CPU seconds"], rows)
    if above:
        raise click.ClickException(f"the bound is above the optimum of {', '.join(above)}")


if __name__ == "__main__":
    main()
