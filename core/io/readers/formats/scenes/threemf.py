"""3MF: every item of the build, from any model part of the package, placed by its transforms."""

import posixpath
from array import array
from dataclasses import dataclass, field
from urllib.parse import unquote

import numpy as np

from core.arrays import Floats
from core.errors import MeshError
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, damaged, triangle_sizes
from core.io.readers.files.unpacking import check_unpacked, zip_members
from core.io.readers.formats.scenes.scenes import (
    IDENTITY,
    MAX_PLACEMENTS,
    SceneMesh,
    placed_shapes,
    scene_mesh,
)
from core.io.readers.formats.xml_text import Attributes, parse_xml, xml_tree
from core.reporting import Report, part_of

Key = tuple[str, str]
"""The name of a part and the id of an object, which is unique only within that part."""
BUILD: Key = ("", "build")
USUAL_ROOT = "/3d/3dmodel.model"
MESHES = ("mesh", "displacementmesh")
HARMLESS = {"mesh", "components", "vertices", "triangles", "metadatagroup", "metadata", "trianglesets"}
SKIPPED = {
    "beamlattice": "a beam lattice",
    "booleanshape": "a shape made by Boolean operations",
    "displacementmesh": "the displacement of a surface",
    "slicestack": "a stack of slices",
}


@dataclass
class _Object:
    shapes: list[SceneMesh] = field(default_factory=list)
    components: list[tuple[Key, Floats]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def is_3mf(data: bytes) -> bool:
    """A ZIP lists its members at its end."""
    return data.startswith(b"PK\3\4") and b".model" in data[-65536:].lower()


def read_3mf(file: InputFile) -> MeshData:
    package = _Package(file.data, part_of(file.report, 0, 0.8))
    placed = placed_shapes(BUILD, package.members, part_of(file.report, 0.8, 0.9))
    shapes = [shape for each in package.objects.values() for shape in each.shapes]
    order = {shape: number for number, shape in enumerate(shapes)}
    placed.sort(key=lambda each: order[each[0]])
    if unused := len(order.keys() - {shape for shape, _ in placed}):
        package.notes.append(
            f"Skipped {unused:,} of its {len(order):,} meshes, which the build does not use."
        )
    return scene_mesh(placed, package.notes, "z", part_of(file.report, 0.9, 1))


def _part_name(name: str) -> str:
    """Case and escapes do not count in the name of a part."""
    path = unquote(name.strip()).replace("\\", "/")
    return posixpath.normpath("/" + path.lstrip("/")).lower()


def _id(text: str) -> str:
    return text.strip().lstrip("+0") or "0"


def _transform(text: str) -> Floats:
    """3MF writes the matrix for points as rows, and leaves out its last column."""
    if not text.strip():
        return IDENTITY
    return np.vstack([np.array(text.split(), float).reshape(4, 3).T, IDENTITY[3]])


class _Package:
    """The objects of the root model, and then those of each part in the order in which it is first named."""

    def __init__(self, data: bytes, report: Report) -> None:
        self.objects = {BUILD: _Object()}
        self.notes: list[str] = []
        self._data, self._report, self._unpacked = data, report, 0
        self._vertex_count = self._triangle_count = self._entry_count = 0
        self._root = self._root_name()
        self._named = {self._root: None}
        self._units: dict[str, str] = {}
        self._open: list[str] = []
        self._object: _Object | None = None
        self._coordinates, self._corners = array("d"), array("q")
        self._read_parts()

    def members(self, key: Key) -> list[tuple[Key | SceneMesh, Floats]]:
        part, number = key
        if key not in self.objects:
            lost = f"object {number[:20]!r} of " if part in self._units else ""
            raise damaged(f"it refers to {lost}{part[:100]!r}, which is not in the file")
        found = self.objects[key]
        self.notes += found.notes
        copies: dict[Key, list[tuple[Key, Floats]]] = {}
        for component in found.components:
            copies.setdefault(component[0], []).append(component)
        inner = [component for each in copies.values() for component in each]
        # The first, and then from the last: trimesh's order, which saved densities follow.
        return [*((shape, IDENTITY) for shape in found.shapes), *inner[:1], *inner[:0:-1]]

    def _unpack(self, names: set[str]) -> dict[str, bytes]:
        members = zip_members(self._data, lambda name: _part_name(name) in names)
        self._unpacked += sum(map(len, members.values()))
        check_unpacked(self._unpacked)
        return {_part_name(name): content for name, content in members.items()}

    def _root_name(self) -> str:
        for relations in self._unpack({"/_rels/.rels"}).values():
            for each in xml_tree(relations, part_of(self._report, 0, 0)).iter("Relationship"):
                if each.get("Type", "").lower().endswith("/3dmodel"):
                    return _part_name(each.get("Target", ""))
        return USUAL_ROOT

    def _read_parts(self) -> None:
        done = 0
        while names := list(self._named)[done:]:
            contents = self._unpack(set(names))
            if done == 0 and not contents:
                raise damaged(f"it holds no 3MF model at {self._root[:100]!r}")
            for self._part in names:
                # How many parts are to come is not known, so each takes a share of what is left.
                share = part_of(self._check_in, done / (done + 2), (done + 1) / (done + 3))
                if self._part in contents:
                    parse_xml(contents.pop(self._part), share, self._start, self._end)
                done += 1

    def _check_in(self, fraction: float) -> None:
        vertices, triangles = len(self._coordinates) // 3, len(self._corners) // 3
        check_size(self._vertex_count + vertices, self._triangle_count + triangles)
        self._report(fraction)

    def _start(self, tag: str, attributes: Attributes) -> None:
        parent = self._open[-1] if self._open else ""
        self._open.append(tag)
        try:
            if tag == "triangle" and parent == "triangles":
                self._corners.extend((int(attributes["v1"]), int(attributes["v2"]), int(attributes["v3"])))
            elif tag == "vertex" and parent == "vertices" and self._object:
                self._coordinates.extend(
                    (float(attributes["x"]), float(attributes["y"]), float(attributes["z"]))
                )
            else:
                self._start_other(tag, parent, attributes)
        except MeshError:
            raise
        except KeyError as error:
            raise damaged(f"one <{tag}> of {self._part[:100]!r} has no {error}") from error
        except (ValueError, OverflowError) as error:
            raise damaged(f"one <{tag}> of {self._part[:100]!r} has a wrong or missing number") from error

    def _start_other(self, tag: str, parent: str, attributes: Attributes) -> None:
        if not parent:
            self._set_unit(attributes.get("unit", "millimeter"))
        elif (parent, tag) == ("resources", "object"):
            self._count_entry()
            if (key := (self._part, _id(attributes["id"]))) in self.objects:
                raise damaged(f"two objects of {self._part[:100]!r} have the id {key[1][:20]!r}")
            self._object = self.objects[key] = _Object()
        elif (parent, tag) == ("components", "component") and self._object:
            self._object.components.append(self._reference(attributes))
        elif (parent, tag) == ("build", "item") and self._part == self._root:  # No other build counts.
            self.objects[BUILD].components.append(self._reference(attributes))
        elif tag == "slicestack" or (parent in ("object", *MESHES) and tag not in HARMLESS):
            self._count_entry()
            note = f"Skipped {SKIPPED.get(tag, f'the element <{tag[:40]}>')}."
            (self._object.notes if self._object else self.notes).append(note)
        if tag in MESHES:
            self._coordinates, self._corners = array("d"), array("q")

    def _end(self, tag: str) -> None:
        self._open.pop()
        if tag == "object":
            self._object = None
        elif tag in MESHES and self._object and self._corners:
            vertices, corners = np.array(self._coordinates).reshape(-1, 3), np.array(self._corners, np.int64)
            self._coordinates, self._corners = array("d"), array("q")
            self._vertex_count += len(vertices)
            self._triangle_count += len(corners) // 3
            self._object.shapes.append(SceneMesh(vertices, corners, triangle_sizes(corners)))

    def _set_unit(self, unit: str) -> None:
        self._units[self._part] = unit
        if unit != self._units[self._root]:
            self.notes.append(
                f"Skipped the unit of {self._part[:100]!r}: its {unit[:20]!r} is read as the main model's "
                f"{self._units[self._root][:20]!r}."
            )

    def _reference(self, attributes: Attributes) -> tuple[Key, Floats]:
        self._count_entry()
        path = next((value for name, value in attributes.items() if name.rpartition(":")[2] == "path"), "")
        part = _part_name(path) if path else self._part
        self._named.setdefault(part)
        return (part, _id(attributes["objectid"])), _transform(attributes.get("transform", ""))

    def _count_entry(self) -> None:
        self._entry_count += 1
        if self._entry_count > MAX_PLACEMENTS:
            raise damaged(f"it has more than {MAX_PLACEMENTS:,} objects, components and items")
