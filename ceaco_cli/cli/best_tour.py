"""What `solve` does for someone who only wants a tour."""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ceaco_cli.cli.options import INSTANCE_KEYS
from ceaco_cli.errors import InputError, log
from ceaco_cli.experiment.running import BestTour, BestTours
from ceaco_cli.files import write_file
from ceaco_cli.problem.instance import Instance
from ceaco_cli.problem.problem import describe_route
from ceaco_cli.problem.writing import format_route, format_tour
from ceaco_cli.report.text import format_length

MAX_LISTED_INSTANCES = 20
HINT_CITIES = 100  # below which the paper's settings do well enough


def tour_files(
    instance: Instance, best: BestTour, options: dict[str, Any], finished: bool = True
) -> Iterator[tuple[Path, bytes]]:
    """What `--tour` and `--route` ask for."""
    if options["tour"]:
        ids = instance.ids[best.tour].tolist()
        remarks = [describe_route(instance), "" if finished else "unfinished"]
        remark = " ".join(f"({each})" for each in remarks if each)
        yield options["tour"], format_tour(instance.name, ids, best.length, remark).encode()
    if options["route"]:
        text = format_route(instance, best.tour)
        if not finished:  # CSV has no comments
            header, *rows = text.splitlines()
            text = f"{header},status\n" + "".join(f"{row},unfinished\n" for row in rows)
        yield options["route"], text.encode("utf-8-sig")  # or Excel would garble the names


def keep_best_so_far(instances: Sequence[Instance], options: dict[str, Any], best_tours: BestTours) -> None:
    """After Ctrl-C, tell and write the best tours so far."""
    found = [(instance, best) for instance in instances if (best := best_tours.best(instance))]
    if not found:
        log.info("\nNo tour has been found yet.")
    for instance, best in found[:MAX_LISTED_INSTANCES]:
        log.info(
            "\n%s: the best tour so far has length %s (unfinished)", instance.name, format_length(best.length)
        )
        for path, content in tour_files(instance, best, options, finished=False):
            try:
                write_file(path, content)
            except InputError as error:
                log.error("%s", error)
            else:
                log.info("Wrote %s", path)


def fast_hint(sources: Sequence[str], instances: Sequence[Instance], options: dict[str, Any]) -> str | None:
    """A better command for a user's own instance, unless they have chosen how to solve it."""
    cities = max((instance.cities for instance in instances if instance.optimum is None), default=0)
    if cities < HINT_CITIES or options["preset"] or options["params"]:
        return None
    seconds = 1 if cities <= 1_000 else 10 if cities <= 10_000 else 60
    command = ["ceaco", "solve", *sources, "--preset", "fast", "--trials", "1", "--time-limit", str(seconds)]
    for name in ("read_as", *INSTANCE_KEYS, "distance", "tour", "route", "plot"):
        if options[name]:
            command.append(f"--{name.replace('_', '-')}")
        if options[name] and name != "open":
            command.append(str(options[name]))
    return (
        "Hint: these are the paper's settings. If you only want a short tour, this usually does better:\n"
        f"  {shlex.join(command)}"
    )
