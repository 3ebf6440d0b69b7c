"""Compares each result that claims to have converged with fresh solves on the whole surface."""

from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

import dots_viewer as dots
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.segments import SegmentState, segments_of
from tests.combinations import crowds

_REFERENCE = {"tol": 5e-6, "focus": False, "method": "fast", "max_iterations": 8000, "time_limit": None}
MOST_UNDERESTIMATE = 3
"""The true error may exceed `Solution.solver_error` by this factor, and `tol` is allowed for beside it."""


class Comparison(NamedTuple):
    true_error: float
    estimate: float
    tol: float
    doubt: float
    """The reference's own estimated error."""


class Judge:
    def __init__(self):
        self.comparisons, self._references, self._seen = [], {}, set()

    def check(self, project):
        """It knows the problems from the project's arrays alone, and so also finds stale results."""
        segments = segments_of(project)
        if _is_crowd(project) and not project.kind.crowd.plans_ahead:
            if project.is_solved:
                crowds.check_gradient_flow(project)
            return
        for ends, (state, solution) in zip(project.painting.segment_densities, segments, strict=True):
            if state == SegmentState.CONVERGED:
                self._compare(solution, project, ends)
        if project.is_solved:
            assert [segment.state for segment in segments] == [SegmentState.CONVERGED] * len(segments)
            for ends, solution in zip(project.painting.segment_densities, project.flow.segments, strict=True):
                self._compare(solution, project, ends)

    def check_twins(self, project, random):
        """The first segment backwards; and in other units of length and of density."""
        if _is_crowd(project):
            return
        mesh, ends, options = project.mesh, project.painting.segment_densities[0], _options(project)
        weights = weights_of(project.kind)
        swapped = _solve(mesh, ends[::-1], weights and weights[::-1], options)
        if swapped.status == "converged":
            self._compare(swapped, project, ends)
        size, weight = 10 ** random.uniform(-3, 3, 2)
        reach, larger = (
            options["reach"] and size * options["reach"],
            dots.Mesh(size * mesh.vertices, mesh.triangles),
        )
        capacity = options["capacity"] and options["capacity"] * (weight if reach else size**-2)
        scaled = _solve(
            larger, weight * np.array(ends), weights, options | {"reach": reach, "capacity": capacity}
        )
        if scaled.status == "converged":
            self._compare(scaled, project, ends, size * (size * weight**0.5 if reach else 1))

    def _compare(self, solution, project, ends, unit=1.0):
        tol, options = project.settings.tol, _options(project) | _REFERENCE
        arrays = (
            project.mesh.vertices,
            *ends,
            project.painting["obstacles"],
            np.array(weights_of(project.kind) or 0),
        )
        key = (
            *(each.tobytes() for each in arrays),
            repr(replace(project.settings, method="fast").of_problem),
            project.kind,
        )
        if key not in self._references:
            self._references[key] = (
                crowds.solved_afresh(project, **_REFERENCE)
                if _is_crowd(project)
                else _reference(project.mesh, ends, weights_of(project.kind), options)
            )
        reference = self._references[key]
        difference = abs(_size(solution) / unit - _size(reference)) / max(_size(reference), 1e-5)
        difference = max(
            difference,
            abs(solution.discrete_distance / unit - reference.discrete_distance)
            / max(reference.discrete_distance, 1e-5),
        )
        assert solution.solver_error <= 10 * tol
        assert difference <= 10 * tol + reference.solver_error, (solution, reference, solution.solver_error)
        assert difference <= MOST_UNDERESTIMATE * solution.solver_error + tol + reference.solver_error, (
            difference,
            solution.solver_error,
        )
        assert solution.is_sharp == (project.used_settings.sharp and not project.why_not_sharp)
        _compare_true_distances(solution, reference, unit)
        if (key, solution.discrete_distance) not in self._seen:
            self._seen.add((key, solution.discrete_distance))
            self.comparisons.append(
                Comparison(difference, solution.solver_error, tol, reference.solver_error)
            )


def _compare_true_distances(solution, reference, unit):
    """Sharp or not, each must be within its `error` of the same truth."""
    difference = abs(solution.distance / unit - reference.distance) / max(reference.distance, 1e-5)
    assert difference <= MOST_UNDERESTIMATE / 2 * (solution.error + reference.error), (solution, reference)


def _is_crowd(project):
    return isinstance(project.kind, dots.ToGoal)


def _size(solution):
    """The unweighted root mean square of a barycentre's distances, for which `error` holds too."""
    return np.sqrt(np.mean([flow.discrete_distance**2 for flow in solution.flows]))


def _solve(mesh, ends, weights, options):
    if not weights:
        return dots.solve(mesh, *ends, **options)
    return dots.barycentre(
        mesh, ends, weights, **{name: options[name] for name in options.keys() - {"method"}}
    )


def _reference(mesh, ends, weights, options):
    try:
        return _solve(mesh, ends, weights, options)
    except dots.UnbalancedPiecesError:  # By less than the project's tol allows, but more than its own.
        return _solve(mesh, dots.balance_pieces(mesh, ends, obstacles=options["obstacles"]), weights, options)


def _options(project):
    return asdict(project.settings) | {"obstacles": np.array(project.painting["obstacles"])}
