"""Vectors as tuples, which compiled code keeps in registers."""

import math

from core.arrays import Floats
from core.compiled import inlined

Vector = tuple[float, float, float]


@inlined
def row(array: Floats, index: int) -> Vector:
    return array[index, 0], array[index, 1], array[index, 2]


@inlined
def put(array: Floats, index: int, u: Vector) -> None:
    array[index, 0], array[index, 1], array[index, 2] = u


@inlined
def minus(u: Vector, v: Vector) -> Vector:
    return u[0] - v[0], u[1] - v[1], u[2] - v[2]


@inlined
def moved(u: Vector, step: float, v: Vector) -> Vector:
    """u + step · v."""
    return u[0] + step * v[0], u[1] + step * v[1], u[2] + step * v[2]


@inlined
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@inlined
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@inlined
def norm(u: Vector) -> float:
    return math.sqrt(dot(u, u))


@inlined
def squared_distance(u: Vector, v: Vector) -> float:
    return dot(minus(u, v), minus(u, v))


@inlined
def cosine(u: Vector, v: Vector) -> float:
    """Of the angle between two vectors; 0 if either is zero."""
    return dot(u, v) / (math.sqrt(dot(u, u) * dot(v, v)) + 1e-300)


@inlined
def normal(a: Vector, b: Vector, c: Vector) -> Vector:
    """The triangle's normal times twice its area."""
    return cross(minus(b, a), minus(c, a))


@inlined
def quality(a: Vector, b: Vector, c: Vector) -> float:
    """4√3 · area / Σ side²: 1 for an equilateral triangle, 0 for a flat one."""
    sides = squared_distance(a, b) + squared_distance(b, c) + squared_distance(c, a)
    return 2 * math.sqrt(3) * norm(normal(a, b, c)) / (sides + 1e-300)
