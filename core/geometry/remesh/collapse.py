"""Collapsing edges into one of their ends, where that keeps the topology and the shape."""

from typing import NamedTuple

from core.arrays import Array, Ints
from core.compiled import kernel, stage
from core.geometry.remesh.fans import RIM, Fans, after, assign, before, detach, has_triangle, on_edge, others
from core.geometry.remesh.features import FREE, SLIDING, fan_normal, freedom
from core.geometry.remesh.vectors import Vector, cosine, normal, quality, row, squared_distance

_SLIVER = 0.1


class Limits(NamedTuple):
    longest: float
    """No edge may grow beyond this."""
    negligible: float
    """An edge shorter than this goes even if a corner or a crease goes with it."""
    fair_quality: float
    """The worst triangle of a fan may get worse only down to this quality."""
    least_cosine: float
    """How far a triangle's normal may turn."""


@kernel
def collapse_edges(
    start: int, stop: int, mesh: Fans, edges: Ints, limits: Limits, grown: Array, budget: Ints
) -> int:
    """Collapse up to `budget[0]` edges. Vertices that have `grown` wait, which keeps the mesh even."""
    done = 0
    for index in range(start, stop):
        a, b = edges[index, 0], edges[index, 1]
        if budget[0] <= 0 or grown[a] or grown[b]:
            continue
        count, corner, _ = on_edge(mesh, a, b)
        if count == 0:
            continue
        kind = mesh.kind[corner]
        negligible = squared_distance(row(mesh.points, a), row(mesh.points, b)) < limits.negligible**2
        hold_a, kind_a, _, _ = freedom(mesh, a)
        hold_b, kind_b, _, _ = freedom(mesh, b)
        best, gone, kept = 0.0, a, b
        for source, hold, highest, target, target_hold in (
            (a, hold_a, kind_a, b, hold_b),
            (b, hold_b, kind_b, a, hold_a),
        ):
            harmless = hold == FREE or (hold == SLIDING and kind == highest)
            # A vertex yields to a higher kind. Among equals, corners stay and no two rims are joined.
            yields = max(kind_a, kind_b) > highest or (hold <= target_hold and (kind >= RIM or highest < RIM))
            if harmless or (negligible and yields):
                score = quality_after_move(mesh, source, row(mesh.points, target), target, limits)
                if score > best:
                    best, gone, kept = score, source, target
        if best > 0 and _keeps_topology(mesh, gone, kept):
            _collapse(mesh, gone, kept)
            grown[gone] = grown[kept] = True
            budget[0] -= 1
            done += 1
    return done


@stage
def quality_after_move(mesh: Fans, vertex: int, to: Vector, absorber: int, limits: Limits) -> float:
    """The worst quality in the fan with `vertex` at `to`, or 0 if that breaks the limits.

    Triangles that touch the vertex `absorber` vanish in the move.
    """
    here, worst_before, worst = row(mesh.points, vertex), limits.fair_quality, 1.0
    mean_normal = fan_normal(mesh, vertex)
    corner = mesh.first[vertex]
    while corner >= 0:
        i, j = others(mesh, corner)
        b, c = row(mesh.points, i), row(mesh.points, j)
        old_quality = quality(here, b, c)
        worst_before = min(worst_before, old_quality)
        if i != absorber and j != absorber:
            turn = cosine(normal(to, b, c), normal(here, b, c))
            if old_quality < _SLIVER:  # A sliver's own normal says little about the surface.
                turn = max(turn, cosine(normal(to, b, c), mean_normal))
            if turn < limits.least_cosine or squared_distance(to, b) > limits.longest**2:
                return 0.0
            worst = min(worst, quality(to, b, c))
        corner = mesh.following[corner]
    return worst if worst >= worst_before else 0.0


@stage
def _keeps_topology(mesh: Fans, gone: int, kept: int) -> bool:
    """The link condition: no handle or hole is pinched, no triangle doubled, and no ear cut off."""
    corner = mesh.first[gone]
    while corner >= 0:
        b, c = others(mesh, corner)
        if kept in (b, c):
            apex = b + c - kept
            if on_edge(mesh, gone, apex)[0] + on_edge(mesh, kept, apex)[0] == 2:
                return False
        elif has_triangle(mesh, kept, b, c):
            return False
        else:
            for neighbour in (b, c):
                if on_edge(mesh, kept, neighbour)[0] > 0 and not has_triangle(mesh, gone, kept, neighbour):
                    return False
        corner = mesh.following[corner]
    return True


@stage
def _collapse(mesh: Fans, gone: int, kept: int) -> None:
    for _ in range(on_edge(mesh, gone, kept)[0]):
        tail = on_edge(mesh, gone, kept)[1]
        apex, merged = mesh.vertex[before(tail)], max(mesh.kind[after(tail)], mesh.kind[before(tail)])
        for corner in (tail, after(tail), before(tail)):
            detach(mesh, corner)
        # The triangle's two other edges become one, of the higher kind.
        corner = mesh.first[apex]
        while corner >= 0:
            b, c = others(mesh, corner)
            if b in (gone, kept):
                mesh.kind[corner] = merged
            if c in (gone, kept):
                mesh.kind[before(corner)] = merged
            corner = mesh.following[corner]
    while mesh.first[gone] >= 0:
        assign(mesh, mesh.first[gone], kept)
