"""Converting mesh arguments: two arrays, or one mesh object of ours, trimesh's or pyvista's.

The libraries' objects are known by their attributes, so neither library is imported.
"""

import inspect
import os
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from core.errors import MeshError
from core.geometry.mesh import FileFaces, Mesh, mesh_of
from core.geometry.surface import Surface, checked_surface
from core.geometry.triangulation import triangulate_faces
from core.geometry.vtk_faces import describe_hidden, faces_of, is_plain

P = ParamSpec("P")
R = TypeVar("R", covariant=True)


class _WithFaces(Protocol):
    @property
    def vertices(self) -> Any: ...
    @property
    def faces(self) -> Any: ...


class _WithCells(Protocol):
    def cast_to_unstructured_grid(self) -> Any: ...


MeshObject = Surface | _WithFaces | _WithCells


class _TakesMesh(Protocol[P, R]):
    @overload
    def __call__(self, mesh: MeshObject, /, *args: P.args, **kwargs: P.kwargs) -> R: ...
    @overload
    def __call__(self, vertices: ArrayLike, triangles: ArrayLike, *args: P.args, **kwargs: P.kwargs) -> R: ...


def accepts_mesh(function: Callable[Concatenate[Any, Any, P], R]) -> _TakesMesh[P, R]:
    """Let `function(vertices, triangles, ...)` be called as `function(mesh, ...)`; it gets `(mesh, None)`."""

    signature = inspect.signature(function)

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> R:
        if not args and "mesh" in kwargs:
            args = (kwargs.pop("mesh"),)
        if args and not is_array(args[0]):
            mesh = as_mesh(args[0])
            if len(args) > 1 and isinstance(args[1], np.ndarray) and np.array_equal(args[1], mesh.triangles):
                raise MeshError("The mesh came with its triangles; give the mesh alone, or two arrays.")
            args = (mesh, None, *args[1:])
        elif len(args) > 1:
            try:
                signature.bind(*args, **kwargs)
            except TypeError:  # If the triangles were left out, say that, and not that the last argument was.
                as_surface(args[0], args[1])
        return function(*args, **kwargs)

    return call


def as_surface(vertices: ArrayLike | MeshObject, triangles: ArrayLike | None = None) -> Surface:
    """The checked surface of two arrays or of one mesh object, in the caller's vertex order."""
    given: Any = vertices
    if triangles is None:
        return as_mesh(given)
    if not is_array(given):
        raise MeshError(f"A {type(given).__name__} came with triangles; give a mesh alone, or two arrays.")
    if isinstance(given, tuple) and len(given) == 2:
        raise MeshError("The vertices and triangles came as one pair; give them as two arguments.")
    return checked_surface(given, triangles)


def as_mesh(mesh: Any) -> Mesh:
    """A checked copy of a mesh object. Nothing is repaired, so its vertices keep their numbers."""
    if isinstance(mesh, Surface):
        surface = checked_surface(mesh.vertices, mesh.triangles)
        return replace(mesh_of(mesh), vertices=surface.vertices, triangles=surface.triangles)
    if hasattr(mesh, "cast_to_unstructured_grid"):
        return _of_data_set(mesh)
    if hasattr(mesh, "to_mesh") and hasattr(mesh, "graph"):  # A trimesh Scene.
        return as_mesh(mesh.to_mesh())
    if hasattr(mesh, "vertices") and hasattr(mesh, "faces"):
        return as_mesh(Surface(mesh.vertices, mesh.faces))
    raise MeshError(_why_no_mesh(mesh))


def ensure_mesh(mesh: Any) -> Mesh:
    """A `Mesh` itself, since projects and flows compare theirs by identity. Any other goes by `as_mesh`."""
    return mesh if isinstance(mesh, Mesh) else as_mesh(mesh)


def is_array(given: object) -> bool:
    """Meshes and groups of meshes may be indexed or converted too, and are no arrays."""
    is_indexed = hasattr(given, "__getitem__") or hasattr(given, "__array__")
    is_mesh = any(hasattr(given, name) for name in ("vertices", "cast_to_unstructured_grid", "n_blocks"))
    return is_indexed and not is_mesh and not isinstance(given, str)


def _why_no_mesh(given: object) -> str:
    kind = type(given).__name__
    if isinstance(given, str | os.PathLike):
        return f"The mesh is a name, {os.fspath(given)!r}; read the file with load_mesh first."
    if is_array(given):
        return "The vertices came alone; give the triangles too, or one mesh object."
    if hasattr(given, "n_blocks"):
        return f"A {kind} holds several meshes; join them with its combine(), or give one."
    if isinstance(getattr(given, "mesh", None), Mesh):
        return f"A {kind} is not a mesh; give its .mesh."
    if hasattr(given, "vertices") and not hasattr(given, "triangles"):
        return f"A {kind} has no faces; give a surface, not points or lines."
    return f"A {kind} is not a mesh; give vertices and triangles, or a mesh of load_mesh, trimesh or pyvista."


def _of_data_set(given: Any) -> Mesh:
    def extract(grid: Any, level: int) -> Any:
        return grid.extract_surface(
            algorithm="dataset_surface", nonlinear_subdivision=level, pass_pointid=False, pass_cellid=False
        )

    data = given.copy(deep=False) if is_plain(given) else given.cast_to_unstructured_grid()
    try:
        faces = faces_of(data, extract)
    except MeshError as error:
        raise MeshError(f"The mesh is damaged: {error}. Correct it.") from error
    if not len(faces.sizes):
        raise MeshError("The mesh has no faces; give a surface, not points, lines or hidden cells.")
    points = checked_surface(data.points, [[0, 0, 0]]).vertices  # Checked before polygons are cut.
    triangles, rows = triangulate_faces(points, faces.corners, faces.sizes, faces.is_strip)
    return Mesh(
        points,
        checked_surface(points, triangles).triangles,
        report=describe_hidden(faces.hidden_count),
        file_faces=FileFaces(data.n_cells, faces.cells[rows]),
        grid=tuple(map(int, getattr(given, "dimensions", ()))),
    )
