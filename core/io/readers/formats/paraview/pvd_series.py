"""A ParaView series as a mesh, and as frames of values."""

from dataclasses import replace

from core.io.readers.fields.fields import Field, FieldSet
from core.io.readers.fields.locations import OnOwnMesh
from core.io.readers.fields.mesh_fields import COLOURS, fields_on
from core.io.readers.fields.target import Target
from core.io.readers.files.input_file import InputFile
from core.io.readers.files.mesh_data import MeshData
from core.io.readers.formats.paraview.pvd import has_several_times, read_frames
from core.io.readers.formats.paraview.vtk import FIRST_TIME


def read_first_mesh(file: InputFile) -> MeshData:
    notes = [FIRST_TIME] if has_several_times(file) else []
    mesh = read_frames(file, 1)[0][1]
    return replace(mesh, notes=(*notes, *mesh.notes))


def read_series(file: InputFile, target: Target) -> FieldSet:
    """Each of its fields is a series, with a frame for each time."""
    listed = read_frames(file)
    frames = sorted(listed, key=lambda frame: frame[0])
    warnings = []
    if any(one is not other for one, other in zip(listed, frames, strict=True)):
        warnings.append("its frames are not listed in the order of time, and are sorted by it.")
    warnings += dict.fromkeys(note[0].lower() + note[1:] for _, mesh in frames for note in mesh.notes)
    locations: dict[tuple[int, int], tuple[OnOwnMesh, OnOwnMesh]] = {}
    series: dict[str, list[Field]] = {}
    for number, (_, mesh) in enumerate(frames, 1):
        key = id(mesh.vertices), id(mesh.corners)
        shared = locations.setdefault(key, (OnOwnMesh(mesh, "vertex"), OnOwnMesh(mesh, "face")))
        for field in fields_on(mesh, *shared):
            if field.group != COLOURS:
                name = f"{field.name} frame {number}" if len(frames) > 1 else field.name
                series.setdefault(field.name, []).append(replace(field, name=name, group=field.name))
    fields = []
    for name, own in series.items():
        gap = f"only {len(own):,} of its {len(frames):,} times have the field {name!r}."
        own_warnings = [*warnings, gap] if len(own) < len(frames) else warnings
        fields += [field.warning(*own_warnings) for field in own]
    return FieldSet(fields)
