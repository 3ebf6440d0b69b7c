"""CSV for spreadsheets, with rows that hold a user's text beside numbers."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from core.io.atomic import atomic_file

Rows = Iterable[Sequence[str | float]]

_FORMULA = r"[\t\r\n]|\s*[=+\-@＝＋－＠]"
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
_NUMBER_OR_DATE = (
    rf"[\s$(.]*\d[\d\s.,:/%)\-]*(e[+-]?\d+|[ap]m|{_MONTH}[\d\s\-]*)?$|{_MONTH}[\s\-]*\d[\d\s,]*$"
)
_NOT_READ_AS_TEXT = re.compile(rf"{_FORMULA}|{_NUMBER_OR_DATE}|(true|false)$", re.IGNORECASE)


def csv_text(rows: Rows) -> str:
    """Numbers have every digit. Text that a spreadsheet would run or convert gets an apostrophe in front."""
    text = io.StringIO()
    # Quotes keep a semicolon or a tab, which some spreadsheets split at, from starting a new cell.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(map(_cells, rows))
    return text.getvalue()


def write_spreadsheet(path: Path, rows: Rows) -> None:
    text = csv_text(rows)
    with atomic_file(path) as temporary:
        # Excel takes a file for UTF-8 only by its byte order mark.
        temporary.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace"))


def _cells(row: Sequence[str | float]) -> list[str | float]:
    return [f"'{cell}" if isinstance(cell, str) and _NOT_READ_AS_TEXT.match(cell) else cell for cell in row]
