"""Finding duplicate rows, connected components, and triangles that share an edge."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Ints
from core.reporting import Report, silent

BLOCK = 500_000


def first_equal_row(rows: Array) -> Ints:
    """For each row of 8-byte numbers, the first row that equals it."""
    if len(rows) == 0:
        return np.zeros(0, np.int64)
    # Sorting one hash a row is several times faster than sorting the rows.
    keys = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        keys ^= (column + 0).view(np.uint64)  # + 0 turns -0.0 into 0.0
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            keys ^= keys >> np.uint64(31)
            keys *= np.uint64(multiplier)
    if np.diff(np.sort(keys)).all():  # Most meshes repeat nothing.
        return np.arange(len(rows))
    order, starts, lengths = _runs(keys)
    first = np.empty(len(rows), np.int64)
    first[order] = np.minimum.reduceat(order, starts).repeat(lengths)
    return np.where((rows == rows.take(first, axis=0)).all(axis=1), first, np.arange(len(rows)))


def _runs(keys: Array) -> tuple[Ints, Ints, Ints]:
    """The order that sorts `keys`, and there the start and length of each run of equal ones."""
    order, ordered = _sorted(keys)
    is_bound = np.ones(len(keys) + 1, bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_bound[1:-1])
    bounds = np.flatnonzero(is_bound)
    return order, bounds[:-1], np.diff(bounds)


def _sorted(keys: Array) -> tuple[Ints, Array]:
    """The order, and the keys in it. Sorting is several times faster than `argsort`, so where there is
    room each key carries its index in its lowest bits."""
    bits = len(keys).bit_length()
    if not len(keys) or int(keys.max()).bit_length() + bits > 63:
        order = np.argsort(keys)
        return order, keys[order]
    packed = keys.astype(np.int64, copy=False) << bits
    packed |= np.arange(len(keys))
    packed.sort()
    return packed & ((1 << bits) - 1), np.right_shift(packed, bits, out=packed)


def linked_groups(count: int, tails: Ints, heads: Ints, report: Report) -> Ints:
    """For each of `count` items, the first item that a chain of links joins it to.

    SciPy's connected components would hold up the window's thread for most of a second.
    """
    first, total = np.arange(count), len(tails)
    while len(tails):
        report(1 - len(tails) / total)
        for start in range(0, len(tails), BLOCK):
            a, b = tails[start : start + BLOCK], heads[start : start + BLOCK]
            np.minimum.at(first, np.maximum(a, b), np.minimum(a, b))
        while ((further := first[first]) != first).any():
            first = further
        tails, heads = first[tails], first[heads]
        apart = tails != heads
        tails, heads = tails[apart], heads[apart]
    return first


def group_numbers(count: int, tails: Ints, heads: Ints) -> Ints:
    """Like `linked_groups`, with the groups numbered from 0."""
    first = linked_groups(count, tails, heads, silent)
    return (np.cumsum(first == np.arange(count), dtype=np.int64) - 1)[first]


@dataclass(frozen=True)
class HalfEdges:
    """Triangle adjacency by half-edges. Side 3t + k of triangle t runs from its corner k to the next."""

    tails: Ints
    heads: Ints
    lone: Ints
    """The sides on a boundary."""
    pairs: tuple[Ints, Ints]
    """The two sides of each edge that has exactly two."""
    crowded_edges: int
    """The number of edges with more."""


def _sides_by_edge(triangles: Ints) -> tuple[Ints, Ints, tuple[Ints, Ints, Ints]]:
    """Each side's tail and head, and the runs of sides that lie on one edge."""
    tails, heads = triangles.ravel(), triangles.take([1, 2, 0], axis=1).ravel()
    keys = np.minimum(tails, heads)
    keys *= tails.max(initial=0)
    keys += tails
    keys += heads  # That is the smaller end times the number of vertices, plus the larger.
    return tails, heads, _runs(keys)


def match_sides(triangles: Ints) -> HalfEdges:
    tails, heads, (order, starts, lengths) = _sides_by_edge(triangles)
    paired = starts[lengths == 2]
    lone = order[starts[lengths == 1]]
    return HalfEdges(tails, heads, lone, (order[paired], order[paired + 1]), int((lengths > 2).sum()))


def opposite_sides(triangles: Ints) -> Ints:
    """For each side, the side that it is glued to, or −1. The sides of a non-manifold edge form a ring."""
    order, starts, lengths = _sides_by_edge(triangles)[2]
    following = np.arange(1, len(order) + 1)
    following[starts + lengths - 1] = starts
    opposite = np.empty_like(order)
    opposite[order] = order[following]
    opposite[order[starts[lengths == 1]]] = -1
    return opposite
