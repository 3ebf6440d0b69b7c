"""STL, as text or binary. Each facet has vertices of its own, which repair welds."""

import re

import numpy as np

from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData, check_size, count_exceeds_file, damaged, truncated
from core.io.readers.files.text import read_lines, with_line_feeds
from core.reporting import Report

HEADER_BYTES = 84
FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
UP = "z"
"""The format does not say, but 3D printers and Blender take it so."""
TEXT_START = re.compile(rb"\s*(solid|facet)", re.IGNORECASE)


def _facet_count(data: bytes) -> int:
    return int.from_bytes(data[HEADER_BYTES - 4 : HEADER_BYTES], "little")


def is_binary_stl(data: bytes) -> bool:
    """Only the size tells: a binary header may start with anything, even with "solid"."""
    return len(data) == HEADER_BYTES + FACET.itemsize * _facet_count(data)


def is_text_stl(data: bytes) -> bool:
    start = data[:1024].rstrip(b"\0")
    return bool(TEXT_START.match(start)) and (b"\0" not in start or b"vertex" in start[HEADER_BYTES:].lower())


def read_stl(file: InputFile) -> MeshData:
    data = file.data
    if is_text_stl(data) and not is_binary_stl(data):
        return _read_text(with_line_feeds(data), file.report)
    if len(data) < HEADER_BYTES:
        raise truncated("it ends inside its header")
    count, (room, spare) = _facet_count(data), divmod(len(data) - HEADER_BYTES, FACET.itemsize)
    if count > room:
        raise count_exceeds_file(count, "triangles")
    if not spare:
        count = room  # programs that stream their facets leave the count at 0, or too low
    check_size(triangles=count)
    vertices = np.frombuffer(data, FACET, count, HEADER_BYTES)["corners"].astype(float).reshape(-1, 3)
    return MeshData.of_triangles(vertices, np.arange(len(vertices)), up=UP)


def _read_text(text: bytes, report: Report) -> MeshData:
    points, ends, count, last = [], [], 0, b""
    for lines in read_lines(text, report, prepare=bytes.lower):
        keywords = lines.keywords
        rows = np.flatnonzero(keywords == b"vertex")
        points.append(lines.numbers(rows, 3, skip=1))
        ends.append(count + np.searchsorted(rows, np.flatnonzero(keywords == b"endfacet")))
        count += len(rows)
        check_size(vertices=count)
        marks = [word for word in keywords[-8:] if word.startswith((b"end", b"facet", b"outer", b"vertex"))]
        last = marks[-1] if marks else last
    if not last.startswith(b"endsolid") and last != b"end":
        raise truncated('it does not end with "endsolid"')
    sizes = np.diff(np.concatenate(ends), prepend=0).astype(np.int64)
    if sizes.sum() != count or (sizes < 3).any() or ((sizes > 4).any() and (sizes == 3).any()):
        raise damaged('a facet does not have its three vertices and its "endfacet"')
    return MeshData(np.concatenate(points).reshape(-1, 3), np.arange(count), sizes, up=UP)
