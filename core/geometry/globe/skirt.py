"""The band between the centres of a raster's outer cells and its edge."""

import numpy as np

from core.arrays import Ints
from core.geometry.globe.grid_mesh import Lattice, facing_out
from core.geometry.globe.sphere import Sphere
from core.geometry.matching import match_sides
from core.geometry.surface import Surface, unit_vectors


def with_skirt(lattice: Lattice, sphere: Sphere, steps: float) -> tuple[Lattice, Ints]:
    """It goes on beyond its rim by so many `steps`. Also the cell that each new vertex continues."""
    surface, quads, count = lattice.surface, lattice.quads, len(lattice.firsts)
    sides, on_rim = match_sides(surface.triangles), np.zeros(count, bool)
    tails, heads = sides.tails[sides.lone], sides.heads[sides.lone]
    on_rim[tails] = True
    outer = quads[on_rim[quads].any(axis=1)]
    turns = np.vstack([np.roll(outer, turn, axis=1) for turn in range(4)])
    is_lone = np.isin(turns[:, 0] * count + turns[:, 1], [tails * count + heads, heads * count + tails])
    first, second, behind_second, behind_first = turns[is_lone].T
    # A corner has two cells behind it, and goes on away from both.
    ends, behind = np.unique([np.append(first, second), np.append(behind_first, behind_second)], axis=1)
    cells, which = np.unique(ends, return_inverse=True)
    radii = (surface.vertices - sphere.centre) / sphere.radius
    np.add.at(beyond := radii[cells], which, steps * (radii[ends] - radii[behind]))
    radii = np.vstack([radii, unit_vectors(beyond)])
    band = np.column_stack([first, second, *(count + np.searchsorted(cells, [second, first]))])
    is_even = np.flatnonzero(is_lone) // max(len(outer), 1) % 2 == 0
    band[is_even] = np.roll(band[is_even], 1, axis=1)  # With all diagonals one way, vertices get even areas.
    triangles = np.vstack(
        [surface.triangles, facing_out(radii, np.vstack([band[:, :3], band[:, [0, 2, 3]]]))]
    )
    wider = Surface(sphere.centre + sphere.radius * radii, triangles)
    firsts = np.append(lattice.firsts, count + np.arange(len(cells)))
    return Lattice(wider, firsts, np.vstack([quads, band]), lattice.rings), cells
