"""The polygons of the Montreal Neurological Institute's text format, which shares OBJ's suffix."""

import re

import numpy as np

from core.arrays import Floats
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, damaged, truncated
from core.io.readers.files.text import read_lines, read_numbers, with_line_feeds

# Five numbers of the material, then the number of vertices.
HEADER = re.compile(rb"\s*P(?:\s+[-+.\d][-+.\deE]*+){5}\s+(\d{1,18})\s")
ONE_COLOUR, FACE_COLOURS, VERTEX_COLOURS = range(3)


def read_mni(file: InputFile) -> MeshData:
    text = with_line_feeds(file.data)
    header = HEADER.match(text)
    if header is None:
        raise truncated("it ends inside its header")
    vertex_count, at = int(header[1]), 0
    check_size(vertices=vertex_count)
    numbers, _ = read_numbers(read_lines(text, file.report, header.end()), 0)

    def take(count: float, things: str) -> Floats:
        nonlocal at
        if not 0 <= count <= len(numbers) - at:
            raise truncated(f"this MNI surface ends inside its {things}")
        at += int(count)
        return numbers[at - int(count) : at]

    vertices = take(6 * vertex_count, "vertices and normals")[: 3 * vertex_count].reshape(-1, 3)
    face_count, colouring = take(2, "header of faces")
    if colouring not in (ONE_COLOUR, FACE_COLOURS, VERTEX_COLOURS) or face_count % 1:
        raise damaged("the counts of this MNI surface do not fit its data")
    colours = take(4 * (1, face_count, vertex_count)[int(colouring)], "colours").reshape(-1, 4)[:, :3]
    sizes = np.diff(take(face_count, "faces"), prepend=0)
    if not ((sizes >= 0) & (sizes % 1 == 0)).all():
        raise damaged("the faces of this MNI surface do not end in order")
    return MeshData(
        vertices,
        take(sizes.sum(), "faces"),
        sizes.astype(np.int64),
        colours=colours if colouring == VERTEX_COLOURS else None,
        face_colours=colours if colouring == FACE_COLOURS else None,
        is_anatomical=True,
    )
