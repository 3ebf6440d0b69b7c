"""Closing seams and cracks. Only boundary vertices are welded, so a closed surface is never touched."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Floats, Ints
from core.geometry.matching import HalfEdges, first_equal_row, linked_groups, match_sides
from core.geometry.surface import Surface
from core.reporting import Report, part_of, silent

TOLERANCE = 1e-6
"""The widest crack, as a fraction of the longest side of the bounding box."""
EDGE_FRACTION = 0.1
"""A crack is also narrower than this much of the shortest edge at either vertex, so no edge collapses."""
NEIGHBOURS = 6
BLOCK = 50_000


def weld(surface: Surface, sides: HalfEdges, report: Report) -> Ints:
    """For each vertex, the first of the vertices that it is welded to, which may be itself."""
    target = np.arange(len(surface.vertices))
    rim, last = _rim(sides), target.copy()
    report(0.2)
    target[rim] = rim[first_equal_row(surface.vertices[rim])]
    # Only a few neighbours are looked at, so a crowd of near copies may take several rounds.
    start = 0.4
    while len(rim):
        report(start)
        welded = Surface(surface.vertices, target[surface.triangles])
        if (target != last).any():
            rim, last = _rim(match_sides(welded.triangles)), target
        first = _first_near(welded, rim, part_of(report, start, (start + 1) / 2))
        if (first == rim).all():
            break
        step = np.arange(len(target))
        step[rim] = first
        target, start = step[target], (start + 1) / 2
    return target


def _rim(sides: HalfEdges) -> Ints:
    return np.flatnonzero(np.bincount(np.append(sides.tails[sides.lone], sides.heads[sides.lone])))


def _reach(surface: Surface, rim: Ints, report: Report) -> Floats:
    reach = np.full(len(surface.vertices), TOLERANCE * surface.scale)
    on_rim = np.bincount(rim, minlength=len(reach)) > 0
    around = surface.triangles[np.logical_or.reduce(on_rim[surface.triangles.T])]
    for start in range(0, len(around), BLOCK):
        report(start / len(around))
        triangles = around[start : start + BLOCK]
        points = surface.vertices[triangles]
        lengths = np.linalg.norm(points - np.roll(points, 1, axis=1), axis=2)
        shortest = np.minimum(lengths, np.roll(lengths, -1, axis=1))
        np.minimum.at(reach, triangles.ravel(), EDGE_FRACTION * shortest.ravel())
    return reach[rim]


def _first_near(surface: Surface, rim: Ints, report: Report) -> Ints:
    """For each vertex of `rim`, the first one of `rim` that a chain of cracks joins it to."""
    if len(rim) == 0:
        return rim
    points, reach = surface.vertices[rim], _reach(surface, rim, part_of(report, 0, 0.2))
    tree = scipy.spatial.KDTree(points, balanced_tree=False, compact_nodes=False)
    tails, heads = [], []
    for start in range(0, len(rim), BLOCK):
        report(0.2 + 0.6 * start / len(rim))
        own = np.arange(start, min(start + BLOCK, len(rim)))[:, None]
        gaps, others = tree.query(points[own[:, 0]], NEIGHBOURS, distance_upper_bound=reach.max())
        near = (gaps < np.minimum(reach[own], reach.take(others, mode="clip"))) & (others != own)
        tails.append(np.broadcast_to(own, near.shape)[near])
        heads.append(others[near])
    return rim[linked_groups(len(rim), np.concatenate(tails), np.concatenate(heads), part_of(report, 0.8, 1))]


def count_seam_vertices(surface: Surface) -> int:
    """How many vertices `weld` would join. Most meshes have no two in one place, which is quick to see."""
    places = np.round((surface.vertices - surface.vertices[0]) / (TOLERANCE * (surface.scale or 1)))
    if (first_equal_row(places) == np.arange(len(places))).all():
        return 0
    return int((weld(surface, match_sides(surface.triangles), silent) != np.arange(len(places))).sum())
