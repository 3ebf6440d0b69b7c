"""The script that reads 3MF and COLLADA in a process of its own, where it can be cancelled.

See `isolated.py`. Its own arguments: "3mf" or "dae", and the largest number of vertices. It imports
nothing of the project.
"""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np


class Part(NamedTuple):
    vertices: Any
    matrix: Any
    corners: Any
    sizes: Any
    colours: Any = None


def refuse(cause: str) -> NoReturn:
    print(cause)
    sys.exit(2)


def parts_of_3mf(path: str) -> Iterator[Part]:
    import trimesh

    scene = trimesh.load_scene(path, file_type="3mf", process=False)
    placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
    for name, mesh in scene.geometry.items():  # In the order of the file's objects.
        for matrix in (matrix for matrix, used in placed if used == name):
            yield Part(mesh.vertices, matrix, mesh.faces.ravel(), np.full(len(mesh.faces), 3))


def parts_of_collada(path: str, notes: list[str]) -> Iterator[Part]:
    """Through the library that trimesh uses, since trimesh itself drops the numbering of the vertices."""
    import collada
    from collada.common import DaeBrokenRefError, DaeUnsupportedError

    document = collada.Collada(path, ignore=[DaeUnsupportedError, DaeBrokenRefError])
    if document.errors:
        notes.append(
            f"Skipped what pycollada could not read: {' '.join(str(document.errors[0]).split())[:100]}."
        )
    scene = document.scene or next(iter(document.scenes), None)
    if scene is None:
        placed = [geometry.bind(np.eye(4), {}) for geometry in document.geometries]
    else:
        skins = [each.geometry for each in scene.objects("controller") if hasattr(each, "geometry")]
        placed = [*scene.objects("geometry"), *skins]
    for geometry in placed:
        # Primitives that differ only in material share their vertices.
        sharing: dict[str, list[Any]] = {}
        for primitive in geometry.original.primitives:
            if not isinstance(primitive, collada.lineset.LineSet) and primitive.vertex is not None:
                sharing.setdefault(primitive.sources["VERTEX"][0][2], []).append(primitive)
        for primitives in sharing.values():
            corners = np.concatenate([each.vertex_index.ravel() for each in primitives])
            sizes = [getattr(each, "vcounts", np.full(len(each), 3)) for each in primitives]
            yield Part(
                primitives[0].vertex, geometry.matrix, corners, np.concatenate(sizes), colours_of(primitives)
            )


def colours_of(primitives: list[Any]) -> Any:
    """COLLADA colours corners; a vertex gets the mean of its own."""
    totals, counts = np.zeros((len(primitives[0].vertex), 3)), np.zeros((len(primitives[0].vertex), 1))
    for primitive in primitives:
        for offset, _, _, _, source in primitive.sources.get("COLOR", [])[:1]:
            corners = primitive.vertex_index.ravel()
            np.add.at(totals, corners, source.data[primitive.index[..., offset].ravel(), :3])
            np.add.at(counts, corners, 1)
    return totals / np.where(counts > 0, counts, np.nan)


def main(path: str, output: str, form: str, limit: str) -> None:
    notes, parts, count = list[str](), list[Part](), 0
    try:
        for part in parts_of_3mf(path) if form == "3mf" else parts_of_collada(path, notes):
            if ((part.corners < 0) | (part.corners >= len(part.vertices))).any():
                refuse(f"a face has an index out of range, in a part with {len(part.vertices):,} vertices")
            matrix = np.asarray(part.matrix, float)
            placed = part.vertices @ matrix[:3, :3].T + matrix[:3, 3]
            colours = np.full(placed.shape, np.nan) if part.colours is None else part.colours
            parts.append(Part(placed, matrix, part.corners.astype(np.int64) + count, part.sizes, colours))
            if (count := count + len(placed)) > int(limit):
                refuse(f"it has at least {count:,} vertices, and the limit is {int(limit):,}")
    except Exception as error:  # Whatever the library's code happens to meet.
        refuse(f"it is truncated or damaged ({type(error).__name__}: {str(error)[:100]})")
    if not parts:
        refuse("its scene has no faces")
    names = "vertices", "corners", "sizes", "colours"
    arrays: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    if np.isnan(arrays["colours"]).all():
        del arrays["colours"]
    np.savez(output, notes=np.array(notes, str), **arrays)


if __name__ == "__main__":
    main(*sys.argv[1:])
