"""The gradient of the squared distance by the two densities.

Half of it is the price of mass at that end: −φ(0) or φ(1). Where there is no mass the solver leaves φ
undetermined. New mass there takes the cheapest way from the rest, whose price is the c-transform.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from core.arrays import Array, Floats, dot, weighted_quantiles
from core.errors import SettingsError
from core.geometry.surface import Surface
from core.parallel.mapping import mapped
from core.transport.ground.balance import masses_on_pieces
from core.transport.ground.c_transform import Sources, c_transform
from core.transport.ground.way_cost import WayCost
from core.transport.iterate import Status
from core.transport.problem import Problem

_UNRESOLVED, _FRINGE, _THIN, _RINGS = 4, 3e-3, 0.05, 2
"""φ is not trusted on the thinnest vertices that hold 4 · tol of the mass, if they are also thin beside their
piece's peak; at the end that gains mass, nor under 4 · tol of the usual density. Nor on those that hold
0.3 %, if they are thin beside a vertex two edges away."""
_UNDER_WAY = 0.25
"""Once under way, the discrete flow has a faint front an edge or two ahead, on which new mass draws. So its
density after this share of the time is a source too."""
_THIN_FRONT, _HAZE = 1e-3, 10
"""Of that density this share is left out, or so many times tol: the iteration leaves a haze of that size."""


def levelled(problem: Problem, phi: Floats, ends: Sequence[Floats]) -> Floats:
    """Columns of φ from t = 0 to 1, in the mesh's units.

    Without growth each piece has its own constant. With this one both ends pay alike on it, which makes the
    fewest ways between the pieces of a region look cheap.
    """
    unit, phi = problem.domain.unit, phi.astype(float) * problem.domain.scale**2
    if problem.growth:
        return phi
    paid = masses_on_pieces(unit, ends[0] * phi[:, 0] + ends[1] * phi[:, -1])
    return phi - (paid / (masses_on_pieces(unit, ends[0] + ends[1]) + 1e-300))[unit.pieces, None]


def require_gradient(problem: Problem, kind: str, cut_short_by: Status | None) -> None:
    """`kind` names the result."""
    if problem.has_free_end:
        raise SettingsError(
            f"A {kind} has no gradient, since its end is not given. Solve between two densities for one."
        )
    settings = problem.settings
    if settings.theta or settings.capacity:
        cause = "θ" if settings.theta else "a capacity"
        raise SettingsError(
            f"There is no gradient with {cause}, since the {settings.distance.name} is no distance between "
            f"the densities. Solve without {cause}."
        )
    if cut_short_by:
        raise SettingsError(
            f'There is no gradient of a solve whose status is "{cut_short_by}". Let it end; for a quicker '
            "one, raise tol."
        )


def gradients(problem: Problem, phi: Floats, rho: Floats) -> tuple[Floats, Floats]:
    """By the values given as the initial and as the terminal density, on the caller's vertices."""
    steps = problem.steps
    step = round(_UNDER_WAY * steps)
    phi = levelled(problem, phi[:, [0, step, steps - step, steps]], problem.ends)

    def by_end(end: int) -> Floats:
        way = 1 if end else -1  # The initial end is the terminal one of the flow run backwards.
        (first, last), own = problem.ends[::way], way * phi[:, ::way]
        starts = [(1.0, first, own[:, 0])]
        if step:
            starts.append((1 - step / steps, rho[:, ::way][:, step - 1 : step + 1].mean(axis=1), own[:, 1]))
        return _by_values(problem, problem.given[end], _last_prices(problem, starts, last, own[:, -1]))

    initial, terminal = mapped(by_end, [0, 1])
    return initial, terminal


def _last_prices(
    problem: Problem, starts: Sequence[tuple[float, Floats, Floats]], last: Floats, phi: Floats
) -> Floats:
    """On the whole ground. Each start has the time that is left, the density and φ."""
    domain, ground, cost = (
        problem.domain,
        problem.domain.whole,
        WayCost(problem.growth / problem.domain.scale),
    )
    on_ground = np.searchsorted(ground.vertex_ids, domain.vertex_ids)
    is_solid, tol = partial(_is_solid, domain.unit, ground.unit.pieces[on_ground]), problem.settings.tol
    usual = dot(last**2, domain.unit.vertex_areas) / dot(last, domain.unit.vertex_areas)
    if (is_known := is_solid(last, _UNRESOLVED * tol, _FRINGE, _UNRESOLVED * tol * usual)).sum() == len(
        ground.vertex_ids
    ):
        return phi
    sources, shares = [], [(_UNRESOLVED * tol, _FRINGE), (max(_HAZE * tol, _THIN_FRONT), 0)]
    for (time_left, density, earlier), thin in zip(starts, shares, strict=False):
        held = is_solid(density, *thin)
        sources.append(Sources(on_ground[held], -earlier[held], time_left))
    prices = c_transform(ground, cost, sources, max(phi[is_known].max(), -sources[0].prices.min()))
    if cost.growth:
        prices = _in_steps(prices * cost.growth**2 / 2, problem.steps) * 2 / cost.growth**2
    prices[on_ground[is_known]] = phi[is_known]
    return prices


def _is_solid(
    unit: Surface, pieces: Array, density: Floats, unresolved: float, fringe: float, floor: float = 0
) -> Array:
    """Where φ is trusted. `unresolved` and `fringe` are shares of the mass, and `floor` is a density."""
    nearby = density = np.fmax(density, 0)
    for _ in range(_RINGS):
        nearby = np.maximum.reduceat(nearby[unit.adjacency.indices], unit.adjacency.indptr[:-1])
    peaks = np.zeros(pieces.max() + 1)
    np.maximum.at(peaks, pieces, density)
    cuts = weighted_quantiles(density, density * unit.vertex_areas, min(unresolved, 0.5), fringe)
    faint = max(cuts[0], floor)
    least = np.maximum(np.minimum(faint, _THIN * peaks[pieces]), np.minimum(cuts[1], _THIN * nearby))
    return np.asarray((density > 0) & (density >= least * (1 - 1e-9)))


def _in_steps(prices: Floats, steps: int) -> Floats:
    """Prices u = φ / 2δ² at t = 1, as the solver's steps give them where the mass fades or grows steeply.

    In place u follows u′ = −u², and a step allows N (u₁ − u₀) + (u₀² + u₁²) / 2 ≤ 0. Mass that grows from
    nothing starts from u = N, which allows the most.
    """
    fading = np.minimum(prices, 0)
    stepped = np.append(fading / (1 - fading), steps)
    for _ in range(steps):
        stepped = np.sqrt(np.maximum(steps**2 + 2 * steps * stepped - stepped**2, 0)) - steps
    return np.where(prices < 0, stepped[:-1], np.minimum(prices, stepped[-1]))


def _by_values(problem: Problem, given: Floats, prices: Floats) -> Floats:
    """From the prices of mass on the whole ground to the derivatives by the `given` values."""
    ground = problem.domain.whole
    areas, is_reached = ground.open_areas, ground.on_vertices(np.isfinite(prices))
    prices = np.where(is_reached, ground.on_vertices(prices), 0)
    if not problem.growth:  # Scaling to mass 1 takes from all the mass what is added to a part.
        peak = given.max()
        masses = given / peak * areas
        prices = is_reached * (prices - dot(prices, masses) / masses.sum()) / masses.sum() / peak
    return 2 * prices * areas
