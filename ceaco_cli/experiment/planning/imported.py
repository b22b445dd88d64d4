"""From the variants that name a file of results to those results on the experiment's instances."""

from collections import Counter
from pathlib import Path

from ceaco_cli.errors import InputError, located, log
from ceaco_cli.experiment.definition.checks import Entries
from ceaco_cli.experiment.definition.schema import VariantEntry
from ceaco_cli.experiment.imported.reading import read_results
from ceaco_cli.experiment.imported.results import ImportedVariant
from ceaco_cli.experiment.imported.selection import Selection
from ceaco_cli.experiment.imported.table import ImportOptions, ResultsTable
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.finding import matching_name
from ceaco_cli.problem.model.values import printable


def imported_files(variants: list[VariantEntry], folder: Path) -> list[tuple[Entries, Path]]:
    """Each imported variant's keys and its file."""
    return [
        (each.entries(), folder / Path(each.imported.replace("\\", "/")).expanduser())
        for each in variants
        if each.imported
    ]


def import_variants(
    files: list[tuple[Entries, Path]], instances: list[InstanceFacts], taken_names: list[str]
) -> list[ImportedVariant]:
    variants = []
    names = set(taken_names)
    for entry, path in files:
        name = printable(entry.get("name", path.stem))
        if name in names:
            raise InputError(f"two variants are called {name!r}; give each its own name")
        names.add(name)
        with located(path):
            variants.append(_import(name, path, _options(entry), instances))
    return variants


def _options(entry: Entries) -> ImportOptions:
    columns = dict(entry.get("columns", {}))
    ignored = tuple(columns.pop("ignored", ()))
    return ImportOptions(columns, ignored, entry.get("where", {}), entry.get("entry"))


def _import(name: str, path: Path, options: ImportOptions, instances: list[InstanceFacts]) -> ImportedVariant:
    table = ResultsTable(path, options)
    selection = Selection(table, name, options.where)
    rows = [row for row in selection.rows if any(row.cells[1:])]  # without a line of text under the table
    row_counts = Counter(filter(None, (table.cell(row, "instance") for row in rows)))
    matches = _matches(list(row_counts), instances)
    results = read_results(table, selection.rows, matches)
    if not results:
        raise InputError(
            f"it has no result on an instance of this experiment, such as {instances[0].name}; "
            f"it names {', '.join(list(row_counts)[:5]) or 'none'}"
        )
    for doubt in selection.doubts:
        log.warning("%s: %s", path.name, doubt)
    missing = [instance.name for instance in instances if instance.name not in results]
    _warn_of_names(path.name, row_counts, matches, missing)
    return ImportedVariant(name, printable(path.name), results)


def _warn_of_names(file: str, row_counts: Counter[str], matches: dict[str, str], missing: list[str]) -> None:
    """Say which instances the file lacks, and point out a misspelt name or a set that is numbered from 0."""
    strange = [
        each for each in row_counts if each not in matches and not catalogue.by_name(matching_name(each))
    ]
    if missing:
        lacking = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
        stray = (
            f", and its row for {strange[0]!r} fits no instance. Check that the names agree"
            if strange
            else ""
        )
        log.warning("%s has no result on %s%s", file, lacking, stray)
    elif strange:
        rarest = min(strange, key=row_counts.__getitem__)
        if row_counts[rarest] < min(row_counts[each] for each in matches):  # another instance has as many
            log.warning("%s: the row for %r fits no instance, and is left out. Check that name", file, rarest)


def _matches(names_in_file: list[str], instances: list[InstanceFacts]) -> dict[str, str]:
    """The experiment's name for each of the file's that is its own or, failing that, the catalogue's."""
    exact = {instance.name for instance in instances}
    loose = _unambiguous([(each.catalogue_name, each.name) for each in instances if each.catalogue_name])
    loose |= _unambiguous([(each.name, each.name) for each in instances])
    return {
        name: name if name in exact else loose[matching_name(name)]
        for name in names_in_file
        if name in exact or matching_name(name) in loose
    }


def _unambiguous(aliases: list[tuple[str, str]]) -> dict[str, str]:
    uses = Counter(matching_name(alias) for alias, _ in aliases)
    return {matching_name(alias): name for alias, name in aliases if uses[matching_name(alias)] == 1}
