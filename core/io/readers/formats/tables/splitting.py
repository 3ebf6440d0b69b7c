"""Splitting a text into rows of cells, without its comments."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.arrays import Array, Ints
from core.errors import DensityError
from core.io.readers.files.text import PIECE_BYTES
from core.io.readers.formats.tables.cells import FAILED_FORMULA, MISSING, Cells, is_index
from core.reporting import Report

SPACES = " "
_SAMPLE, _LONGEST_SAMPLED, _LONGEST_CELL = 2000, 2000, 65535
_SKIPPED = b"\1"
_COMMENT = rb"(?!%b|#N/A|#[,;\t])(?:#|%%|//|```).*" % FAILED_FORMULA.pattern.encode()
_RULE_OR_HINT = rb"""(?:sep=.?"?|[-=_| :+]{3,}+|(?:-[,;\t])++-)\r?$"""
_NO_ROW = re.compile(rb'(?m)^[ \t,;|"]*+(?:%b|%b)' % (_COMMENT, _RULE_OR_HINT))
_BESIDE_A_ROW = re.compile(rb"(?m) # .*|^[ \t]*+\[[ \[]*+|(?<=[\d.n ])\]++,?(?=[ \r]*+$)")
"""A remark, or the brackets of a printed list."""
_MARKS_OF_THOSE = b"#%/`=|[]_"
_COMMA_DECIMAL = re.compile(r"[+-]?(\d+)(?:,(\d+))?([eE][+-]?\d+)?")


class Rows(NamedTuple):
    cells: Cells
    """Of all rows, end to end."""
    lengths: Array
    used: Array
    """Each row's length without the empty cells at its end."""
    blanks: Array
    """Where in the text the blank lines start."""


def split_rows(text: bytes, delimiter: str, limits: tuple[int, int], report: Report) -> Rows:
    """`limits` are the most cells of the table, and of a row."""
    (most_cells, widest), parts, count = limits, [], 0
    for start, piece in _pieces(text):
        report(start / len(text))
        codes = np.frombuffer(_with_quotes_filled(piece, delimiter), np.uint8)
        is_break = (codes == ord("\n")) | (codes == ord(delimiter))
        if delimiter == SPACES:
            is_break |= codes == ord("\t")
            is_break[1:] &= ~is_break[:-1] | (codes[1:] == ord("\n"))
        if (count := count + len(ends := np.flatnonzero(is_break))) > most_cells:
            raise DensityError(
                f"it has more than {most_cells:,} cells, the limit for a table on this mesh. Save fewer maps "
                "or points, or open the mesh that it is for."
            )
        parts.append(_rows_in(codes, ends, delimiter, start))
        if (width := parts[-1][3].max(initial=0)) > widest:
            raise DensityError(
                f"it has a row of {width:,} cells, and the limit on this mesh is {widest:,}. Give a row for "
                "each map or vertex."
            )
    starts, sizes, *others = (np.concatenate(each) for each in zip(*parts, strict=True))
    return Rows(Cells(text, starts, sizes), *others)


def _pieces(text: bytes) -> Iterator[tuple[int, bytes]]:
    """Whole lines, and where they start. Comments are overwritten, so that the cells keep their places."""
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + PIECE_BYTES) + 1 or len(text)
        piece = text[start:end].removesuffix(b"\n") + b"\n"
        if start == 0 or end == len(text) or any(mark in piece for mark in _MARKS_OF_THOSE):
            piece = _NO_ROW.sub(lambda line: _SKIPPED * len(line[0]), piece)
            piece = _BESIDE_A_ROW.sub(lambda found: b" " * len(found[0]), piece)
        yield start, piece
        start = end


def _with_quotes_filled(piece: bytes, delimiter: str) -> bytes:
    """So that a delimiter between quotes ends no cell."""
    if b'"' not in piece:
        return piece
    mark = re.escape(delimiter.encode())
    quoted = rb'"(?<![^%b\n ]")(?:[^"\n%b]|"")*+%b(?:[^"\n]|"")*+"' % (mark, mark, mark)
    return re.sub(quoted, lambda cell: b'"%b"' % (b"x" * (len(cell[0]) - 2)), piece)


def _rows_in(codes: Array, ends: Ints, delimiter: str, offset: int) -> tuple[Array, ...]:
    starts, is_last = np.append(0, ends[:-1] + 1), codes[ends] == ord("\n")
    lines, line_starts = np.cumsum(is_last) - is_last, starts[np.append(True, is_last[:-1])]
    _trim(codes, starts, ends, b" \t\r\f\x1a")
    if delimiter == SPACES:
        starts, ends, lines = (each[starts < ends] for each in (starts, ends, lines))
    _trim(codes, starts, ends, b"\"' ;" if delimiter == SPACES else b"\"' ")
    lengths, used = np.bincount(lines, minlength=len(line_starts)), np.zeros(len(line_starts), np.int64)
    filled = np.flatnonzero(starts < ends)
    used[lines[filled]] = filled + 1 - (np.cumsum(lengths) - lengths)[lines[filled]]  # The last one stays.
    is_row = (used > 0) & (codes[line_starts] != ord(_SKIPPED))
    kept = is_row[lines]
    return (
        (starts[kept] + offset).astype(np.uint32),
        np.minimum(ends - starts, _LONGEST_CELL)[kept].astype(np.uint16),
        lengths[is_row].astype(np.int32),
        used[is_row].astype(np.int32),
        (line_starts[used == 0] + offset).astype(np.uint32),
    )


def _trim(codes: Array, starts: Ints, ends: Ints, padding: bytes) -> None:
    is_padding = np.isin(np.arange(256), list(padding))
    padded = np.flatnonzero((starts < ends) & (is_padding[codes[starts]] | is_padding[codes[ends - 1]]))
    if len(padded):
        solid = np.flatnonzero(np.append(True, ~is_padding[codes])) - 1
        starts[padded] = np.minimum(solid[np.searchsorted(solid, starts[padded])], ends[padded])
        ends[padded] = np.maximum(solid[np.searchsorted(solid, ends[padded]) - 1] + 1, starts[padded])


def delimiter_of(text: bytes) -> str:
    lines: list[str] = []
    for _, piece in _pieces(text):
        found = (line for line in piece.split(b"\n", 2 * _SAMPLE) if line.strip(b' \t\r,;|"\1\x1a'))
        lines += [line[:_LONGEST_SAMPLED].partition(b"\n")[0].decode(errors="ignore") for line in found]
        if len(lines) > 8:
            break
    if all("\t" in line for line in lines) and any("\t" in line.strip() for line in lines):
        return "\t"
    sample = [line.strip() for line in lines[:_SAMPLE]]
    sample = [line for line in sample if not MISSING.fullmatch(line) and line.lower() != "nan"] or sample
    numeric = [line for line in sample if re.fullmatch(r"[-+\d.,eEdD\s;|\"]+", line)]
    sample = numeric if 2 * len(numeric) >= len(sample) else sample[len(sample) // 2 :]
    bare = [re.sub(r'"[^"]*"', "0", line) for line in sample]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in bare) > len(bare):
            return mark
    if not any("," in line for line in bare):
        return SPACES
    is_grouped = all(re.fullmatch(r"\d{1,3}([. ]\d{3})*(,\d+)?", line) for line in bare)
    if is_grouped and 0 < sum("." in line or " " in line for line in bare) < len(bare):
        return ";"  # One column, like 1.234,5 or 1 234,5.
    if re.search(r"\d\s+[-+]?\d", bare[-1]) and not any(", " in line for line in bare):
        return SPACES
    return SPACES if _commas_are_decimal(bare, lines[0]) else ","


def _commas_are_decimal(sample: list[str], first_line: str) -> bool:
    """Whether lines like 0,25 are one number or two."""
    parts = [match.groups() for match in map(_COMMA_DECIMAL.fullmatch, sample) if match]
    if len(parts) < len(sample):
        return False
    if any(not fraction or exponent or re.match(r"0\d", fraction) for _, fraction, exponent in parts):
        return True
    has_a_header = not _COMMA_DECIMAL.fullmatch(first_line.strip())
    if (has_a_header and "," in first_line) or is_index([whole for whole, _, _ in parts], ordered=False):
        return False
    if has_a_header:
        return True
    raise DensityError(
        f"lines like {sample[0]!r} could be one number with a decimal comma, or two columns. "
        "Use decimal points, or add a header row."
    )
