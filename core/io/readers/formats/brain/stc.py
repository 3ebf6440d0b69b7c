"""MNE's source estimates. A .stc holds, big-endian: the first time and the step in ms, the number of
vertices, their numbers, the number of times, and the values time by time."""

import math
import re
import struct

import numpy as np

from core.io.readers.fields.fields import Field, FieldSet, with_distinct_names
from core.io.readers.fields.locations import OnListed
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import damaged, truncated
from core.io.readers.files.other_formats import VOLUME_SOURCES
from core.io.readers.formats.brain.gifti import checked_list

_MOST_TIMES = 1_000_000
"""Of a file that lists no vertex, as a sparse estimate may for one hemisphere."""
_OF_A_VOLUME = re.compile(r"[-_]vo?l\.stc(\.gz)?$", re.IGNORECASE)
"""Only its name tells, for MNE too."""


def is_stc(data: bytes) -> bool:
    """It has no signature, but its two counts must account for its length."""
    counts = _counts(data)
    return counts is not None and all(counts) and _length(*counts) == len(data)


def read_stc(file: InputFile, target: Target) -> FieldSet:
    if _OF_A_VOLUME.search(file.path.name):
        raise VOLUME_SOURCES.refusal()
    if (counts := _counts(file.data)) is None or _length(*counts) > len(file.data):
        raise truncated("it is shorter than its counts of vertices and times say")
    (count, times), (start, step) = counts, struct.unpack_from(">2f", file.data)
    # After a right hemisphere without sources, MNE writes the values of the left.
    if not times or (count and _length(*counts) < len(file.data)):
        raise damaged("its length does not fit its counts of vertices and times")
    if not count and times > _MOST_TIMES:
        raise damaged("it has no vertices, and too many times")
    location = OnListed(checked_list(np.frombuffer(file.data, ">u4", count, 12)), may_be_a_grid=True)
    frames = np.frombuffer(file.data, ">f4", count * times, 16 + 4 * count).reshape(times, count)
    fields = [Field(_name(start, k * step), frame.view, location=location) for k, frame in enumerate(frames)]
    return FieldSet(with_distinct_names(fields))


def _name(start: float, elapsed: float) -> str:
    """Both have been rounded to float32, perhaps more than once. Digits within that are left out."""
    time, noise = start + elapsed, 2**-21 * (abs(start) + abs(elapsed))
    if 0 < noise < math.inf:
        time = round(time, math.floor(-math.log10(noise)))
    return f"{time + 0:.6g} ms"


def _counts(data: bytes) -> tuple[int, int] | None:
    count = int.from_bytes(data[8:12])
    end = 16 + 4 * count
    return (count, int.from_bytes(data[end - 4 : end])) if len(data) >= end else None


def _length(count: int, times: int) -> int:
    return 16 + 4 * count * (1 + times)
