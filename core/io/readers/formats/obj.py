"""Wavefront OBJ: the `v` and `f` lines. Texture coordinates, normals and materials never split a vertex."""

import re

import numpy as np

from core.arrays import Array
from core.errors import MeshError
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, damaged, joined, truncated
from core.io.readers.files.text import read_lines, with_line_feeds, without_comments

CONTINUED = re.compile(rb"^[ \t]*[vf][ \t](?:.*\\[ \t\r]*\n)+.*", re.MULTILINE)
AFTER_SLASH = re.compile(rb"/\S*")
SKIPPED = {b"surf": "Skipped its free-form surfaces.", b"call": "Skipped the other files that it calls."}


def _prepared(piece: bytes) -> bytes:
    def one_line(lines: re.Match[bytes]) -> bytes:
        return lines[0].replace(b"\\", b" ").replace(b"\n", b" ") + b"\n" * lines[0].count(b"\n")

    piece = without_comments(piece)
    return AFTER_SLASH.sub(b"", CONTINUED.sub(one_line, piece) if b"\\" in piece else piece)


def read_obj(file: InputFile) -> MeshData:
    text = with_line_feeds(file.data)
    points, colours, corners, sizes = (list[Array]() for _ in range(4))
    vertex_count = face_count = 0
    skipped = set[str]()
    if b"\0" in text and bytes(256) in text:
        raise damaged("a part of its text has been replaced by zeros")
    for lines in read_lines(text, file.report, prepare=_prepared):
        keywords = lines.keywords
        skipped |= {note for keyword, note in SKIPPED.items() if (keywords == keyword).any()}
        vertex_rows, face_rows = np.flatnonzero(keywords == b"v"), np.flatnonzero(keywords == b"f")
        points.append(lines.numbers(vertex_rows, 3, skip=1))
        coloured = lines.lengths[vertex_rows] >= 7
        colours.append(np.full((len(vertex_rows), 3), np.nan))
        colours[-1][coloured] = lines.numbers(vertex_rows[coloured], 3, skip=4).reshape(-1, 3)
        sizes.append(lines.lengths[face_rows] - 1)
        indices = lines.numbers(face_rows, sizes[-1], skip=1)
        if (zeros := np.flatnonzero(indices == 0)).size:
            face = face_count + 1 + np.searchsorted(np.cumsum(sizes[-1]), zeros[0], side="right")
            raise MeshError(
                f"face {face:,} has an index out of range: it names vertex 0, but OBJ counts from 1. "
                "If the file counts from 0, add 1 to every index of its faces."
            )
        # A negative index counts back from the last vertex above its own line.
        above = np.repeat(vertex_count + np.searchsorted(vertex_rows, face_rows), sizes[-1])
        corners.append(np.where(indices < 0, indices + above, indices - 1))
        vertex_count, face_count = vertex_count + len(vertex_rows), face_count + len(face_rows)
        check_size(vertex_count, face_count)
    last_line = text[text.rfind(b"\n") + 1 :].split()
    if last_line[:1] == [b"f"] and len(last_line) < 4:
        raise truncated("it ends inside a face")
    colour_table = joined([part.ravel() for part in colours], float).reshape(-1, 3)
    return MeshData(
        joined(points, float).reshape(-1, 3),
        joined(corners, float),
        joined(sizes, np.int64),
        colours=None if np.isnan(colour_table).all() else colour_table,
        notes=tuple(sorted(skipped)),
        up="y" if text.startswith(b"# Blender") else "",  # It turns this format alone, by default.
    )
