"""Maps in a pandas DataFrame. It is known by its attributes, so pandas is not imported."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import listing

_MOST_LABELS = 12


class Maps(NamedTuple):
    table: Floats
    """One in each row."""
    labels: list[Any]
    kind: Literal["row", "column"]
    """Which of the DataFrame's each was."""
    skipped: tuple[str, ...]
    warnings: tuple[str, ...]


def is_data_frame(given: object) -> bool:
    return all(hasattr(given, name) for name in ("columns", "index", "select_dtypes"))


def maps_in(frame: Any, counts: Sequence[int]) -> Maps | None:
    """If its columns, or else its rows, have one of these numbers of values."""
    numeric = frame.select_dtypes(["number", "bool"])
    is_number = frame.columns.isin(numeric.columns)
    for count in counts:
        if len(numeric) == count:
            return _in_columns(numeric, [*frame.columns[~is_number]])
        if 0 <= (extra := numeric.shape[1] - count) <= _MOST_LABELS:
            # Whole numbers before the values, such as a subject's, label the rows, as words do.
            if extra and not all(kind.kind in "iu" for kind in numeric.dtypes.iloc[:extra]):
                continue
            if extra and not all(isinstance(name, str) for name in numeric.columns[:extra]):
                continue
            labels = frame.loc[:, ~is_number | frame.columns.isin(numeric.columns[:extra])]
            names = (
                [row if len(row) > 1 else row[0] for row in labels.itertuples(False, None)]
                if labels.shape[1]
                else [*frame.index]
            )
            table, warnings = _in_order(numeric.iloc[:, extra:])
            return Maps(table, names, "row", (), warnings)
    return None


def _in_columns(numeric: Any, words: list[Any]) -> Maps:
    """A column that numbers the rows is their index."""
    for place in range(min(numeric.shape[1] - 1, 2))[::-1]:
        column = numeric.iloc[:, place]
        if column.dtype.kind in "iu" and _is_numbering(column.to_numpy()):
            kept = np.arange(numeric.shape[1]) != place
            numeric = (
                numeric.loc[:, kept].set_axis(column.to_numpy())
                if not column.is_monotonic_increasing
                else numeric.loc[:, kept]
            )
    table, warnings = _in_order(numeric.T)
    skipped = (f"{listing(map(str, words))} holds no numbers, and is left out.",) * bool(words)
    return Maps(table, [*numeric.columns], "column", skipped, warnings)


def _in_order(rows: Any) -> tuple[Floats, tuple[str, ...]]:
    """Sorted by the labels of the columns, if those number them."""
    table, names = rows.to_numpy(float, na_value=np.nan), [*map(str, rows.columns)]
    places = np.array([int(name) if name.isdecimal() else -1 for name in names])
    if _is_numbering(places) and (np.diff(places) < 0).any():
        return table[:, np.argsort(places)], (
            "its values are not in the order of their index, and are sorted by it.",
        )
    return table, ()


def _is_numbering(numbers: Any) -> bool:
    return bool(numbers.min() in (0, 1) and (np.diff(np.sort(numbers)) == 1).all())
