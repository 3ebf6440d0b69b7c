"""Which boundaries and creases deserve a line. The flaps and folds of a scan would show as stray dashes."""

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.matching import group_numbers
from core.geometry.surface import Surface

_LONGEST_FLAP, _LONGEST_FOLD = 0.1, 0.3
"""In sizes of the surface."""
_MOST_EDGES_ROUND_A_FOLD = 6
_SHEET = 0.4
"""Of the squared boundary over 4π times the area: 1 for a disc, and a half for a hemisphere."""


def true_boundary(surface: Surface, edges: Ints) -> Ints:
    """A boundary that does not close is that of a flap, on an edge where more than two triangles meet."""
    chains, lengths, is_closed = _chains(surface, edges)
    return edges[(is_closed | (lengths > _LONGEST_FLAP * surface.scale))[chains]]


def true_creases(surface: Surface, edges: Ints, is_sharp: Array) -> Ints:
    """The sharp ones that run far or close on themselves, or that the other creases join to such a one."""
    chains, lengths, is_closed = _chains(surface, edges[is_sharp])
    is_ring = is_closed & (np.bincount(chains) > _MOST_EDGES_ROUND_A_FOLD)
    is_sure = (is_ring | (lengths > _LONGEST_FOLD * surface.scale))[chains]
    nets = _chains(surface, edges)[0][is_sharp]
    return edges[is_sharp][np.isin(nets, nets[is_sure])]


def bounds_a_sheet(surface: Surface, boundary: Ints) -> bool:
    """Rather than holes in a solid."""
    return bool((_chains(surface, boundary)[1] ** 2).sum() > _SHEET * 4 * np.pi * surface.area)


def _chains(surface: Surface, edges: Ints) -> tuple[Ints, Floats, Array]:
    """The connected chain of each edge; and of each chain, its length and whether it has a loop."""
    vertices, ends = np.unique(edges.ravel(), return_inverse=True)
    of_vertex = group_numbers(len(vertices), ends[::2], ends[1::2])
    chains, steps = of_vertex[ends[::2]], surface.vertices[edges[:, 0]] - surface.vertices[edges[:, 1]]
    lengths = np.bincount(chains, np.linalg.norm(steps, axis=1)).astype(float)
    return chains, lengths, np.bincount(chains) >= np.bincount(of_vertex)
