"""An implicit step: the density that is a given one plus what its own fluxes bring. By Newton's method."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats
from core.compiled import kernel
from core.transport.descent.fluxes import Edges, Linearised, State, linearise
from core.transport.descent.network import Network

_MOST_ITERATIONS, _MOST_SWEEPS = 20, 80
_REDUCTION = 1e-3
"""Of the residual, by a linear solve."""
_LEAST_OUTLET = 1e-3
"""Of a full place with empty slopes all round, which would be singular; as a share of one in a jam."""


class Terms(NamedTuple):
    """Of the equation, on `domain.unit`."""

    duration: float
    diffusion: float
    pressure: float
    capacity: float


class Solved(NamedTuple):
    state: State
    transfers: Floats
    residual: float
    """The largest, relative to the mass at its own vertex."""
    noise: float
    """The share of the mass that rounding may have moved."""


def linearised(
    network: Network, terms: Terms, conductances: Floats, start: Floats, state: State
) -> Linearised:
    areas = network.areas
    transfers, forwards, backwards = np.zeros((3, len(conductances)))
    on_vertices = areas * (start - state.density), np.zeros(len(areas)), areas * ~state.is_full
    found = Linearised(transfers, *on_vertices, forwards, backwards)
    linearise(network.edges, conductances, state, terms.diffusion, terms.pressure, found)
    return found


def implicit_step(
    network: Network,
    terms: Terms,
    conductances: Floats,
    start: Floats,
    state: State,
    faint: float,
    tol: float,
    count: Callable[[], None],
) -> Solved | None:
    """`conductances` include the step's length, and `state` is a guess. None if it does not converge.

    Each vertex meets tol by itself, unless its density is `faint`. `count` is called before each iteration.
    """
    edges, areas = network.edges, network.areas
    for done in range(_MOST_ITERATIONS + 1):
        found = linearised(network, terms, conductances, start, state)
        sizes = areas * (state.density + faint) + found.noise / tol
        residual = float((np.abs(found.lacking) / sizes).max())
        if done and residual <= tol and found.noise.sum() < 1:
            return Solved(state, found.transfers, residual, float(found.noise.sum()))
        if done == _MOST_ITERATIONS or not residual < np.inf:
            break
        count()
        if state.is_full.any():
            around = sum(np.bincount(ends, conductances, len(areas)) for ends in (edges.tails, edges.heads))
            least = np.maximum(found.diagonal * (1 + 1e-12), _LEAST_OUTLET * terms.capacity * around + 1e-300)
            np.copyto(found.diagonal, least, where=state.is_full)
        change = _solved(edges, found, sizes)
        density = state.density + change * ~state.is_full
        crush = state.crush + change * state.is_full
        is_full = np.where(state.is_full, crush >= 0, density > terms.capacity)
        state = State(np.minimum(density * (density > 1e-150), terms.capacity), np.maximum(crush, 0), is_full)
    return None


def _solved(edges: Edges, found: Linearised, sizes: Floats) -> Floats:
    """Each row counts by its size. Only a very long step needs a whole factor. NaN if that is singular."""
    count, linalg, wanted = len(sizes), scipy.sparse.linalg, found.lacking / sizes
    inverse_pivots, scale = found.diagonal.copy(), np.abs(wanted).max() or 1
    _factorise(edges, found, inverse_pivots)

    def guessed(relative: Floats) -> Floats:
        _substitute(edges, found, inverse_pivots, change := relative * sizes)
        return change

    def applied(relative: Floats) -> Floats:
        change = guessed(relative)
        _add_neighbours(edges, found, change, product := found.diagonal * change)
        return product / sizes

    operator = linalg.LinearOperator((count, count), applied, dtype=float)
    relative, has_failed = linalg.bicgstab(operator, wanted / scale, rtol=_REDUCTION, maxiter=_MOST_SWEEPS)
    if not has_failed:
        return guessed(relative * scale)
    own = np.arange(count)
    places = np.r_[own, edges.heads, edges.tails], np.r_[own, edges.tails, edges.heads]
    matrix = scipy.sparse.csc_array((np.r_[found.diagonal, -found.forwards, -found.backwards], places))
    matrix.eliminate_zeros()
    try:
        return np.asarray(linalg.splu(matrix, "COLAMD", 0).solve(found.lacking))
    except RuntimeError:
        return np.full(count, np.nan)


@kernel
def _factorise(edges: Edges, found: Linearised, pivots: Floats) -> None:
    """An incomplete LU that changes only the diagonal, and leaves its inverse."""
    for edge in range(len(edges.tails)):
        pivots[edges.heads[edge]] -= found.forwards[edge] * found.backwards[edge] / pivots[edges.tails[edge]]
    for vertex in range(len(pivots)):
        pivots[vertex] = 1 / pivots[vertex]


@kernel
def _substitute(edges: Edges, found: Linearised, inverse_pivots: Floats, x: Floats) -> None:
    for edge in range(len(edges.tails)):
        tail = edges.tails[edge]
        x[edges.heads[edge]] += found.forwards[edge] * inverse_pivots[tail] * x[tail]
    for edge in range(len(edges.tails) - 1, -1, -1):
        head = edges.heads[edge]
        x[edges.tails[edge]] += found.backwards[edge] * inverse_pivots[head] * x[head]
    for vertex in range(len(x)):
        x[vertex] *= inverse_pivots[vertex]


@kernel
def _add_neighbours(edges: Edges, found: Linearised, x: Floats, product: Floats) -> None:
    for edge in range(len(edges.tails)):
        tail, head = edges.tails[edge], edges.heads[edge]
        product[head] -= found.forwards[edge] * x[tail]
        product[tail] -= found.backwards[edge] * x[head]
