"""The principal modes of an embedding."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import SettingsError
from core.html_table import MOST_SHOWN, html_table
from core.reporting import Report, silent
from core.series.embedding.points import Points
from core.series.sequence import SequenceSolution

PLACES = -2, 0, 2
"""The keyframes of a mode's flow, in standard deviations from the mean."""
_ROUNDING = 1e-12
"""Of the first mode's variance."""


@dataclass(frozen=True, eq=False, repr=False)
class Modes:
    """The directions in which the densities of an `Embedding` vary most: its principal components."""

    _points: Points
    scores: Floats
    """(K, count): each density's place along each mode, in the units of the distance; NaN if it failed."""
    deviations: Floats
    """(count,): the standard deviation of each mode's scores."""
    shares: Floats
    """(count,): each mode's share of the total variance."""

    def __repr__(self) -> str:
        return f"<Modes: {', '.join(f'{100 * share:.1f} %' for share in self.shares)} of the variance>"

    def _repr_html_(self) -> str:
        columns = zip(range(MOST_SHOWN), self.shares, self.shares.cumsum(), self.deviations, strict=False)
        rows = [
            [k, f"{100 * share:.1f} %", f"{100 * total:.1f} %", f"{size:.4g}"]
            for k, share, total, size in columns
        ]
        return html_table(
            f"Principal modes: {len(self)}.", rows, ["index", "variance", "so far", "deviation"]
        )

    def __len__(self) -> int:
        return len(self.shares)

    def density(self, index: int, deviations: float, *, report: Report = silent) -> Floats:
        """(V,): the density that lies so many standard deviations from the mean, along a mode (from 0)."""
        return self._points.space.density(self._points.combination(self._weights(index, deviations)), report)

    def caveat(self, *, report: Report = silent) -> str | None:
        """A warning if `density` and `flow` cannot be trusted, as round walls. It takes a solve, once."""
        return self._points.caveat_of_densities(report) if len(self) else None

    def flow(self, index: int, *, report: Report = silent, **settings: Any) -> SequenceSolution:
        """A mode (from 0) as a flow from −2 standard deviations, through the mean, to +2.

        It has the embedding's settings, with N at least 15. Any that are given replace those.
        It warns of any `caveat`.
        """
        places = [self._weights(index, deviations) for deviations in PLACES]
        return self._points.flow(places, report, settings)

    def _weights(self, index: int, deviations: float) -> Floats:
        """The combination of the vectors that gives that place."""
        if not (isinstance(index, Integral) and 0 <= index < len(self)):
            remedy = (
                f"give a whole number from 0 to {len(self) - 1}" if len(self) else "these densities have none"
            )
            raise SettingsError(f"The mode is {index!r}; {remedy}.")
        if not (isinstance(deviations, Real) and abs(deviations) <= 100):
            raise SettingsError(
                f"The standard deviations are {deviations!r}; give a number from −100 to 100."
            )
        scores = self.scores[self._points.known, index]
        return 1 / len(scores) + deviations * self.deviations[index] * scores / (scores @ scores)


def modes_of(points: Points, count: int | None) -> Modes:
    if not (count is None or (isinstance(count, Integral) and count >= 1)):
        raise SettingsError(f"The number of modes is {count!r}; give a whole number from 1 up.")
    squares, axes = (each[..., ::-1] for each in np.linalg.eigh(points.gram))
    found = np.flatnonzero(squares > _ROUNDING * squares.max(initial=0))[:count]
    scores = np.full((len(points.vectors), len(found)), np.nan)
    scores[points.known] = axes[:, found] * np.sqrt(squares[found])
    for column in scores.T:  # The sign is free. This one does not depend on the order of the densities.
        column *= np.sign(column[np.nanargmax(np.abs(column))])
    variances = squares[found] / (len(points.known) - 1)
    return Modes(points, scores, np.sqrt(variances), squares[found] / np.trace(points.gram))
