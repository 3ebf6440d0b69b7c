"""FreeSurfer's annotations (.annot) and labels (.label).

nibabel's reader is not used: it puts a vertex whose colour is not in the table into some other region.
"""

import re
import struct

import numpy as np

from core.arrays import Ints
from core.io.readers.fields.fields import Field, FieldSet, Priority
from core.io.readers.fields.legends import legend_of
from core.io.readers.fields.locations import ON_VERTICES, OnListed
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import damaged, library_errors, truncated
from core.io.readers.formats.brain.gifti import checked_list
from core.values.regions import Label


def is_annotation(data: bytes) -> bool:
    """A count; each vertex's number and colour; and a 1 before the table."""
    count = int.from_bytes(data[:4])
    starts_counting = data[4:8] == bytes(4) and data[12:16] == b"\0\0\0\1" and data[20:24] == b"\0\0\0\2"
    return count > 2 and starts_counting and data[4 + 8 * count : 8 + 8 * count] == b"\0\0\0\1"


def read_annotation(file: InputFile, target: Target) -> FieldSet:
    count = int.from_bytes(file.data[:4])
    if len(file.data) < 12 + 8 * count:
        raise truncated(f"it has no room for {count:,} vertices and their table")
    vertices, colours = np.frombuffer(file.data, ">i4", 2 * count, 4).reshape(count, 2).T
    if not np.array_equal(np.sort(vertices), np.arange(count)):
        raise damaged("it does not list each vertex once")
    with library_errors("FreeSurfer annotation"):
        table = _colour_table(file.data, 8 + 8 * count)
    numbers = np.full(count, -1)
    for number, (_, colour) in reversed(table.items()):
        numbers[vertices[colours == colour]] = number
    strays = np.count_nonzero((numbers[vertices] < 0) & (colours > 0))
    warning = f"{strays:,} of its vertices have a colour that its table lacks, and lie in no region."
    legend = legend_of({number: (name, None) for number, (name, _) in table.items()})
    field = Field("labels", numbers.view, Priority.RIVAL, ON_VERTICES, legend=legend)
    return FieldSet([field.warning(warning) if strays else field]).warning(
        *_of_shared_colours(table, colours)
    )


def _of_shared_colours(table: dict[int, tuple[str, int]], colours: Ints) -> list[str]:
    """A vertex has only a colour, so such regions cannot be told apart."""
    names: dict[int, dict[str, None]] = {colour: {} for colour in np.unique(colours).tolist()}
    for name, colour in table.values():
        names.get(colour, {})[repr(name)] = None
    return [
        f"its regions {' and '.join(own)} have one colour, so all their vertices lie in {next(iter(own))}. "
        "Give each its own colour, and save it again."
        for own in names.values()
        if len(own) > 1
    ]


def _colour_table(data: bytes, offset: int) -> dict[int, tuple[str, int]]:
    """The name and the packed colour for each number. The older form does not number its entries."""

    def take(count: int) -> tuple[int, ...]:
        nonlocal offset
        offset += 4 * count
        return struct.unpack_from(f">{count}i", data, offset - 4 * count)

    def text() -> str:
        nonlocal offset
        (length,) = take(1)
        offset += max(length, 0)
        return data[offset - length : offset].partition(b"\0")[0].decode(errors="replace")

    (count,), table = take(1), {}
    if is_numbered := count < 0:
        take(1)
    text()  # The name of the file that the table came from.
    for place in range(take(1)[0] if is_numbered else count):
        number, name, (red, green, blue, _) = take(1)[0] if is_numbered else place, text(), take(4)
        table[number] = name, red + (green << 8) + (blue << 16)
    return table


def read_label(file: InputFile, target: Target) -> FieldSet:
    """One region, named after the file. A line has a vertex, its position and a value."""
    lines = [line for line in file.data.splitlines()[1:] if line.strip()]
    with library_errors("FreeSurfer label"):
        if (count := int(lines[0])) != len(lines) - 1:
            raise truncated(f"it has {len(lines) - 1:,} of its {count:,} vertices")
        rows = np.array([line.split()[:5] for line in lines[1:]], float).reshape(count, 5)
    if not count or (rows[:, 0] < 0).any():
        raise damaged("it lists no vertices of a surface")
    vertices, firsts = np.unique(rows[:, 0].astype(np.int64), return_index=True)
    location = OnListed(checked_list(vertices))
    name = re.sub(r"\.label(\.gz)?$", "", file.path.name, flags=re.IGNORECASE)
    name = re.sub(r"^[lr]h\.|-[lr]h$", "", name) or name
    legend = {1: Label(name, 1)}
    members = Field("labels", np.ones(len(vertices)).view, Priority.RIVAL, location, legend=legend)
    return FieldSet([members, Field("value", rows[firsts, 4].view, Priority.BYSTANDER, location)])
