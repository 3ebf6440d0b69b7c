"""Writes a project's scene as plain numbers into a folder, and has Blender make a .blend of them."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import OutputError
from core.free_memory import require_bytes
from core.io.atomic import atomic_file
from core.io.writers.glb import linear_light
from core.reporting import Report, part_of
from dots_viewer.export.blender.curves import curves_of
from dots_viewer.export.blender.program import find_blender, run_script
from dots_viewer.export.shaded_surface import shaded_surface
from dots_viewer.model.preparing import make_drawable, tracks_of
from dots_viewer.model.project import Project
from dots_viewer.model.view.camera import VIEW_ANGLE, guessed_up
from dots_viewer.model.view.playback import SECONDS
from dots_viewer.model.view.upright import upright_axes
from dots_viewer.render.colour_maps import to_rgb
from dots_viewer.render.colours import EMPTY, backdrop_of, colouring
from dots_viewer.render.flow_marks import PARTICLE_ROOM, TRAIL_TIME
from dots_viewer.render.ground import ground_palette, ground_places

_FPS, _PICTURE = 24, (1920, 1080)
_SIZE = 2.0
"""That of Blender's first cube, which its clipping, lamps and tools suit."""
_PIXEL = _SIZE / 600
"""About one of the window's, with all of the surface in view."""
_BLENDER_BYTES, _BYTES_A_VERTEX, _COPIES = 300_000_000, 1000, 3
"""Blender's memory: when idle, for the mesh, and how many times it holds the frames while it plays."""


def save_blend(project: Project, path: Path, report: Report) -> None:
    flow, blender = project.required_flow(), find_blender()
    project = replace(project, time=0.5, wants_flow=True, trace=None)
    last = round(_FPS * SECONDS * flow.stretch)
    # Beside the output, which a sandboxed Blender can reach, and where there is room.
    with (
        atomic_file(path) as temporary,
        tempfile.TemporaryDirectory(prefix=".dots-", dir=temporary.parent) as name,
    ):
        folder = Path(name)
        make_drawable(project, part_of(report, 0, 0.2))
        scene = _write_frames(project, folder, last, part_of(report, 0.2, 0.7))
        (folder / "scene.json").write_text(json.dumps(scene | _write_setting(project, folder, last)))
        cause = run_script(
            blender, Path(__file__).with_name("in_blender.py"), folder, part_of(report, 0.8, 1)
        )
        if not (folder / "scene.blend").exists():
            raise OutputError(
                f"{path}: {blender} did not write it ({cause}). It needs Blender 3.4 or newer, and enough "
                "memory and disk space."
            )
        report(1.0)
        (folder / "scene.blend").replace(temporary)


def _append(file: Path, values: ArrayLike, kind: type = np.float32) -> None:
    """Raw numbers, since Debian's Blender comes without NumPy."""
    with file.open("ab") as stream:
        stream.write(np.asarray(values, kind).tobytes())


def _moving_attributes(project: Project, time: float) -> dict[str, Floats]:
    """Each is (V, width)."""
    flow, colours = (
        project.required_flow(),
        colouring(replace(project, time=time), tracks_of(project).origins),
    )
    # Cycles keeps the name "density" for volumes, and reads it as 0 on a mesh.
    attributes = {"mass_density": flow.density_at(time)[:, None], "palette_place": colours.places}
    if flow.can_grow:
        attributes["growth"] = flow.growth_at(time)[:, None]
    if project.look.field == "origin" and colours.base is not None:
        attributes["base_colour"] = colours.base
    return attributes


def _write_frames(project: Project, folder: Path, last: int, report: Report) -> dict[str, Any]:
    """Every frame has the flow's own values, as a cross-fade between fewer would blur the mass."""
    _, sources, _ = shaded_surface(project)
    widths = {name: values.shape[1] for name, values in _moving_attributes(project, 0).items()}
    a_vertex = _BYTES_A_VERTEX + _COPIES * 4 * sum(widths.values()) * (last + 1)
    require_bytes(
        _BLENDER_BYTES + len(sources) * a_vertex,
        f"In Blender, {last + 1:,} frames of {len(sources):,} vertices",
        "Remesh to fewer vertices, or export one time as .glb.",
    )
    for frame in range(last + 1):
        report(frame / last)
        for name, values in _moving_attributes(project, frame / last).items():
            _append(folder / name, values[sources])
    return {"moving": widths, "last_frame": last}


def _write_setting(project: Project, folder: Path, last: int) -> dict[str, Any]:
    """All that is the same in every frame."""
    flow, tracks = project.required_flow(), tracks_of(project)
    surface, sources, normals = shaded_surface(project)
    origin = (surface.vertices.min(axis=0) + surface.vertices.max(axis=0)) / 2
    unit, colours = surface.scale / _SIZE, colouring(project, tracks.origins)
    _append(folder / "vertices", (surface.vertices - origin) / unit)
    _append(folder / "triangles", surface.triangles, np.int32)
    if project.shown.inherited is not None:
        _append(folder / "normals", normals)

    fixed, palettes = {}, {"palette_place": colours.palette}
    if project.look.field != "origin":
        base = EMPTY if colours.base is None else colours.base[sources]
        fixed["base_colour"] = np.broadcast_to(base, surface.vertices.shape)
    if (obstacles := flow.painting.obstacles) is not None:
        fixed["ground_place"] = ground_places(flow.mesh, obstacles)[sources]
        palettes["ground_place"] = ground_palette()
    for name, values in fixed.items():
        _append(folder / name, values)
    for name, palette in palettes.items():
        _append(folder / f"{name}.rgba", palette / 255)

    curves = curves_of(project, tracks.particles, last, PARTICLE_ROOM * _PIXEL * unit)
    points = np.concatenate([np.empty((0, 5)), *curves])
    _append(folder / "curves", (points - [*origin, 0, 0]) / [unit, unit, unit, 1, 1])

    camera = project.camera.placed(project.shown.surface, _PICTURE[0] / _PICTURE[1])
    is_y_up = guessed_up(surface) == "y" and np.abs(camera.axes[1]).argmax() == 1
    return {
        "fixed": {name: values.shape[1] for name, values in fixed.items()},
        "palettes": {name: palette.shape[1::-1] for name, palette in palettes.items()},
        "bare": EMPTY.tolist(),
        "background": linear_light(to_rgb(backdrop_of(project.look).top)).tolist(),
        "curve_lengths": [*map(len, curves)],
        "trail": TRAIL_TIME / flow.stretch,
        "radius": 0.4 * _PIXEL,
        "origin": origin.tolist(),
        "unit": unit,
        "upright": (upright_axes("z").T @ upright_axes(project.up or ("y" if is_y_up else "z"))).tolist(),
        "camera": np.column_stack([camera.axes.T, (camera.position - origin) / unit]).tolist(),
        "view_angle": VIEW_ANGLE,
        "picture": _PICTURE,
        "fps": _FPS,
        "is_loop": flow.is_loop,
    }
