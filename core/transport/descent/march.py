"""A gradient flow from step to step, by the second backward difference formula. It chooses their lengths.

Every test is relative to the density at its own place, so a light group is followed as well as a heavy one.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, dot
from core.compiled import compiled, kernel
from core.transport.descent.fluxes import Edges, State, conduct, dissipation, ends_along
from core.transport.descent.network import Network
from core.transport.descent.newton import Solved, Terms, implicit_step, linearised
from core.transport.ground.capacity import with_masses

_BEND_IN_TOLS, _MOST_BEND = 100, 0.03
"""How far a step should end from the line through the last two densities."""
_REJECTED, _GROWTH, _SHRINKING = 4, 2.0, 0.2
"""In that aim; and the bounds on the ratio of a step to the one before."""
_FAINT = 1e-4
"""Of the density at which the mass lies on average."""
_SHORTEST = 1e-13
"""Of the time that has passed, beside which it would be rounded away."""
_MOST_NOISE = 1e-5
"""The share of the mass that rounding may move in a step."""
_MOST_FAILURES, _MOST_CUTS = 30, 10


class Step(NamedTuple):
    """In the network's order."""

    length: float
    """A share of the duration."""
    state: State
    transfers: Floats
    speed: float
    """√(∫ ρ |v|²) at its end, for a whole duration."""
    residual: float
    error: float
    """In L1."""


class StalledError(Exception):
    """No step can be taken."""


class March:
    def __init__(
        self,
        network: Network,
        terms: Terms,
        density: Floats,
        tol: float,
        count: Callable[[], None],
    ) -> None:
        """`count` is called before each iteration."""
        self._network, self._terms, self._tol, self._count = network, terms, tol, count
        self._masses = np.bincount(network.pieces, density * network.areas).astype(float)
        self._aim = min(_BEND_IN_TOLS * tol, _MOST_BEND)
        self._faint = math.inf
        self.state = self._before = State(density, np.zeros(len(density)), np.zeros(len(density), bool))
        self._last: Step | None = None
        self.is_at_rest = False
        """Whether it changes by no more than rounding, in the longest step that rounding allows."""
        self._lower_the_faint()
        rates = linearised(network, terms, self._conductances(self.state), density, self.state).lacking
        self._wanted = math.sqrt(self._aim) / (
            terms.duration * self._size(rates / network.areas, density) or 1e-300
        )

    def steps(self, time: float, end: float) -> Iterator[Step]:
        """Between two times, unless it comes to rest."""
        failures = 0
        while time < end and not self.is_at_rest:
            left = max(math.ceil(min((end - time) / self._wanted, 1e300) - 1e-9), 1)
            length = (end - time) / float(left)
            if failures > _MOST_FAILURES or length <= _SHORTEST * time:
                raise StalledError
            with np.errstate(all="ignore"):
                step = self._attempt(length)
            failures = 0 if step else failures + 1
            if step:
                time = end if left == 1 else time + length
                yield step

    def _attempt(self, length: float) -> Step | None:
        network, terms, now, last = self._network, self._terms, self.state, self._last
        ratio = min(length / last.length, 2 * _GROWTH) if last else 0.0
        line = now.density + ratio * (now.density - self._before.density)
        guess = now._replace(density=np.where(now.is_full, now.density, np.clip(line, 0, terms.capacity)))
        start, carried = now.density.copy(), np.zeros(len(network.edges.tails))
        if last:
            np.multiply(last.transfers, ratio**2 / (1 + 2 * ratio), out=carried)
            _carry_on(network.edges, network.areas, carried, now.density, self._tol * self._faint / 10, start)
        scale = length * terms.duration * (1 + ratio) / (1 + 2 * ratio)
        solved = implicit_step(
            network,
            terms,
            scale * self._conductances(guess),
            start,
            guess,
            self._faint,
            self._tol,
            self._count,
        )
        if solved is None:
            self._wanted = _SHRINKING * length
            return None
        bend = self._size(solved.state.density - line, np.maximum(solved.state.density, now.density))
        bend = bend * ratio / (1 + ratio) if last else bend**2
        growth = min(math.sqrt(self._aim / (bend or 1e-300)), _GROWTH, _MOST_NOISE / (solved.noise or 1e-300))
        self._wanted = length * max(growth, _SHRINKING)
        if bend > _REJECTED * self._aim:
            return None
        moved = dot(np.abs(solved.state.density - line), network.areas)
        error = moved * ratio / (1 + ratio) if last else moved**2
        return self._kept(length, solved, solved.transfers + carried, scale, error)

    def _kept(self, length: float, solved: Solved, transfers: Floats, scale: float, error: float) -> Step:
        network, before = self._network, self.state
        density = with_masses(
            solved.state.density, network.areas, network.pieces, self._masses, self._terms.capacity
        )
        self._before, self.state = before, solved.state._replace(density=density)
        if _GROWTH * solved.noise > _MOST_NOISE:
            self.is_at_rest = self._size(density - before.density, density) < 10 * _MOST_NOISE
        self._lower_the_faint()
        lost = dissipation(network.edges, solved.state, *self._terms[1:3], solved.transfers)
        self._last = Step(
            length,
            self.state,
            transfers,
            self._terms.duration * math.sqrt(lost / scale),
            solved.residual,
            error,
        )
        return self._last

    def _lower_the_faint(self) -> None:
        self._faint = min(self._faint, _FAINT * dot(self.state.density**2, self._network.areas))

    def _conductances(self, state: State) -> Floats:
        network, (_, diffusion, pressure, _) = self._network, self._terms
        found = np.empty(len(network.edges.tails))
        conduct(
            network.edges,
            network.valleys,
            state,
            network.upstream,
            diffusion,
            pressure,
            found,
        )
        return found

    def _size(self, change: Floats, density: Floats) -> float:
        """Its root mean square over the ground that has mass, relative to the density nearby."""
        _spread_peaks(self._network.edges, density, nearby := density + self._faint)
        areas = self._network.areas
        return math.sqrt(dot((change / nearby) ** 2, areas) / dot(1 - self._faint / nearby, areas))


@compiled
def _carry_on(
    edges: Edges, areas: Floats, transfers: Floats, density: Floats, slack: float, end: Floats
) -> None:
    """Apply the `transfers`, cut until no density ends under −`slack`. The last cut ignores inflows."""
    for cuts in range(_MOST_CUTS + 2):
        given, taken = np.zeros(len(areas)), np.zeros(len(areas))
        for edge in range(len(transfers)):
            source, target = ends_along(edges, edge, transfers[edge])
            given[source] += abs(transfers[edge])
            taken[target] += abs(transfers[edge])
        is_short = False
        for vertex in range(len(areas)):
            end[vertex] = density[vertex] + (taken[vertex] - given[vertex]) / areas[vertex]
            is_short |= end[vertex] < -slack
            held = areas[vertex] * density[vertex] + taken[vertex] * (cuts < _MOST_CUTS)
            given[vertex] = min(held / (given[vertex] + 1e-300), 1.0)
        if not is_short:
            return
        for edge in range(len(transfers)):
            transfers[edge] *= given[ends_along(edges, edge, transfers[edge])[0]]


@kernel
def _spread_peaks(edges: Edges, density: Floats, nearby: Floats) -> None:
    for edge in range(len(edges.tails)):
        tail, head = edges.tails[edge], edges.heads[edge]
        nearby[tail], nearby[head] = max(nearby[tail], density[head]), max(nearby[head], density[tail])
