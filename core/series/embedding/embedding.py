"""The result of `embed`."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from core.arrays import Floats
from core.errors import SettingsError
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import as_mesh
from core.series.distances.table import Outcome, Pair, describe_statuses, distances_as_html
from core.series.embedding.comparison import PERMUTATIONS, Comparison, compare
from core.series.embedding.groups import names_for_each, paired_subjects
from core.series.embedding.modes import Modes, modes_of
from core.series.embedding.points import Points
from core.transport.results.caveats import describe_error
from core.transport.settings import Settings

_ERROR_WORTH_A_WORD = 0.1
_NEAR = 0.1
"""Of the largest distance."""


@dataclass(frozen=True, eq=False, repr=False)
class Embedding:
    """K densities as vectors, whose Euclidean distances approximate the transport distances."""

    _points: Points
    _has_own_reference: bool
    outcomes: tuple[Outcome, ...]
    """The outcome of the solve from the reference to each density."""
    checks: Mapping[Pair, Outcome]
    """The pairs (i, j) that were solved directly, as in a `DistanceTable`, to measure `error`."""
    reused: int = 0
    """How many of the solves came from the journal."""
    labels: tuple[Any, ...] | None = None
    """The labels of the densities, if they came in a DataFrame."""

    def __repr__(self) -> str:
        return f"<Embedding of {self.count} densities: {self.summary}>"

    def _repr_html_(self) -> str:
        caption = f"An embedding's estimates of {self.distance_name}: {self.summary}. {self.caveat or ''}"
        return distances_as_html(caption.strip(), self.distances, self.labels, self.labels)

    @property
    def count(self) -> int:
        """K, the number of densities."""
        return len(self.outcomes)

    @property
    def vectors(self) -> Floats:
        """(K, D): the vector of each density, in float32; NaN if its solve has not converged."""
        return self._points.vectors

    @property
    def distances(self) -> Floats:
        """(K, K): the Euclidean distances between the vectors."""
        return self._points.distances

    @property
    def reference(self) -> Floats:
        """(V,): the density that every solve starts from, in the units of `Solution.density_at`."""
        return self._points.space.reference

    @property
    def mesh(self) -> Mesh:
        """The mesh that it was solved on."""
        return as_mesh(self._points.space.ground.surface)

    @property
    def settings(self) -> Settings:
        """The settings of each solve."""
        return self._points.settings

    @property
    def distance_name(self) -> str:
        """The name of the distance that `distances` approximate: "W2" or "WFR distance"."""
        return self.settings.distance.name

    @property
    def ratios(self) -> dict[Pair, float]:
        """For each of `checks` that has converged: the distance between the vectors, over the true one."""
        return {
            pair: float(self.distances[pair]) / outcome.distance
            for pair, outcome in self.checks.items()
            if outcome.is_converged and outcome.distance
        }

    @property
    def error(self) -> float:
        """The largest relative error among `ratios`, with the mesh's and N's; infinite if there are none."""
        return max((abs(ratio - 1) for ratio in self.ratios.values()), default=math.inf)

    @property
    def caveat(self) -> str | None:
        """A warning with its remedy if `error` is over a tenth."""
        if not _ERROR_WORTH_A_WORD < self.error < math.inf:
            return None
        farthest = max(self.checks[pair].distance for pair in self.ratios)
        wrong = [pair for pair, ratio in self.ratios.items() if abs(ratio - 1) > _ERROR_WORTH_A_WORD]
        if (farthest_wrong := max(self.checks[pair].distance for pair in wrong)) < _NEAR * farthest:
            return (
                f"The embedding is off by {describe_error(self.error)} for two near densities, "
                f"{farthest_wrong:.3g} apart where the farthest are {farthest:.3g} apart. If such small "
                "distances matter, try a larger N and a tighter tol, or refine the mesh."
            )
        remedy = "a shorter reach" if self.settings.reach else "a reach"
        cause = f"The densities may lie too far apart on a curved surface, or round walls. Try {remedy}"
        if self._has_own_reference:
            cause = "The reference may be too unlike the densities. Try their mean"
        return (
            f"Some of the embedding's distances are off by {describe_error(self.error)} or more. {cause}, "
            "or make the table of true distances. If the densities have detail as fine as the triangles, "
            "refine the mesh."
        )

    @property
    def summary(self) -> str:
        """The statuses and the error as text, such as "60 converged; within 2.1 % on 8 true pairs"."""
        return f"{describe_statuses(self.outcomes)}; {describe_check(self)}"

    def modes(self, count: int | None = None) -> Modes:
        """The first `count` principal modes, or all. There are at most K − 1, and fewer if maps repeat."""
        return modes_of(self._points, count)

    def compare(
        self,
        groups: Iterable[Hashable],
        *,
        paired: bool = False,
        subjects: Iterable[Hashable] | None = None,
        permutations: int = PERMUTATIONS,
        seed: int = 0,
    ) -> Comparison:
        """Test whether two groups differ. `groups` has one of two names for each density, or None to omit it.

        With `paired`, each subject is in both groups. `subjects` names that of each density. Without it the
        `labels` do, as "s1_pre" goes with "s1_post"; and without those, the n-th of one group goes with the
        n-th of the other. A dictionary or a pandas Series is matched to `labels` by its own.
        """
        if subjects is not None and not paired:
            raise SettingsError("The subjects are for a paired test; give paired=True too.")
        names = names_for_each(groups, self.count, self.labels, "groups")
        named = None if subjects is None else names_for_each(subjects, self.count, self.labels, "subjects")
        pairing = paired_subjects(names, self.labels, named) if paired else None
        return compare(self._points, names, pairing, permutations, seed)


def describe_check(embedding: Embedding) -> str:
    if not (count := len(embedding.ratios)):
        return "not checked"
    return f"within {describe_error(embedding.error)} on {count} true pair{'s' if count > 1 else ''}"
