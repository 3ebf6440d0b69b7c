"""ParaView's collections: a .pvd lists VTK files, each with its time."""

import hashlib
import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Array
from core.errors import MeshError
from core.geometry.joined_mesh import renumbered
from core.io.readers.fields.mesh_fields import unit_colours
from core.io.readers.files.companions import companion
from core.io.readers.files.input_file import InputFile, naming, read_input
from core.io.readers.files.mesh_data import MeshData, check_size, damaged, with_gaps
from core.io.readers.files.other_formats import other_by_content
from core.io.readers.files.text import as_utf8
from core.io.readers.files.unpacking import check_unpacked
from core.io.readers.formats.paraview.vtk import ReadVtk, is_vtk, vtk_reader
from core.io.readers.formats.xml_text import xml_tree
from core.reporting import Report, part_of, step_of

START_BYTES = 16384
MAX_DATA_SETS = 20_000
COLLECTION = re.compile(rb"""\s*(?:<(?s:.*?))??<VTKFile\s[^<>]*?\btype\s*=\s*["']Collection["']""")
GEOMETRY = ("vertices", "corners", "sizes", "cells", "is_strip")


class _Entry(NamedTuple):
    part: float
    name: str


def is_pvd(data: bytes) -> bool:
    return bool(COLLECTION.match(data[:START_BYTES]))


def read_frames(file: InputFile, limit: int | None = None) -> list[tuple[float, MeshData]]:
    """Each time with its parts joined, in the order of the file; only the first `limit`, if given.

    Frames share each array of their geometry that is equal.
    """
    times = list(_entries(file).items())[:limit]
    if (count := sum(len(entries) for _, entries in times)) > MAX_DATA_SETS:
        raise MeshError(
            f"it lists {count:,} data sets to read, and the limit is {MAX_DATA_SETS:,}. "
            "Save fewer times or parts."
        )
    frames = []
    with vtk_reader() as read, np.errstate(all="ignore"):
        loader = _Loader(file.path.parent, read)
        for done, (time, entries) in enumerate(times):
            frames.append((time, loader.frame(time, entries, step_of(file.report, done, len(times)))))
    return frames


def has_several_times(file: InputFile) -> bool:
    return len(_entries(file)) > 1


def _entries(file: InputFile) -> dict[float, list[_Entry]]:
    times: dict[float, list[_Entry]] = {}
    earlier = Counter[float]()
    for each in xml_tree(file.data, part_of(file.report, 0, 0)).iterfind("Collection/DataSet"):
        if not (name := each.get("file")):
            raise damaged(f"data set {earlier.total() + 1:,} names no file")
        part = _number(each.get("part"), "part", name, 0)
        time = _number(each.get("timestep"), "time", name, earlier[part])
        earlier[part] += 1
        times.setdefault(time, []).append(_Entry(part, name))
    if not times:
        raise damaged("it lists no data sets")
    return times


def _number(text: str | None, meaning: str, name: str, default: int) -> float:
    if text is None or not text.strip():
        return float(default)
    try:
        number = float(text.replace(",", "."))  # Programs print it in their user's locale.
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise damaged(f"it gives {text[:24]!r} as the {meaning} of {name[:100]!r}")
    return number


class _Loader:
    """Loads frames. The total read, and the total kept, must each stay within the size limit for one file."""

    def __init__(self, folder: Path, read: ReadVtk) -> None:
        self._folder, self._read = folder, read
        self._shared: dict[bytes, Array] = {}
        self._read_bytes = self._kept_bytes = 0

    def frame(self, time: float, entries: list[_Entry], report: Report) -> MeshData:
        parts: dict[tuple[float, bytes], MeshData] = {}
        notes, vertex_count, triangle_count = dict[str, None](), 0, 0
        for done, (number, name) in enumerate(sorted(entries, key=lambda each: each.part)):
            part = self._part(name, step_of(report, done, len(entries)))
            notes |= dict.fromkeys(part.notes)
            # A run that is restarted lists its times again; joining those would double the surface.
            key = number, _digest(part.vertices) + _digest(part.corners) if len(entries) > 1 else b""
            if key in parts:
                notes[f"Time {time:g} is listed more than once; its last values are used."] = None
                fields, on_faces = parts[key].fields | part.fields, parts[key].face_fields | part.face_fields
                part = replace(part, fields=fields, face_fields=on_faces)
            else:
                vertex_count += len(part.vertices)
                triangle_count += int(np.maximum(part.sizes - 2, 0).sum())
                check_size(vertex_count, triangle_count)
            parts[key] = part
            check_unpacked(self._kept_bytes + sum(map(_value_bytes, parts.values())))
        filled = [part for part in parts.values() if len(part.vertices)] or [part]
        whole = filled[0] if len(filled) == 1 else _joined(filled)
        self._keep(_value_bytes(whole))
        geometry: dict[str, Any] = {name: self._share(getattr(whole, name)) for name in GEOMETRY}
        return replace(whole, notes=tuple(notes), **geometry)

    def _part(self, name: str, report: Report) -> MeshData:
        path, frame = companion(self._folder, name), f"its frame {name[:200]!r}"
        with naming(frame, MeshError):
            file = read_input(path, report)
        self._read_bytes += len(file.data)
        check_unpacked(self._read_bytes)
        with naming(frame, MeshError):
            data = as_utf8(file.data)
            if other := other_by_content(data[:START_BYTES], file.suffix):
                raise other.refusal()
            if not is_vtk(data):
                raise MeshError("this is not a VTK file. Save the frames as .vtp or .vtu.")
            return self._read(data, file.report)

    def _share(self, array: Array) -> Array:
        if (key := _digest(array)) not in self._shared:
            self._keep(array.nbytes)
        return self._shared.setdefault(key, array)

    def _keep(self, size: int) -> None:
        self._kept_bytes += size
        check_unpacked(self._kept_bytes)


def _digest(array: Array) -> bytes:
    """Alike for equal numbers, whether a file keeps them in single or double precision."""
    kind = f"{array.dtype.kind}{array.shape}".encode()
    return kind + hashlib.sha256((array.ravel() + np.float64(0)).data).digest()


def _value_bytes(mesh: MeshData) -> int:
    arrays = (*mesh.fields.values(), *mesh.face_fields.values(), mesh.colours, mesh.face_colours)
    return sum(each.nbytes for each in arrays if each is not None)


def _joined(parts: list[MeshData]) -> MeshData:
    vertex_counts, cell_counts = [len(each.vertices) for each in parts], [each.cell_count for each in parts]
    return MeshData(
        np.concatenate([each.vertices for each in parts]),
        renumbered([each.corners for each in parts], vertex_counts),
        np.concatenate([each.sizes for each in parts]),
        _joined_fields([each.fields for each in parts], vertex_counts),
        _joined_colours([each.colours for each in parts], vertex_counts),
        _joined_fields([each.face_fields for each in parts], cell_counts),
        _joined_colours([each.face_colours for each in parts], cell_counts),
        is_strip=np.concatenate([np.asarray(each.is_strip) for each in parts]),
        cells=renumbered([np.asarray(each.cells) for each in parts], cell_counts),
        cell_count=sum(cell_counts),
    )


def _joined_fields(fields: list[dict[str, Array]], counts: list[int]) -> dict[str, Array]:
    names = dict.fromkeys(name for each in fields for name in each)
    check_unpacked(8 * len(names) * sum(counts))
    return {name: with_gaps([each.get(name) for each in fields], counts) for name in names}


def _joined_colours(colours: list[Array | None], counts: list[int]) -> Array | None:
    scaled = [None if each is None or not len(each) else unit_colours(each) for each in colours]
    return None if all(each is None for each in scaled) else with_gaps(scaled, counts)
