"""Geomview's OFF, as text or binary, with the prefixes ST, C, N, 4 and n."""

import re
from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Floats, Ints
from core.errors import MeshError
from core.geometry.triangulation import ranges
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, count_exceeds_file, damaged, truncated
from core.io.readers.files.records import Property, Records
from core.io.readers.files.text import read_lines, read_numbers, with_line_feeds, without_comments
from core.reporting import Report, silent

GAP = rb"(?:\s|#[^\r\n]*+)*+"
OFF_KEYWORD = re.compile(GAP + rb"(?P<prefix>(?:ST|[CN4n])*+)OFF")
BINARY = re.compile(rb"[ \t]+BINARY[^\n]*\n")
DIMENSION = re.compile(GAP + rb"(\d{1,9})")
# The count of edges may be absent. On a later line it stands alone, which a vertex's first number does not.
EDGES = rb"(?:[ \t]+\d+|" + GAP + rb"\d++(?=[ \t]*[#\r\n]))?"
COUNTS = re.compile((GAP + rb"(\d{1,18}+)") * 2 + EDGES + rb"(?![^\s#])")


@dataclass(frozen=True)
class _Layout:
    """The numbers of one vertex: position, weight, normal, colour, texture coordinates."""

    prefix: bytes
    dimension: int

    def __post_init__(self) -> None:
        if self.dimension not in (2, 3):
            raise damaged(f"its vertices have {self.dimension} dimensions, not 2 or 3")

    @property
    def position_width(self) -> int:
        return self.dimension + (b"4" in self.prefix)

    @property
    def colour_start(self) -> int:
        return self.position_width + self.dimension * (b"N" in self.prefix)

    @property
    def width(self) -> int:
        return self.colour_start + 4 * (b"C" in self.prefix) + 2 * (b"ST" in self.prefix)

    def mesh(
        self, table: Floats, corners: Array, sizes: Ints, face_colours: Floats | None = None
    ) -> MeshData:
        vertices = np.zeros((len(table), 3))
        vertices[:, : self.dimension] = table[:, : self.dimension]
        if b"4" in self.prefix:
            vertices /= table[:, self.dimension, None]
        channels = table[:, self.colour_start : self.colour_start + 3]
        colours = channels if b"C" in self.prefix and channels.shape[1] == 3 else None
        return MeshData(vertices, corners, sizes, colours=colours, face_colours=face_colours)


def read_off(file: InputFile) -> MeshData:
    data, report = file.data, file.report
    keyword = OFF_KEYWORD.match(data)
    if keyword and (binary := BINARY.match(data, keyword.end())):
        return _read_binary(data, binary.end(), keyword["prefix"], report)
    return _read_text(with_line_feeds(data), report)


def _read_binary(data: bytes, start: int, prefix: bytes, report: Report) -> MeshData:
    names = (["dimension"] if b"n" in prefix else []) + ["vertices", "faces", "edges"]
    if len(data) < start + 4 * len(names):
        raise truncated("it ends inside its header")
    # The format is big-endian, but OpenMesh and PMP write their machine's order. The wrong
    # order gives the larger counts.
    headers = {order: np.frombuffer(data, f"{order}u4", len(names), start).tolist() for order in "><"}
    order = min(headers, key=lambda order: sum(headers[order]))
    header = dict(zip(names, headers[order], strict=True))
    layout = _Layout(prefix, header.get("dimension", 3))
    records = Records(data, start + 4 * len(names), report)
    columns = [Property(str(k), f"{order}f") for k in range(layout.width)]
    records.check_room(header["vertices"], columns, "vertices")
    check_size(header["vertices"], header["faces"])
    table = np.column_stack(list(records.read(header["vertices"], columns, "vertices")[0].values()))
    face = [Property("corners", f"{order}i", f"{order}i"), Property("colour", f"{order}f", f"{order}i")]
    if _lacks_colour_counts(Records(data, records.offset, report), header["faces"], face[0]):
        face.pop()
    values, lengths = records.read(header["faces"], face, "faces")
    counts = lengths.get("colour", np.zeros(0, np.int64))
    colours = _face_colours(values.get("colour", counts), np.cumsum(counts) - counts, counts)
    return layout.mesh(table, values["corners"], lengths["corners"], colours)


def _face_colours(numbers: Array, starts: Ints, counts: Ints) -> Floats | None:
    """A face may end in three or four numbers of a colour. One number is an index into a colour map."""
    coloured = counts >= 3
    if not coloured.any():
        return None
    colours = np.full((len(counts), 3), np.nan)
    colours[coloured] = numbers[starts[coloured, None] + np.arange(3)]
    return colours


def _lacks_colour_counts(records: Records, count: int, corners: Property) -> bool:
    """Those same programs leave out the count of colours after each face."""
    try:
        _, lengths = records.read(count, [corners], "faces")
    except MeshError:
        return False
    return bool((lengths[corners.name] >= 3).all()) and not bytes(records.data[records.offset :]).strip()


def _read_text(text: bytes, report: Report) -> MeshData:
    keyword = OFF_KEYWORD.match(text)
    prefix, start, dimension = (keyword["prefix"], keyword.end(), 3) if keyword else (b"", 0, 3)
    if b"n" in prefix and (given := DIMENSION.match(text, start)):
        dimension, start = int(given[1]), given.end()
    counts = COUNTS.match(text, start)
    if not counts:
        raise damaged("it does not start with OFF and the numbers of vertices and faces")
    layout, vertex_count, face_count = _Layout(prefix, dimension), int(counts[1]), int(counts[2])
    if 4 * (vertex_count + face_count) > len(text):
        raise count_exceeds_file(vertex_count + face_count, "vertices and faces")
    check_size(vertex_count, face_count)
    line_count = vertex_count + face_count
    values, lengths = read_numbers(read_lines(text, report, counts.end(), without_comments), line_count)
    starts = np.cumsum(lengths) - lengths
    vertex_lengths, face_lines = lengths[:vertex_count], slice(vertex_count, line_count)
    sizes = values[starts[face_lines]]
    if (
        len(lengths) >= line_count
        and (vertex_lengths >= layout.position_width).all()
        and ((sizes >= 0) & (sizes < lengths[face_lines]) & (sizes % 1 == 0)).all()
    ):
        # Edges may follow the faces, but no more faces.
        if (lengths[line_count:] == np.maximum(values[starts[line_count:]], 3) + 1).any():
            raise damaged("it has more lines of vertices and faces than its header counts")
        table = values[starts[:vertex_count, None] + np.arange(vertex_lengths.min(initial=layout.width))]
        sizes = sizes.astype(np.int64)
        colours = _face_colours(values, starts[face_lines] + 1 + sizes, lengths[face_lines] - 1 - sizes)
        return layout.mesh(table, values[ranges(starts[face_lines] + 1, sizes)], sizes, colours)
    if mesh := _free_form(values, layout, vertex_count, face_count):
        return mesh
    if len(lengths) < line_count:
        raise truncated(f"it has {len(lengths):,} of its {line_count:,} lines of vertices and faces")
    raise damaged("a line of a vertex or face is truncated, or the counts in the header are wrong")


def _free_form(values: Floats, layout: _Layout, vertex_count: int, face_count: int) -> MeshData | None:
    """Line ends may fall anywhere if faces have no colours; then the numbers must come out even."""
    records = Records(values.view(np.uint8).data, 8 * vertex_count * layout.width, silent)
    try:
        faces, lengths = records.read(face_count, [Property("corners", "=d", "=d")], "faces")
    except MeshError:
        return None
    if records.offset != values.nbytes:
        return None
    table = values[: vertex_count * layout.width].reshape(vertex_count, layout.width)
    return layout.mesh(table, faces["corners"], lengths["corners"])
