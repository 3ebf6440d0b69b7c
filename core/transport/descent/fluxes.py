"""The mass that flows along each edge, and its derivatives.

With δ the drop of V + 2 pressure · ρ + p along an edge, the flux is Scharfetter and Gummel's:

    conductance · (δ ρ_upstream + β (ρ_tail − ρ_head)),    β = |δ| / (exp(|δ| / diffusion) − 1)

p ≥ 0 keeps a full place at the capacity. For any positive conductances the density stays positive, the energy
falls, and the equilibrium is exact. So the conductances are free to take out the smearing of upwind fluxes.
"""

import math
from typing import NamedTuple

from core.arrays import Array, Floats, Ints
from core.compiled import inlined, kernel
from core.transport.descent.upstream import Upstream

_FACTORS = 1 / 3, 2.0
"""The bounds of the density half-way along an edge, over that upstream."""
_THIN = 0.25
"""Under this share of the density below it, a slope begins to count as empty."""
_ALL_DRIFT, _ALL_DIFFUSION = 200, 1e-4
"""Péclet numbers of an edge."""
_ROUNDING = 2e-15


class Edges(NamedTuple):
    """Sorted by their tails, which have the lower numbers."""

    tails: Ints
    heads: Ints
    weights: Floats
    drops: Floats
    """Of the potential."""


class Valleys(NamedTuple):
    """Edges towards which all their triangles slope, a third corner, and what they gain if it is empty.

    The weights count on mass that passes through the corner. Without it the whole triangle conducts along the
    edge, so mass slides along a valley or a wall at its true speed, on any mesh.
    """

    edges: Ints
    tops: Ints
    gains: Floats


class State(NamedTuple):
    density: Floats
    crush: Floats
    """p."""
    is_full: Array


class Linearised(NamedTuple):
    """A step's equations at a state. The unknown of a full vertex is p, and that of any other is ρ."""

    transfers: Floats
    """The mass that goes along each edge."""
    lacking: Floats
    """The residual at each vertex, as a mass."""
    noise: Floats
    """How much of that can be rounding."""
    diagonal: Floats
    forwards: Floats
    backwards: Floats
    """How much a transfer grows with the unknown of its tail, and falls with that of its head."""


@kernel
def conduct(
    edges: Edges,
    valleys: Valleys,
    state: State,
    upstream: Upstream,
    diffusion: float,
    pressure: float,
    conductances: Floats,
) -> None:
    """Fill in the `conductances`, by Koren's limiter."""
    density = state.density
    for edge in range(len(conductances)):
        conductances[edge] = edges.weights[edge]
    for valley in range(len(valleys.edges)):
        edge = valleys.edges[valley]
        held, above = _THIN * density[edges.tails[edge]], density[valleys.tops[valley]]
        if above < held:
            conductances[edge] += valleys.gains[valley] * (1 - above / held)
    for edge in range(len(conductances)):
        drop = _drop(edges, state, pressure, edge)
        source, target = ends_along(edges, edge, drop)
        if not (conductances[edge] and density[source]):
            continue
        ahead, behind, way = density[target] - density[source], 0.0, 2 * edge + (drop < 0)
        for side in range(2):
            behind += upstream.weights[way, side] * (density[source] - density[upstream.vertices[way, side]])
        if ahead * behind > 0:
            rise = min(2 * abs(ahead), 2 * abs(behind), abs(2 * ahead + behind) / 3)
            factor = 1 + math.copysign(rise, ahead) / (2 * density[source])
            factor = min(max(factor, _FACTORS[0]), _FACTORS[1])
            conductances[edge] *= 1 + (factor - 1) * _upwindness(abs(drop), diffusion)


@kernel
def linearise(
    edges: Edges, conductances: Floats, state: State, diffusion: float, pressure: float, into: Linearised
) -> None:
    """Add the fluxes' part to `into`."""
    density = state.density
    for edge in range(len(conductances)):
        tail, head, conductance = edges.tails[edge], edges.heads[edge], conductances[edge]
        if not conductance:
            continue
        drop, first, second = _drop(edges, state, pressure, edge), density[tail], density[head]
        spreading, its_slope = _bernoulli(abs(drop), diffusion)
        forwards, backwards = max(drop, 0.0) + spreading, max(-drop, 0.0) + spreading
        upstream, downstream = (first, second) if drop > 0 else (second, first)
        mobility = upstream + its_slope * (upstream - downstream)
        transfer = into.transfers[edge] = conductance * (forwards * first - backwards * second)
        pushes = 2 * pressure * (first + second) + state.crush[tail] + state.crush[head]
        noise = _ROUNDING * conductance * (forwards * first + backwards * second + mobility * pushes)
        forwards = conductance * (mobility if state.is_full[tail] else forwards + 2 * pressure * mobility)
        backwards = conductance * (mobility if state.is_full[head] else backwards + 2 * pressure * mobility)
        into.forwards[edge], into.backwards[edge] = forwards, backwards
        into.lacking[tail] -= transfer
        into.lacking[head] += transfer
        into.noise[tail] += noise
        into.noise[head] += noise
        into.diagonal[tail] += forwards
        into.diagonal[head] += backwards


@kernel
def dissipation(edges: Edges, state: State, diffusion: float, pressure: float, transfers: Floats) -> float:
    """The energy that the transfers take away, which is ∫∫ ρ |v|²."""
    total = 0.0
    for edge in range(len(transfers)):
        if transfers[edge]:
            ratio = (state.density[edges.tails[edge]] + 1e-150) / (state.density[edges.heads[edge]] + 1e-150)
            drop = _drop(edges, state, pressure, edge) + (diffusion * math.log(ratio) if diffusion else 0.0)
            total += abs(transfers[edge] * drop)
    return total


@inlined
def ends_along(edges: Edges, edge: int, flux: float) -> tuple[int, int]:
    """The vertex that gives, and the one that takes."""
    tail, head = edges.tails[edge], edges.heads[edge]
    return (head, tail) if flux < 0 else (tail, head)


@inlined
def _drop(edges: Edges, state: State, pressure: float, edge: int) -> float:
    tail, head = edges.tails[edge], edges.heads[edge]
    crowding = 2 * pressure * (state.density[tail] - state.density[head])
    return edges.drops[edge] + crowding + (state.crush[tail] - state.crush[head])


@inlined
def _bernoulli(drop: float, diffusion: float) -> tuple[float, float]:
    """β, and its derivative."""
    if drop >= _ALL_DRIFT * diffusion:
        return 0.0, 0.0
    peclet = drop / diffusion
    if peclet < _ALL_DIFFUSION:
        return diffusion * (1 - peclet / 2 + peclet * peclet / 12), -0.5
    inverse = 1 / math.expm1(peclet)
    return drop * inverse, inverse * (1 - peclet * (1 + inverse))


@inlined
def _upwindness(drop: float, diffusion: float) -> float:
    """How far the flux is from a central one, from 0 to 1: about coth(Pe / 2) − 2 / Pe."""
    return drop / math.sqrt(drop * drop + 36 * diffusion * diffusion + 1e-300)
