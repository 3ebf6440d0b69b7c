"""Maps as GIFTI, through nibabel: one file for each of the mesh's own, with its side."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from core.arrays import Array
from core.errors import warn
from core.geometry.joined_mesh import parts_of
from core.geometry.mesh import Mesh
from core.geometry.sides import side_of
from core.io.atomic import atomic_file
from core.io.writers.series import Series
from core.reporting import Report, part_of, silent

_ENDING = re.compile(r"(\.(func|shape|time))?\.gii$", re.IGNORECASE)


def written_for(path: Path, mesh: Mesh) -> list[Path]:
    """The files that an export to `path` makes: for two hemispheres, flow.L.func.gii and flow.R.func.gii."""
    if len(mesh.files) <= 1 or not _ENDING.search(path.name):
        return [path]
    marks = [(side_of(file.structure) or " ")[0].upper() for file in mesh.files]
    if " " in marks or len(set(marks)) < len(marks):
        marks = [str(number) for number in range(1, len(marks) + 1)]
    return [path.with_name(_ENDING.sub(rf".{mark}\g<0>", path.name)) for mark in marks]


def describe_bare_name(path: Path, mesh: Mesh) -> str:
    """The advice for a GIFTI file whose name does not say what it holds."""
    if (ending := _ENDING.search(path.name)) is None or ending[1]:
        return ""
    first = written_for(path, mesh)[0]
    return f"Connectome Workbench goes by the ending, so {first.name} should be {first.stem}.func.gii."


def write_gifti(path: Path, series: Series, report: Report = silent, field: str = "density") -> None:
    """One map for each time, which is in its name."""
    maps = [
        (frame[field].astype(np.float32), {"Name": f"t = {time:.6g}", "Time": repr(time)})
        for time, frame in series.in_file_order(part_of(report, 0, 0.5), field)
    ]
    summary = {name: str(value) for name, value in series.summary.items()} | {"field": field}
    write_maps(path, series.mesh, maps, "NIFTI_INTENT_TIME_SERIES", summary, part_of(report, 0.5, 1))


def write_maps(
    path: Path,
    mesh: Mesh,
    maps: Sequence[tuple[Array, Mapping[str, str]]],
    intent: str,
    summary: Mapping[str, str],
    report: Report = silent,
) -> None:
    """Each map has a value for each vertex of the mesh's file, and its metadata. GIFTI holds no float64."""
    from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiMetaData

    paths, first = written_for(path, mesh), 0
    with ExitStack() as files:  # No file is replaced until all are written.
        for done, (own_path, part) in enumerate(zip(paths, parts_of(mesh), strict=True)):
            own = slice(first, first + len(part.as_in_file.vertices))
            tag = {"AnatomicalStructurePrimary": part.structure} if part.structure else {}
            arrays = [
                GiftiDataArray(values[own].astype(np.float32), intent, meta=meta) for values, meta in maps
            ]
            image = GiftiImage(meta=GiftiMetaData(tag | {**summary}), darrays=arrays)
            files.enter_context(atomic_file(own_path)).write_bytes(image.to_bytes())
            first = own.stop
            report((done + 1) / len(paths))
    if advice := describe_bare_name(path, mesh):
        warn(advice)
