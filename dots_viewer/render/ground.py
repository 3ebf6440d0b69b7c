"""Drawing obstacles over the surface. Walls are solid and slow ground is hatched, as mass never is."""

from functools import cache
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk

from core.arrays import Array, Floats
from core.geometry.shapes.shape import Shape
from core.geometry.surface import Surface
from core.identity_cache import cached_by_identity
from core.transport.ground.obstacles import WALL, is_wall
from dots_viewer.model.ground import WALL_OUTLINE, walled_share
from dots_viewer.model.project import Project
from dots_viewer.render.actors import UnitBox, cells_of, image_of, lit_actor, point_set
from dots_viewer.render.colour_maps import to_bytes, to_rgb
from dots_viewer.render.colours import GROUND_COLOURS
from dots_viewer.render.lighting import set_shares

_TEXELS = 128
_RIM, _RIM_WIDTH = "#3a4150", 0.16
STRIPE_PERIODS = 9, 5
"""The usual one, and the least in the view's own pixels."""
_WIDEST_STRIPE = 0.6
HATCHING = """
    float across = abs(2.0 * fract((gl_FragCoord.x - gl_FragCoord.y) / period) - 1.0);
    float stripe = clamp((cover - across) * period / 2.0 + 0.5, 0.0, 1.0) * min(12.0 * cover, 1.0);
    cover = cover > 0.9 ? 1.0 : mix(0.12 * cover, 0.7, stripe);
"""
"""GLSL that turns the palette's `cover` into stripes. The web page uses it too."""


@cache
def ground_palette() -> Array:
    """The level runs across it, and the walled share up. Alpha is the share that stripes cover."""
    along = np.linspace(0, 1, _TEXELS)
    palette = np.empty((_TEXELS, _TEXELS, 4))
    palette[..., :3], palette[..., 3] = to_rgb(GROUND_COLOURS["slow"]), _WIDEST_STRIPE * along / WALL
    palette[along > WALL_OUTLINE] = *to_rgb(_RIM), 1
    palette[along > WALL_OUTLINE + _RIM_WIDTH] = *to_rgb(GROUND_COLOURS["wall"]), 1
    return to_bytes(palette)


@cached_by_identity(1)
def ground_places(mesh: Surface, obstacles: Floats) -> Floats:
    return np.column_stack([obstacles * ~is_wall(obstacles), walled_share(mesh, obstacles)])


def exported_obstacles(project: Project) -> Floats | None:
    """An export shows the walls that its flow went round; the window, those that are being painted."""
    return flow.painting.obstacles if (flow := project.shown_flow) else project.obstacles


class GroundActor:
    """The actor of the obstacles. It draws only their triangles, so a scene without any pays nothing."""

    def __init__(self, renderer: Any) -> None:
        self.actor = lit_actor(renderer)
        self._shown: tuple[Shape, Floats | None] | None = None
        self.actor.GetTexture().SetInputData(image_of(ground_palette()))
        shaders = self.actor.GetShaderProperty()
        code = f"//VTK::TCoord::Impl\nfloat cover = gl_FragData[0].a; {HATCHING} gl_FragData[0].a = cover;"
        shaders.AddFragmentShaderReplacement("//VTK::TCoord::Impl", True, code, False)

    def set_eye(self, eye: Floats) -> None:
        """In front of the surface, and behind the marks."""
        self.actor.SetOrigin(eye)
        self.actor.SetScale(0.9995)

    def set_pixel(self, pixel: float) -> None:
        uniforms = self.actor.GetShaderProperty().GetFragmentCustomUniforms()
        uniforms.SetUniformf("period", max(STRIPE_PERIODS[0] * pixel, STRIPE_PERIODS[1]))

    def show(self, shown: Shape, obstacles: Floats | None, box: UnitBox) -> None:
        if self._shown and self._shown[0] is shown and self._shown[1] is obstacles:
            return
        self._shown = shown, obstacles
        self.actor.SetVisibility(obstacles is not None)
        if obstacles is None:
            return
        set_shares(self.actor, shown)
        cut, sources, *_ = shown.shading
        places = ground_places(shown.mesh, obstacles)[shown.sources[sources]]
        first, second, third = (places.sum(axis=1) > 0)[cut.triangles.T]
        part, kept = cut.subset(first | second | third)
        coat = point_set(box.place(part.vertices))
        coat.SetPolys(cells_of(part.triangles))
        coat.GetPointData().SetNormals(numpy_to_vtk(shown.normals[kept].astype(np.float32), deep=True))
        coat.GetPointData().SetTCoords(numpy_to_vtk(places[kept].astype(np.float32), deep=True))
        self.actor.GetMapper().SetInputData(coat)
