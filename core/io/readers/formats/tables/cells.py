"""The cells of a text table, and their numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from core.arrays import Array, Floats, Ints
from core.errors import DensityError

NUMBER = re.compile(
    r"[+-]?(?:[.,]?\d(?:[\d.,]|[ ']\d{3})*+(?:[ed][+-]?\d+)?|nan|inf|infinity|true|false)",
    re.IGNORECASE | re.ASCII,
)
MISSING = re.compile(
    r"#?n/?a|<na>|null|none|missing|--?|\?|[+-]?(?:1\.#(?:IND|QNAN)0*|nan\(\w*\))", re.IGNORECASE
)
FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
"""For each decimal mark, a number with separators of thousands."""
_SAMPLE, _BLOCK = 200, 4096


@dataclass(frozen=True, eq=False)
class Cells(Sequence[Any]):
    """A row, a column or a rectangle of cells. They stay in the text, since strings take far more room."""

    text: bytes
    starts: Array
    sizes: Array
    mark: str = ""
    """The decimal mark that the table's other cells show; or else "?" if it has semicolons, as in Europe."""

    @classmethod
    def of(cls, words: Iterable[object]) -> "Cells":
        encoded = [str(word).encode() for word in words]
        sizes = np.array([*map(len, encoded)], np.int64)
        return cls(b"".join(encoded), np.cumsum(sizes) - sizes, sizes)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> Any:
        """As in NumPy. A single cell is a string."""
        cells = Cells(self.text, self.starts[index], self.sizes[index], self.mark)
        return cells if cells.starts.ndim else next(iter(cells))

    def __iter__(self) -> Iterator[str]:
        """Row by row."""
        return (word.decode().replace('""', '"') for block in self._blocks() for word in block)

    def line_of(self, place: int) -> int:
        return 1 + self.text.count(b"\n", 0, self.starts.flat[place])

    def distinct(self) -> tuple[list[str], Ints]:
        """The different words in the order in which they come, and which of them each cell is."""
        found: dict[bytes, int] = {}
        places = (found.setdefault(word, len(found)) for block in self._blocks() for word in block)
        which = np.fromiter(places, np.int64)
        return list(self[np.unique(which, return_index=True)[1]]), which

    def numbers(self) -> Floats:
        """In one dimension, with NaN for what is missing."""
        if self.mark in ("", ".") or not any("." in word for word in self) or decimal_mark(self) == ".":
            with suppress(ValueError):
                return np.concatenate([np.zeros(0), *(np.array(block, float) for block in self._blocks())])
        mark = self._decimal_mark()
        return np.fromiter((self._number(word, mark, place) for place, word in enumerate(self)), float)

    def _blocks(self) -> Iterator[list[bytes]]:
        for at in range(0, self.starts.size, _BLOCK):
            starts, sizes = self.starts.flat[at : at + _BLOCK], self.sizes.flat[at : at + _BLOCK]
            if len(starts) > _SAMPLE and 0 < (width := int(sizes.max())) <= min(
                64, len(self.text) - starts.max()
            ):
                codes = sliding_window_view(np.frombuffer(self.text, np.uint8), width)[starts]
                yield (codes * (np.arange(width) < sizes[:, None])).view(f"S{width}").ravel().tolist()
            else:  # The same, three times slower for many short cells.
                yield [
                    self.text[start : start + size]
                    for start, size in zip(starts.tolist(), sizes.tolist(), strict=True)
                ]

    def _decimal_mark(self) -> str:
        """Its own cells decide. Only among whole numbers can 1.234 be one too, and then the table decides."""
        if mark := decimal_mark(self):
            return mark
        marked = ((place, word) for place, word in enumerate(self) if re.search(r"\d[.,]\d", word))
        place, word = next(marked, (0, ""))
        own = "," if "," in word else "."
        if not (word and any(each.isdecimal() and each != "0" for each in self)):
            return own
        if self.mark in (".", ",") or (own, self.mark) == (".", ""):
            return self.mark or own
        raise DensityError(
            f"line {self.line_of(place)} has {word[:24]!r}, whose {own!r} could be a decimal mark or a "
            "thousands separator. Write all numbers with a decimal point and no separators."
        )

    def _number(self, word: str, mark: str, place: int) -> float:
        if not word or MISSING.fullmatch(word):
            return np.nan
        if is_flag(word):
            return float(word.lower() == "true")
        separator = "," if mark == "." else "."
        plain = re.sub(f"[{separator} ']", "", word) if _GROUPED[mark].fullmatch(word) else word
        with suppress(ValueError):
            if separator not in plain:
                return float(plain.replace(mark, ".").lower().replace("d", "e"))  # Fortran's exponent is D.
        raise DensityError(
            f"line {self.line_of(place)} has {word[:24]!r} where a number should be. Correct it."
        )


def decimal_mark(words: Iterable[str]) -> str:
    """That of the first number which can be read in only one way, if there is one."""
    for word in words:
        if (place := max(word.rfind(","), word.rfind("."))) >= 0 and NUMBER.fullmatch(word):
            mark, other = (",", ".") if word[place] == "," else (".", ",")
            if not _GROUPED[other].fullmatch(word):
                return mark
            if word.count(mark) > 1:
                return other
    return ""


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or MISSING.fullmatch(cell) or FAILED_FORMULA.fullmatch(cell))


def is_flag(cell: str) -> bool:
    return cell.lower() in ("true", "false")


def is_text(cells: Iterable[str]) -> bool:
    """Whether it has more words than numbers. Among the names of regions are some like 4 and 46."""
    filled = list(islice((cell for cell in cells if cell and not MISSING.fullmatch(cell)), _SAMPLE))
    return 2 * sum(not is_value(cell) for cell in filled) > len(filled)


def is_index(cells: Sequence[str], *, ordered: bool) -> bool:
    """Whether they count from 0 or 1."""
    if not all(re.fullmatch(r"\d+([.,]0*(e\+?\d+)?|[.,]\d+e\+?\d+)?", cell) for cell in cells[:3]):
        return False
    try:
        values = (cells if isinstance(cells, Cells) else Cells.of(cells)).numbers()
    except DensityError:
        return False
    values = values if ordered else np.sort(values)
    return bool(len(values) and values[0] in (0, 1) and (np.diff(values) == 1).all())
