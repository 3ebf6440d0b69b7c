"""A text table as a header and a rectangle of cells, without the titles above them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from core.arrays import Array
from core.errors import DensityError
from core.io.readers.fields.column_names import FILL_NAME, HEMISPHERE, joined_levels
from core.io.readers.fields.fields import MOST_MAPS
from core.io.readers.files.text import decoded
from core.io.readers.formats.tables.cells import (
    NUMBER,
    Cells,
    decimal_mark,
    is_flag,
    is_index,
    is_text,
    is_value,
)
from core.io.readers.formats.tables.splitting import Rows, delimiter_of, split_rows
from core.names import are_default_labels
from core.reporting import Report, silent

_DECLARED_FILL = re.compile(
    rf"\b(?:{FILL_NAME.pattern})[\s\"':=,;]+([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(?![\d.])", re.IGNORECASE
)
_LONE_RETURN = re.compile(rb"\r(?![\r\n])")
_MOST_SAMPLED_ROWS, _SAMPLED_CELLS, _LONGEST_PREAMBLE = 2000, 50_000, 1 << 20
_CELLS_A_VERTEX, _MOST_CELLS, _MOST_LINES = 50_000, 200_000_000, 15_000_000
_BYTES_A_CELL, _LONGEST_LINE = 100, 4_000_000

Row = Sequence[str]


@dataclass(frozen=True, eq=False)
class Table:
    header: list[str]
    """A name for each column, or none at all."""
    body: Cells
    blanks: Array = field(default_factory=lambda: np.zeros(0, np.uint32))
    """Where in the text the blank lines below the header start."""
    fill: float | None = None
    """The number for missing values, if the lines above the body give one."""
    has_empty_columns: bool = False
    """Whether some at its end were dropped."""
    first_row: int = 1
    """What the body's first row is called. A header that nothing but its numbers marks counts as a row."""
    stand_ins: Mapping[int, Cells] = field(default_factory=dict)
    """Of a part of a table: the columns that differ from those of the whole, by their places."""

    @property
    def height(self) -> int:
        return len(self.body)

    @property
    def width(self) -> int:
        return int(self.body.starts.shape[1])

    @property
    def names(self) -> list[str]:
        return self.header or [""] * self.width

    def column(self, place: int) -> Cells:
        return self.stand_ins.get(place) or self.body[:, place]

    def under_first_row(self) -> "Table":
        return replace(self, header=list(self.body[0]), body=self.body[1:], first_row=2)


def parse_table(data: bytes, counts: Sequence[int], report: Report) -> Table:
    """`counts` are the mesh's numbers of vertices and faces, by which the table's size is limited."""
    if b"\0" in (text := data.rstrip(b"\0")):
        raise DensityError("this is not a text file. Save the values as .txt, .csv or .npy.")
    text = _in_lines(text, max(_BYTES_A_CELL * max(counts), _LONGEST_LINE))
    most_cells = min(_CELLS_A_VERTEX * max(counts[0], 100), _MOST_CELLS)
    text = text if text.isascii() else decoded(text).encode()
    rows = split_rows(
        text or b"\n", delimiter := delimiter_of(text), (most_cells, 2 * max(MOST_MAPS, *counts)), report
    )
    ends = np.cumsum(rows.lengths[:_MOST_SAMPLED_ROWS])
    ends = ends[: np.searchsorted(ends, _SAMPLED_CELLS) + 5].tolist()
    sample = [list(rows.cells[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
    start = _body_start(sample)
    first = ends[start - 1] if start else 0
    above = text[: min(int(rows.cells.starts[first]), _LONGEST_PREAMBLE)].decode(errors="ignore")
    header = sample[start - 1] if start else _in_last_comment(above, delimiter)
    if start > 2 and len(header) > 2 and not any(header[1:]):  # pandas' row for the name of the index.
        levels = [row[1:] for row in sample[: start - 1] if len(row) == len(header)]
        header[1:] = joined_levels(levels) if levels else header[1:]
    named = max((k + 1 for k, name in enumerate(header) if name and start), default=0)
    marks = {decimal_mark([word]) for row in sample[start:] for word in row[:_MOST_SAMPLED_ROWS]} - {""}
    cells = replace(
        rows.cells[first:], mark=marks.pop() if len(marks) == 1 else "?" if delimiter == ";" else ""
    )
    body = _rectangle(Rows(cells, rows.lengths[start:], rows.used[start:], rows.blanks), named)
    width = body.starts.shape[1]
    header = header if any(header[width:]) else header[:width]
    if start and len(header) == width - 1 > 0 and (is_index(body[:, 0], ordered=True) or is_text(body[:, 0])):
        header.insert(0, "")  # R gives its rows' names no name.
    blanks = rows.blanks[rows.blanks > rows.cells.starts[first - 1]] if start else rows.blanks
    fill = _DECLARED_FILL.search(above)
    has_spare = not header and rows.lengths[start:].min() > width
    table = Table(
        header if len(header) == width else [], body, blanks, float(fill[1]) if fill else None, has_spare
    )
    return table.under_first_row() if not start and not table.header and _are_counted(sample) else table


def _are_counted(rows: list[list[str]]) -> bool:
    """Whether the first row is 0, 1, 2 …, as pandas calls columns, above fractions and beside no index."""
    first, *below = rows
    if len(first) < 2 or not are_default_labels(first) or is_index([row[0] for row in rows], ordered=True):
        return False
    # pandas gives every number in a column of fractions its point.
    fractions = [column for column in zip(*below, strict=False) if any("." in cell for cell in column)]
    return bool(fractions) and not any(cell.isdecimal() for column in fractions for cell in column)


def _in_lines(text: bytes, longest: int) -> bytes:
    """With a line feed at the end of each, unless they are too many or too long."""
    if (count := max(text.count(b"\n"), text.count(b"\r"))) > _MOST_LINES:
        raise DensityError(
            f"it has {count:,} lines, and the limit is {_MOST_LINES:,}. Save fewer maps or points."
        )
    text = _LONE_RETURN.sub(b"\n", text)
    if any(text.find(b"\n", at, at + longest) < 0 for at in range(0, len(text) - longest, longest)):
        raise DensityError(
            f"it has a line of over {longest / 1e6:.0f} MB, the limit on this mesh. Give a line for "
            "each map or vertex."
        )
    return text


def _in_last_comment(above: str, delimiter: str) -> list[str]:
    """Where NumPy puts the header."""
    comments = re.findall(r"(?m)^[ \t]*[#%/][#%/ ]*(.*)", above)
    line = (comments[-1] if comments else "").encode() + b"\n"
    return list(split_rows(line, delimiter, (len(line), len(line)), silent).cells)


def _rectangle(rows: Rows, named: int) -> Cells:
    """Empty cells at the end of every row count only as far as there are names for them."""
    cells, lengths = rows.cells, rows.lengths
    usual = np.bincount(lengths[:_MOST_SAMPLED_ROWS]).argmax()
    width = max(int(rows.used.max(where=lengths <= usual, initial=0)), named if named <= lengths.min() else 0)
    if (wrong := (lengths < width) | (rows.used > width)).any():
        row = wrong.argmax()
        raise DensityError(
            f"line {cells.line_of(lengths[:row].sum())} has {lengths[row]} entries, where other lines have "
            f"{width}. Give every line the same columns, with one line for each vertex."
        )
    if (lengths == usual).all():
        return replace(cells, starts=cells.starts.reshape(-1, usual), sizes=cells.sizes.reshape(-1, usual))[
            :, :width
        ]
    return cells[(np.cumsum(lengths) - lengths)[:, None] + np.arange(width)]


def _body_start(rows: list[list[str]]) -> int:
    """Titles and headers have numbers in other places than most rows have."""
    shapes = [tuple(k for k, cell in enumerate(row) if is_value(cell)) for row in rows]
    if not (counts := Counter(shape for shape in reversed(shapes) if shape)):
        raise DensityError("it holds no numbers. Give one value for each vertex.")
    usual = counts.most_common(1)[0][0]
    start = shapes.index(usual)
    first, *below = rows[start:]
    flags = {place for row in below for place, cell in enumerate(row) if is_flag(cell)}
    has_names = any(
        HEMISPHERE.fullmatch(cell) or (is_flag(cell) and k not in flags) for k, cell in enumerate(first)
    )
    if below and (has_names or _has_empty_corner(first, below)):
        return start + 1
    while start and _is_data(rows[start - 1], rows[start:], len(usual)):
        start -= 1
    if start > 1 and not shapes[start - 2] and len({len(row) for row in rows[start - 2 : start + 1]}) == 1:
        start -= _has_one_bad_cell(rows[start - 1], rows[start:], usual)
    return start


def _has_one_bad_cell(row: Row, below: Sequence[Row], usual: tuple[int, ...]) -> bool:
    """Of a row between a header and the usual ones, which might also be a second header."""
    bad = [place for place in usual if not is_value(row[place])]
    if len(bad) != 1 or is_index([each[bad[0]] for each in below if len(each) == len(row)], ordered=False):
        return False
    return any(NUMBER.fullmatch(cell) and not cell.isdecimal() for cell in row)


def _has_empty_corner(row: Row, below: Sequence[Row]) -> bool:
    """As pandas leaves it above an index of words, or of whole numbers that all differ."""
    first = [each[0] for each in below]
    are_ids = all(map(str.isdecimal, first)) and len(set(first)) == len(first) > 1
    return not row[0] and any(first) and (are_ids or is_index(first, ordered=True) or is_text(first))


def _is_data(row: Row, below: Sequence[Row], value_count: int) -> bool:
    """Whether a row above the usual ones has a bad or an empty cell, rather than being their header."""
    if len(row) != len(below[0]) or len(row) == 1:
        return False
    if row[0].isdigit() and value_count > 1:
        # Unless most are names, or it is pandas' 0, 1, 2 beside a name.
        numbers = [*filter(str.isdecimal, row)]
        is_counted = len(numbers) > 1 and is_index(numbers, ordered=True)
        others = [cell for cell in row if not cell.isdecimal()]
        has_only_names = is_text(others) and not any(map(is_value, others))
        return not ((is_counted and has_only_names) or (len(row) > 2 and is_text(row)))
    if _has_empty_corner(row, below):
        return False
    labels = {k for k, cell in enumerate(below[0]) if cell and not is_value(cell)}
    labels |= {0} if is_text(each[0] for each in below) else set()
    cells = [cell for k, cell in enumerate(row) if k not in labels]
    return all(not cell or is_value(cell) for cell in cells) and (any(cells) or row[0][-1:].isdigit())
