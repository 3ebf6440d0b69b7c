"""Tangential relaxation: sliding vertices over the original surface towards their neighbours' centre."""

from core.compiled import kernel, stage
from core.geometry.remesh.collapse import Limits, quality_after_move
from core.geometry.remesh.fans import Fans, others
from core.geometry.remesh.features import FREE, SLIDING, face_normal, fan_normal, freedom
from core.geometry.remesh.nearest import BoxTree, nearest
from core.geometry.remesh.vectors import Vector, dot, minus, moved, norm, put, row


@kernel
def relax_vertices(
    start: int, stop: int, mesh: Fans, faces: BoxTree, features: BoxTree, limits: Limits
) -> None:
    for vertex in range(start, stop):
        if mesh.degree[vertex] == 0:
            continue
        here, up = row(mesh.points, vertex), fan_normal(mesh, vertex)
        hold, _, one, other = freedom(mesh, vertex)
        if hold == FREE:
            shift, tree = _towards_centroid(mesh, vertex, up), faces
        elif hold == SLIDING and other >= 0:
            a = row(mesh.points, one)
            chord = minus(row(mesh.points, other), a)
            excess = 0.5 - dot(minus(here, a), chord) / dot(chord, chord)
            shift, tree = moved((0.0, 0.0, 0.0), excess, chord), features
        else:
            continue
        for step in (1.0, 0.4, 0.0):
            to = nearest(tree, moved(here, step, shift), up, mesh.pieces[vertex])[2]
            if quality_after_move(mesh, vertex, to, vertex, limits) > 0:
                put(mesh.points, vertex, to)
                break


@stage
def _towards_centroid(mesh: Fans, vertex: int, up: Vector) -> Vector:
    """The tangential part of the way to the centroid of the fan's area."""
    here, total, weight = row(mesh.points, vertex), (0.0, 0.0, 0.0), 1e-300
    corner = mesh.first[vertex]
    while corner >= 0:
        area = norm(face_normal(mesh, corner))
        for neighbour in others(mesh, corner):
            total, weight = moved(total, area, minus(row(mesh.points, neighbour), here)), weight + area
        corner = mesh.following[corner]
    return moved((0.0, 0.0, 0.0), 1 / weight, moved(total, -dot(total, up) / (dot(up, up) + 1e-300), up))
