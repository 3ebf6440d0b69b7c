"""Blender runs this in the folder that `saving.py` has filled, to make scene.blend.

It can import only the standard library and Blender's own modules, and suits Blender 3.4 to 5.0.
Only nodes animate the result, so that it plays where scripts are not trusted.
"""

import json
import math
from array import array
from pathlib import Path
from typing import Any

import bpy  # type: ignore[import-not-found]
from mathutils import Matrix, Vector  # type: ignore[import-not-found]

Scene = dict[str, Any]
_TYPES = {1: "FLOAT", 2: "FLOAT2", 3: "FLOAT_VECTOR"}
_SKY, _SUN, _TO_SUN = 0.35, 2.2, (-0.3, 0.45, 1.0)
"""Together they show a surface that faces the camera in nearly its own colour."""


class Nodes:
    """Builds a node tree. An input is a value or another node's output, given by position or by name."""

    def __init__(self, tree: Any) -> None:
        self.tree, self._columns = tree, dict[str, int]()
        tree.nodes.clear()

    def add(self, kind: str, *inputs: Any, named: dict[str, Any] | None = None, **settings: Any) -> list[Any]:
        """Returns its outputs. Blender 3 has a socket for each type of data, of which one is enabled."""
        node, column = self.tree.nodes.new(kind), 0
        for name, value in settings.items():
            setattr(node, name, value)
        sockets = [each for each in node.inputs if each.enabled]
        by_name = [(each, named[each.name]) for each in sockets if named and each.name in named]
        for socket, value in *zip(sockets, inputs, strict=False), *by_name:
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
                column = max(column, self._columns[value.node.name] + 1)
            else:
                socket.default_value = value
        node.location = 220 * column, -260 * [*self._columns.values()].count(column)
        self._columns[node.name] = column
        return [each for each in node.outputs if each.enabled]

    def one(self, kind: str, *inputs: Any, **settings: Any) -> Any:
        return self.add(kind, *inputs, **settings)[0]

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.one("ShaderNodeMath", *inputs, operation=operation)

    def vector_math(self, operation: str, *inputs: Any) -> Any:
        return self.one("ShaderNodeVectorMath", *inputs, operation=operation)

    def frame(self, last: int) -> Any:
        """The nearest one that is stored."""
        now = self.add("GeometryNodeInputSceneTime")[1]
        return self.one("ShaderNodeClamp", self.math("ROUND", now), 0, last)


def _read(name: str, kind: str = "f") -> Any:
    return array(kind, Path(name).read_bytes())


def _triples(numbers: Any) -> list[Any]:
    return [*zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True)]


def _object(name: str, data: Any) -> Any:
    made = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(made)
    return made


def _modifier(owner: Any, name: str, **numbers: float) -> Nodes:
    """New Geometry Nodes, with these inputs after the geometry."""
    tree = bpy.data.node_groups.new(name, "GeometryNodeTree")

    def socket(side: str, kind: str, label: str) -> Any:
        if bpy.app.version < (4, 0):
            return (tree.inputs if side == "INPUT" else tree.outputs).new(kind, label)
        return tree.interface.new_socket(label, in_out=side, socket_type=kind)

    for side in "INPUT", "OUTPUT":
        socket(side, "NodeSocketGeometry", "Geometry")
    for label, value in numbers.items():
        number = socket("INPUT", "NodeSocketFloat", label)
        number.default_value, number.min_value = value, 0
    owner.modifiers.new(name, "NODES").node_group = tree
    return Nodes(tree)


def _material(owner: Any) -> Nodes:
    material = bpy.data.materials.new(owner.name)
    material.use_nodes = True
    owner.data.materials.append(material)
    return Nodes(material.node_tree)


def _add_attribute(mesh: Any, name: str, width: int, values: Any) -> None:
    mesh.attributes.new(name, _TYPES[width], "POINT").data.foreach_set(
        "vector" if width > 1 else "value", values
    )


def _surface(scene: Scene) -> Any:
    mesh, vertices, corners = bpy.data.meshes.new("Surface"), _read("vertices"), _read("triangles", "i")
    mesh.from_pydata(_triples(vertices), [], _triples(corners))
    mesh.polygons.foreach_set("use_smooth", [True] * len(mesh.polygons))
    if Path("normals").exists():
        if bpy.app.version < (4, 1):
            mesh.use_auto_smooth = True
        mesh.normals_split_custom_set_from_vertices(_triples(_read("normals")))
    for name, width in scene["fixed"].items():
        _add_attribute(mesh, name, width, _read(name))
    surface = _object("Surface", mesh)
    surface["origin"], surface["unit"] = scene["origin"], scene["unit"]
    return surface


def _frames(name: str, width: int, count: int, last: int) -> Any:
    """An object outside the scene, with an attribute for each frame, named by its number."""
    mesh = bpy.data.meshes.new(f"Frames of {name}")
    mesh.vertices.add(count)
    with Path(name).open("rb") as stream:
        for frame in range(last + 1):
            _add_attribute(mesh, str(frame), width, array("f", stream.read(4 * width * count)))
    return bpy.data.objects.new(mesh.name, mesh)


def _animate(surface: Any, scene: Scene) -> None:
    nodes, last = _modifier(surface, "Flow"), scene["last_frame"]
    geometry, index = nodes.one("NodeGroupInput"), nodes.one("GeometryNodeInputIndex")
    frame = nodes.one("FunctionNodeValueToString", nodes.frame(last))
    for name, width in scene["moving"].items():
        kind = "FLOAT_VECTOR" if width > 1 else "FLOAT"
        frames = nodes.add("GeometryNodeObjectInfo", _frames(name, width, len(surface.data.vertices), last))
        stored = nodes.one("GeometryNodeInputNamedAttribute", frame, data_type=kind)
        source = next(each for each in frames if each.type == "GEOMETRY")
        values = nodes.one("GeometryNodeSampleIndex", source, stored, index, data_type=kind)
        named = {"Name": name, "Value": values}
        geometry = nodes.one("GeometryNodeStoreNamedAttribute", geometry, named=named, data_type=kind)
    nodes.add("NodeGroupOutput", geometry)


def _look_up(nodes: Nodes, name: str, size: list[int]) -> list[Any]:
    """The colour and the cover in the palette of an attribute of places."""
    image = bpy.data.images.new(name.removesuffix("_place"), *size, alpha=True, is_data=True)
    image.alpha_mode = "CHANNEL_PACKED"
    image.pixels.foreach_set(_read(f"{name}.rgba"))
    image.pack()
    place = nodes.add("ShaderNodeAttribute", attribute_name=name)[1]
    span, first = [*(1 - 1 / side for side in size), 0], [*(0.5 / side for side in size), 0]
    texel = nodes.vector_math("MULTIPLY_ADD", place, span, first)
    return nodes.add("ShaderNodeTexImage", texel, image=image, extension="EXTEND")


def _colour(surface: Any, scene: Scene) -> None:
    """As the window does: values are interpolated before they are mapped, and colours are mixed in sRGB."""
    nodes, palettes = _material(surface), scene["palettes"]
    colour, cover = _look_up(nodes, "palette_place", palettes["palette_place"])
    base = nodes.add("ShaderNodeAttribute", attribute_name="base_colour")[1]
    from_bare = nodes.vector_math("SUBTRACT", base, scene["bare"])
    colour = nodes.vector_math("MULTIPLY_ADD", from_bare, nodes.math("SUBTRACT", 1, cover), colour)
    if "ground_place" in palettes:
        ground, cover = _look_up(nodes, "ground_place", palettes["ground_place"])
        colour = nodes.vector_math(
            "MULTIPLY_ADD", nodes.vector_math("SUBTRACT", ground, colour), cover, colour
        )
    # From sRGB to linear light.
    lifted = nodes.vector_math("MULTIPLY_ADD", colour, [1 / 1.055] * 3, [0.055 / 1.055] * 3)
    matte = nodes.one("ShaderNodeBsdfDiffuse", nodes.one("ShaderNodeGamma", lifted, 2.4))
    nodes.add("ShaderNodeOutputMaterial", matte)


def _particles(scene: Scene) -> Any:
    """A point's time is its tilt: such curves have no attributes, and a round tube does not show a tilt."""
    curves, numbers, start = bpy.data.curves.new("Particles", "CURVE"), _read("curves"), 0
    curves.dimensions = "3D"
    for length in scene["curve_lengths"]:
        points, rows = curves.splines.new("POLY").points, numbers[start : (start := start + 5 * length)]
        points.add(length - 1)
        points.foreach_set("co", [each for k in range(0, len(rows), 5) for each in (*rows[k : k + 3], 1)])
        points.foreach_set("tilt", rows[3::5])
        points.foreach_set("radius", rows[4::5])
    particles = _object("Particles", curves)
    particles.visible_shadow = particles.visible_diffuse = False
    nodes = _material(particles)
    nodes.add("ShaderNodeOutputMaterial", nodes.one("ShaderNodeEmission", (1, 1, 1, 1)))
    return particles


def _draw_trails(particles: Any, scene: Scene) -> None:
    """Of each curve, the part that has just been travelled becomes a tube that tapers to its tail."""
    nodes, last = (
        _modifier(particles, "Trails", Length=scene["trail"], Radius=scene["radius"]),
        scene["last_frame"],
    )
    curves, length, radius, *_ = nodes.add("NodeGroupInput")
    own_frame = nodes.math("ROUND", nodes.math("MULTIPLY", nodes.one("GeometryNodeInputCurveTilt"), last))
    frames_ago = nodes.math("SUBTRACT", nodes.frame(last), own_frame)
    age = nodes.math("DIVIDE", frames_ago, nodes.math("MULTIPLY", length, last))
    is_recent = nodes.math("COMPARE", age, 0.5, 0.5001)
    recent = nodes.one("GeometryNodeSeparateGeometry", curves, is_recent)
    width = nodes.math("MULTIPLY", nodes.one("GeometryNodeInputRadius"), nodes.math("SUBTRACT", 1, age))
    tapered = nodes.one("GeometryNodeSetCurveRadius", recent, named={"Radius": width})
    ring = nodes.one("GeometryNodeCurvePrimitiveCircle", 6, radius)
    # Newer releases have the input Scale, and ignore the curve's radius.
    named = {"Fill Caps": True, "Scale": nodes.one("GeometryNodeInputRadius")}
    tubes = nodes.one("GeometryNodeCurveToMesh", tapered, ring, named=named)
    white = {"Material": particles.data.materials[0]}
    nodes.add("NodeGroupOutput", nodes.one("GeometryNodeSetMaterial", tubes, named=white))


def _stage(scene: Scene, upright: Any) -> None:
    """The project's camera and background, and a lamp that moves with the camera."""
    own, camera = bpy.context.scene, _object("Camera", bpy.data.cameras.new("Camera"))
    own.camera, camera.matrix_world = camera, upright @ Matrix([*scene["camera"], (0, 0, 0, 1)])
    camera.data.sensor_fit, camera.data.clip_start = "VERTICAL", 0.01
    camera.data.angle_y = math.radians(scene["view_angle"])
    sun = _object("Sun", bpy.data.lights.new("Sun", "SUN"))
    sun.parent, sun.rotation_euler = camera, Vector(_TO_SUN).to_track_quat("Z", "Y").to_euler()
    sun.data.energy, sun.data.angle, sun.data.use_shadow = _SUN, math.radians(30), False
    own.world.use_nodes = True
    nodes = Nodes(own.world.node_tree)
    sky = nodes.one("ShaderNodeBackground", (1, 1, 1, 1), _SKY)
    backdrop = nodes.one("ShaderNodeBackground", (*scene["background"], 1))
    is_seen = nodes.one("ShaderNodeLightPath")
    nodes.add("ShaderNodeOutputWorld", nodes.one("ShaderNodeMixShader", is_seen, sky, backdrop))
    own.view_settings.view_transform = "Standard"  # Filmic and AgX would wash the colours out.
    own.render.resolution_x, own.render.resolution_y = scene["picture"]
    own.render.fps, own.frame_start, own.frame_current = scene["fps"], 0, 0
    own.frame_end = scene["last_frame"] - scene["is_loop"]
    for area in bpy.data.screens["Layout"].areas:
        if area.type == "VIEW_3D":
            view = area.spaces[0]
            view.region_3d.view_perspective, view.shading.type = "CAMERA", "MATERIAL"
            view.shading.use_scene_lights = view.shading.use_scene_world = True
            view.region_3d.view_camera_zoom, view.overlay.show_floor = 25, False


def main() -> None:
    scene = json.loads(Path("scene.json").read_text())
    data = bpy.data
    data.batch_remove(
        [*data.collections, *data.objects, *data.meshes, *data.materials, *data.cameras, *data.lights]
    )
    surface = _surface(scene)
    surface.matrix_world = upright = Matrix(scene["upright"]).to_4x4()
    _animate(surface, scene)
    _colour(surface, scene)
    if scene["curve_lengths"]:
        particles = _particles(scene)
        particles.parent = surface
        _draw_trails(particles, scene)
    _stage(scene, upright)
    bpy.context.preferences.filepaths.file_preview_type = "NONE"
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("scene.blend").absolute()), compress=True)


if __name__ == "__main__":
    main()
