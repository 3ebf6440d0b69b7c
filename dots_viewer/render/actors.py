"""The VTK actors of a scene: the surface, lines and dots, and overlays."""

from typing import Any

import numpy as np
import vtkmodules.vtkRenderingOpenGL2  # noqa: F401  It implements VTK's abstract actors and mappers.
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkImageData, vtkPolyData
from vtkmodules.vtkRenderingCore import (
    vtkActor,
    vtkActor2D,
    vtkImageMapper,
    vtkPolyDataMapper,
    vtkProperty,
    vtkTexture,
)

from core.arrays import Array, Floats, Ints
from core.geometry.shapes.shape import Shape
from core.geometry.surface import Surface
from dots_viewer.render.colour_maps import to_bytes, to_rgb
from dots_viewer.render.colours import EMPTY, Colouring
from dots_viewer.render.lighting import SPECULAR, light, set_shares, shares_of
from dots_viewer.render.mark_styles import EDGES, MarkStyle

_BASE_SHADER = {
    "//VTK::Color::Impl": """
        //VTK::Color::Impl
        ambientColor = gl_FrontFacing ? shares.xxx : shares.zzz;
        diffuseColor = gl_FrontFacing ? shares.yyy : shares.www;
    """,
    "//VTK::TCoord::Impl": f"""
        vec3 litWhite = gl_FragData[0].rgb;
        //VTK::TCoord::Impl
        vec3 fromBare = (1.0 - gl_FragData[0].a) * (vertexColorVSOutput.rgb - vec3{tuple(EMPTY.tolist())});
        gl_FragData[0] = vec4(gl_FragData[0].rgb + litWhite * fromBare, 1.0);
    """,
}


class UnitBox:
    """The transform into a unit box around the origin, where all is drawn since OpenGL works in float32."""

    def __init__(self, surface: Surface) -> None:
        self.origin, self.size = surface.vertices[surface.triangles[0, 0]], surface.scale

    def place(self, points: Floats) -> Floats:
        return (points - self.origin) / self.size


def image_of(pixels: Array) -> Any:
    """Rows from the bottom up."""
    image = vtkImageData()
    image.SetDimensions(pixels.shape[1], pixels.shape[0], 1)
    image.GetPointData().SetScalars(numpy_to_vtk(pixels.reshape(-1, pixels.shape[2]), deep=True))
    return image


def point_set(points: Floats) -> Any:
    data, holder = vtkPolyData(), vtkPoints()
    holder.SetData(numpy_to_vtk(points.astype(np.float32), deep=True))
    data.SetPoints(holder)
    return data


def cells_of(rows: Ints) -> Any:
    cells, offsets = vtkCellArray(), np.arange(0, rows.size + 1, rows.shape[1])
    arrays = (numpy_to_vtkIdTypeArray(ids.astype(np.int64), deep=True) for ids in (offsets, rows.ravel()))
    cells.SetData(*arrays)
    return cells


def _actor(renderer: Any) -> Any:
    actor, mapper = vtkActor(), vtkPolyDataMapper()
    mapper.SetInputData(vtkPolyData())
    mapper.SetColorModeToDirectScalars()
    actor.SetMapper(mapper)
    # Blending in the opaque pass is much cheaper than VTK's pass for translucent things.
    actor.ForceOpaqueOn()
    renderer.AddActor(actor)
    return actor


def lit_actor(renderer: Any) -> Any:
    """Its colours come from its texture."""
    actor, texture = _actor(renderer), vtkTexture()
    texture.SetColorModeToDirectScalars()
    texture.InterpolateOn()
    texture.SetWrap(vtkTexture.ClampToEdge)
    actor.SetTexture(texture)
    actor.GetMapper().ScalarVisibilityOff()
    light(actor, renderer)
    actor.SetBackfaceProperty(vtkProperty())
    for finish in actor.GetProperty(), actor.GetBackfaceProperty():
        finish.SetInterpolationToPhong()
        finish.SetSpecular(SPECULAR)
    return actor


class SurfaceActor:
    """The surface. Its colours come from a texture, so values are interpolated before they are mapped."""

    def __init__(self, renderer: Any) -> None:
        self.actor = lit_actor(renderer)
        self._palette: Array | None = None
        self._base: Floats | None = None
        finish = self.actor.GetProperty()
        finish.SetEdgeColor(to_rgb(EDGES.colour))
        finish.SetEdgeOpacity(EDGES.opacity)

    def set_shape(self, shown: Shape, box: UnitBox) -> None:
        set_shares(self.actor, shown)
        uniforms = self.actor.GetShaderProperty().GetFragmentCustomUniforms()
        uniforms.SetUniform4f("shares", np.ravel(shares_of(shown)).tolist())
        cut, sources, *_ = shown.shading
        self._points, self._triangles = box.place(cut.vertices), cut.triangles
        self._sources = shown.sources[sources]
        self._mesh = point_set(self._points)
        self._mesh.SetPolys(cells_of(self._triangles))
        self._mesh.GetPointData().SetNormals(numpy_to_vtk(shown.normals.astype(np.float32), deep=True))
        self._places = np.zeros((len(self._sources), 2), np.float32)
        self._mesh.GetPointData().SetTCoords(numpy_to_vtk(self._places))
        self.actor.GetMapper().SetInputData(self._mesh)
        self._base = None

    def draw_nearest_first(self, back: Floats) -> None:
        """Then what is hidden is not shaded. `back` points to the camera."""
        nearness = (self._points @ back)[self._triangles[:, 0]]
        layers = (nearness.max() - nearness) * (63 / (np.ptp(nearness) or 1))
        self._mesh.SetPolys(cells_of(self._triangles[np.argsort(layers.astype(np.uint8), kind="stable")]))

    def set_colours(self, colouring: Colouring) -> None:
        palette, base = colouring.palette, colouring.base
        has_base, mapper = base is not None, self.actor.GetMapper()
        if palette is not self._palette or has_base != mapper.GetScalarVisibility():
            self._palette = palette
            self.actor.GetTexture().SetInputData(image_of(palette if has_base else palette[..., :3]))
        if has_base != mapper.GetScalarVisibility():
            mapper.SetScalarVisibility(has_base)
            _shade_with_base(self.actor.GetShaderProperty(), has_base)
        if base is not None and base is not self._base:
            self._base, colours = base, to_bytes(base)[self._sources]
            self._mesh.GetPointData().SetScalars(numpy_to_vtk(colours, deep=True))
        texels = np.array(palette.shape[1::-1])
        self._places[:] = ((colouring.places * (texels - 1) + 0.5) / texels)[self._sources]
        self._mesh.GetPointData().GetTCoords().Modified()

    def set_edges(self, shown: bool, width: float) -> None:
        self.actor.GetProperty().SetEdgeVisibility(shown)
        self.actor.GetProperty().SetLineWidth(width)


def _shade_with_base(shaders: Any, has_base: bool) -> None:
    """The vertices' colours replace the bare surface under the palette, where VTK would multiply the two."""
    for place, code in _BASE_SHADER.items():
        if has_base:
            shaders.AddFragmentShaderReplacement(place, True, code, False)
        else:
            shaders.ClearFragmentShaderReplacement(place, True)


class Marks:
    """Unlit lines or dots on the surface."""

    def __init__(self, renderer: Any, style: MarkStyle) -> None:
        self._actor, self._style, self.colour = _actor(renderer), style, style.colour
        self._actor.GetProperty().LightingOff()
        self._actor.VisibilityOff()
        self._actor.GetProperty().SetRenderPointsAsSpheres(style.has_round_dots)

    def set_eye(self, eye: Floats) -> None:
        self._actor.SetOrigin(eye)
        self._actor.SetScale(self._style.shrinking)

    def set_pixel(self, pixel: float) -> None:
        self._actor.GetProperty().SetLineWidth(max(self._style.width * pixel, 1))
        self._actor.GetProperty().SetPointSize(max(self._style.width * pixel, 1))

    def show(self, strands: Floats | None, fade: Floats | float = 1.0) -> None:
        """`strands` (count, length, 3) in the unit box; of length 1 they are dots. `fade` is by point."""
        self._actor.SetVisibility(strands is not None and len(strands) > 0)
        if strands is None or not len(strands):
            return
        count, length, _ = strands.shape
        cells = cells_of(np.arange(count * length).reshape(count, length))
        marks = point_set(strands.reshape(-1, 3))
        (marks.SetLines if length > 1 else marks.SetVerts)(cells)
        colours = np.empty((count, length, 4), np.uint8)
        colours[..., :3], colours[..., 3] = 255 * to_rgb(self.colour), 255 * self._style.opacity * fade
        marks.GetPointData().SetScalars(numpy_to_vtk(colours.reshape(-1, 4), deep=True))
        self._actor.GetMapper().SetInputData(marks)


class Overlay:
    """A small picture in front of the scene, pixel for pixel."""

    def __init__(self, renderer: Any) -> None:
        self._actor, self._mapper = vtkActor2D(), vtkImageMapper()
        self._pixels: Array | None = None
        self._mapper.SetColorWindow(255)
        self._mapper.SetColorLevel(127.5)
        self._actor.SetMapper(self._mapper)
        self._actor.VisibilityOff()
        renderer.AddViewProp(self._actor)

    def show(self, pixels: Array | None, left: int = 0, bottom: int = 0) -> None:
        self._actor.SetVisibility(pixels is not None)
        self._actor.SetPosition(left, bottom)
        if pixels is not None and pixels is not self._pixels:
            self._pixels = pixels
            self._mapper.SetInputData(image_of(pixels[::-1]))
