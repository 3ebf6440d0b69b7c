"""The error of a whole gradient flow, in L1."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from core.arrays import Floats, dot
from core.geometry.blur import Blur
from core.reporting import Report
from core.transport.descent.march import March, StalledError
from core.transport.descent.network import Network
from core.transport.descent.newton import Terms

_OF_THE_DIFFERENCE, _OF_THE_DETAIL = 1.3, 0.3
"""Fitted to closed forms and to finer meshes; see `make bench PARTS=crowds`."""


def error_of_a_run(
    network: Network, terms: Terms, times: Floats, densities: Sequence[Floats], tol: float, report: Report
) -> float:
    """At the worst of the `times`.

    A second, cautious run shows what the drift and the steps have smeared. Both runs miss the same detail of
    the size of a triangle, which is what a blur takes from the change of the density.
    """
    unit, now, worst = network.domain.unit, 0.0, 0.0
    blurred, areas = Blur(unit), unit.vertex_areas
    march = March(network, terms, densities[0][network.order], tol, lambda: report(now), is_cautious=True)
    for (now, end), density in zip(pairwise(times.tolist()), densities[1:], strict=True):
        try:
            for _ in march.steps(now, end):
                pass
        except StalledError:
            return math.inf
        difference, change = density - march.state.density[network.ranks], density - densities[0]
        parts = _OF_THE_DIFFERENCE * np.abs(difference) + _OF_THE_DETAIL * np.abs(blurred(change) - change)
        worst = max(worst, dot(parts, areas))
    return worst
