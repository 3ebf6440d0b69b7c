"""Tokenising text into words and numbers, in chunks small enough to keep other threads running."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.triangulation import ranges
from core.io.readers.files.mesh_data import damaged, joined
from core.reporting import Report

PIECE_BYTES = 1 << 19
# A line that ends in a backslash goes on, so a piece must not end there.
LINE_END = re.compile(rb"[^\\\s][ \t\r]*\n")
# The look-behind spares 1.#INF and 1.#QNAN, which old Windows programs print.
COMMENT = re.compile(rb"#(?!(?<=\d\.#)[IQS]).*")
XML_ENCODING = re.compile(rb"""\A(<\?xml[^>]*?)\s+encoding=["'][^"']*["']""")
TYPOGRAPHY = str.maketrans("−\xa0\u202f", "-  ", "\ufeff\u200b\x1a")
NUMBER_STARTS = b"0123456789+-."
IS_SPACE = np.array([bytes([byte]).isspace() for byte in range(256)])


def as_utf8(data: bytes) -> bytes:
    """UTF-16 and UTF-32 text as UTF-8, with no byte-order mark; anything else as it is."""
    if (encoding := json.detect_encoding(data[:4])) == "utf-8":
        return data
    return XML_ENCODING.sub(rb"\1", data.decode(encoding, "replace").encode())


def decoded(data: bytes) -> str:
    """The text of a table, which spreadsheets save in UTF-8 or in the code page of Windows."""
    from bs4 import UnicodeDammit

    text = UnicodeDammit(data, user_encodings=["utf-8", "windows-1252", "latin-1"]).unicode_markup
    return (text or "").translate(TYPOGRAPHY)


def with_line_feeds(text: bytes) -> bytes:
    """Mends the lone carriage returns of classic Mac OS, and the padding that DOS left at the end."""
    text = text.rstrip(b"\0\x1a")
    return text if b"\n" in text[:65536].rstrip() else text.replace(b"\r", b"\n")


def without_comments(text: bytes) -> bytes:
    return COMMENT.sub(b"", text)


def shown(word: bytes) -> str:
    """A word of a file, safe in a one-line message."""
    return ascii(word[:24].decode("latin-1"))


@dataclass(frozen=True)
class Lines:
    """The lines of a piece of text that are not blank."""

    words: Array
    starts: Ints
    """Where each line's words start."""
    lengths: Ints
    line_numbers: Ints

    @property
    def keywords(self) -> Array:
        return self.words[self.starts]

    def numbers(self, rows: Ints, counts: Ints | int, skip: int = 0) -> Floats:
        """`counts` numbers from each of the lines `rows`, after `skip` words."""
        lengths = np.broadcast_to(counts, rows.shape)
        short = np.flatnonzero(self.lengths[rows] < lengths + skip)
        if len(short):
            line, wanted = self.line_numbers[rows[short[0]]], lengths[short[0]]
            raise damaged(f"line {line} is truncated: it has fewer than {wanted} numbers")
        chosen = ranges(self.starts[rows] + skip, lengths)
        try:
            return self.words[chosen].astype(float)
        except ValueError:
            lines = np.repeat(self.line_numbers[rows], lengths).tolist()
            return np.array(list(map(_unusual_number, self.words[chosen], lines)))


def _unusual_number(word: bytes, line: int) -> float:
    """Also Fortran's 1D3, a decimal comma, and what Windows prints for NaN."""
    try:
        return float(word.lower().replace(b"d", b"e").replace(b",", b"."))
    except ValueError:
        if re.fullmatch(rb"[+-]?(1\.#\w+|nan\(\w*\))", word.lower()):
            return np.nan
        raise damaged(f"line {line} has {shown(word)} where a number should be") from None


def read_lines(
    text: bytes, report: Report, start: int = 0, prepare: Callable[[bytes], bytes] = bytes
) -> Iterator[Lines]:
    """The text from `start` on, piece by piece. `prepare` edits a piece and keeps its line ends."""
    line = 1 + text.count(b"\n", 0, start)
    while start < len(text):
        report(start / len(text))
        found = LINE_END.search(text, start + PIECE_BYTES)
        end = found.end() if found else len(text)
        piece = prepare(text[start:end])
        codes = np.frombuffer(b" " + piece, np.uint8)
        space = IS_SPACE[codes]
        line_ends = np.flatnonzero(codes == ord("\n"))
        word_starts = np.flatnonzero(space[:-1] & ~space[1:])
        bounds = np.concatenate([[0], np.searchsorted(word_starts, line_ends), [len(word_starts)]])
        filled = np.flatnonzero(np.diff(bounds))
        yield Lines(np.array(piece.split(), object), bounds[filled], np.diff(bounds)[filled], filled + line)
        start, line = end, line + len(line_ends)


def read_numbers(pieces: Iterator[Lines], expected_lines: int) -> tuple[Floats, Ints]:
    """All numbers, and how many each line has. Text after the expected lines ends the reading."""
    values, lengths = list[Floats](), list[Ints]()
    for lines in pieces:
        count = len(lines.starts)
        spare = range(max(expected_lines, 0), count)
        end = next((row for row in spare if lines.words[lines.starts[row]][:1] not in NUMBER_STARTS), count)
        values.append(lines.numbers(np.arange(end), lines.lengths[:end]))
        lengths.append(lines.lengths[:end])
        expected_lines -= end
        if end < count:
            break
    return joined(values, float), joined(lengths, np.int64)
