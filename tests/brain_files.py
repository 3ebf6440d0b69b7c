"""The files of brain imaging, as nibabel and MNE write them."""

import struct

import nibabel as nib
import numpy as np
from nibabel import cifti2
from nibabel.gifti import GiftiDataArray, GiftiImage, GiftiLabel, GiftiLabelTable, GiftiMetaData

from core.geometry.surface import Surface
from tests.shapes import sphere


def _tag(structure):
    return GiftiMetaData({"AnatomicalStructurePrimary": structure} if structure else {})


def surface_gifti(surface, structure="", geometric_type=""):
    points = GiftiDataArray(surface.vertices.astype(np.float32), "pointset", meta=_tag(structure))
    points.meta.update({"GeometricType": geometric_type} if geometric_type else {})
    return GiftiImage(
        darrays=[points, GiftiDataArray(surface.triangles.astype(np.int32), "triangle")]
    ).to_bytes()


def func_gifti(maps, structure="", names=None):
    maps = np.atleast_2d(maps).astype(np.float32)
    arrays = [GiftiDataArray(each, meta={"Name": names[k]} if names else None) for k, each in enumerate(maps)]
    return GiftiImage(meta=_tag(structure), darrays=arrays).to_bytes()


def label_gifti(labels, names, structure=""):
    """`names` go with the numbers from 0."""
    table = GiftiLabelTable()
    for number, name in enumerate(names):
        table.labels.append(label := GiftiLabel(number, 1, 1, 1, 1))
        label.label = name
    array = GiftiDataArray(np.asarray(labels, np.int32), "label")
    return GiftiImage(meta=_tag(structure), labeltable=table, darrays=[array]).to_bytes()


def cortex_axis(count, left, right):
    """Of the vertices `left` and `right`, on surfaces of `count`."""
    surface = cifti2.BrainModelAxis.from_surface
    return surface(left, count, "CortexLeft") + surface(right, count, "CortexRight")


def cifti(table, maps, places):
    return nib.Cifti2Image(np.atleast_2d(table).astype(np.float32), (maps, places)).to_bytes()


def stc(vertices, frames):
    frames = np.atleast_2d(frames)
    return b"".join(
        [
            struct.pack(">ffI", 80, 10, len(vertices)),
            np.asarray(vertices, ">u4").tobytes(),
            struct.pack(">I", len(frames)),
            frames.astype(">f4").tobytes(),
        ]
    )


def write_hemispheres(folder, subdivisions=2):
    """Two unit spheres, side by side. Their names do not tell their sides."""
    ball, paths = sphere(subdivisions), [folder / "one.surf.gii", folder / "two.surf.gii"]
    for path, x, structure in zip(paths, (-1.5, 1.5), ("CortexLeft", "CortexRight"), strict=True):
        path.write_bytes(
            surface_gifti(Surface(ball.vertices + np.array([x, 0, 0]), ball.triangles), structure)
        )
    return paths
