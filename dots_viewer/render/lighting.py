"""The light on the surface: Phong's model with three lamps that move with the camera.

Without a graphics card, most of a frame's time goes into this. So it is written out here, at half the cost of
VTK's general shader.
"""

import weakref
from typing import Any

import numpy as np

from core.geometry.shapes.shape import Shape

_LAMPS = {(-0.45, 0.65, 1.0): 0.72, (0.9, -0.1, 0.45): 0.2, (0.0, 0.0, 1.0): 0.14}
"""Key, fill and head light: where each stands relative to the camera, and its intensity."""
_DIRECTIONS = np.array(list(_LAMPS)) / np.linalg.norm(list(_LAMPS), axis=1, keepdims=True)
Shares = tuple[float, float]
"""Of the ambient and of the diffuse light."""
_OUTSIDE, _INSIDE, _FLAT, _HILLY = (0.38, 0.68), (0.28, 0.48), (0.84, 0.1), (0.6, 0.41)
_HILLY_SLOPE, SPECULAR = 0.5, 0.08
LIGHT_SHADER = f"""
    const mat3 toLamps = mat3({", ".join(map(str, _DIRECTIONS.flat))});
    const vec3 intensities = vec3{tuple(_LAMPS.values())};
    vec3 toEye = normalize(-vertexVC.xyz);
    vec3 facing = max(normalVCVSOutput * toLamps, 0.0);
    vec3 gloss = sign(facing) * max(2.0 * facing * dot(normalVCVSOutput, toEye) - toEye * toLamps, 0.0);
    gloss *= gloss * gloss; gloss *= gloss; gloss *= gloss; gloss *= gloss;  // To the power of 24.
    vec3 lit = diffuseColor * dot(facing, intensities) + specularColor * dot(gloss, intensities);
    lit += ambientColor;
"""
"""GLSL that gives `lit`, from variables that have VTK's names. The web page uses it too."""


def shares_of(shown: Shape) -> tuple[Shares, Shares]:
    """On the front and on the back. A darker inside tells a hole from the wall that is seen through it.

    A sheet has no inside, and all of it turns from the lamps at once, so they light it only as far as its
    relief needs them.
    """
    if not shown.shading.is_a_sheet:
        return _OUTSIDE, _INSIDE
    flatness = np.linalg.norm(shown.surface.area_vectors.sum(axis=0) / (shown.surface.area or 1))
    slope = np.sqrt(max(1 - flatness**2, 0))
    ambient, diffuse = (
        float(np.interp(slope, [0, _HILLY_SLOPE], ends)) for ends in zip(_FLAT, _HILLY, strict=True)
    )
    return (ambient, diffuse), (ambient, diffuse)


def set_shares(actor: Any, shown: Shape) -> None:
    sides = actor.GetProperty(), actor.GetBackfaceProperty()
    for finish, (ambient, diffuse) in zip(sides, shares_of(shown), strict=True):
        finish.SetAmbient(ambient)
        finish.SetDiffuse(diffuse)


def light(actor: Any, renderer: Any) -> None:
    """The actor's ambient, diffuse and specular shares still count."""
    code = LIGHT_SHADER + "gl_FragData[0] = vec4(lit, 1.0);"
    shaders = actor.GetShaderProperty()
    shaders.AddFragmentShaderReplacement("//VTK::Light::Impl", True, code, False)
    # A shader that may set the depth or discard has to run for hidden pixels too.
    shaders.AddFragmentShaderReplacement("//VTK::Depth::Impl", True, "", False)
    shaders.AddFragmentShaderReplacement("discard;", False, "", True)
    _fall_back_on_error(actor.GetMapper(), shaders, weakref.proxy(renderer))


def _fall_back_on_error(mapper: Any, shaders: Any, renderer: Any) -> None:
    """Our shader names VTK's private variables. If it does not compile, VTK's own draws the frame again."""

    def use_plain_shader(mapper: Any, _: str) -> None:
        mapper.RemoveObserver(on_error)
        shaders.ClearAllFragmentShaderReplacements()

        def draw_again(renderer: Any, _: str) -> None:
            renderer.RemoveObserver(on_end)
            renderer.Render()

        on_end = renderer.AddObserver("EndEvent", draw_again)

    on_error = mapper.AddObserver("ErrorEvent", use_plain_shader)
