"""Parsing a text table, as people and spreadsheets save it, into cells and numbers."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from core.arrays import Floats, Ints
from core.errors import DensityError
from core.io.readers.fields.column_names import FILL_NAME, HEMISPHERE, joined_levels

NUMBER = re.compile(r"[+-]?(?:[.,]?\d[\d.,]*(?:[ed][+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
MISSING = re.compile(
    r"#?n/?a|<na>|null|none|missing|--?|\?|[+-]?(?:1\.#(?:IND|QNAN)0*|nan\(\w*\))", re.IGNORECASE
)
COMMA_DECIMAL = re.compile(r"[+-]?(\d+)(?:,(\d+))?([eE][+-]?\d+)?")
COMMENT_MARKS = ("#", "%", "//")
TYPOGRAPHY = str.maketrans("−\xa0\u202f", "-  ", "\ufeff\u200b\x1a")
DECLARED_FILL = re.compile(
    rf"\b(?:{FILL_NAME.pattern})[\s\"':=,;]+([-+]?\.?\d[\d.]*(?:e[-+]?\d+)?)", re.IGNORECASE
)
SAMPLE = 2000
SPACES = " "

Row = Sequence[str]


@dataclass(frozen=True)
class TableCells:
    header: list[str]
    """A name for each column, or none at all."""
    body: list[Row]
    lines: list[int]
    """The file's line of each row of the body."""
    width: int
    blanks: list[int]
    """The blank lines below the header."""
    above: tuple[Row, int] | None = None
    """The row above the body, and its line, if it is as wide."""
    fill: float | None = None
    """The number for missing values, if the lines above the body give one."""

    @property
    def names(self) -> list[str]:
        return self.header or [""] * self.width

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.body]

    def under_first_row(self) -> "TableCells":
        header = list(self.body[0][: self.width])
        return replace(self, header=header, body=self.body[1:], lines=self.lines[1:])


def read_cells(data: bytes) -> TableCells:
    text = decoded_lines(data)
    numbers, lines, comment, blanks = _content_lines(text)
    delimiter = _delimiter(lines)
    rows = _split(lines, delimiter)
    start = _body_start(rows)
    header, body = list(rows[start - 1] if start else _split([comment], delimiter)[0]), rows[start:]
    width, shortest = _common_width(body, numbers[start:]), min(map(len, body))
    if start > 2 and len(header) > 2 and not any(header[1:]):  # pandas' row for the name of the index.
        levels = [row[1:] for row in rows[: start - 1] if len(row) == len(header)]
        header[1:] = joined_levels(levels) if levels else header[1:]
    above = (rows[start - 1], numbers[start - 1]) if start and len(header) == width else None
    while len(header) > width and not header[-1]:
        header.pop()
    if start and width < len(header) <= shortest:  # The last columns have names, but are empty.
        width = len(header)
    first = [row[0] for row in body]
    if start and len(header) == width - 1 > 0 and (is_index(first, ordered=True) or is_text(first)):
        header.insert(0, "")  # R gives its rows' names no name
    declared = DECLARED_FILL.search("\n".join(text[: numbers[start] - 1]))
    return TableCells(
        header if len(header) == width else [],
        body,
        numbers[start:],
        width,
        [line for line in blanks if line > (numbers[start - 1] if start else 0)],
        above,
        float(declared[1]) if declared and declared[1].count(".") < 2 else None,
    )


def is_text(cells: Sequence[str]) -> bool:
    """Whether it has more words than numbers. Among the names of regions are some like 4 and 46."""
    filled = list(islice((cell for cell in cells if cell and not MISSING.fullmatch(cell)), SAMPLE))
    return 2 * sum(not NUMBER.fullmatch(cell) for cell in filled) > len(filled)


def decoded_lines(data: bytes) -> list[str]:
    data = data.rstrip(b"\0")
    if b"\0" in data:
        raise DensityError("this is not a text file. Save the values as .txt, .csv or .npy.")
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")  # the code page matters only to names
    return text.translate(TYPOGRAPHY).splitlines()


def numbers_in(cells: Sequence[str], lines: Ints) -> Floats:
    try:
        return np.array(cells, float)
    except ValueError:
        cells = ["nan" if not cell or MISSING.fullmatch(cell) else cell for cell in cells]
        mark = _decimal_mark(cells, lines)
        return np.array([_number(cell, mark, line) for cell, line in zip(cells, lines, strict=True)])


def _content_lines(text: list[str]) -> tuple[list[int], list[str], str, list[int]]:
    """The numbers and text of the lines with content, the comment above (NumPy's header), the blank lines."""
    numbers, lines, comment, blanks = list[int](), list[str](), "", list[int]()
    for number, line in enumerate(text, 1):
        line = line.strip(" []") if line.lstrip().startswith("[") or line[-2:-1].isdigit() else line
        bare = line.strip(' \t\f,;|"[]')
        if bare.startswith(COMMENT_MARKS) and not re.match(r"#[A-Z/0]+[!?]|#N/A|#[,;\t]", bare):
            comment = comment if lines else bare.lstrip("#%/ ")
        elif not bare:
            blanks.append(number)
        elif not re.fullmatch(r"sep=.?|[-=_| :+]{3,}|(-[,;\t])+-|```.*", bare):
            numbers.append(number)
            lines.append(line.partition(" #")[0] if " # " in line else line)
    if not lines:
        raise DensityError("it holds no numbers. Give one value for each vertex.")
    return numbers, lines, comment, blanks


def _delimiter(lines: list[str]) -> str:
    if all("\t" in line for line in lines[:SAMPLE]) and any("\t" in line.strip() for line in lines[:SAMPLE]):
        return "\t"
    sample = [line.strip() for line in lines[:SAMPLE]]
    sample = [line for line in sample if not MISSING.fullmatch(line) and line.lower() != "nan"] or sample
    numeric = [line for line in sample if re.fullmatch(r"[-+\d.,eEdD\s;|\"]+", line)]
    sample = numeric if 2 * len(numeric) >= len(sample) else sample[len(sample) // 2 :]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in sample]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in bare) > len(bare):
            return mark
    if not any("," in line for line in bare):
        return SPACES
    if any(re.search(r"\d\s+[-+]?\d", line) for line in bare[-1:]) and not any(", " in line for line in bare):
        return SPACES
    if all(re.fullmatch(r"\d{1,3}(\.\d{3})*(,\d+)?", line) for line in bare) and _has_grouping(bare):
        return SPACES
    return SPACES if _commas_are_decimal(bare, lines[0]) else ","


def _has_grouping(lines: list[str]) -> bool:
    """One column like 1.234,5: some of its lines have a dot, and some have none."""
    return 0 < sum("." in line for line in lines) < len(lines)


def _commas_are_decimal(sample: list[str], first_line: str) -> bool:
    """Whether lines like 0,25 are one number or two."""
    found = [COMMA_DECIMAL.fullmatch(line) for line in sample]
    parts = [match.groups() for match in found if match]
    if len(parts) < len(found):
        return False
    if any(not fraction or exponent or re.match(r"0\d", fraction) for _, fraction, exponent in parts):
        return True
    titled = not COMMA_DECIMAL.fullmatch(first_line.strip())
    if (titled and "," in first_line) or is_index([whole for whole, _, _ in parts], ordered=False):
        return False
    if titled or all(whole == "0" for whole, _, _ in parts) or any(len(f) > 4 for _, f, _ in parts):
        return True
    raise DensityError(
        f"lines like {sample[0]!r} could be one number with a decimal comma, or two columns. "
        "Use decimal points, or add a header row."
    )


def _split(lines: list[str], delimiter: str) -> list[Row]:
    if delimiter == SPACES:
        return [[cell.strip("\"';") for cell in line.split()] for line in lines]
    rows = (_quoted(line, delimiter) if '"' in line else line.split(delimiter) for line in lines)
    return [[cell.strip().strip("'") for cell in row] for row in rows]


def _quoted(line: str, delimiter: str) -> Row:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return line.split(delimiter)


def _body_start(rows: list[Row]) -> int:
    """Titles and headers have numbers in other places than most rows have."""
    shapes = [tuple(k for k, cell in enumerate(row) if is_value(cell)) for row in rows[:SAMPLE]]
    counts = Counter(shape for shape in reversed(shapes) if shape)
    if not counts:
        raise DensityError("it holds no numbers. Give one value for each vertex.")
    usual = counts.most_common(1)[0][0]
    start = shapes.index(usual)
    names_a_side = any(map(HEMISPHERE.fullmatch, rows[start]))
    if _has_empty_corner(rows[start], rows[start + 1 : SAMPLE]) or names_a_side:
        return start + 1
    while start and _is_data(rows[start - 1], rows[start:SAMPLE], len(usual)):
        start -= 1
    if start > 1 and not shapes[start - 2] and len({len(row) for row in rows[start - 2 : start + 1]}) == 1:
        start -= _has_one_bad_cell(rows[start - 1], rows[start:SAMPLE], usual)
    return start


def _has_one_bad_cell(row: Row, below: list[Row], usual: tuple[int, ...]) -> bool:
    """Of a row between a header and the usual ones, which might also be a second header."""
    bad = [place for place in usual if not is_value(row[place])]
    if len(bad) != 1 or is_index([each[bad[0]] for each in below if len(each) == len(row)], ordered=False):
        return False
    return any(NUMBER.fullmatch(cell) and not cell.isdecimal() for cell in row)


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or MISSING.fullmatch(cell))


def _has_empty_corner(row: Row, below: list[Row]) -> bool:
    """As pandas leaves it above an index of words, or of whole numbers that all differ."""
    first = [each[0] for each in below]
    are_ids = all(map(str.isdecimal, first)) and len(set(first)) == len(first) > 1
    return not row[0] and any(first) and (are_ids or is_index(first, ordered=True) or is_text(first))


def _is_data(row: Row, below: list[Row], value_count: int) -> bool:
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
    first = [each[0] for each in below]
    if _has_empty_corner(row, below):
        return False
    has_labels = (bool(first[0]) and not is_value(first[0])) or is_text(first)
    cells = row[1:] if has_labels else row
    return all(not cell or is_value(cell) for cell in cells) and (any(cells) or row[0][-1:].isdigit())


def _common_width(rows: list[Row], numbers: list[int]) -> int:
    """The number of cells in every row, not counting empty ones at the end of all."""
    width = max((k + 1 for row in rows[:3] for k, cell in enumerate(row) if cell), default=0)
    if width < len(rows[0]):  # The last columns may start with empty cells.
        full = (row for row in rows if len(row) == len(rows[0]))
        width = max(width, *(k + 1 for row in full for k, cell in enumerate(row) if cell), 0)
    for row, number in zip(rows, numbers, strict=True):
        if len(row) != width and (len(row) < width or any(row[width:])):
            raise DensityError(
                f"line {number} has {len(row)} entries, where other lines have {width}. "
                "Give every line the same columns, with one line for each vertex."
            )
    return width


def is_index(cells: Sequence[str], *, ordered: bool) -> bool:
    try:
        values = np.array([cell.replace(",", ".") for cell in cells], float)
    except ValueError:
        return False
    values = values if ordered else np.sort(values)
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _decimal_mark(cells: list[str], lines: Ints) -> str:
    with_comma = [row for row, cell in enumerate(cells) if "," in cell]
    if not with_comma:
        return "."
    if both := next((cells[row] for row in with_comma if "." in cells[row]), None):
        return "." if both.rfind(".") > both.rfind(",") else ","
    grouped = all(re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", cells[row]) for row in with_comma)
    if (grouped and len(with_comma) < len(cells)) or any("." in cell for cell in cells):
        raise DensityError(
            f"line {lines[with_comma[0]]} has {cells[with_comma[0]]!r}, whose comma could be a decimal mark "
            "or a thousands separator. Write all numbers with a decimal point and no separators."
        )
    return ","


def _number(cell: str, mark: str, line: int) -> float:
    separator = "," if mark == "." else "."
    grouped = re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}([{separator} ']\d{{3}})+([{mark}]\d*)?", cell)
    plain = re.sub(f"[{separator} ']", "", cell) if grouped else cell
    try:
        if separator in plain:
            raise ValueError(cell)
        return float(plain.replace(mark, ".").lower().replace("d", "e"))
    except ValueError:
        raise DensityError(f"line {line} has {cell[:24]!r} where a number should be. Correct it.") from None
