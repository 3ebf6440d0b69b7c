"""Maps in a pandas DataFrame. It is known by its attributes, so pandas is not imported."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from core.arrays import Floats
from core.io.readers.fields.column_names import HEMISPHERE, SORTED_BY_INDEX, numbers_after_prefix

_MOST_LABELS = 12


class Maps(NamedTuple):
    table: Floats
    """One in each row."""
    warnings: tuple[str, ...]
    labels: list[Any]
    kind: Literal["row", "column"]
    """Which of the DataFrame's each was."""


def is_data_frame(given: object) -> bool:
    return all(hasattr(given, name) for name in ("columns", "index", "select_dtypes"))


def maps_in(frame: Any, counts: Sequence[int]) -> Maps | None:
    """If its columns, or else its rows, have one of these numbers of values, and it says no more of them.

    Any other is left to the reader of tables, which is slower.
    """
    if any(HEMISPHERE.fullmatch(str(name)) for name in (*frame.columns, *frame.index.names)):
        return None
    if frame.index.nlevels == 1 and len(frame) > 2 and frame.index.isin(["lh", "rh"]).all():
        return None
    numeric = frame.select_dtypes(["number", "bool"])
    is_number = frame.columns.isin(numeric.columns)
    for count in counts:
        if len(numeric) == count:
            is_plain = is_number.all() and frame.index.nlevels == 1
            is_square = 0 <= numeric.shape[1] - count <= _MOST_LABELS
            if (
                is_square
                or not is_plain
                or any(map(_is_numbering, numeric.T.to_numpy(float, na_value=np.nan)))
            ):
                return None
            return Maps(*_in_order(numeric.T), [*numeric.columns], "column")
        if 0 <= (extra := numeric.shape[1] - count) <= _MOST_LABELS:
            # Whole numbers before the values, such as a subject's, label the rows, as words do.
            are_whole = all(kind.kind in "iu" for kind in numeric.dtypes.iloc[:extra])
            if not (are_whole and all(isinstance(name, str) for name in numeric.columns[:extra])):
                continue
            labels = frame.loc[:, ~is_number | frame.columns.isin(numeric.columns[:extra])]
            if labels.shape[1]:
                names = [row if len(row) > 1 else row[0] for row in labels.itertuples(False, None)]
            else:
                names = [*frame.index]
            return Maps(*_in_order(numeric.iloc[:, extra:]), names, "row")
    return None


def _in_order(rows: Any) -> tuple[Floats, tuple[str, ...]]:
    """Sorted by the labels of the columns, if those number them."""
    table, names = rows.to_numpy(float, na_value=np.nan), [*map(str, rows.columns)]
    places = np.array(numbers_after_prefix(names) or ["-1"], float)
    if _is_numbering(places) and (np.diff(places) < 0).any():
        return table[:, np.argsort(places)], (SORTED_BY_INDEX,)
    return table, ()


def _is_numbering(numbers: Any) -> bool:
    return bool(numbers.min() in (0, 1) and (np.diff(np.sort(numbers)) == 1).all())
