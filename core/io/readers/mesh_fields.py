"""The fields and colours of a mesh file, as sets of values to choose from."""

from dataclasses import replace

import numpy as np

from core.arrays import Array, Floats
from core.io.readers.fields import Field, FieldSet, GivenOn, Standing, standing_of
from core.io.readers.mesh_data import MeshData

CHANNELS = ("red", "green", "blue")
COLOURS = "colours"
"""The group of the fields that are made from colours."""
_SHORTEST_NUMBERING = 10


def mesh_fields(mesh: MeshData) -> FieldSet:
    places: dict[GivenOn, tuple[dict[str, Array], Array | None]] = {
        "vertex": (mesh.fields, mesh.colours),
        "face": (mesh.face_fields, mesh.face_colours),
    }
    fields = [
        Field(name, values.view, _standing(name, values), given_on)
        for given_on, (named, _) in places.items()
        for name, values in named.items()
    ]
    for given_on, (_, colours) in places.items():
        if colours is not None and len(colours):
            has_company = bool(fields) or (given_on == "vertex" and mesh.face_colours is not None)
            fields += colour_fields(colours, given_on, has_company)
    distinct: dict[str, Field] = {}
    for field in fields:
        name = f"{field.name} on faces" if field.name in distinct and field.given_on == "face" else field.name
        distinct.setdefault(name, replace(field, name=name))
    return FieldSet(list(distinct.values()), positions=mesh.vertices, mesh=mesh)


def colour_fields(stored: Array, given_on: GivenOn, has_company: bool) -> list[Field]:
    """Each from 0 to 1. Where there is no colour, all are missing."""
    colours = unit_colours(stored)
    coloured = ~np.isnan(colours).any(axis=1)
    brightness, present = colours.max(axis=1), colours[coloured]
    lit = present[:, present.any(axis=0)]
    # Grey, or one hue on black, has one reading. Red on white, or a colour map, has not.
    standing = Standing.CANDIDATE if (lit == lit[:, :1]).all() else Standing.RIVAL
    if has_company and (colours == colours[0]).all():
        standing = Standing.BYSTANDER  # One colour all over is an editor's default.
    shades = dict(zip(CHANNELS, colours.T, strict=True))
    shades |= {"brightness": brightness, "darkness": np.maximum(1 - brightness, 0)}
    return [
        Field(
            name,
            np.where(coloured, values, np.nan).view,
            standing if name == "brightness" else Standing.BYSTANDER,
            given_on,
            COLOURS,
        )
        for name, values in shades.items()
    ]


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


def _standing(name: str, values: Array) -> Standing:
    if standing_of(name) == Standing.CANDIDATE:
        return Standing.RIVAL if _is_numbering(values) else Standing.CANDIDATE
    return Standing.BYSTANDER if (values == values[:1]).all() else Standing.RIVAL  # Flags that nobody set.


def _is_numbering(values: Array) -> bool:
    """Whole numbers in a run, each once, whatever they are called."""
    if len(values) < _SHORTEST_NUMBERING or not np.isfinite(values).all():
        return False
    return bool(values[0] % 1 == 0 and (np.diff(np.sort(values.astype(float))) == 1).all())
