"""The feature edges and vertices that remeshing preserves: boundaries, creases, corners and tips."""

import math

from core.compiled import inlined, kernel, stage
from core.geometry.remesh.fans import (
    CREASE,
    JUNCTION,
    RIM,
    SMOOTH,
    Fans,
    after,
    before,
    on_edge,
    others,
    stands_for_edge,
)
from core.geometry.remesh.vectors import Vector, cosine, minus, moved, norm, normal, row

FREE, SLIDING, FIXED = 0, 1, 2
"""How a vertex may move: over the surface, along its crease or rim, or not at all."""

_SHARP = math.cos(math.radians(35))
_FADED = math.cos(math.radians(20))
_STRAIGHT = math.cos(math.radians(40))


@inlined
def face_normal(mesh: Fans, corner: int) -> Vector:
    b, c = others(mesh, corner)
    return normal(row(mesh.points, mesh.vertex[corner]), row(mesh.points, b), row(mesh.points, c))


@stage
def fan_normal(mesh: Fans, vertex: int) -> Vector:
    """The area-weighted mean of the unit normals around a vertex: the shorter, the sharper its tip."""
    total, area = (0.0, 0.0, 0.0), 1e-300
    corner = mesh.first[vertex]
    while corner >= 0:
        face = face_normal(mesh, corner)
        total, area = moved(total, 1.0, face), area + norm(face)
        corner = mesh.following[corner]
    return total[0] / area, total[1] / area, total[2] / area


@stage
def freedom(mesh: Fans, vertex: int) -> tuple[int, int, int, int]:
    """How a vertex may move, its highest kind of edge, and two neighbours along features (or -1)."""
    highest, one, other, branches = SMOOTH, -1, -1, False
    corner = mesh.first[vertex]
    while corner >= 0:
        for edge, end in ((corner, after(corner)), (before(corner), before(corner))):
            neighbour = mesh.vertex[end]
            if mesh.kind[edge] != SMOOTH and neighbour != one and neighbour != other:
                branches = branches or other >= 0
                highest, one, other = max(highest, mesh.kind[edge]), neighbour, one
        corner = mesh.following[corner]
    if other >= 0:
        here = row(mesh.points, vertex)
        turn = cosine(minus(here, row(mesh.points, one)), minus(row(mesh.points, other), here))
        return FIXED if branches or turn < _STRAIGHT else SLIDING, highest, one, other
    if mesh.tips[vertex] and norm(fan_normal(mesh, vertex)) < _SHARP:
        return FIXED, highest, one, other
    return SLIDING if one >= 0 else FREE, highest, one, other


@kernel
def mark_edges(start: int, stop: int, mesh: Fans, find_creases: bool) -> None:
    """Mark the rims and, if asked, the creases. Creases that have flattened out were noise: drop them."""
    for corner in range(start, stop):
        if mesh.vertex[corner] < 0:
            continue
        count, one, other = on_edge(mesh, mesh.vertex[corner], mesh.vertex[after(corner)])
        if count != 2 or mesh.vertex[one] == mesh.vertex[other]:
            mesh.kind[corner] = JUNCTION if count > 2 else RIM
        elif corner == one and (find_creases or mesh.kind[corner] != SMOOTH):
            bend = cosine(face_normal(mesh, one), face_normal(mesh, other))
            sharp = bend < (_SHARP if find_creases else _FADED)
            mesh.kind[one] = mesh.kind[other] = CREASE if sharp else SMOOTH


@kernel
def drop_stubs(start: int, stop: int, mesh: Fans, shorter_than: float) -> None:
    """Unmark the short creases that continue at neither end, as those of a scan's noise do not."""
    for corner in range(start, stop):
        if mesh.kind[corner] != CREASE or not stands_for_edge(mesh, corner):
            continue
        a, b = mesh.vertex[corner], mesh.vertex[after(corner)]
        if norm(minus(row(mesh.points, a), row(mesh.points, b))) < shorter_than and not (
            _continues(mesh, a) or _continues(mesh, b)
        ):
            _, one, other = on_edge(mesh, a, b)
            mesh.kind[one] = mesh.kind[other] = SMOOTH


@inlined
def _continues(mesh: Fans, vertex: int) -> bool:
    hold, _, _, other = freedom(mesh, vertex)
    return hold == SLIDING and other >= 0


@kernel
def mark_tips(start: int, stop: int, mesh: Fans) -> None:
    for vertex in range(start, stop):
        mesh.tips[vertex] = norm(fan_normal(mesh, vertex)) < _SHARP
