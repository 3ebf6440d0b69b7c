"""Binary glTF with vertex colours, through trimesh."""

from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Floats
from core.geometry.surface import Surface
from core.io.atomic import atomic_file

# Without a material, glTF draws rough metal, and only from the front.
_MATTE = {"name": "Surface", "pbrMetallicRoughness": {"metallicFactor": 0}, "doubleSided": True}


def linear_light(srgb: Floats) -> Floats:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def write_glb(
    path: Path, surface: Surface, normals: Floats, colours: Floats, density: Floats, rotation: Floats
) -> None:
    """`colours` are (V, 3) in sRGB, from 0 to 1. The node's `rotation` stands the surface y up."""
    import trimesh
    from scipy.spatial.transform import Rotation

    # Positions are float32, but the node's offset is text, which keeps the digits of a distant mesh.
    centre, scene = (surface.vertices.min(axis=0) + surface.vertices.max(axis=0)) / 2, trimesh.Scene()
    mesh = trimesh.Trimesh(
        surface.vertices - centre, surface.triangles, vertex_normals=normals, process=False
    )
    # trimesh's own colours are bytes, which are too coarse for dark shades in linear light.
    mesh.vertex_attributes.update(_colours=linear_light(colours), _density=density)
    scene.add_geometry(mesh, node_name="Surface", geom_name="Surface")

    def finish(tree: dict[str, Any]) -> None:
        (primitive,) = tree["meshes"][0]["primitives"]
        attributes = primitive["attributes"]
        attributes["COLOR_0"], attributes["_DENSITY"] = attributes.pop("_colours"), attributes.pop("_density")
        tree["materials"], primitive["material"] = [_MATTE], 0
        node = next(node for node in tree["nodes"] if "mesh" in node)
        node["translation"] = (rotation @ centre).tolist()
        node["rotation"] = Rotation.from_matrix(rotation).as_quat().tolist()

    with atomic_file(path) as temporary:
        temporary.write_bytes(scene.export(file_type="glb", include_normals=True, tree_postprocessor=finish))
