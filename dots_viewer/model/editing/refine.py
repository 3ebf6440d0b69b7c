"""`refine`, the public function: it subdivides a project, or a mesh with layers in a caller's forms."""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Array
from core.errors import AmbiguityError, DensityError, SettingsError, warn
from core.geometry.mesh import Mesh, mesh_of
from core.geometry.mesh_objects import MeshObject, as_surface, is_array
from core.geometry.refinement import Refinement, require_room_to_refine
from core.transport.ground.obstacles import checked_obstacles
from core.values.density import by_ordinal, in_order_of_index, real_numbers
from core.values.grids import grid_order
from core.values.placement import describe_counts, value_counts
from core.values.regions import Regions, checked_regions
from dots_viewer.model.editing.subdividing import subdivided_obstacles, subdivided_project, subdivided_regions
from dots_viewer.model.project import Project


@overload
def refine(mesh: Project, /) -> Project: ...
@overload
def refine(mesh: MeshObject, /) -> Mesh: ...
@overload
def refine(
    mesh: MeshObject | ArrayLike, /, *layers: ArrayLike | Regions, obstacles: ArrayLike | None = None
) -> Any: ...
def refine(mesh: Any, /, *layers: Any, obstacles: ArrayLike | None = None) -> Any:
    """Cut each triangle into four: `fine, a2, b2 = refine(mesh, a, b)`. The problem stays the same.

    It returns a `Mesh`, then each layer on it, and last the `obstacles` if they are given; with neither, the
    mesh alone. Two arrays may stand for the mesh. A `Project` gives a project with all its layers, unsolved.

    A layer has a value for each vertex, of the mesh or of its file: (V,), or many as (K, V) or (V, C).
    Real numbers and masks are interpolated linearly. Whole numbers and `Regions` are labels, and are never
    mixed: a new vertex takes the larger of its edge's two. Give walls as `obstacles`, which keeps the open
    ground exactly; as a layer, their rim would become slow ground.
    """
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
    checked = [_checked(each, mesh, name, obstacles is not None) for name, each in by_ordinal(layers).items()]
    require_room_to_refine(mesh, sum(np.size(values) for values, _ in checked) // count)
    finer = Refinement(mesh)
    refined = [_refined(values, axis, finer) for values, axis in checked]
    if obstacles is not None:
        refined.append(subdivided_obstacles(np.zeros(count) if levels is None else levels, finer))
    return (finer.mesh, *refined) if refined else finer.mesh


def _refined(values: Any, axis: int, finer: Refinement) -> Array | Regions:
    if isinstance(values, Regions):
        return subdivided_regions(values, finer)
    rule = finer.linear if values.dtype.kind == "f" else finer.larger
    return np.ascontiguousarray(rule(values).swapaxes(0, axis))


def _checked(layer: Any, mesh: Mesh, name: str, has_obstacles: bool) -> tuple[Any, int]:
    """With the mesh's vertices along its first axis; and the axis along which the caller has them."""
    if isinstance(layer, Regions):
        return checked_regions(layer, len(mesh.vertices)), 0
    layer = in_order_of_index(layer, f"The {name} layer")
    try:
        values = real_numbers(layer)
        are_labels = np.asarray(layer).dtype.kind in "iu" and not np.ma.is_masked(layer)
        values, axis = _by_vertex(np.asarray(layer) if are_labels else values, mesh)
    except AmbiguityError as error:
        error.advise('ravel("C") or ravel("F")')
        raise DensityError(f"The {name} layer {error}") from None
    except DensityError as error:
        raise DensityError(f"The {name} layer {error}") from error.__cause__
    if are_labels:
        warn(
            f"The {name} layer has whole numbers, and is taken as labels. If it is a density, give it with "
            "astype(float); give labels as Regions to avoid this warning."
        )
    could_be_walls = values.ndim == 1 and not (are_labels or has_obstacles)
    if could_be_walls and np.array_equal(np.unique(values), [0, 1]):
        warn(
            f"The {name} layer has only 0 and 1, and is interpolated as a density. If it marks walls, give "
            "it as obstacles=, or their rim becomes slow ground."
        )
    return _in_mesh_order(values, mesh), axis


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


def _in_mesh_order(values: Array, mesh: Mesh) -> Array:
    """Welded copies are averaged, as in a solve; of labels, the first counts."""
    if mesh.file_order is None or len(values) != len(mesh.file_order.to_mesh):
        return values
    if values.dtype.kind == "f":
        return np.apply_along_axis(mesh.from_file_order, 0, values)
    vertices, firsts = np.unique(mesh.file_order.to_mesh, return_index=True)
    return values[firsts[vertices >= 0]]
