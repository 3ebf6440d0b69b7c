"""A sharp density as it is drawn. Its edges and threads would otherwise show the triangles, or vanish."""

import numpy as np

from core.arrays import Floats
from dots_viewer.model.flow import Flow

_SOFTNESS, _GRAIN, _RIM = 0.2, 25, 0.25
"""All the mass gets `_SOFTNESS` of a blur, and one more if a vertex has only `_GRAIN` particles. What is
under `_RIM` of the colour bar's top gets another."""
_THINNEST, _MOST_BLURS = 0.004, 16
"""Mass over the top of the colour bar spreads by this share of the mesh's size."""
_FADE_IN = 0.04
"""A share of a segment's time. Keyframes are drawn as they were given."""


def softened(flow: Flow, time: float, density: Floats) -> Floats:
    index, own_time = flow.locate(time)
    segment = flow.segments[index]
    since_a_keyframe = own_time if segment.has_sharpened_end else min(own_time, 1 - own_time)
    if not (segment.is_sharp and since_a_keyframe):
        return density
    domain, top = segment.problem.domain, flow.ceiling
    developer, soft = segment.cloud().developer, domain.density_from_vertices(density)
    blur, edge = developer.blurred, float(np.sqrt(np.median(domain.unit.vertex_areas)))
    blurs = min(_SOFTNESS + _GRAIN / developer.plenty, 2)
    for _ in range(2):
        soft = soft + blurs / 2 * (blur(soft) - soft)
    for _ in range(min(int((2 * _THINNEST * domain.zoom / edge) ** 2), _MOST_BLURS)):
        over = np.maximum(soft - top, 0)
        soft += blur(over) - over
    rim = np.minimum(soft, _RIM * top)
    share = min(since_a_keyframe, _FADE_IN) / _FADE_IN
    return density + share * (domain.on_vertices(soft + blur(rim) - rim) - density)
