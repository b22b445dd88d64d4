"""pandas' DataFrames, whose labels say what they hold."""

from typing import Any

from ceaco_cli.errors import InputError
from ceaco_cli.problem.model.problem import Problem
from ceaco_cli.problem.model.values import as_reals
from ceaco_cli.problem.reading.formats.tables import read_table
from ceaco_cli.problem.reading.formats.values.array import read_array
from ceaco_cli.problem.reading.guesses import matrix_instance
from ceaco_cli.problem.reading.kinds import MATRIX_KINDS
from ceaco_cli.problem.reading.source import Reading
from ceaco_cli.problem.reading.text.numbers import ids_or_names
from ceaco_cli.problem.reading.text.table import TextTable


def is_frame(source: Any) -> bool:
    return hasattr(source, "to_csv") and hasattr(source, "columns")


def read_frame(frame: Any, reading: Reading) -> list[Problem]:
    rows = [str(label) for label in frame.index]
    columns = [str(label) for label in frame.columns]
    has_words = any(isinstance(label, str) for label in frame.columns)
    unlabelled = not has_words and rows == columns == [str(number) for number in range(len(rows))]
    same_labels = len(set(rows)) == len(columns) == len(rows) and set(rows) == set(columns)
    if same_labels and not unlabelled and reading.allows(MATRIX_KINDS):
        place = {label: column for column, label in enumerate(columns)}
        weights = as_reals(_values(frame))[:, [place[label] for label in rows]]
        return [matrix_instance(weights, reading.called("matrix"), *ids_or_names(rows))]
    has_names = frame.index.dtype.kind not in "iuf"
    # A pivot of pairs that are listed once lacks the row of one city and the column of another.
    one_apart = len(rows) == len(columns) == len(set(rows) & set(columns)) + 1
    is_pivot = one_apart and len(rows) > 2 and bool(frame.isna().any(axis=None))
    if not (has_words or is_pivot):
        if set(reading.columns) <= set(columns):  # a label counts before a column's number
            reading.columns = tuple(str(columns.index(label) + 1) for label in reading.columns)
        names = rows if has_names else None
        return read_array(as_reals(_values(frame)), reading, names)
    text = frame.to_csv(index=has_names or is_pivot, lineterminator="\n")
    instance = read_table(TextTable(text, ","), reading)
    if instance is None:
        raise InputError(f"found no coordinates, distances or pairs in the columns {', '.join(columns[:8])}")
    return [instance]


def _values(frame: Any) -> Any:
    """A frame's values, with None for pandas' own NA, which NumPy cannot convert."""
    values = frame.to_numpy()
    return frame.astype(object).where(frame.notna(), None).to_numpy() if values.dtype == object else values
