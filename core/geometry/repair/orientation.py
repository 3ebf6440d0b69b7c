"""Consistent orientation: the triangles to flip so that neighbours agree and closed surfaces face out."""

import numpy as np

from core.arrays import Array
from core.geometry.matching import HalfEdges, linked_groups
from core.geometry.surface import Surface
from core.reporting import Report


def faces_to_turn(surface: Surface, sides: HalfEdges, report: Report) -> tuple[Array, bool]:
    """A mask of triangles, and whether some part is one-sided, like a Möbius strip, and left as it is."""
    count = len(surface.triangles)
    turn, one_sided = np.zeros(count, bool), False
    first, second = sides.pairs
    clash = sides.tails[first] == sides.tails[second]
    if clash.any():
        # Item t is the front of triangle t, and count + t its back; a group is one side of a patch.
        a, b = first // 3, second // 3
        tails, heads = np.append(a, a + count), np.append(b + count * clash, b + count * ~clash)
        front, back = linked_groups(2 * count, tails, heads, report).reshape(2, count)
        votes = np.bincount(front, minlength=2 * count)
        turn = (votes[front] < votes[back]) | ((votes[front] == votes[back]) & (front > back))
        one_sided = bool((front == back).any())
    if len(sides.lone) == 0 and not sides.crowded_edges and not one_sided:
        arms = surface.vertices[surface.triangles[:, 0]] - surface.vertices[surface.triangles[0, 0]]
        volumes = (arms * surface.area_vectors).sum(axis=1)
        if np.where(turn, -volumes, volumes).sum() < 0:
            turn = ~turn
    return turn, one_sided
