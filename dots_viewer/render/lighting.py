"""The light on the surface: Phong's model with three lamps that move with the camera.

Without a graphics card, most of a frame's time goes into this. So it is written out here, at half the cost of
VTK's general shader.
"""

import weakref
from typing import Any

import numpy as np

_LAMPS = {(-0.45, 0.65, 1.0): 0.72, (0.9, -0.1, 0.45): 0.2, (0.0, 0.0, 1.0): 0.14}
"""Key, fill and head light: where each stands relative to the camera, and its intensity."""
_DIRECTIONS = np.array(list(_LAMPS)) / np.linalg.norm(list(_LAMPS), axis=1, keepdims=True)
OUTSIDE, INSIDE, SPECULAR = (0.38, 0.68), (0.28, 0.48), 0.08
"""The ambient and the diffuse share of the light on each side, and the specular one."""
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
