"""From the variants that name a file of results to those results on the experiment's instances."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

from ceaco_cli.errors import InputError, located, log
from ceaco_cli.experiment.imported import ImportedVariant
from ceaco_cli.experiment.imported.reading import ResultsFile, Rows, folded
from ceaco_cli.experiment.manifest import InstanceFacts
from ceaco_cli.experiment.schema import VariantEntry
from ceaco_cli.problem import catalogue
from ceaco_cli.problem.finding import matching_name, user_path
from ceaco_cli.problem.reading.grid import is_number
from ceaco_cli.problem.values import printable


def imported_files(variants: list[VariantEntry], folder: Path) -> list[tuple[VariantEntry, Path]]:
    """Each imported variant and its file."""
    return [(each, user_path(each.imported.replace("\\", "/"), folder)) for each in variants if each.imported]


def import_variants(
    files: list[tuple[VariantEntry, Path]], instances: list[InstanceFacts], taken_names: list[str]
) -> list[ImportedVariant]:
    chosen: dict[str, tuple[Path, ResultsFile, Rows]] = {}
    taken_lines: dict[Path, set[int]] = defaultdict(set)
    for entry, path in files:
        name = printable(entry.name or path.stem)
        if name in chosen or name in taken_names:
            raise InputError(f"two variants are called {name!r}; give each its own name")
        with located(path):
            file = ResultsFile(path, entry.columns or {}, entry.where or {}, entry.entry)
            chosen[name] = path, file, file.rows_of(name)
        taken_lines[path.resolve()].update(map(file.line, chosen[name][2]))
    variants = []
    for name, (path, file, rows) in chosen.items():
        has_data = file.table.body.filled[:, 1:].any(axis=1)  # unlike a line of text under the table
        row_counts = Counter(filter(None, (file.cell(row, "instance") for row in rows if has_data[row])))
        matches = _matches(list(row_counts), instances)
        with located(path):
            results = file.results(rows, matches)
            if not results:
                raise InputError(
                    f"it has no result on an instance of this experiment, such as {instances[0].name}; "
                    f"it names {', '.join(list(row_counts)[:5]) or 'none'}"
                )
        missing = [instance.name for instance in instances if instance.name not in results]
        doubts = [
            *_other_label(file, rows, name),
            *_misspelt_labels(file, rows, taken_lines[path.resolve()]),
            *_unmatched_names(row_counts, matches, missing),
        ]
        for doubt in doubts:
            log.warning("%s, imported from %s: %s", name, path.name, doubt)
        variants.append(ImportedVariant(name, printable(path.name), results))
    return variants


def _other_label(file: ResultsFile, rows: Rows, name: str) -> Iterator[str]:
    """Point out rows that name another algorithm. "Their GA" is akin to "GA", as it has all its words."""
    naming = [file.places[column] for column in ("variant", "algorithm") if column in file.places]
    labels = [label for place in naming for label in {file.texts[place][row] for row in rows} if label]
    own, *others = (set(re.findall(r"[^\s(),]+", text.casefold())) for text in (name, *labels))
    is_chosen = not set(naming).isdisjoint(map(file.place_of, file.where))
    if labels and not is_chosen and not any(own <= words or words <= own for words in others):
        where = file.where_line(rows[0], naming[:1])
        yield f"it holds the results of {labels[0]}. If that is meant, say so with {where}"


def _misspelt_labels(file: ResultsFile, rows: Rows, taken_lines: set[int]) -> Iterator[str]:
    """Point out rows that no variant takes, under a rarer label that is much like this variant's."""
    naming = [file.places[column] for column in ("variant", "algorithm") if column in file.places][:1]
    for place in {*naming, *map(file.place_of, file.where)}:
        texts = file.texts[place]
        meant = texts[rows[0]]
        counts = Counter(texts)
        left_out = {text: row for row, text in enumerate(texts) if file.line(row) not in taken_lines}
        for text, row in left_out.items() if not is_number(meant) else ():
            found, wanted = folded(text), folded(meant)
            is_alike = wanted in found or difflib.SequenceMatcher(None, found, wanted).ratio() > 0.65
            if found != wanted and is_alike and counts[text] < max(2, counts[meant]):
                yield f"line {file.line(row)} is left out, since its {file.table.header[place]} is {text!r}"


def _unmatched_names(row_counts: Counter[str], matches: dict[str, str], missing: list[str]) -> Iterator[str]:
    """Say which instances the file lacks, and point out a misspelt name or a set that is numbered from 0."""
    strange = [
        each for each in row_counts if each not in matches and not catalogue.by_name(matching_name(each))
    ]
    if missing:
        lacking = ", ".join(missing[:5]) + (f" and {len(missing) - 5} more" if len(missing) > 5 else "")
        stray = f", and its row for {strange[0]!r} fits no instance. Check that name" if strange else ""
        yield f"it has no result on {lacking}{stray}"
    elif strange:
        rarest = min(strange, key=row_counts.__getitem__)
        if row_counts[rarest] < max(row_counts[each] for each in matches):  # or it is another instance
            yield f"the row for {rarest!r} fits no instance, and is left out. Check that name"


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
