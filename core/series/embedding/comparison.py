"""A permutation test of whether two groups of densities differ, and where."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array, Floats, Ints, dot
from core.errors import SettingsError
from core.html_table import html_table
from core.reporting import Report, silent
from core.series.embedding.groups import members_of
from core.series.embedding.points import Points
from core.series.sequence import SequenceSolution
from core.values.regions import Regions, checked_regions

PERMUTATIONS = 9999
_MOST_PERMUTATIONS = 10**7
_AT_ONCE = 100
_ROUNDING = 1e-14
_TIE = 1e-9, 1e-5
"""Statistics that agree to this share are equal: in float64, and in the vectors' own precision."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `Embedding.compare`: whether the mean vectors of two groups differ, and where."""

    _points: Points
    _members: tuple[Ints, Ints]
    """Of each group, as places among the known vectors."""
    groups: tuple[Any, Any]
    """The names of the two groups, in the order in which they first occur."""
    is_paired: bool
    """Whether the permutations only swap within pairs."""
    permutations: int
    """The number of permutations that were drawn."""
    seed: int
    """The seed of the random permutations."""

    def __repr__(self) -> str:
        return f"<Comparison: the means are {self.distance:.4g} apart, p = {self.p_value:.3g}>"

    def _repr_html_(self) -> str:
        groups = (f"{name} ({size})" for name, size in zip(self.groups, self.sizes, strict=True))
        rows = [
            ["groups", " and ".join(groups)],
            ["distance between the means", f"{self.distance:.4g}"],
            ["p", f"{self.p_value:.3g}"],
            ["permutations", f"{self.permutations:,}, seed {self.seed}"],
        ]
        return html_table(f"A {'paired ' if self.is_paired else ''}permutation test.", rows)

    @property
    def sizes(self) -> tuple[int, int]:
        """How many densities of each group were used. One that failed is left out, with its partner."""
        return len(self._members[0]), len(self._members[1])

    @cached_property
    def distance(self) -> float:
        """The distance between the groups' mean vectors, which is the test statistic."""
        square = float(self._contrast @ (gram := self._points.gram) @ self._contrast)
        return square**0.5 if square > _ROUNDING * np.diag(gram).mean() else 0.0

    @cached_property
    def p_value(self) -> float:
        """The share of the permutations, counting the true one, that put the means at least as far apart."""
        gram = self._points.gram
        least = self.distance**2 - _TIE[0] * np.diag(gram).mean()
        count = sum(np.count_nonzero((each @ gram * each).sum(axis=1) >= least) for each in self._permuted())
        return (1 + int(count)) / (1 + self.permutations)

    @cached_property
    def where(self) -> Floats:
        """(V,): how far apart the two means take the reference's mass at each vertex, in the mesh's units.

        With a reach, a difference in growth counts as a length too. It is 0 where the reference has next to
        no mass: on the thinnest vertices, which together hold a thousandth of it.
        """
        space = self._points.space
        masses = space.to_vertices @ space.masses
        return np.sqrt(self._squares / np.where(space.has_mass, masses, np.inf))

    @property
    def shares(self) -> Floats:
        """(V,): each vertex's share of the squared `distance`. They add up to 1, unless that is 0."""
        return self._squares / (self._squares.sum() or 1)

    def by_region(self, regions: Regions | ArrayLike) -> dict[str, Array]:
        """The difference in each region, as columns for a `pandas.DataFrame`. `regions` may be labels (V,).

        "region" is the name, "area" what walls leave of it, and "share" the sum of its `shares`, which grows
        with the area. "effect" is the share for each unit of area, as a multiple of the whole surface's. It
        has the sign of "change": the second group's mean density there, less the first's.
        """
        points, areas = self._points, self._points.space.ground.open_areas
        regions, change = checked_regions(regions, len(areas)), np.zeros(len(areas))
        for index, weight in zip(points.known, self._contrast, strict=True):
            if weight:
                density = points.densities[index]
                change += weight * (density if points.settings.reach else density / dot(density, areas))
        area, share, gained = (
            np.bincount(regions.labels + 1, each, len(regions.names) + 1)[1:]
            for each in (areas, self.shares, change * areas)
        )
        per_area = 1 / np.where(area > 0, area, np.inf)
        effect = np.where(gained < 0, -1, 1) * share * per_area * areas.sum()
        names = np.array(regions.names)
        return {"region": names, "area": area, "share": share, "effect": effect, "change": gained * per_area}

    def p_values(self, *, report: Report = silent) -> Floats:
        """(V,): the p-value of each vertex, corrected for multiple comparisons by the maximum statistic.

        A vertex's statistic is its part of the squared distance, over its part of the total sum of squares.
        The p-value is 1 where the reference has next to no mass.
        """
        points, (first, second) = self._points, self._members
        used = first if self.is_paired else np.r_[first, second]
        rows = points.vectors[points.known[used]]
        if self.is_paired:
            for row, partner in zip(rows, points.known[second], strict=True):
                row -= points.vectors[partner]
        else:
            rows -= rows.mean(axis=0, dtype=float).astype(rows.dtype)
        rows /= max(rows.max(), -rows.min()) or 1
        totals = points.space.to_vertices @ np.einsum("kd,kd->d", rows, rows, dtype=float)
        factors = 1 / np.where((totals > 0) & points.space.has_mass, totals, np.inf)
        scaled = (points.space.to_vertices * factors[:, None]).tocsr()

        def statistics(contrasts: Floats) -> Floats:
            weights = contrasts[:, used].astype(rows.dtype)
            return scaled @ (rows.T @ weights.T) ** 2

        largest: list[float] = []
        for contrasts in self._permuted():
            report(len(largest) / self.permutations)
            largest += statistics(contrasts).max(axis=0).tolist()
        below = np.searchsorted(np.sort(largest), statistics(self._contrast[None])[:, 0] * (1 - _TIE[1]))
        return (1 + self.permutations - below) / (1 + self.permutations)

    def flow(self, *, report: Report = silent, **settings: Any) -> SequenceSolution:
        """The flow from the density of the first group's mean vector to the second's. See `Modes.flow`."""
        means = [np.maximum(sign * self._contrast, 0) for sign in (-1, 1)]
        return self._points.flow(means, report, settings)

    @cached_property
    def _contrast(self) -> Floats:
        """The combination of the known vectors that is the second mean less the first."""
        weights, (first, second) = np.zeros(len(self._points.known)), self._members
        weights[first], weights[second] = -1 / len(first), 1 / len(second)
        return weights

    @cached_property
    def _squares(self) -> Floats:
        return self._points.space.to_vertices @ self._points.combination(self._contrast) ** 2

    def _permuted(self) -> Iterator[Floats]:
        """Contrasts, some at a time. A paired test swaps within the pairs."""
        random, (first, second) = np.random.default_rng(self.seed), self._members
        for done in range(0, self.permutations, _AT_ONCE):
            contrasts = np.tile(self._contrast, (min(_AT_ONCE, self.permutations - done), 1))
            if self.is_paired:
                contrasts[:, first] *= random.choice([-1, 1], (len(contrasts), len(first)))
                contrasts[:, second] = -contrasts[:, first]
            else:
                both = np.r_[first, second]
                contrasts[:, both] = random.permuted(contrasts[:, both], axis=1)
            yield contrasts


def check_permutations(permutations: int, seed: int) -> None:
    if not (isinstance(permutations, Integral) and 1 <= permutations <= _MOST_PERMUTATIONS):
        raise SettingsError(
            f"The number of permutations is {permutations!r}; give a whole number from 1 to "
            f"{_MOST_PERMUTATIONS:,}."
        )
    if not (isinstance(seed, Integral) and seed >= 0):
        raise SettingsError(f"The seed is {seed!r}; give a whole number from 0 up.")


def compare(
    points: Points, groups: Sequence[Any], subjects: Sequence[Any] | None, permutations: int, seed: int
) -> Comparison:
    """It is paired if there are `subjects`, which are those of `paired_subjects`."""
    check_permutations(permutations, seed)
    (first, ones), (second, others) = members_of(groups).items()
    if subjects:
        partner_of = {subjects[index]: index for index in others}
        others = [partner_of[subjects[index]] for index in ones]
    are_known = [points.is_known[ones], points.is_known[others]]
    if subjects:
        are_known = [are_known[0] & are_known[1]] * 2
    if not all(each.any() for each in are_known):
        raise SettingsError("A group has no density that was solved, so there is nothing to compare.")
    places = (
        np.searchsorted(points.known, np.compress(are_known[0], ones)),
        np.searchsorted(points.known, np.compress(are_known[1], others)),
    )
    return Comparison(points, places, (first, second), bool(subjects), int(permutations), int(seed))
