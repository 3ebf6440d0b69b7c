"""A series for ParaView: NAME.pvd, which lists one .vtp for each time in the folder NAME_frames."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PurePosixPath
from xml.etree import ElementTree

from core.errors import OutputError
from core.io.atomic import atomic_file
from core.io.writers.series import Series
from core.io.writers.vtp import write_vtp
from core.reporting import Report, silent

FRAME_NAME = re.compile(r"export(\d+)_\d+\.vtp")


def write_pvd(path: Path, series: Series, report: Report = silent) -> None:
    """The frames get new names, so that replacing the .pvd switches from the old export in one step."""
    folder = path.with_name(f"{path.stem}_frames")
    written: list[Path] = []
    try:
        with atomic_file(path) as temporary:
            if folder.exists() and not folder.is_dir():
                raise OutputError(
                    f"{folder}: a file is in the way of the frames' folder. Choose another name."
                )
            earlier = _listed_frames(path, folder)
            folder.mkdir(exist_ok=True)
            taken = [int(match[1]) for file in folder.iterdir() if (match := FRAME_NAME.fullmatch(file.name))]
            root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
            collection = ElementTree.SubElement(root, "Collection")
            for number, (time, frame) in enumerate(series.in_file_order(report)):
                file = folder / f"export{max(taken, default=0) + 1}_{number:04}.vtp"
                with file.open("xb") as stream:
                    written.append(file)
                    write_vtp(stream, series.mesh.as_in_file, frame.fields)
                    stream.flush()
                    os.fsync(stream.fileno())
                name = f"{folder.name}/{file.name}"
                ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=name)
            ElementTree.indent(root)
            ElementTree.ElementTree(root).write(temporary, "utf-8", xml_declaration=True)
    except BaseException:
        _remove(written)
        with suppress(OSError):
            folder.rmdir()  # only if it is empty
        raise
    _remove(file for file in earlier if file not in written)


def _listed_frames(path: Path, folder: Path) -> list[Path]:
    """The frames of an earlier export to `path`: no other file is ever removed."""
    try:
        listed = [PurePosixPath(entry.get("file", "")) for entry in ElementTree.parse(path).iter("DataSet")]
    except (OSError, ElementTree.ParseError):
        return []
    return [folder / f.name for f in listed if str(f.parent) == folder.name and FRAME_NAME.fullmatch(f.name)]


def _remove(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()
