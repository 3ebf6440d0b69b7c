"""Blender runs this on an open file. It writes what it evaluates at some frames, and renders the last."""

import json
import sys
from pathlib import Path

import bpy

scene, found = bpy.context.scene, {}
surface, particles = bpy.data.objects["Surface"], bpy.data.objects["Particles"]
frames = sys.argv[sys.argv.index("--") + 1 :]


def in_the_file(point):
    return [origin + surface["unit"] * own for origin, own in zip(surface["origin"], point[:3], strict=True)]


for frame in frames:
    scene.frame_set(int(frame))
    graph = bpy.context.evaluated_depsgraph_get()
    attributes = surface.evaluated_get(graph).data.attributes
    found[frame] = {
        name: [each.value for each in attributes[name].data]
        for name in ("mass_density", "growth")
        if name in attributes
    }
    found[frame]["trails"] = [
        in_the_file(vertex.co)
        for each in graph.object_instances
        if each.object.name == "Particles" and each.object.type == "MESH"
        for vertex in each.object.data.vertices
    ]
found["vertices"] = [in_the_file(vertex.co) for vertex in surface.data.vertices]
found["curves"] = [[[*in_the_file(p.co), p.tilt] for p in each.points] for each in particles.data.splines]
found["upright"] = [[*row] for row in surface.matrix_world.to_3x3()]
evaluated = surface.evaluated_get(graph).data
if bpy.app.version < (4, 1):
    evaluated.calc_normals_split()
found["normals"] = [(each.vertex_index, [*each.normal]) for each in evaluated.loops]
found["range"] = scene.frame_start, scene.frame_end
Path("found.json").write_text(json.dumps(found))

scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 16, False
scene.render.resolution_percentage, scene.render.filepath = 10, str(Path("frame.png").absolute())
particles.hide_render = True
bpy.ops.render.render(write_still=True)

# A user's own shader, which glows with the density.
tree = surface.data.materials[0].node_tree
density = tree.nodes.new("ShaderNodeAttribute")
density.attribute_name = "mass_density"
tree.links.new(density.outputs["Color"], tree.nodes["Material Output"].inputs[0])
scene.render.filepath, scene.cycles.samples = str(Path("glow.png").absolute()), 1
bpy.ops.render.render(write_still=True)
