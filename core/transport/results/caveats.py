"""Why a distance cannot be trusted, and what to do about it."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from core.arrays import Floats, dot
from core.geometry.surface import Surface
from core.transport.iterate import Status
from core.transport.problem import Problem
from core.transport.settings import Settings

ACCURACY_IN_TOLS = 10
"""How large the duality gap and the solver's error of a converged solve may be."""
ERROR_WORTH_A_WORD = 0.02
_NARROW = 2.5
"""A vertex with so many times its neighbours' density is on a peak whose σ is under 0.75 of an edge."""
_SHIFT = 1 / 8
"""Of an edge: how far sampling moves such a peak."""
_FLAT_ANGLE, _MOST_ON_SLIVERS = -2, 0.25
"""The cotangent of 153°, and a share of the mass."""


class Caveat(NamedTuple):
    text: str
    remedy: str = "solve"
    """Its first: "solve", "focus", "sharp", "tol", "refine", "subdivide" or "none"."""


class Judged(Protocol):
    """The part of `Solution` that its caveat depends on."""

    @property
    def problem(self) -> Problem: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def status(self) -> Status: ...
    @property
    def gap(self) -> float: ...
    @property
    def solver_error(self) -> float: ...
    @property
    def error(self) -> float: ...
    @property
    def distance(self) -> float: ...
    @property
    def distance_name(self) -> str: ...
    @property
    def ends(self) -> tuple[Floats, Floats]: ...
    @property
    def has_ended(self) -> bool: ...


def of_the_solve(solution: Judged, can_go_on: bool) -> Caveat | None:
    """`can_go_on` says whether the user can solve again from this solution."""
    name, settings, error = solution.distance_name, solution.settings, solution.solver_error
    if solution.problem.domain.is_coarse:
        return Caveat("This is only the draft, on a coarse copy of the mesh. Solve again to go on.")
    if solution.status == Status.CONVERGED and error == math.inf:
        return Caveat(f"An earlier version solved this, and did not check the {name}'s error. Solve again.")
    is_rough = error >= ERROR_WORTH_A_WORD and solution.error >= ERROR_WORTH_A_WORD
    if solution.status == Status.CONVERGED and is_rough:
        return Caveat(f"{_uncertain(solution)}. Tighten tol.", "tol")
    if solution.status != Status.UNCERTAIN:
        return None
    is_unpaid = solution.gap <= ACCURACY_IN_TOLS * settings.tol < error < math.inf
    cause = "some of the mass still moves at no cost" if is_unpaid else "the duality gap did not settle"
    again = "again" if settings.method == "fast" else "with the method fast"
    remedies = [f"solve {again}"] if settings.focus else [f"turn focus on, and solve {again}"]
    if settings.focus and settings.method == "fast":
        enough = 10.0 ** math.ceil(math.log10(min(max(error / ACCURACY_IN_TOLS, 2 * settings.tol), 1)))
        looser = f"raise tol to {enough:g} if that is accurate enough"
        remedies = [*remedies, looser] if can_go_on else [looser]
    remedy = ", or ".join(remedies)
    text = f"{_uncertain(solution)}: {cause}. {remedy[0].upper()}{remedy[1:]}."
    return Caveat(text, "solve" if settings.focus else "focus")


def of_the_mesh(solution: Judged) -> Caveat | None:
    """Of the triangles and of N."""
    if not solution.has_ended or not solution.distance:
        return None
    problem, error, uncertain = solution.problem, solution.error, _uncertain(solution)
    if error == math.inf:
        return Caveat(
            f"{uncertain}: the finer solve that finds its error was stopped, or had no room.", "none"
        )
    if error >= ERROR_WORTH_A_WORD and problem.follows_geodesics and not solution.settings.sharp:
        return Caveat(f"{uncertain}: the discrete flow is smeared. Turn sharp on.", "sharp")
    if (share := _on_slivers(problem.domain.unit, np.add(*solution.ends))) > _MOST_ON_SLIVERS:
        return Caveat(
            f"{100 * share:.0f} % of the mass lies on flat slivers, so the picture and plan are uncertain. "
            f"The {solution.distance_name} may be off by {describe_error(error)}. Remesh it, as the "
            "window's Refine does; subdividing keeps the angles.",
            "refine",
        )
    others = [solution.ends[1]] * len(problem.ends) if problem.has_free_end else problem.ends[::-1]
    shifts = [_unknown_shift(problem.domain.unit, *each) for each in zip(problem.ends, others, strict=True)]
    shift = math.sqrt(np.mean(np.square(shifts)) * min(len(shifts), 2) * problem.mass)
    if (doubt := shift * problem.domain.scale / solution.distance) >= ERROR_WORTH_A_WORD:
        return Caveat(
            f"The {problem.names[np.argmax(shifts)]} density has a peak that is narrower than the triangles, "
            f"so the {solution.distance_name} may be off by {describe_error(max(doubt, error))}. Refine the "
            "mesh, and then paint or import the densities again.",
            "refine",
        )
    if error < ERROR_WORTH_A_WORD:
        return None
    if solution.solver_error > error / 2:
        return Caveat(f"{uncertain}. Tighten tol.", "tol")
    more_steps = " Raise N to 7 or more." if solution.settings.steps < 7 else ""
    return Caveat(
        f"{uncertain}: the triangles are too large for this flow.{more_steps} Subdivide the mesh.",
        "subdivide",
    )


def _on_slivers(surface: Surface, density: Floats) -> float:
    """The share of the mass. Each triangle begins with its longest edge, which its largest angle faces."""
    first, second, third = surface.vertices[surface.triangles.T]
    cotangents = np.einsum("ti,ti->t", first - third, second - third) / (2 * surface.face_areas)
    masses = density[surface.triangles].sum(axis=1) * surface.face_areas
    return float(masses[cotangents < _FLAT_ANGLE].sum() / masses.sum())


def _unknown_shift(surface: Surface, density: Floats, other: Floats) -> float:
    """How far the mass that has to move may be from its true place, in the mean over all the mass."""
    areas, edges = surface.vertex_areas, surface.adjacency
    around = edges @ density / (edges @ np.ones(len(density)))
    moving = np.maximum(density - other, 0) * (density > _NARROW * around)
    return _SHIFT * dot(moving * areas, np.sqrt(areas))


def _uncertain(solution: Judged) -> str:
    text, error = f"The {solution.distance_name} is uncertain", solution.error
    return f"{text}, and may be off by {describe_error(error)}" if error < math.inf else text


def describe_error(error: float) -> str:
    """As a percentage of two digits, such as "0.012 %"."""
    if error >= 1:
        return "unknown" if error == math.inf else "over 100 %"
    percent = np.format_float_positional(100 * error, 2, unique=False, fractional=False, trim="-")
    return "under 0.0001 %" if error < 1e-6 else f"{percent} %"
