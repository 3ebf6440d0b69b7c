"""The input of the data writers: a solution as a time series of vertex fields."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Floats
from core.geometry.mesh import Mesh
from core.reporting import Report


@dataclass(frozen=True, eq=False)
class Frame:
    """Values at one time for each vertex of the repaired mesh, in the file's units."""

    density: Floats
    velocity: Floats
    """(V, 3)."""
    potential: Floats
    growth: Floats | None = None
    """The rate ζ / ρ, if there is a reach."""
    obstacles: Floats | None = None

    @property
    def fields(self) -> dict[str, Floats]:
        return {name: values for name, values in vars(self).items() if values is not None}


@dataclass(frozen=True, eq=False)
class Series:
    mesh: Mesh
    times: Floats
    """From 0 to 1."""
    frame: Callable[[float], Frame]
    summary: Mapping[str, str | int | float]
    """The result and the settings, by name."""
    paths: Callable[[Floats], Floats]
    """Particles at the given times: (times, count, 3)."""
    totals: Mapping[str, Callable[[float], float]]
    """The figures that have one value at each time, by name."""

    walls: Array | None = None
    """(V,) bool."""

    def in_file_order(self, report: Report) -> Iterator[tuple[float, Frame]]:
        """Each time with its frame on the file's vertices, made only when it is asked for."""
        for done, time in enumerate(map(float, self.times)):
            report(done / len(self.times))
            fields = self.frame(time).fields
            yield time, Frame(**{k: self.mesh.to_file_order(np.asarray(v, float)) for k, v in fields.items()})
        report(1.0)
