"""glTF 2 and GLB: the triangles of the default scene, placed by their nodes."""

import base64
import json
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import DotsError, MeshError
from core.geometry.triangulation import strip_triangles
from core.io.readers.fields.mesh_fields import unit_colours
from core.io.readers.files.companions import companion
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, damaged, truncated, with_gaps
from core.io.readers.files.unpacking import check_unpacked
from core.io.readers.formats.scenes.scenes import check_indices
from core.reporting import Report

Json = dict[str, Any]
COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
TRIANGLES, STRIP, FAN = 4, 5, 6
UNREADABLE = {
    "KHR_draco_mesh_compression": "Draco compression",
    "EXT_meshopt_compression": "meshopt compression",
    "KHR_meshopt_compression": "meshopt compression",
    "EXT_mesh_gpu_instancing": "GPU instancing",
}


def read_gltf(file: InputFile) -> MeshData:
    data = file.data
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
        return _Scene(document, binary, file.path.parent).mesh(file.report)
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


def _as_srgb(linear: Array) -> Floats:
    """glTF's colours are linear in light; those of every other format are sRGB."""
    light = np.maximum(unit_colours(linear), 0)
    return np.where(light <= 0.0031308, 12.92 * light, 1 + 1.055 * (light ** (1 / 2.4) - 1))


class _Scene:
    def __init__(self, document: Json, binary: memoryview | None, folder: Path) -> None:
        self._document, self._binary, self._folder = document, binary, folder
        self._buffers: dict[int, bytes | memoryview] = {}
        self._loaded_bytes = 0

    def mesh(self, report: Report) -> MeshData:
        points: list[Floats] = [np.zeros((0, 3))]
        triangles: list[Ints] = [np.zeros((0, 3), np.int64)]
        extras: list[dict[str, Array]] = []
        vertex_count = triangle_count = 0
        placed = list(self._placed_meshes())
        for done, (mesh, matrix, skin) in enumerate(placed):
            # Primitives that differ only in material share their vertices.
            spans: dict[int, tuple[int, int]] = {}
            for primitive in mesh["primitives"]:
                report(done / len(placed))
                attributes = primitive["attributes"]
                if primitive.get("mode", TRIANGLES) < TRIANGLES or "POSITION" not in attributes:
                    continue
                if (position := attributes["POSITION"]) not in spans:
                    points.append(self._positions(attributes, matrix, skin))
                    extras.append(self._extras(attributes, len(points[-1])))
                    spans[position] = vertex_count, len(points[-1])
                    vertex_count += len(points[-1])
                first, count = spans[position]
                faces = first + self._triangles(primitive, count)
                triangles.append(faces[:, ::-1] if np.linalg.det(matrix) < 0 else faces)
                triangle_count += len(faces)
                check_size(vertex_count, triangle_count)
        names = dict.fromkeys(name for extra in extras for name in extra)
        counts = [len(part) for part in points[1:]]
        fields = {name: with_gaps([extra.get(name) for extra in extras], counts) for name in names}
        colours, corners = fields.pop("COLOR_0", None), np.concatenate(triangles)
        return MeshData.of_triangles(np.concatenate(points), corners, fields=fields, colours=colours)

    def _placed_meshes(self) -> Iterator[tuple[Json, Floats, Floats | None]]:
        """Each mesh with its matrix, and the matrices of its skin's joints."""
        document = self._document
        if not document.get("nodes"):
            yield from ((mesh, np.eye(4), None) for mesh in document.get("meshes", []))
            return
        nodes = document["nodes"]
        tops = sorted({*range(len(nodes))} - {c for node in nodes for c in node.get("children", [])})
        scenes = document.get("scenes")
        roots = scenes[document.get("scene", 0)].get("nodes", []) if scenes else tops
        world = dict(self._walk(tops)) if document.get("skins") else {}
        for index, matrix in self._walk(roots):
            node = nodes[index]
            if "mesh" in node and "skin" in node:  # Its joints place it, and its own transform is ignored.
                yield document["meshes"][node["mesh"]], np.eye(4), self._joints(node["skin"], world)
            elif "mesh" in node:
                yield document["meshes"][node["mesh"]], matrix, None

    def _joints(self, index: int, world: dict[int, Floats]) -> Floats:
        skin = self._document["skins"][index]
        joints = np.array([world[joint] for joint in skin["joints"]])
        if "inverseBindMatrices" not in skin:
            return joints
        inverses = self._accessor(skin["inverseBindMatrices"])[: len(joints)]
        return joints @ inverses.reshape(-1, 4, 4).transpose(0, 2, 1)

    def _positions(self, attributes: Json, matrix: Floats, joints: Floats | None) -> Floats:
        points = self._accessor(attributes["POSITION"]) @ matrix[:3, :3].T + matrix[:3, 3]
        if joints is None:
            return points
        moved, total = np.zeros_like(points), np.zeros((len(points), 1))
        for name in (name for name in attributes if name.startswith("JOINTS_")):
            weights = self._accessor(attributes[name.replace("JOINTS", "WEIGHTS")])
            for joint, weight in zip(self._accessor(attributes[name]).T, weights.T[..., None], strict=True):
                posed = np.einsum("vij,vj->vi", joints[joint, :3, :3], points) + joints[joint, :3, 3]
                moved += weight * posed
                total += weight
        return np.where(total > 0, moved / total, points)

    def _walk(self, roots: list[int]) -> Iterator[tuple[int, Floats]]:
        """Each node under the roots, with its matrix in the scene."""
        nodes = self._document["nodes"]
        waiting: list[tuple[int, Floats]] = [(root, np.eye(4)) for root in reversed(roots)]
        # A node has one parent, yet some exporters share nodes; only a loop runs through this many.
        for _ in range(10 * len(nodes) + 1000):
            if not waiting:
                return
            index, parent = waiting.pop()
            node = nodes[index]
            matrix = parent @ _transform(node)
            yield index, matrix
            waiting += [(child, matrix) for child in reversed(node.get("children", []))]
        raise damaged("its nodes contain one another")

    def _triangles(self, primitive: Json, count: int) -> Ints:
        indices = np.arange(count)
        if "indices" in primitive:
            indices = self._accessor(primitive["indices"]).astype(np.int64).ravel()
        check_indices(indices, count)
        if primitive.get("mode") == STRIP:
            return strip_triangles(indices, np.array([len(indices)]))
        if primitive.get("mode") == FAN:
            return np.column_stack([indices[:1].repeat(len(indices[2:])), indices[1:-1], indices[2:]])
        return indices.reshape(-1, 3)

    def _extras(self, attributes: Json, count: int) -> dict[str, Array]:
        """Vertex colours, and the scalar attributes of applications, whose names start with _."""
        extras = {}
        for name, index in attributes.items():
            is_a_field = name[:1] == "_" and self._document["accessors"][index]["type"] == "SCALAR"
            if name == "COLOR_0" or is_a_field:
                table = self._accessor(index)
                if len(table) == count:
                    extras[name] = _as_srgb(table[:, [0, 1, 2]]) if name == "COLOR_0" else table[:, 0]
        return extras

    def _accessor(self, index: int) -> Array:
        accessor = self._document["accessors"][index]
        dtype, shape = COMPONENTS[accessor["componentType"]], (accessor["count"], WIDTHS[accessor["type"]])
        check_size(vertices=accessor["count"])
        table = self._view(accessor, dtype, shape) if "bufferView" in accessor else np.zeros(shape, dtype)
        if sparse := accessor.get("sparse"):
            indices = sparse["indices"]
            rows = self._view(indices, COMPONENTS[indices["componentType"]], (sparse["count"], 1))
            table = table.copy()
            table[rows[:, 0]] = self._view(sparse["values"], dtype, (len(rows), shape[1]))
        if accessor.get("normalized") and table.dtype.kind != "f":
            return np.maximum(table / np.iinfo(table.dtype).max, -1)
        return table

    def _view(self, user: Json, dtype: str, shape: tuple[int, int]) -> Array:
        view, size = self._document["bufferViews"][user["bufferView"]], np.dtype(dtype).itemsize
        buffer = self._buffer(view["buffer"])
        start = view.get("byteOffset", 0) + user.get("byteOffset", 0)
        stride, (rows, width) = view.get("byteStride") or size * shape[1], shape
        if min(start, stride, rows) < 0 or start + stride * (rows - 1) + size * width > len(buffer):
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
        path = self._data_file(uri)
        self._loaded_bytes += path.stat().st_size
        check_unpacked(self._loaded_bytes)
        return path.read_bytes()

    def _data_file(self, uri: str) -> Path:
        # Exporters differ on escaping, and some leave a folder of their own machine in the name.
        spellings = [each.replace("\\", "/") for each in (unquote(uri), uri)]
        relative = [each.lstrip("/") for each in spellings]
        for name in (*relative, *(each.rpartition("/")[2] for each in spellings)):
            with suppress(DotsError):
                return companion(self._folder, name)
        return companion(self._folder, spellings[0])  # Says what is wrong with the name as it was given.
