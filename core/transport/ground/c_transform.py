"""The c-transform on a surface: at each vertex y, the least of cost(d(x, y)) − price(x) over sources x.

It is at most a level if y is within some source's radius, which is the length that level + price(x) pays for.
So a race in which each source leaves early by its radius shows where the transform is under that level, and
one pass of `arrival_times` runs 16 races. The result is linear between near levels. Between far ones, y is
taken to keep its source.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.compiled import WIDEST
from core.transport.ground.domain import Domain
from core.transport.ground.travel_times import UNREACHED, arrival_times
from core.transport.ground.way_cost import WayCost

_FAR_LEVELS = 3
"""Above the range of the prices, where the best source changes slowly."""
_SHORTEST = 1e-3
"""In sizes of the mesh: the least length that the near levels span, so that float32 tells them apart."""


class Sources(NamedTuple):
    vertices: Ints
    prices: Floats
    time_left: float
    """Their ways cost 1 / this times as much, as those of prices that are this many times as high would."""

    def radii(self, cost: WayCost, levels: Floats) -> Floats:
        """(sources, levels). They go on below 0, so that a source does not appear all at once."""
        paid = np.add.outer(
            *(cost.additive(self.time_left * each) for each in (self.prices, cost.plain(levels)))
        )
        return np.sign(paid) * cost.length_for(np.abs(paid))


def c_transform(ground: Domain, cost: WayCost, sources: Sequence[Sources], near: float) -> Floats:
    """(V,) on `ground.unit`, in the mesh's units; infinite where no way leads.

    It is most accurate up to the value `near`.
    """
    highest, top = cost.additive(np.array([sources[0].prices.max(), near]))
    levels = _levels(top + highest, ground.scale, cost) - highest
    radii = np.vstack([each.radii(cost, levels) for each in sources])
    longest = radii.max(axis=0)
    beyond = (
        arrival_times(ground, np.concatenate([each.vertices for each in sources]), longest - radii) - longest
    )

    above = np.clip(np.count_nonzero(beyond > 0, axis=1), 1, WIDEST - 1)
    before, after = np.take_along_axis(beyond, above[:, None] - [1, 0], axis=1).T
    gained = np.maximum(before - after, np.finfo(np.float32).eps * ground.scale)
    gaps = np.diff(levels)[above - 1]
    radius = np.minimum(cost.longer_of_two(gained, gaps), longest[above])
    of_one_source = cost(np.maximum(radius + after, 0)) - cost(radius)
    values = levels[above] + np.where(above < WIDEST - _FAR_LEVELS, gaps * after / gained, of_one_source)
    return np.where(after < UNREACHED * ground.scale / 2, cost.plain(values), np.inf)


def _levels(near: float, size: float, cost: WayCost) -> Floats:
    """From 0 up: even in the root as far as `near`, and then wider."""
    size = min(size, 2 / cost.growth) if cost.growth else size
    root = max(np.sqrt(2 * max(near, 0)), _SHORTEST * size)
    far = np.geomspace(root, max(2 * root, size), _FAR_LEVELS + 1)[1:]
    return np.r_[np.linspace(0, root, WIDEST - _FAR_LEVELS), far] ** 2 / 2
