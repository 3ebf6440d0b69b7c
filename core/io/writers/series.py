"""The input of the data writers: a solution as a time series of vertex fields."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Floats
from core.geometry.mesh import Mesh
from core.reporting import Report


@dataclass(frozen=True, eq=False)
class Series:
    mesh: Mesh
    times: Floats
    """From 0 to 1."""
    fields: Mapping[str, Callable[[float], Floats]]
    """By name: the values at a time on the repaired mesh, in the file's units. A velocity is (V, 3)."""
    summary: Mapping[str, str | int | float]
    """The result and the settings, by name."""
    paths: Callable[[Floats], Floats]
    """Particles at the given times: (times, count, 3)."""
    totals: Mapping[str, Callable[[float], float]]
    """The figures that have one value at each time, by name."""

    walls: Array | None = None
    """(V,) bool."""

    def in_file_order(self, report: Report, *names: str) -> Iterator[tuple[float, dict[str, Floats]]]:
        """Each time with these fields, by default all, on the file's vertices. Only those are computed."""
        for done, time in enumerate(map(float, self.times)):
            report(done / len(self.times))
            found = {name: np.asarray(self.fields[name](time), float) for name in names or self.fields}
            yield time, {name: self.mesh.to_file_order(values) for name, values in found.items()}
        report(1.0)
