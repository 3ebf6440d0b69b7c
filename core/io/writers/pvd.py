"""A series for ParaView: NAME.pvd, which lists one .vtp for each time in the folder NAME_frames."""

import io
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from core.errors import OutputError
from core.io.atomic import atomic_file
from core.io.writers.series import Series
from core.io.writers.vtp import OPENING, write_vtp
from core.reporting import Report, silent

FRAME_NAME = re.compile(r"export([1-9][0-9]*)_([0-9]{4}|[1-9][0-9]{4,})\.vtp")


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
            folder.mkdir(exist_ok=True)
            earlier = _earlier_frames(path, folder)
            taken = [int(match[1]) for file in folder.iterdir() if (match := FRAME_NAME.fullmatch(file.name))]
            root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
            collection = ElementTree.SubElement(root, "Collection")
            for number, (time, frame) in enumerate(series.in_file_order(report)):
                file = folder / f"export{max(taken, default=0) + 1}_{number:04}.vtp"
                # First in memory: an empty file that a killed export left could not be told from a user's.
                write_vtp(content := io.BytesIO(), series.mesh.as_in_file, frame)
                with file.open("xb") as stream:
                    written.append(file)
                    stream.write(content.getvalue())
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
    _remove(earlier)


def _earlier_frames(path: Path, folder: Path) -> list[Path]:
    """The frames that earlier exports to `path` left, even if their .pvd is gone. No other file is removed.

    A frame stays if another .pvd lists it, as one that was renamed, copied or kept as .pvd.bak does.
    """
    beside = [file for place in (path.parent, folder) for file in place.glob("*.[pP][vV][dD]*")]
    others = (file for file in beside if os.path.realpath(file) != os.path.realpath(path))
    own, in_use = _listed_in(path), {frame for other in others for frame in _listed_in(other)}
    named = {os.path.realpath(file): file for file in folder.iterdir() if _may_be_a_frame(file)}
    return [file for real, file in named.items() if real not in in_use and (real in own or _is_ours(file))]


def _listed_in(path: Path) -> set[str]:
    try:
        entries = ElementTree.parse(path).iter("DataSet") if path.is_file() else ()
        return {os.path.realpath(path.parent / entry.get("file", "")) for entry in entries}
    except (OSError, LookupError, ValueError, ElementTree.ParseError):
        return set()


def _may_be_a_frame(file: Path) -> bool:
    return bool(FRAME_NAME.fullmatch(file.name)) and file.is_file() and not file.is_symlink()


def _is_ours(file: Path) -> bool:
    with suppress(OSError), file.open("rb") as stream:
        return stream.read(len(OPENING)) == OPENING.encode()
    return False


def _remove(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()
