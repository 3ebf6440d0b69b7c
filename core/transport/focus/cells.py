"""Partitioning a surface into Voronoi cells, whose seeds are the vertices of a coarse copy.

Cells grow along edges, so what is close only in space stays apart. A fine triangle on which three cells
meet gives a coarse one. Where two cells touch and no coarse triangle joins them, as on a bridge, in a
door or round a thin tube, they are split until one does.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import kernel
from core.geometry.surface import Surface
from core.transport.ground.domain import Domain

_FLATTER = 0.05
"""A coarse triangle is left out if it is this much flatter than the fine one that it stands for."""


class VoronoiCells(NamedTuple):
    seeds: Ints
    """(cells,): the vertex from which each grew."""
    labels: Ints
    """(V,): the cell of each vertex."""
    triangles: Ints
    """(coarse triangles, 3), of cells."""


class _Growth(NamedTuple):
    starts: Ints
    neighbours: Ints
    lengths: Floats
    """Of the edges, in radii of a cell."""
    distances: Floats
    """From each vertex to its cell's seed."""
    owners: Ints
    """That seed."""
    queue: Ints
    is_queued: Array


def cells_of(domain: Domain, count: int) -> VoronoiCells:
    """About `count` cells on `domain.unit`; more where its shape or its ground needs them."""
    unit, size = domain.unit, len(domain.unit.vertices)
    edges = unit.adjacency
    starts, neighbours = (np.asarray(each, np.int32) for each in (edges.indptr, edges.indices))
    # Half of an edge's length is that it is one edge, so cells follow a graded mesh.
    lengths = domain.edge_graph.data / (2 * np.sqrt(unit.area / count)) + np.sqrt(count / size) / 2
    if domain.obstacles is not None:  # Cells end where the ground changes, so that a thin road is kept.
        levels = np.log1p(-domain.obstacles[domain.vertex_ids])
        lengths += np.abs(np.repeat(levels, np.diff(starts)) - levels[neighbours])
    scratch = np.full(size, np.inf), np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(size, bool)
    growth = _Growth(starts, neighbours, lengths, *scratch)
    # Seeds on the boundary keep the outline, and with it the length of a way round a wall.
    _sow(growth, np.concatenate([neighbours[edges.data == 1], np.arange(size)]), 1.0)
    while True:
        triangles, wanted = _coarse_triangles(unit, growth)
        if not len(wanted):
            break
        _sow(growth, wanted, np.finfo(float).tiny)
    is_seed = growth.distances == 0
    number = np.cumsum(is_seed) - 1
    return VoronoiCells(np.flatnonzero(is_seed), number[growth.owners], number[triangles])


def _coarse_triangles(unit: Surface, growth: _Growth) -> tuple[Ints, Ints]:
    """Triangles of seeds; and new seeds, one for each pair of cells or lone cell that they leave out."""
    size, found = len(unit.vertices), np.empty(len(unit.triangles), np.int64)
    fine = unit.triangles[found[: _on_borders(unit.triangles, growth.owners, found)]]
    owners = growth.owners[fine].astype(np.int64)
    following = np.roll(owners, 1, axis=1)
    pairs = np.minimum(owners, following) * size + np.maximum(owners, following)
    meets = np.flatnonzero((owners != following).all(axis=1))
    solid = meets[_fatness(unit, owners[meets]) >= _FLATTER * _fatness(unit, fine[meets])]

    rows, sides = np.nonzero((owners != following) & ~np.isin(pairs, pairs[solid]))
    corners = fine[rows, growth.distances[fine[rows]].argmax(axis=1)]
    in_triangle = np.zeros(size, bool)
    in_triangle[owners] = True
    lone = np.flatnonzero(~in_triangle[growth.owners])
    wanted = [
        _farthest(growth, corners, pairs[rows, sides]),
        _farthest(growth, lone, growth.owners[lone]),
    ]
    return owners[solid], np.concatenate(wanted)


def _farthest(growth: _Growth, vertices: Ints, groups: Ints) -> Ints:
    """From each group, the vertex that is farthest from its seed."""
    order = np.argsort(-growth.distances[vertices], kind="stable")
    return vertices[order[np.unique(groups[order], return_index=True)[1]]]


def _fatness(unit: Surface, triangles: Ints) -> Floats:
    """Area over the sum of the squared sides."""
    corners = unit.vertices[triangles]
    squares = ((corners - np.roll(corners, 1, axis=1)) ** 2).sum(axis=(1, 2))
    return Surface(unit.vertices, triangles).face_areas / (squares + np.finfo(float).tiny)


@kernel
def _on_borders(triangles: Ints, owners: Ints, found: Ints) -> int:
    count = 0
    for t in range(len(triangles)):
        first = owners[triangles[t, 0]]
        if first != owners[triangles[t, 1]] or first != owners[triangles[t, 2]]:
            found[count], count = t, count + 1
    return count


@kernel
def _sow(growth: _Growth, candidates: Ints, apart: float) -> None:
    """Each candidate at least `apart` from every seed becomes one, and takes the vertices nearest to it.

    Edges within a cell differ little in length, so a plain queue does the work of Dijkstra's heap.
    """
    distances, queue, size = growth.distances, growth.queue, len(growth.queue)
    for seed in candidates:
        if distances[seed] < apart:
            continue
        distances[seed], growth.owners[seed], queue[0] = 0.0, seed, seed
        head, tail, waiting = 0, 1, 1
        while waiting:
            vertex = queue[head]
            head, waiting, growth.is_queued[vertex] = (head + 1 if head + 1 < size else 0), waiting - 1, False
            for edge in range(growth.starts[vertex], growth.starts[vertex + 1]):
                other, distance = growth.neighbours[edge], distances[vertex] + growth.lengths[edge]
                if distance < min(distances[other], 1.0):
                    distances[other], growth.owners[other] = distance, seed
                    if not growth.is_queued[other]:
                        queue[tail], growth.is_queued[other] = other, True
                        tail, waiting = (tail + 1 if tail + 1 < size else 0), waiting + 1
