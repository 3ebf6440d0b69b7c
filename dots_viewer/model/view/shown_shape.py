"""The shape that is drawn: a blend of the mesh and its other shape, with the hemispheres arranged."""

from functools import lru_cache

import numpy as np

from core.arrays import Ints
from core.errors import ProjectError
from core.geometry.joined_mesh import halves_of
from core.geometry.mesh import Mesh
from core.geometry.shapes.shape import Shape, flat_side

_GAP = 0.06
_TOUCHING = 0.05
"""Folded hemispheres reach this far past each other. Both are shares of the length of one."""
_QUARTER_TURNS = {"lateral": 1, "medial": -1}


@lru_cache(maxsize=4)
def shown_shape(mesh: Mesh, shape: Shape | None, blend: float, hemispheres: str) -> Shape:
    """The arguments after `mesh` are as in `Project` and `Look`."""
    if shape is not None and not (shape.mesh is mesh or shape.mesh.is_like(mesh)):
        raise ProjectError("The project's shape is of another mesh; call shown_on again, or set it to None.")
    shown = shape if shape is not None and blend > 0 else own_shape(mesh)
    if not shown.is_true and blend < 1:
        shown = shown.morphed(blend)
    if (halves := halves_of(mesh)) is not None:
        turns = 0 if shape is not None and is_flat(shape) else _QUARTER_TURNS.get(hemispheres, 0)
        shown = _arranged(shown, halves[shown.sources], turns, hemispheres != "together")
    return shown


@lru_cache(maxsize=1)
def is_flat(shape: Shape) -> bool:
    """Each hemisphere may lie at a height of its own."""
    halves = halves_of(shape.mesh)
    sides = (
        np.zeros(len(shape.faces), int) if halves is None else halves[shape.mesh.triangles[shape.faces, 0]]
    )
    return all(flat_side(shape.part(sides == side).surface) is not None for side in np.unique(sides))


@lru_cache(maxsize=1)
def halves_coincide(mesh: Mesh) -> bool:
    """As a template's two spheres do."""
    halves = halves_of(mesh)
    return halves is not None and np.array_equal(mesh.vertices[halves == 0], mesh.vertices[halves == 1])


@lru_cache(maxsize=2)
def own_shape(mesh: Mesh) -> Shape:
    return Shape.of(mesh)


def _arranged(shown: Shape, halves: Ints, turns: int, is_apart: bool) -> Shape:
    """Side by side along x. A quarter turn brings the outer side of each round to face −y."""
    points, masks = shown.surface.vertices, [halves == half for half in (0, 1)]
    if not all(mask.any() for mask in masks):
        return shown
    left, right = (points[mask] for mask in masks)
    length = max(np.ptp(each, axis=0).max() for each in (left, right))
    rotations = np.array([[[0, sine, 0], [-sine, 0, 0], [0, 0, 1]] for sine in (turns, -turns)])
    for own, rotation in zip((left, right), rotations, strict=True) if turns else ():
        middle = (own.min(axis=0) + own.max(axis=0)) / 2
        own[:] = middle + (own - middle) @ rotation
    overlap = left[:, 0].max() - right[:, 0].min()
    shift = (
        overlap + _GAP * length * (1 if turns else 3)
        if is_apart
        else min(2 * (overlap - _TOUCHING * length), overlap + 0.01 * length)
    )
    if shift <= 0 and not turns:
        return shown
    arranged, step = np.empty_like(points), np.array([shift / 2, 0, 0])
    arranged[masks[0]], arranged[masks[1]] = left - step, right + step
    if (normals := shown.inherited) is not None and turns:
        normals = normals @ rotations[halves[shown.surface.triangles[:, 0]]]
    return shown.moved(arranged, normals)
