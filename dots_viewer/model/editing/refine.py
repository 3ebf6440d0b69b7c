"""`refine`, the public function: it subdivides a project, or a mesh with layers in a caller's forms."""

from __future__ import annotations

from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array
from core.errors import AmbiguityError, DensityError, SettingsError, warn
from core.geometry.mesh import Mesh, mesh_of
from core.geometry.mesh_objects import MeshObject, as_surface, is_array
from core.geometry.refinement import Refinement, require_room_to_refine
from core.transport.ground.obstacles import checked_obstacles
from core.values.density import WithWalls, by_ordinal, in_order_of_index, real_numbers
from core.values.grids import grid_order
from core.values.placement import describe_counts, value_counts
from core.values.regions import Regions, check_labels_keyword, checked_regions, could_be_labels
from dots_viewer.model.editing.subdividing import subdivided_obstacles, subdivided_project, subdivided_regions
from dots_viewer.model.project import Project


class _Layer(NamedTuple):
    values: Any
    """With the mesh's vertices along the first axis."""
    axis: int
    """Along which the caller has them."""
    has_labels: bool


@overload
def refine(mesh: Project, /) -> Project: ...
@overload
def refine(mesh: MeshObject, /) -> Mesh: ...
@overload
def refine(
    mesh: MeshObject | ArrayLike,
    /,
    *layers: ArrayLike | Regions,
    obstacles: ArrayLike | None = None,
    labels: bool | None = None,
) -> Any: ...
def refine(mesh: Any, /, *layers: Any, obstacles: ArrayLike | None = None, labels: bool | None = None) -> Any:
    """Cut each triangle into four: `fine, a2, b2 = refine(mesh, a, b)`. The problem stays the same.

    It returns a `Mesh`, then each layer on it, and last the `obstacles` if they are given; with neither, the
    mesh alone. Two arrays may stand for the mesh. A `Project` gives a project with all its layers, unsolved.

    A layer has a value for each vertex, of the mesh or of its file: (V,), or many as (K, V) or (V, C).
    With `labels=True` the layers are never mixed: a new vertex takes the larger of its edge's two. With False
    they are interpolated linearly. By default each one's type says which: floats and masks are interpolated,
    and integers are labels. `Regions` always are. Give walls as `obstacles`, which keeps the open ground
    exactly; as a layer, their rim would become slow ground.
    """
    check_labels_keyword(labels)
    if isinstance(mesh, Project):
        if layers or obstacles is not None:
            raise SettingsError("A project has its own layers; give it alone, or give its .mesh with these.")
        return subdivided_project(mesh)
    if layers and is_array(mesh):
        mesh, layers = as_surface(mesh, layers[0]), layers[1:]
    else:
        mesh = as_surface(mesh)
    mesh, count = mesh_of(mesh), len(mesh.vertices)
    levels = checked_obstacles(obstacles, count)
    checked = [
        _checked(each, mesh, name, labels, obstacles is not None) for name, each in by_ordinal(layers).items()
    ]
    require_room_to_refine(mesh, sum(np.size(each.values) for each in checked) // count)
    finer = Refinement(mesh)
    refined = [_refined(each, finer) for each in checked]
    for place, layer in enumerate(layers):
        if isinstance(layer, WithWalls):  # Their NaN has spread as walls do: to each edge that ends in one.
            refined[place] = WithWalls.of(values := np.asarray(refined[place]), np.isnan(values))
    if obstacles is not None:
        refined.append(subdivided_obstacles(np.zeros(count) if levels is None else levels, finer))
    return (finer.mesh, *refined) if refined else finer.mesh


def _refined(layer: _Layer, finer: Refinement) -> Array | Regions:
    if isinstance(layer.values, Regions):
        return subdivided_regions(layer.values, finer)
    rule = finer.larger if layer.has_labels else finer.linear
    return np.ascontiguousarray(rule(layer.values).swapaxes(0, layer.axis))


def _checked(layer: Any, mesh: Mesh, name: str, labels: bool | None, has_obstacles: bool) -> _Layer:
    if isinstance(layer, Regions):
        return _Layer(checked_regions(layer, len(mesh.vertices)), 0, True)
    layer = in_order_of_index(layer, f"The {name} layer")
    try:
        values = real_numbers(layer)
        are_integers = np.asarray(layer).dtype.kind in "iu" and not np.ma.is_masked(layer)
        are_labels = are_integers if labels is None else labels
        values, axis = _by_vertex(np.asarray(layer) if are_integers and are_labels else values, mesh)
    except AmbiguityError as error:
        error.advise('ravel("C") or ravel("F")')
        raise DensityError(f"The {name} layer {error}") from None
    except DensityError as error:
        raise DensityError(f"The {name} layer {error}") from error.__cause__
    if labels is None and (doubt := _describe_reading(values, are_labels, has_obstacles)):
        warn(f"The {name} layer {doubt}")
    return _Layer(_in_mesh_order(values, mesh, are_labels), axis, are_labels)


def _describe_reading(values: Array, are_labels: bool, has_obstacles: bool) -> str:
    """A warning that starts with "has", if the caller may mean something else than their type says."""
    if are_labels:
        return (
            "has whole numbers, and is taken as labels. If it is a density, give labels=False; give "
            "labels=True to avoid this warning."
        )
    if values.ndim > 1 or not could_be_labels(values):
        return ""
    if not np.array_equal(np.unique(values), [0, 1]):
        return (
            "has whole numbers stored as floats, and is interpolated. Give labels=True if they must not be "
            "mixed, or labels=False to avoid this warning."
        )
    walls = (
        "has only 0 and 1, and is interpolated as a density. If it marks walls, give it as obstacles=, or "
        "their rim becomes slow ground."
    )
    return "" if has_obstacles else walls


def _by_vertex(values: Array, mesh: Mesh) -> tuple[Array, int]:
    """Also the axis that the vertices had. An error's message starts with "has"."""
    counts = value_counts(mesh)[:2]
    if values.ndim == 2 and values.shape[1] in counts:
        return values.T, 1
    if values.size in counts:
        return values.ravel(grid_order(values.shape, mesh)), 0
    if values.ndim == 2 and len(values) in counts:
        return values, 0
    raise DensityError(
        f"has shape {values.shape}, the mesh {describe_counts(mesh)}; give one value a vertex, or a (K, V) "
        "array."
    )


def _in_mesh_order(values: Array, mesh: Mesh, are_labels: bool) -> Array:
    """Welded copies are averaged, as in a solve; of labels, the first counts."""
    if mesh.file_order is None or len(values) != len(mesh.file_order.to_mesh):
        return values
    if not are_labels:
        return np.apply_along_axis(mesh.from_file_order, 0, values)
    vertices, firsts = np.unique(mesh.file_order.to_mesh, return_index=True)
    return values[firsts[vertices >= 0]]
