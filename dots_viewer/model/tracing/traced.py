"""What has been traced of one flow. The next flow takes over that of the segments which they share."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Floats
from core.reporting import Report, step_of
from core.transport.results.solution import Solution
from dots_viewer.model.tracing.origins import Carried, carried_through
from dots_viewer.model.tracing.trace import Path


@dataclass
class Traced:
    particles: dict[Solution, dict[type, tuple[object, Floats]]] = field(default_factory=dict)
    """For each segment, its last paths of a number and from given points."""
    origins: dict[Solution, Carried] = field(default_factory=dict)
    paths: dict[tuple[int, float], Path | None] = field(default_factory=dict)
    """The last one, by the vertex and the time that it passes."""

    def shared_with(self, segments: Sequence[Solution]) -> "Traced":
        return Traced(
            {each: self.particles[each] for each in segments if each in self.particles},
            {each: self.origins[each] for each in segments if each in self.origins},
        )

    def particles_of(self, segment: Solution, starts: int | Floats, steps: int) -> Floats:
        asked, known = (
            (starts if isinstance(starts, int) else starts.tobytes(), steps),
            self.particles.setdefault(segment, {}),
        )
        answered, paths = known.get(type(starts), (None, None))
        if paths is None or answered != asked:
            paths = segment.paths(starts, np.linspace(0, 1, steps + 1))
            known[type(starts)] = asked, paths
        return paths

    def carried(
        self, segments: Sequence[Solution], colours: Floats, report: Report | None = None
    ) -> list[Carried]:
        """Through each segment in turn. Without a `report` it traces nothing, and gives all or none."""
        found = []
        for done, segment in enumerate(segments):
            known = self.origins.get(segment)
            if not (
                known and (known.start is colours or np.array_equal(known.start, colours, equal_nan=True))
            ):
                if report is None:
                    return []
                own = step_of(report, done, len(segments))
                known = self.origins[segment] = carried_through(segment, colours, own)
            found.append(known)
            colours = known.end
        return found
