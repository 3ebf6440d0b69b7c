"""The cells of a table, against the standard library's; and tables that are too large."""

import csv
import gzip
import io
import tracemalloc

import numpy as np
import pytest

from core.io.readers.formats.tables import splitting
from core.io.readers.formats.tables.cells import Cells
from core.reporting import silent
from dots_viewer import DensityError, read_density, read_series
from tests.shapes import grid


@pytest.mark.parametrize("seed", range(20))
def test_cells_are_those_that_the_csv_module_wrote(monkeypatch, seed):
    monkeypatch.setattr(splitting, "PIECE_BYTES", 300)
    random, text = np.random.default_rng(seed), io.StringIO()
    words = ["", "a", "b,c", "d; e", "f\tg", 'a 5" disc', "é", "-1.5e-7", "0,25", "x" * 70 * (seed % 2)]
    rows = [["1", *random.choice(words, random.integers(5))] for _ in range(300)]
    delimiter, quoting = ",;\t"[seed % 3], random.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]).item()
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\r\n"[seed % 4 // 2 :]).writerows(
        rows
    )
    found = splitting.split_rows(text.getvalue().encode(), delimiter, (10_000, 10), silent)
    assert list(found.cells) == [cell for row in rows for cell in row]
    assert found.lengths.tolist() == [len(row) for row in rows]


def test_numbers_keep_every_digit():
    numbers = np.random.default_rng(0).normal(size=10_000) * 10.0 ** np.arange(-250, 250, 0.05)
    assert (Cells.of(numbers.tolist()).numbers() == numbers).all()
    assert (Cells.of(repr(each).replace(".", ",") for each in numbers.tolist()).numbers() == numbers).all()


@pytest.mark.parametrize(
    ("piece", "megabytes", "cause"),
    [
        (b"0.5\n", 800, "121 MB, the limit for values on a mesh of 121 vertices"),
        (b"1\n", 100, "limit is 15,000,000"),
        (b"1,2,3,4,5\n", 100, "6,050,000 cells"),
        (b"0," * 499_999 + b"0\n", 100, "a row of 500,000 cells"),
        (b"1\r", 100, "limit is 15,000,000"),
        (b"1,", 100, "a line of over 4 MB"),
        (b"\n", 119, "60,000,000 lines"),
    ],
    ids=range(7),
)
def test_far_too_many_values_are_refused_before_they_are_parsed(file_with, piece, megabytes, cause):
    path = file_with("a.txt.gz", gzip.compress(piece * (1_000_000 // len(piece))) * megabytes)
    tracemalloc.start()
    try:
        with pytest.raises(DensityError, match=cause):
            read_density(path, grid(11))
        assert tracemalloc.get_traced_memory()[1] < 400e6
    finally:
        tracemalloc.stop()


def test_too_many_maps():
    with pytest.raises(DensityError, match="100,001 maps, and the limit is 100,000"):
        read_series(np.ones((100_001, 4)), grid(2))
