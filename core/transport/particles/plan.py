"""The transport plan through one or more solutions, between the caller's vertices or between regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats
from core.errors import ProblemTooLargeError, SettingsError
from core.free_memory import require_bytes
from core.reporting import Report, step_of
from core.transport.particles.cloud import Sharpened
from core.transport.particles.coupling import coupling_of
from core.transport.particles.course import weighted_flows
from core.values.regions import checked_regions

_MOST_REGIONS = 5000
"""Their table takes 200 MB."""


def plan(segments: Sequence[Sharpened], report: Report) -> "scipy.sparse.csr_array":
    """See `Solution.plan`."""
    if any(each.problem.domain.is_coarse for each in segments):
        raise SettingsError("This is only the draft, and has no plan between vertices. Solve again to go on.")
    count = len(segments[0].problem.domain.surface.vertices)
    each_vertex = scipy.sparse.eye_array(count + 1, count, format="csr")
    moved = _through(segments, each_vertex, report)[0][:count].tocsr()
    moved.eliminate_zeros()
    moved.sort_indices()
    return moved


def flows_between(segments: Sequence[Sharpened], regions: object, complete: bool, report: Report) -> Floats:
    """See `Solution.flows_between`."""
    regions = checked_regions(regions, len(segments[0].problem.domain.surface.vertices))
    if (count := len(regions.names)) > _MOST_REGIONS:
        raise ProblemTooLargeError(
            f"There are {count:,} regions, and a table of flows takes up to {_MOST_REGIONS:,}. Give fewer, "
            "or use the plan between vertices, which is sparse."
        )
    require_bytes(8 * (count + 2) ** 2, f"The flows between {count:,} regions", "Give fewer.")
    labels = np.where(regions.labels < 0, count, regions.labels)
    members = scipy.sparse.csr_array(
        (np.ones(len(labels)), (labels, np.arange(len(labels)))), (count + 2, len(labels))
    )
    moved, faded = _through(segments, members, report)
    table = (moved @ members.T).toarray()
    table[:-1, -1] = faded[:-1]
    return table if complete else table[:count, :count]


def _through(segments: Sequence[Sharpened], members: Any, report: Report) -> tuple[Any, Floats]:
    """For each row of vertices: where its mass ends, and how much fades. The last row is for what grows."""
    if segments[0].problem.has_several_legs:
        flows = weighted_flows(segments[0])
        parts = [
            [weight * each for each in _through([flow], members, step_of(report, done, len(flows)))]
            for done, (weight, flow) in enumerate(flows)
        ]
        return sum(moved for moved, _ in parts), np.sum([faded for _, faded in parts], axis=0)
    moved, faded = (members * _masses(segments[0], 0)).tocsr(), np.zeros(members.shape[0])
    as_grown = scipy.sparse.csr_array(([1.0], ([len(faded) - 1], [0])), (len(faded), 1))
    for done, segment in enumerate(segments):
        # A vertex of a draft stands for many of the caller's, among which its mass is shared.
        gather, at_last = segment.problem.domain.from_unit, _masses(segment, 1) / segment.problem.mass
        initial, terminal = _masses(segment, 0) / segment.problem.mass @ gather, at_last @ gather
        own = coupling_of(segment, initial, terminal, step_of(report, done, len(segments)))
        shares = moved @ gather @ _inverse(initial)
        faded += shares @ own.faded
        arrived = shares @ own.moved + as_grown @ scipy.sparse.csr_array(
            segment.problem.mass * own.grown[None]
        )
        moved = arrived @ _inverse(terminal) @ (at_last * gather.T)
    report(1.0)
    return moved, faded


def _masses(solution: Sharpened, end: int) -> Floats:
    """At each of the caller's vertices."""
    return solution.density_at(end) * solution.problem.domain.open_areas


def _inverse(masses: Floats) -> Any:
    return scipy.sparse.diags_array(1 / np.where(masses > 1e-300, masses, np.inf))
