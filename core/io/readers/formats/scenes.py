"""3MF and COLLADA: every part of the scene, placed by its transforms. `scenes_process` reads them."""

import io
import re
import zipfile
from pathlib import Path

from core.io.readers.input_file import InputFile
from core.io.readers.isolated import read_in_process
from core.io.readers.mesh_data import MAX_VERTICES, MeshData, damaged
from core.io.readers.unpacking import zip_members
from core.reporting import Report

SCRIPT = Path(__file__).with_name("scenes_process.py")
MATERIALS = re.compile(rb"<bind_material>[^<]*(?:<(?!/?bind_material)[^<]*)*</bind_material>")
"""Not possessive: Python 3.11.2 mismatches a possessive group that holds a lookahead."""


def is_3mf(data: bytes) -> bool:
    """A ZIP lists its members at its end."""
    return data.startswith(b"PK\3\4") and b".model" in data[-65536:].lower()


def read_3mf(file: InputFile) -> MeshData:
    members = zip_members(file.data, lambda name: name.endswith((".model", ".rels")))
    if not any(name.lower().endswith(".model") for name in members):
        raise damaged("it holds no 3MF model")
    # trimesh would unpack every member, of any size.
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return _read(stream.getvalue(), "3mf", "trimesh", file.report)


def read_collada(file: InputFile) -> MeshData:
    # pycollada drops a part whose material it cannot find.
    return _read(MATERIALS.sub(b"", file.data), "dae", "pycollada", file.report)


def _read(data: bytes, form: str, library: str, report: Report) -> MeshData:
    arrays = read_in_process(SCRIPT, library, data, [form, str(MAX_VERTICES)], report)
    notes = tuple(map(str, arrays["notes"]))
    return MeshData(
        arrays["vertices"], arrays["corners"], arrays["sizes"], colours=arrays.get("colours"), notes=notes
    )
