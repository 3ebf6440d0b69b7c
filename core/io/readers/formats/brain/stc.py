"""MNE's source estimates. A .stc holds, big-endian: the first time and the step in ms, the number of
vertices, their numbers, the number of times, and the values time by time."""

import struct

import numpy as np

from core.io.readers.fields.fields import Field, FieldSet, with_distinct_names
from core.io.readers.fields.locations import OnListed
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import damaged, truncated
from core.io.readers.formats.brain.gifti import checked_list

_MOST_TIMES = 1_000_000
"""Of a file that lists no vertex, as a sparse estimate may for one hemisphere."""


def is_stc(data: bytes) -> bool:
    """It has no signature, but its two counts must account for its length."""
    counts = _counts(data)
    return counts is not None and all(counts) and _length(*counts) == len(data)


def read_stc(file: InputFile, target: Target) -> FieldSet:
    if (counts := _counts(file.data)) is None or _length(*counts) > len(file.data):
        raise truncated("it is shorter than its counts of vertices and times say")
    (count, times), (start, step) = counts, struct.unpack_from(">2f", file.data)
    if not times or _length(*counts) < len(file.data):
        raise damaged("its length does not fit its counts of vertices and times")
    if not count and times > _MOST_TIMES:
        raise damaged("it has no vertices, and too many times")
    location = OnListed(checked_list(np.frombuffer(file.data, ">u4", count, 12)), may_be_a_grid=True)
    frames = np.frombuffer(file.data, ">f4", count * times, 16 + 4 * count).reshape(times, count)
    fields = [
        Field(f"{start + k * step:.6g} ms", frame.view, location=location) for k, frame in enumerate(frames)
    ]
    return FieldSet(with_distinct_names(fields))


def _counts(data: bytes) -> tuple[int, int] | None:
    count = int.from_bytes(data[8:12])
    end = 16 + 4 * count
    return (count, int.from_bytes(data[end - 4 : end])) if len(data) >= end else None


def _length(count: int, times: int) -> int:
    return 16 + 4 * count * (1 + times)
