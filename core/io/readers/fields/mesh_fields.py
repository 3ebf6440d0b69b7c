"""The fields and colours of a mesh file, as sets of values to choose from."""

from dataclasses import replace

import numpy as np

from core.arrays import Array, Floats
from core.geometry.mesh import Mesh
from core.io.readers.fields.array_fields import point_fields
from core.io.readers.fields.fields import Field, FieldSet, Priority, is_numbering, priority_of
from core.io.readers.fields.locations import AtPositions, Location, OnOwnMesh
from core.io.readers.fields.target import Target
from core.io.readers.files.mesh_data import MeshData

CHANNELS = ("red", "green", "blue")
COLOURS = "colours"
"""The group of the fields that are made from colours."""


def mesh_fields(mesh: MeshData, target: Target) -> FieldSet:
    """A file with no faces holds points, and its fields are their weights, unless they are the vertices."""
    locations = OnOwnMesh(mesh, "vertex"), OnOwnMesh(mesh, "face")
    fields = fields_on(mesh, *locations)
    if (mesh.sizes < 3).all() and len(mesh.vertices):
        weights = [field for field in fields if field.location is locations[0]]
        if weights and len(mesh.vertices) in target.counts:
            location = AtPositions(mesh.vertices)
            return FieldSet([replace(field, location=location) for field in weights])
        counted = point_fields(mesh.vertices, [])
        if any(field.priority == Priority.CANDIDATE and field.group != COLOURS for field in weights):
            counted = [replace(counted[0], priority=Priority.BYSTANDER)]
        else:
            weights = [replace(field, priority=Priority.BYSTANDER) for field in weights]
        return FieldSet(point_fields(mesh.vertices, counted + weights))
    return FieldSet(fields)


def fields_on(mesh: MeshData, on_vertices: Location, on_faces: Location) -> list[Field]:
    places = (on_vertices, mesh.fields, mesh.colours), (on_faces, mesh.face_fields, mesh.face_colours)
    fields = [
        Field(name, values.view, _standing(name, values), location)
        for location, named, _ in places
        for name, values in named.items()
    ]
    for location, _, colours in places:
        if colours is not None and len(colours):
            has_company = bool(fields) or (location is on_vertices and mesh.face_colours is not None)
            fields += colour_fields(colours, location, has_company)
    distinct: dict[str, Field] = {}
    for field in fields:
        is_taken = field.name in distinct and field.location is on_faces
        name = f"{field.name} on faces" if is_taken else field.name
        distinct.setdefault(name, replace(field, name=name))
    return list(distinct.values())


def colour_fields(stored: Array, location: Location, has_company: bool) -> list[Field]:
    """Each from 0 to 1. Where there is no colour, all are missing."""
    colours = unit_colours(stored)
    coloured = ~np.isnan(colours).any(axis=1)
    brightness, present = colours.max(axis=1), colours[coloured]
    lit = present[:, present.any(axis=0)]
    # Grey, or one hue on black, has one reading. Red on white, or a colour map, has not.
    priority = Priority.CANDIDATE if (lit == lit[:, :1]).all() else Priority.RIVAL
    if has_company and (colours == colours[0]).all():
        priority = Priority.BYSTANDER  # One colour all over is an editor's default.
    shades = dict(zip(CHANNELS, colours.T, strict=True))
    shades |= {"brightness": brightness, "darkness": np.maximum(1 - brightness, 0)}
    fields = []
    for name, values in shades.items():
        own_priority = priority if name == "brightness" else Priority.BYSTANDER
        fields.append(Field(name, np.where(coloured, values, np.nan).view, own_priority, location, COLOURS))
    return fields


def vertex_colours(data: MeshData, mesh: Mesh) -> Floats | None:
    """(V, 3) for the mesh that was made of `data`, with white for none. One colour all over is no picture."""
    if data.colours is not None and len(data.colours) == len(data.vertices):
        channels = [mesh.from_file_order(each) for each in unit_colours(data.colours).T]
    elif data.face_colours is not None and len(data.face_colours) == mesh.faces_in_file.count:
        by_triangle = unit_colours(data.face_colours)[mesh.faces_in_file.of_triangle].T
        totals = (mesh.sum_at_vertices(each * mesh.face_areas) for each in by_triangle)
        channels = [total / (3 * mesh.vertex_areas) for total in totals]
    else:
        return None
    colours = np.nan_to_num(np.column_stack(channels), nan=1).clip(0, 1)
    return colours if np.ptp(colours, axis=0).max() > 1e-6 else None


def unit_colours(colours: Array) -> Floats:
    """Bytes and shorts span their type. Other numbers do not say their range, so the largest tells."""
    if colours.dtype.kind in "iu" and colours.itemsize <= 2:
        if colours.itemsize == 1 or colours.min() < 0:  # Some programs declare unsigned channels as signed.
            colours = colours.astype(f"u{colours.itemsize}")
        return colours / np.iinfo(colours.dtype).max
    largest = np.fmax.reduce(colours, axis=None)
    if largest > 65535 and colours.dtype.kind in "iu":
        return colours / np.iinfo(colours.dtype).max
    return colours / (65535.0 if largest > 256 else 255.0 if largest > 2 else 1.0)


def _standing(name: str, values: Array) -> Priority:
    if priority_of(name, values.view) == Priority.CANDIDATE:
        return Priority.RIVAL if is_numbering(values) else Priority.CANDIDATE
    return Priority.BYSTANDER if (values == values[:1]).all() else Priority.RIVAL  # Flags that nobody set.
