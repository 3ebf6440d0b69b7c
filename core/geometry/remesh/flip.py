"""Flipping edges where that improves the worse of their two triangles."""

import math

from core.compiled import kernel
from core.geometry.remesh.fans import SMOOTH, Fans, after, assign, before, on_edge, others, stands_for_edge
from core.geometry.remesh.vectors import cosine, cross, dot, minus, moved, norm, normal, quality, row

_GENTLE_BEND = math.cos(math.radians(50))


@kernel
def flip_edges(start: int, stop: int, mesh: Fans, below_quality: float, tolerance: float) -> int:
    """Flip beside triangles worse than `below_quality`, if the surface moves less than `tolerance`."""
    done = 0
    for corner in range(start, stop):
        if mesh.kind[corner] != SMOOTH or not stands_for_edge(mesh, corner):
            continue
        i = mesh.vertex[corner]
        j, k = others(mesh, corner)
        count, one, other = on_edge(mesh, i, j)
        twin = one + other - corner
        if count != 2 or mesh.vertex[twin] != j:
            continue
        m = mesh.vertex[before(twin)]
        a, b, c, d = row(mesh.points, i), row(mesh.points, j), row(mesh.points, k), row(mesh.points, m)
        worst = min(quality(a, b, c), quality(b, a, d))
        if worst >= below_quality or min(quality(a, d, c), quality(b, c, d)) <= 1.001 * worst + 1e-12:
            continue
        left, right, new_left, new_right = normal(a, b, c), normal(b, a, d), normal(a, d, c), normal(b, c, d)
        across, mean = cross(minus(b, a), minus(d, c)), moved(left, 1.0, right)
        if (
            min(dot(new_left, mean), dot(new_right, mean)) <= 0
            or cosine(new_left, new_right) < min(cosine(left, right), _GENTLE_BEND)
            or abs(dot(minus(c, a), across)) > tolerance * norm(across)
            or on_edge(mesh, k, m)[0] > 0
        ):
            continue
        assign(mesh, after(corner), m)
        assign(mesh, after(twin), k)
        mesh.kind[corner], mesh.kind[twin] = mesh.kind[after(twin)], mesh.kind[after(corner)]
        mesh.kind[after(corner)] = mesh.kind[after(twin)] = SMOOTH
        done += 1
    return done
