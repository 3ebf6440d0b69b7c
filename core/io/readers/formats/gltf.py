"""glTF 2 and GLB: the triangles of the default scene, placed by their nodes."""

import base64
import json
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.triangulation import strip_triangles
from core.io.readers.mesh_data import MAX_FILE_BYTES, MeshData, check_size, damaged, triangle_sizes, truncated
from core.reporting import Report

Json = dict[str, Any]
COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
TRIANGLES, STRIP, FAN = 4, 5, 6
UNREADABLE = {
    "KHR_draco_mesh_compression": "Draco compression",
    "EXT_meshopt_compression": "meshopt compression",
    "KHR_meshopt_compression": "meshopt compression",
    "EXT_mesh_gpu_instancing": "GPU instancing",
}


def read_gltf(data: bytes, folder: Path, report: Report) -> MeshData:
    try:
        text, binary = _chunks(data) if data.startswith(b"glTF") else (data, None)
        document = json.loads(text.rstrip(b"\0").decode(errors="replace"))
        if not str(document["asset"]["version"]).startswith("2"):
            raise _old_version()
        for extension in document.get("extensionsRequired", []):
            if extension in UNREADABLE:
                raise MeshError(
                    f"it uses {UNREADABLE[extension]}, which cannot be read. "
                    "Export it again without, for example from Blender."
                )
        return _Scene(document, binary, folder).mesh(report)
    except MeshError:
        raise
    except json.JSONDecodeError as error:
        raise damaged(f"its JSON is truncated or invalid at line {error.lineno}") from error
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        raise damaged(f"it is not valid glTF ({type(error).__name__}: {str(error)[:60]!a})") from error


def _old_version() -> MeshError:
    return MeshError("it is not glTF version 2. Convert it to glTF 2, or export it as OBJ.")


def _chunks(data: bytes) -> tuple[bytes, memoryview]:
    if len(data) < 20:
        raise truncated("it ends inside its header")
    version, size, text_size = struct.unpack_from("<3I", data, 4)
    if version != 2:
        raise _old_version()
    if size > len(data):
        raise truncated(f"it has {len(data):,} of its {size:,} bytes")
    return data[20 : 20 + text_size], memoryview(data)[28 + text_size :]


def _transform(node: Json) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    quaternion = np.array(node.get("rotation", [0, 0, 0, 1]), float)
    x, y, z, w = quaternion / (np.linalg.norm(quaternion) or 1)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    matrix = np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * node.get("scale", 1)
    matrix[:3, 3] = node.get("translation", 0)
    return matrix


class _Scene:
    def __init__(self, document: Json, binary: memoryview | None, folder: Path) -> None:
        self._document, self._binary, self._folder = document, binary, folder
        self._buffers: dict[int, bytes | memoryview] = {}

    def mesh(self, report: Report) -> MeshData:
        points: list[Floats] = [np.zeros((0, 3))]
        triangles: list[Ints] = [np.zeros((0, 3), np.int64)]
        extras: list[dict[str, Array]] = []
        vertex_count = triangle_count = 0
        placed = list(self._placed_meshes())
        for done, (mesh, matrix) in enumerate(placed):
            # Primitives that differ only in material share their vertices.
            spans: dict[int, tuple[int, int]] = {}
            for primitive in mesh["primitives"]:
                report(done / len(placed))
                attributes = primitive["attributes"]
                if primitive.get("mode", TRIANGLES) < TRIANGLES or "POSITION" not in attributes:
                    continue
                if (position := attributes["POSITION"]) not in spans:
                    points.append(self._accessor(position) @ matrix[:3, :3].T + matrix[:3, 3])
                    extras.append(self._extras(attributes, len(points[-1])))
                    spans[position] = vertex_count, len(points[-1])
                    vertex_count += len(points[-1])
                first, count = spans[position]
                faces = first + self._triangles(primitive, count)
                triangles.append(faces[:, ::-1] if np.linalg.det(matrix) < 0 else faces)
                triangle_count += len(faces)
                check_size(vertex_count, triangle_count)
        everywhere = [name for name in (extras[0] if extras else ()) if all(name in e for e in extras)]
        fields = {name: np.concatenate([extra[name] for extra in extras]) for name in everywhere}
        colours, corners = fields.pop("COLOR_0", None), np.concatenate(triangles).ravel()
        return MeshData(np.concatenate(points), corners, triangle_sizes(corners), fields, colours)

    def _placed_meshes(self) -> Iterator[tuple[Json, Floats]]:
        document = self._document
        nodes = document.get("nodes", [])
        if not nodes:
            yield from ((mesh, np.eye(4)) for mesh in document.get("meshes", []))
            return
        if document.get("scenes"):
            roots = document["scenes"][document.get("scene", 0)].get("nodes", [])
        else:
            roots = sorted({*range(len(nodes))} - {c for node in nodes for c in node.get("children", [])})
        waiting: list[tuple[int, Floats]] = [(root, np.eye(4)) for root in reversed(roots)]
        # A node has one parent, yet some exporters share nodes; only a loop runs through this many.
        for _ in range(10 * len(nodes) + 1000):
            if not waiting:
                return
            index, parent = waiting.pop()
            node = nodes[index]
            matrix = parent @ _transform(node)
            if "mesh" in node:
                yield document["meshes"][node["mesh"]], matrix
            waiting += [(child, matrix) for child in reversed(node.get("children", []))]
        raise damaged("its nodes contain one another")

    def _triangles(self, primitive: Json, count: int) -> Ints:
        indices = np.arange(count)
        if "indices" in primitive:
            indices = self._accessor(primitive["indices"]).astype(np.int64).ravel()
        if ((indices < 0) | (indices >= count)).any():
            raise damaged(f"a face has an index out of range, in a part with {count:,} vertices")
        if primitive.get("mode") == STRIP:
            return strip_triangles(indices, np.array([len(indices)]))
        if primitive.get("mode") == FAN:
            return np.column_stack([indices[:1].repeat(len(indices[2:])), indices[1:-1], indices[2:]])
        return indices.reshape(-1, 3)

    def _extras(self, attributes: Json, count: int) -> dict[str, Array]:
        """Vertex colours, and the scalar attributes of applications, whose names start with _."""
        extras = {}
        for name, index in attributes.items():
            if name == "COLOR_0" or (
                name[:1] == "_" and self._document["accessors"][index]["type"] == "SCALAR"
            ):
                table = self._accessor(index)
                if len(table) == count:
                    extras[name] = table[:, [0, 1, 2]] if name == "COLOR_0" else table[:, 0]
        return extras

    def _accessor(self, index: int) -> Array:
        accessor = self._document["accessors"][index]
        dtype, shape = COMPONENTS[accessor["componentType"]], (accessor["count"], WIDTHS[accessor["type"]])
        check_size(vertices=accessor["count"])
        table = self._view(accessor, dtype, shape) if "bufferView" in accessor else np.zeros(shape, dtype)
        if sparse := accessor.get("sparse"):
            rows = self._view(
                sparse["indices"], COMPONENTS[sparse["indices"]["componentType"]], (sparse["count"], 1)
            )
            table = table.copy()
            table[rows[:, 0]] = self._view(sparse["values"], dtype, (len(rows), shape[1]))
        if accessor.get("normalized") and table.dtype.kind != "f":
            return np.maximum(table / np.iinfo(table.dtype).max, -1)
        return table

    def _view(self, user: Json, dtype: str, shape: tuple[int, int]) -> Array:
        view, size = self._document["bufferViews"][user["bufferView"]], np.dtype(dtype).itemsize
        buffer = self._buffer(view["buffer"])
        start, stride = (
            view.get("byteOffset", 0) + user.get("byteOffset", 0),
            view.get("byteStride") or size * shape[1],
        )
        if min(start, stride, shape[0]) < 0 or start + stride * (shape[0] - 1) + size * shape[1] > len(
            buffer
        ):
            raise truncated("a buffer is shorter than the data that it should hold")
        return np.ndarray(shape, dtype, buffer, start, (stride, size))

    def _buffer(self, index: int) -> bytes | memoryview:
        if index not in self._buffers:
            uri = self._document["buffers"][index].get("uri")
            if uri is None and self._binary is None:
                raise damaged("a buffer has no data")
            self._buffers[index] = self._load(uri) if uri is not None else self._binary or b""
        return self._buffers[index]

    def _load(self, uri: str) -> bytes:
        if uri.startswith("data:"):
            return base64.b64decode(uri.partition(",")[2] + "==")
        # Exporters differ on escaping, and some leave a folder of their own machine in the name.
        name = unquote(uri).replace("\\", "/").lstrip("/")
        for path in (self._folder / name, self._folder / uri.lstrip("/\\"), self._folder / Path(name).name):
            if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
                return path.read_bytes()
        raise MeshError(
            f"its data file {name[:200]!r} is missing. Put it beside this file, or export a .glb."
        )
