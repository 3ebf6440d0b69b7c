"""The result of one pair, and the table of all pairs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.html_table import MOST_SHOWN, html_table
from core.transport.iterate import Status
from core.transport.results.caveats import of_the_mesh, of_the_solve
from core.transport.results.solution import Solution

Pair = tuple[int, int]
FAILED = "failed"


class Outcome(NamedTuple):
    """The result of one pair of a `DistanceTable`, or of one solve of an `Embedding`."""

    status: str
    """A `Status`, or "failed"."""
    distance: float = math.nan
    """The distance that the solve reached, even if it did not converge."""
    residual: float = math.nan
    """The η_dot that it reached."""
    iterations: int = 0
    """The number of iterations."""
    seconds: float = 0.0
    """The time that the solve took."""
    note: str = ""
    """Why it failed, or the solution's caveat."""
    error: float = math.inf
    """The estimated relative error of the distance, as `Solution.error`; infinite if there is none.

    In `Embedding.outcomes` the distance is the discrete one, and this is its `solver_error`.
    """

    @classmethod
    def of(cls, solution: Solution) -> Outcome:
        """The outcome of a solve."""
        figures = solution.distance, solution.residual, solution.iterations, solution.seconds
        caveat = of_the_solve(solution, can_go_on=False) or of_the_mesh(solution)
        return cls(solution.status.value, *figures, caveat.text if caveat else "", solution.error)

    @property
    def is_converged(self) -> bool:
        """Whether the status is "converged"."""
        return self.status == Status.CONVERGED

    @property
    def flaw(self) -> str:
        """A sentence on why the distance is missing or uncertain; empty if it is neither."""
        if self.note or self.is_converged:
            return self.note
        reached = "" if math.isnan(self.residual) else f" at a residual of {self.residual:.1e}"
        return f"Not converged: {self.status.replace('_', ' ')}{reached}."


class Result(NamedTuple):
    """The outcome of one pair, with its potential if that was asked for."""

    outcome: Outcome
    potential: Floats | None = None
    """(V,), if it was asked for and has converged: φ at t = 0 in the unit box, and NaN outside the region."""


Results = Generator[tuple[Pair, Result], None, None]
UNSOLVED = Result(Outcome(Status.STOPPED.value))


def count_statuses(outcomes: Iterable[Outcome]) -> dict[str, int]:
    return dict(Counter(outcome.status for outcome in outcomes).most_common())


def describe_statuses(outcomes: Iterable[Outcome]) -> str:
    counts = count_statuses(outcomes).items()
    return ", ".join(f"{count:,} {status.replace('_', ' ')}" for status, count in counts)


def distances_as_html(
    caption: str, distances: Floats, labels: Sequence[Any] | None, column_labels: Sequence[Any] | None
) -> str:
    """Its first rows and columns."""
    (height, width), corner = distances.shape, distances[:MOST_SHOWN, :MOST_SHOWN]
    names, columns = (labels or range(height))[:MOST_SHOWN], (column_labels or range(width))[:MOST_SHOWN]
    rows = [[name, *(f"{each:.4g}" for each in row)] for name, row in zip(names, corner, strict=True)]
    if corner.size < distances.size:
        caption += f" The first {len(names)} × {len(columns)} of {height:,} × {width:,}:"
    return html_table(caption, rows, ["", *columns])


@dataclass(frozen=True, eq=False, repr=False)
class DistanceTable:
    """The distances between K densities, or from those to L `others`, and the status of each pair."""

    count: int
    """K, the number of densities."""
    pairs: Mapping[Pair, Outcome]
    """The outcome of each pair (i, j) with i < j, row by row. With `others`, j is any of those."""
    distance_name: str
    """As `Solution.distance_name`."""
    reused: int = 0
    """How many of the pairs came from the journal."""
    labels: tuple[Any, ...] | None = None
    """The labels of the densities, if they came in a DataFrame."""
    other_count: int | None = None
    """L, the number of `others`; None without them."""
    other_labels: tuple[Any, ...] | None = None
    """The labels of the `others`, if they came in a DataFrame."""

    def __repr__(self) -> str:
        counts = f"{self.count} × {self.other_count}" if self.other_count else self.count
        return f"<DistanceTable of {counts} densities: {self.summary}>"

    def _repr_html_(self) -> str:
        caption = f"{self.distance_name}: {self.summary}."
        return distances_as_html(caption, self.distances, self.labels, self.column_labels)

    @property
    def column_labels(self) -> tuple[Any, ...] | None:
        """Internal."""
        return self.other_labels if self.other_count else self.labels

    @cached_property
    def distances(self) -> Floats:
        """(K, K), symmetric with 0 on the diagonal; or (K, L) with `others`. Unconverged pairs are NaN."""
        values = np.zeros((self.count, self.other_count or self.count))
        for pair, outcome in self.pairs.items():
            values[pair] = outcome.distance if outcome.is_converged else np.nan
        return values if self.other_count else values + values.T

    @property
    def statuses(self) -> dict[str, int]:
        """How many pairs have each status."""
        return count_statuses(self.pairs.values())

    @property
    def summary(self) -> str:
        """`statuses` as text, such as "5 converged, 1 failed"."""
        return describe_statuses(self.pairs.values()) or "no pairs"

    @property
    def flawed(self) -> dict[Pair, Outcome]:
        """The pairs that have not converged, or whose distance is uncertain."""
        return {pair: each for pair, each in self.pairs.items() if each.flaw}


@dataclass(frozen=True)
class TableProgress:
    """The state of a running `distance_table` or `embed`, which is passed to its `progress` callback."""

    pair: Pair
    """The pair (i, j) that was just solved."""
    outcome: Outcome
    """Its result."""
    done: int
    """The number of finished pairs, including those from the journal."""
    total: int
    """The number of all pairs."""
    seconds_left: float | None
    """An estimate from the rate so far. None after the first pair, which includes the workers' start."""

    @property
    def fraction(self) -> float:
        """The fraction of the pairs that are finished: `done` / `total`."""
        return self.done / self.total
