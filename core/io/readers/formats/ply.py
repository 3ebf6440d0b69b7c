"""Stanford PLY, as text or binary in either byte order, with faces or triangle strips."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from core.arrays import Array, Ints
from core.errors import MeshError
from core.geometry.triangulation import strip_triangles
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import (
    MeshData,
    check_size,
    count_exceeds_file,
    damaged,
    joined,
    triangle_sizes,
    truncated,
)
from core.io.readers.files.records import Property, Records
from core.io.readers.files.text import read_lines, read_numbers, shown, with_line_feeds
from core.reporting import part_of, silent

CODES = {
    name: code
    for code, names in {
        "b": "char int8",
        "B": "uchar uint8",
        "h": "short int16",
        "H": "ushort uint16",
        "i": "int int32",
        "I": "uint uint32",
        "q": "int64",
        "Q": "uint64",
        "f": "float float32",
        "d": "double float64",
    }.items()
    for name in names.split()
}
BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
HEADER_END = re.compile(rb"[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r)")
MAX_HEADER_BYTES = 1 << 20
COLOUR_NAMES = (("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b"))
# Normals, opacity and texture coordinates are never a density.
NOT_FIELDS = (
    ("nx", "ny", "nz"),
    ("alpha",),
    ("s", "t"),
    ("u", "v"),
    ("texture_u", "texture_v"),
    ("texnumber",),
)
Content = dict[str, tuple[dict[str, Array], dict[str, Ints]]]
"""For each element, its properties' values, and the lengths of those that are lists."""


@dataclass
class _Element:
    name: str
    count: int
    properties: list[Property] = field(default_factory=list)


def read_ply(file: InputFile) -> MeshData:
    data, report = file.data, file.report
    end = HEADER_END.search(data, 0, MAX_HEADER_BYTES)
    if data[:64].lstrip()[:3].lower() != b"ply":
        raise damaged('it does not start with "ply"')
    if not end:
        raise truncated('it has no "end_header"')
    is_text, elements = _parse_header(data[: end.start()])
    for element in elements:
        if element.properties and element.count > len(data):
            raise count_exceeds_file(element.count, f"{element.name} records")
    counts = {element.name: element.count for element in elements}
    check_size(counts.get("vertex", 0), counts.get("face", 0))
    records = Records(data, end.end(), report)
    if is_text:
        lines = read_lines(with_line_feeds(data), part_of(report, 0, 0.8), end.end())
        numbers, _ = read_numbers(lines, sum(counts.values()))
        records = Records(numbers.view(np.uint8).data, 0, part_of(report, 0.8, 1))
    content, follows_faces = Content(), False
    for element in elements:
        properties = _as_doubles(element) if is_text else element.properties
        content[element.name] = records.read(element.count, properties, f"{element.name} records")
        if element.name == "face":
            follows_faces = _is_face(Records(records.data, records.offset, silent), properties, counts)
    mesh = replace(_mesh(content, elements), up="z" if b" Blender " in data[: end.start()] else "")
    spare = bytes(records.data[records.offset :])
    if not (spare if is_text else spare.strip(b"\0\r\n \x1a")):
        return mesh
    # Scanners append notes. But one more face, or faces that make no sense, show a wrong count.
    if is_text or follows_faces or not len(mesh.sizes) or (mesh.sizes < 3).any():
        raise damaged("it holds more data than its header counts")
    return replace(mesh, notes=(f"Ignored {len(spare):,} bytes after the end of the data.",))


def _is_face(records: Records, properties: list[Property], counts: dict[str, int]) -> bool:
    try:
        values, lengths = records.read(1, properties, "faces")
    except MeshError:
        return False
    corners = values[name] if (name := _corner_list(lengths)) else np.zeros(0)
    return len(corners) >= 3 and bool(((corners >= 0) & (corners < counts.get("vertex", 0))).all())


def _corner_list(lengths: dict[str, Ints]) -> str | None:
    return min(lengths, key=lambda name: not name.startswith("vertex_ind"), default=None)


def _as_doubles(element: _Element) -> list[Property]:
    return [replace(p, code="=d", count_code=p.count_code and "=d") for p in element.properties]


def _parse_header(header: bytes) -> tuple[bool, list[_Element]]:
    order, elements = None, list[_Element]()
    for number, line in enumerate(header.strip().splitlines()[1:], 2):
        words = line.decode(errors="replace").split()
        match words:
            case ["format", form, *_] if form in BYTE_ORDERS:
                order = BYTE_ORDERS[form]
            case ["element", name, count] if re.fullmatch("[0-9]{1,18}", count):
                elements.append(_Element(name.lower(), int(count)))
            case ["property", "list", counter, kind, name] if (
                order and elements and {counter, kind} <= {*CODES}
            ):
                elements[-1].properties.append(Property(name, order + CODES[kind], order + CODES[counter]))
            case ["property", kind, *name] if order and elements and name and kind in CODES:
                elements[-1].properties.append(Property(" ".join(name), order + CODES[kind]))
            case ["format" | "element" | "property", *_]:
                raise damaged(f"line {number} of its header, {shown(line)}, is not valid PLY")
    if order is None:
        raise damaged('its header has no "format" line')
    if any(len({p.name for p in e.properties}) < len(e.properties) for e in elements):
        raise damaged("its header names a property twice")
    return order == "=", elements


def _faces(content: Content) -> tuple[Array, Ints]:
    corners, sizes = list[Array](), list[Ints]()
    for element in ("face", "tristrips"):
        values, lengths = content.get(element, ({}, {}))
        name = _corner_list(lengths)
        if name and element == "face":
            corners.append(values[name])
            sizes.append(lengths[name])
        elif name:
            breaks = np.insert(values[name].astype(float), np.cumsum(lengths[name]), -1)  # -1 ends a strip
            strips = np.diff(np.flatnonzero(breaks == -1), prepend=-1) - 1
            corners.append(strip_triangles(breaks[breaks != -1], strips).ravel())
            sizes.append(triangle_sizes(corners[-1]))
    return joined(corners, np.int64), joined(sizes, np.int64)


def _mesh(content: Content, elements: list[_Element]) -> MeshData:
    columns, on_faces = _columns(content, elements, "vertex"), _columns(content, elements, "face")
    plane, height = _taken(columns, ("x", "y")), _taken(columns, ("z",))
    if plane is None:
        raise damaged("its vertices have no x and y")
    vertices = np.column_stack([plane, np.zeros(len(plane)) if height is None else height]).astype(float)
    corners, sizes = _faces(content)
    on_faces = {name: values for name, values in on_faces.items() if len(values) == len(sizes)}
    colours, face_colours = _taken_colours(columns), _taken_colours(on_faces)
    for names in NOT_FIELDS:
        _taken(columns, names)
        _taken(on_faces, names)
    return MeshData(vertices, corners, sizes, columns, colours, on_faces, face_colours)


def _columns(content: Content, elements: list[_Element], name: str) -> dict[str, Array]:
    """An element's single values. Text gets its declared type back, which is the range of a colour."""
    columns = {}
    for each in {element.name: element.properties for element in elements}.get(name, []):
        if not each.count_code:
            values = content[name][0][each.name]
            declared = values.astype(each.code)
            is_whole = declared.dtype.kind in "iu" and (declared == values).all()
            columns[each.name] = declared if is_whole else values
    return columns


def _taken(columns: dict[str, Array], names: tuple[str, ...]) -> Array | None:
    spelling = {name.lower(): name for name in reversed(columns)}
    if not spelling.keys() >= {*names}:
        return None
    return np.column_stack([columns.pop(spelling[name]) for name in names])


def _taken_colours(columns: dict[str, Array]) -> Array | None:
    return next((table for names in COLOUR_NAMES if (table := _taken(columns, names)) is not None), None)
