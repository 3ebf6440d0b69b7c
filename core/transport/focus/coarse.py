"""A coarse copy of a domain, whose values are read and shown on the caller's vertices."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.compiled import inlined, kernel
from core.geometry.operators import face_mean, longest_edge_first
from core.geometry.surface import Surface
from core.transport.focus.cells import VoronoiCells
from core.transport.ground.domain import Domain


@dataclass(frozen=True, eq=False, kw_only=True)
class CoarseDomain(Domain):
    """A coarse copy of the domain `fine`. `unit` joins the seeds of `cells`, and has the box of `fine`."""

    fine: Domain
    cells: VoronoiCells
    interpolation: "scipy.sparse.csr_array"
    """From the vertices of `unit` to those of `fine.unit`, linear on the coarse triangles."""

    is_coarse = True

    @classmethod
    def of_cells(cls, fine: Domain, cells: VoronoiCells) -> "CoarseDomain":
        unit = longest_edge_first(Surface(fine.unit.vertices[cells.seeds], cells.triangles))
        corners = face_mean(unit)
        around, count = corners.tocsc(), len(cells.labels)
        columns, weights = np.empty((count, 3), np.int32), np.empty((count, 3))
        star = around.indptr.astype(np.int64), around.indices.astype(np.int64)
        _locate(fine.unit.vertices, cells.labels, unit.vertices, unit.triangles, *star, columns, weights)
        rows = np.arange(0, 3 * count + 1, 3, dtype=np.int32)
        slowness = np.ones(len(unit.triangles))
        if fine.obstacles is not None:
            lengths = fine.unit.sum_at_vertices(fine.slowness * fine.unit.face_areas) / 3
            areas = fine.unit.vertex_areas
            slowness = corners @ (np.bincount(cells.labels, lengths) / np.bincount(cells.labels, areas))
        return cls(
            surface=fine.surface,
            unit=unit,
            vertex_ids=fine.vertex_ids[cells.seeds],
            triangle_ids=fine.triangle_ids,
            scale=fine.scale,
            slowness=slowness,
            obstacles=fine.obstacles,
            zoom=fine.zoom,
            share=fine.share,
            fine=fine,
            cells=cells,
            interpolation=scipy.sparse.csr_array(
                (weights.ravel(), columns.ravel(), rows), (count, len(cells.seeds))
            ),
        )

    @property
    def region(self) -> Array:
        return self.fine.region

    @property
    def open_areas(self) -> Floats:
        return self.fine.open_areas

    @cached_property
    def from_unit(self) -> "scipy.sparse.csr_array":
        return (
            self.fine.from_unit
            @ scipy.sparse.eye_array(len(self.vertex_ids), format="csr")[self.cells.labels]
        )

    def on_vertices(self, values: Array) -> Array:
        return self.fine.on_vertices(self.interpolation @ values)

    def on_triangles(self, values: Array) -> Array:
        """Each fine triangle takes the value of a coarse one at its first corner's cell."""
        at_cell = np.empty(len(self.vertex_ids), int)
        at_cell[self.unit.triangles] = np.arange(len(self.unit.triangles))[:, None]
        return self.fine.on_triangles(values[at_cell[self.cells.labels[self.fine.unit.triangles[:, 0]]]])

    def density_on_vertices(self, density: Floats) -> Floats:
        return self.on_vertices(density * self.unit.vertex_areas / self._fine_areas)

    def density_from_vertices(self, density: Floats) -> Floats:
        masses = self.fine.density_from_vertices(density) * self.fine.unit.vertex_areas
        return masses @ self.interpolation / self.unit.vertex_areas

    @cached_property
    def _fine_areas(self) -> Floats:
        """The true area that each coarse vertex stands for; chords make its own too small."""
        return self.fine.unit.vertex_areas @ self.interpolation


@inlined
def _dot(origin: Floats, first: Floats, second: Floats) -> float:
    total = 0.0
    for axis in range(3):
        total += (first[axis] - origin[axis]) * (second[axis] - origin[axis])
    return total


@kernel
def _locate(
    points: Floats,
    labels: Ints,
    seeds: Floats,
    triangles: Ints,
    starts: Ints,
    star: Ints,
    columns: Ints,
    weights: Floats,
) -> None:
    """For each point, barycentric coordinates in the triangle round its cell's seed that holds it best."""
    for v in range(len(points)):
        best = -np.inf
        columns[v, 0] = columns[v, 1] = columns[v, 2] = labels[v]
        weights[v, 0], weights[v, 1], weights[v, 2] = 1.0, 0.0, 0.0
        for entry in range(starts[labels[v]], starts[labels[v] + 1]):
            i, j, k = triangles[star[entry], 0], triangles[star[entry], 1], triangles[star[entry], 2]
            a, b, c = seeds[i], seeds[j], seeds[k]
            bb, bc, cc, pb, pc = (
                _dot(a, b, b),
                _dot(a, b, c),
                _dot(a, c, c),
                _dot(a, points[v], b),
                _dot(a, points[v], c),
            )
            inverse = 1 / (bb * cc - bc * bc)
            y, z = (cc * pb - bc * pc) * inverse, (bb * pc - bc * pb) * inverse
            if bb * cc > bc * bc and min(1 - y - z, y, z) > best:
                best, x, y, z = min(1 - y - z, y, z), max(1 - y - z, 0.0), max(y, 0.0), max(z, 0.0)
                columns[v, 0], columns[v, 1], columns[v, 2] = i, j, k
                weights[v, 0], weights[v, 1], weights[v, 2] = (
                    x / (x + y + z),
                    y / (x + y + z),
                    z / (x + y + z),
                )
                if best >= 0:
                    break
