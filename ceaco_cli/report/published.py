"""The paper's own numbers. They are shown beside ours, labelled, and never mixed with them."""

import csv
from functools import cache

from ceaco_cli.core.budget import Budget
from ceaco_cli.core.parameters import PAPER_ALGORITHMS, configure
from ceaco_cli.experiment.imported import ImportedVariant
from ceaco_cli.experiment.imported.reading import ResultsFile
from ceaco_cli.experiment.manifest import InstanceFacts, Manifest, VariantFacts
from ceaco_cli.experiment.schema import PAPER_TRIALS
from ceaco_cli.paths import CONFIGS
from ceaco_cli.report.runs import grouped

SOURCE = "Feng, You and Liu 2024"
TABLE_7 = f"Table 7 of {SOURCE}"
FIGURES = ("best", "worst", "mean", "error_pct", "iterations")


def counterpart(instance: InstanceFacts, variant: VariantFacts, trials: int) -> dict[str, float] | None:
    """What the paper printed, if the parameters, budget and number of trials are its own."""
    if not instance.catalogue_name or variant.algorithm not in PAPER_ALGORITHMS or trials != PAPER_TRIALS:
        return None
    if variant.budget != Budget() or variant.guides:
        return None
    for table in (6, 5, 3):
        for row in _rows(table):
            if row["instance"] == instance.catalogue_name and variant.departures in _readings(row):
                return _figures(row)
    return None


def rivals(manifest: Manifest) -> list[ImportedVariant]:
    """The algorithms of Table 7, imported on those of an experiment's instances that are TSPLIB's."""
    file = ResultsFile(CONFIGS / "published" / "table7.csv", columns={}, where={})
    instances = {each.catalogue_name: each.name for each in manifest.instances if each.catalogue_name}
    taken = {each.name for each in manifest.variants} | {each.name for each in manifest.imported}
    rows_by_algorithm = grouped(range(len(file.table.body)), lambda row: file.cell(row, "algorithm"))
    variants = [
        ImportedVariant(f"{name} (published)", TABLE_7, file.results(rows, instances))
        for name, rows in rows_by_algorithm.items()
    ]
    return [variant for variant in variants if variant.results and variant.name not in taken]


@cache
def _rows(table: int) -> list[dict[str, str]]:
    with (CONFIGS / "published" / f"table{table}.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _readings(row: dict[str, str]) -> list[dict[str, object]]:
    """Each setting that the row may stand for, as its departures from the defaults."""
    sizes = [{f"{kind}_colonies": row[kind] for kind in ("acs", "mmas") if kind in row}]
    if row.get("scheme") == "A":  # the paper does not give its number of colonies
        sizes.append({"acs_colonies": "1", "mmas_colonies": "1"})
    algorithm = f"scheme-{row['scheme']}" if "scheme" in row else row.get("algorithm", "ceaco")
    return [configure(algorithm.lower(), changes=size).departures() for size in sizes]


def _figures(row: dict[str, str]) -> dict[str, float]:
    return {name: float(row[name]) if "." in row[name] else int(row[name]) for name in FIGURES if name in row}
