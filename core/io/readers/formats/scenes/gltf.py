"""glTF 2 and GLB: the triangles of the default scene, placed by their nodes."""

import base64
import json
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple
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
from core.io.readers.formats.scenes.scenes import (
    ANIMATED,
    IDENTITY,
    MAX_NOTES,
    check_indices,
    check_placements,
)
from core.reporting import Report, part_of

Json = dict[str, Any]
COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
TRIANGLES, STRIP, FAN = 4, 5, 6
UNREADABLE = {
    "KHR_draco_mesh_compression": "Draco compression",
    "EXT_meshopt_compression": "meshopt compression",
    "KHR_meshopt_compression": "meshopt compression",
}
SETTLED = re.compile(
    "_(materials|texture|lights|xmp|quantization|gpu_instancing|node_visibility|compression)"
)
"""The extensions that are read, that have a plain copy of their data, or that leave the shape alone."""
AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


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
    return np.array(node["matrix"], float).reshape(4, 4).T if "matrix" in node else _composed(node)[0]


def _composed(given: Json) -> Floats:
    """(K, 4, 4), from one translation, rotation and scale, or from K."""
    shifts, turns, scales = (
        np.atleast_2d(given.get(name, rest)).astype(float) for name, rest in AT_REST.items()
    )
    lengths = np.linalg.norm(turns, axis=1, keepdims=True)
    x, y, z, w = (turns / np.where(lengths > 0, lengths, 1)).T
    cross = np.array([[0 * x, -z, y], [z, 0 * x, -x], [-y, x, 0 * x]]).transpose(2, 0, 1)
    matrices = np.tile(IDENTITY, (max(len(shifts), len(turns), len(scales)), 1, 1))
    matrices[:, :3, :3] = (np.eye(3) + 2 * w[:, None, None] * cross + 2 * cross @ cross) * scales[:, None]
    matrices[:, :3, 3] = shifts
    return matrices


class _Part(NamedTuple):
    points: Floats
    triangles: Ints
    extras: dict[str, Array]


def _copies(part: _Part, matrices: Floats, first: int) -> _Part:
    """One for each matrix, with their vertices counted from `first`."""
    points = part.points @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
    is_mirrored = np.linalg.det(matrices)[:, None, None] < 0
    starts = first + len(part.points) * np.arange(len(matrices))[:, None, None]
    triangles = starts + np.where(is_mirrored, part.triangles[:, ::-1], part.triangles)
    extras = {name: np.tile(values.T, len(matrices)).T for name, values in part.extras.items()}
    return _Part(points.reshape(-1, 3), triangles.reshape(-1, 3), extras)


def _joined(parts: list[_Part]) -> _Part:
    """Their triangles are already numbered for the whole."""
    names = dict.fromkeys(name for part in parts for name in part.extras)
    filled = [part for part in parts if len(part.points)]
    counts = [len(part.points) for part in filled]
    return _Part(
        np.concatenate([np.zeros((0, 3)), *(part.points for part in parts)]),
        np.concatenate([np.zeros((0, 3), np.int64), *(part.triangles for part in parts)]),
        {name: with_gaps([part.extras.get(name) for part in filled], counts) for name in names},
    )


def _skipped(document: Json) -> Iterator[str]:
    """What else could change the shape."""
    if len(scenes := document.get("scenes", [])) > 1:
        yield f"Skipped all but the default one of its {len(scenes):,} scenes."
    if document.get("animations"):
        yield ANIMATED
    named = dict.fromkeys([*document.get("extensionsUsed", []), *document.get("extensionsRequired", [])])
    if unknown := [name[:60] for name in named if not SETTLED.search(name)]:
        yield f"Skipped what it holds of {', '.join(map(ascii, unknown[:MAX_NOTES]))}."


def _as_srgb(linear: Array) -> Floats:
    """glTF's colours are linear in light; those of every other format are sRGB."""
    light = np.maximum(unit_colours(linear), 0)
    return np.where(light <= 0.0031308, 12.92 * light, 1 + 1.055 * (light ** (1 / 2.4) - 1))


class _Scene:
    def __init__(self, document: Json, binary: memoryview | None, folder: Path) -> None:
        self._document, self._binary, self._folder = document, binary, folder
        self._buffers: dict[int, bytes | memoryview] = {}
        self._loaded_bytes = 0
        self._notes: dict[str, None] = {}

    def mesh(self, report: Report) -> MeshData:
        parts, nodes = list[_Part](), list(self._placed_nodes())
        vertex_count = triangle_count = 0
        for done, (node, matrix, joints) in enumerate(nodes):
            part = self._part(node, joints, part_of(report, done / len(nodes), done / len(nodes)))
            if not len(part.points):
                continue
            matrices = matrix @ self._instances(node)
            first, vertex_count = vertex_count, vertex_count + len(matrices) * len(part.points)
            triangle_count += len(matrices) * len(part.triangles)
            check_size(vertex_count, triangle_count)
            parts.append(_copies(part, matrices, first))
        points, triangles, fields = _joined(parts)
        colours, notes = fields.pop("COLOR_0", None), (*self._notes, *_skipped(self._document))
        return MeshData.of_triangles(points, triangles, fields=fields, colours=colours, notes=notes, up="y")

    def _part(self, node: Json, joints: Floats | None, report: Report) -> _Part:
        """A node's mesh, morphed and posed."""
        mesh, parts = self._document["meshes"][node["mesh"]], list[_Part]()
        weights, vertex_count, triangle_count = node.get("weights", mesh.get("weights", [])), 0, 0
        # Primitives that differ only in material share their vertices.
        spans: dict[tuple[object, ...], tuple[int, int]] = {}
        for primitive in mesh["primitives"]:
            report(0)
            attributes = primitive["attributes"]
            if primitive.get("mode", TRIANGLES) < TRIANGLES or "POSITION" not in attributes:
                continue
            targets = zip(weights, primitive.get("targets", []), strict=False)
            morphs = [(weight, each["POSITION"]) for weight, each in targets if weight and "POSITION" in each]
            points: Floats = np.zeros((0, 3))
            extras = {}
            if (key := (attributes["POSITION"], *morphs)) not in spans:
                points = self._positions(attributes, morphs, joints)
                extras, spans[key] = self._extras(attributes, len(points)), (vertex_count, len(points))
            first, count = spans[key]
            parts.append(_Part(points, first + self._triangles(primitive, count), extras))
            vertex_count += len(points)
            triangle_count += len(parts[-1].triangles)
            check_size(vertex_count, triangle_count)
        return _joined(parts)

    def _instances(self, node: Json) -> Floats:
        """(K, 4, 4): where the node has its mesh."""
        attributes = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
        counts = {self._document["accessors"][index]["count"] for index in attributes.values()} or {1}
        if len(counts) > 1:
            raise damaged("the attributes of its instances differ in length")
        check_placements(count := counts.pop())
        given = {
            name: self._accessor(attributes[name.upper()]) for name in AT_REST if name.upper() in attributes
        }
        return np.broadcast_to(_composed(given), (count, 4, 4))

    def _placed_nodes(self) -> Iterator[tuple[Json, Floats, Floats | None]]:
        """Each node that has a mesh, with its matrix, and the matrices of its skin's joints."""
        document = self._document
        if not document.get("nodes"):
            yield from (({"mesh": k}, IDENTITY, None) for k in range(len(document.get("meshes", []))))
            return
        nodes = document["nodes"]
        tops = sorted({*range(len(nodes))} - {c for node in nodes for c in node.get("children", [])})
        scenes = document.get("scenes")
        roots = scenes[document.get("scene", 0)].get("nodes", []) if scenes else tops
        world = {index: matrix for index, matrix, _ in self._walk(tops)} if document.get("skins") else {}
        for index, matrix, is_visible in self._walk(roots):
            node = nodes[index]
            if "mesh" in node and not is_visible:
                self._notes["Skipped the parts that it hides."] = None
            elif "mesh" in node and "skin" in node:  # Its joints place it, and its own transform is ignored.
                yield node, IDENTITY, self._joints(node["skin"], world)
            elif "mesh" in node:
                yield node, matrix, None

    def _joints(self, index: int, world: dict[int, Floats]) -> Floats:
        skin = self._document["skins"][index]
        joints = np.array([world[joint] for joint in skin["joints"]])
        if "inverseBindMatrices" not in skin:
            return joints
        inverses = self._accessor(skin["inverseBindMatrices"])[: len(joints)]
        return joints @ inverses.reshape(-1, 4, 4).transpose(0, 2, 1)

    def _positions(self, attributes: Json, morphs: list[tuple[float, int]], joints: Floats | None) -> Floats:
        points = self._accessor(attributes["POSITION"]).astype(float)
        for weight, target in morphs:
            points += weight * self._accessor(target).astype(float).reshape(points.shape)
            self._notes["Applied its default morph weights."] = None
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

    def _walk(self, roots: list[int]) -> Iterator[tuple[int, Floats, bool]]:
        """Each node under the roots, with its matrix in the scene, and whether it is visible."""
        nodes = self._document["nodes"]
        waiting = [(root, IDENTITY, True) for root in reversed(roots)]
        # A node has one parent, yet some exporters share nodes; only a loop runs through this many.
        for _ in range(10 * len(nodes) + 1000):
            if not waiting:
                return
            index, parent, is_visible = waiting.pop()
            node = nodes[index]
            matrix = parent @ _transform(node)
            is_visible &= bool(node.get("extensions", {}).get("KHR_node_visibility", {}).get("visible", True))
            yield index, matrix, is_visible
            waiting += [(child, matrix, is_visible) for child in reversed(node.get("children", []))]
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
