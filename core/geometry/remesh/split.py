"""Splitting edges at their midpoints."""

from core.arrays import Ints
from core.compiled import kernel
from core.geometry.remesh.fans import SMOOTH, Fans, after, assign, before, on_edge
from core.geometry.remesh.vectors import minus, moved, put, row


@kernel
def split_edges(start: int, stop: int, mesh: Fans, edges: Ints) -> int:
    """Split the edges for which the mesh has room, and count them."""
    done = 0
    for index in range(start, stop):
        a, b = edges[index, 0], edges[index, 1]
        count = on_edge(mesh, a, b)[0]
        if count == 0 or mesh.used[1] + 3 * count > len(mesh.vertex):
            continue
        middle = mesh.used[0]
        mesh.used[0] += 1
        here = row(mesh.points, a)
        put(mesh.points, middle, moved(here, 0.5, minus(row(mesh.points, b), here)))
        mesh.pieces[middle], mesh.tips[middle] = mesh.pieces[a], False
        for _ in range(count):
            tail = on_edge(mesh, a, b)[1]
            head, new = after(tail), mesh.used[1]
            mesh.used[1] += 3
            assign(mesh, new, middle)
            assign(mesh, new + 1, mesh.vertex[head])
            assign(mesh, new + 2, mesh.vertex[before(tail)])
            assign(mesh, head, middle)
            mesh.kind[new], mesh.kind[new + 1] = mesh.kind[tail], mesh.kind[head]
            mesh.kind[new + 2] = mesh.kind[head] = SMOOTH
        done += 1
    return done
