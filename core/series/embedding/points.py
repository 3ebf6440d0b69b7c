"""The vectors of an embedding as points of a Euclidean space."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import warn
from core.reporting import Report, part_of, step_of
from core.series.embedding.tangent_space import TangentSpace
from core.series.keyframes import pose_keyframes
from core.series.sequence import SequenceSolution
from core.series.sequence_solver import solve_segments
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from core.transport.solver import Solver

_COLUMNS_AT_ONCE = 4096
_FEWEST_STEPS_TO_WATCH = 15
_MISS_WORTH_A_WORD = 0.2
"""Of a density's distance from the reference."""


def settings_to_watch(settings: Settings) -> Settings:
    """A few time steps will do for a distance, but not for a movie."""
    return replace(settings.without_limits(), steps=max(settings.steps, _FEWEST_STEPS_TO_WATCH))


@dataclass(frozen=True, eq=False)
class Points:
    """An embedding's vectors, with their Gram matrix, distances and linear combinations.

    Sums are in float64, a few columns at a time, so that the vectors are never copied whole.
    """

    space: TangentSpace
    settings: Settings
    vectors: Floats
    """(K, D), with a row of NaN for each density that has no vector."""
    densities: Sequence[Floats]
    """As they were given."""
    farthest: int
    """The index of the density that is farthest from the reference."""
    _caveats: list[str | None] = field(default_factory=list)

    @cached_property
    def is_known(self) -> Array:
        return ~np.isnan(self.vectors[:, 0])

    @cached_property
    def known(self) -> Ints:
        return np.flatnonzero(self.is_known)

    def centred_columns(self) -> Iterator[Floats]:
        """Of the known vectors."""
        for first in range(0, self.vectors.shape[1] if len(self.known) else 0, _COLUMNS_AT_ONCE):
            columns = self.vectors[self.known, first : first + _COLUMNS_AT_ONCE].astype(float)
            yield columns - columns.mean(axis=0)

    @cached_property
    def gram(self) -> Floats:
        """The inner products of the known vectors, about their mean."""
        return sum((each @ each.T for each in self.centred_columns()), np.zeros((len(self.known),) * 2))

    @cached_property
    def distances(self) -> Floats:
        squares, table = np.diag(self.gram), np.full((len(self.vectors),) * 2, np.nan)
        squared = np.maximum(squares + squares[:, None] - 2 * self.gram, 0)
        table[np.ix_(self.known, self.known)] = np.sqrt(squared)
        np.fill_diagonal(table, 0)
        return table

    def combination(self, weights: Floats) -> Floats:
        """Of the known vectors."""
        total = np.zeros(self.vectors.shape[1])
        for row, weight in zip(self.known, weights, strict=True):
            total += weight * self.vectors[row].astype(float)
        return total

    def caveat_of_densities(self, report: Report) -> str | None:
        """A warning if a density that is rebuilt from its own vector is far from it. It takes one solve."""
        if not self._caveats:
            density, ground = self.densities[self.farthest], self.space.ground
            vector, settings = self.vectors[self.farthest].astype(float), self.settings.without_limits()
            rebuilt = self.space.density(vector, part_of(report, 0, 0.5))
            solver = Solver(ground.surface)
            problem = TransportProblem.of(solver.among(ground.obstacles), rebuilt, density, settings)
            missed = solver.solve_problem(problem.checked(), progress=lambda now: report(0.5)).distance
            length = float(np.linalg.norm(vector))
            self._caveats.append(
                None
                if missed - self.space.blur <= _MISS_WORTH_A_WORD * length
                else f"Take these densities as a sketch: one of the maps, rebuilt in the same way, is off by "
                f"{100 * missed / length:.0f} % of its distance from the reference. Straight paths do not "
                "bend round walls or corners as mass does. A shorter reach or a tighter tol may help."
            )
        return self._caveats[0]

    def flow(
        self, combinations: Sequence[Floats], report: Report, changes: dict[str, Any]
    ) -> SequenceSolution:
        """Through the densities of these combinations. `changes` are to the settings."""
        ground, count = self.space.ground, len(combinations)
        settings = replace(settings_to_watch(self.settings), **changes)
        if caveat := self.caveat_of_densities(part_of(report, 0, 0)):
            warn(caveat)
        keyframes = [
            self.space.density(self.combination(each), step_of(part_of(report, 0, 0.5), done, count))
            for done, each in enumerate(combinations)
        ]
        solver = Solver(ground.surface)
        problems = pose_keyframes(solver.among(ground.obstacles), keyframes, False, settings)
        return solve_segments(solver, problems, False, None, lambda now: report((1 + now.fraction) / 2), None)
