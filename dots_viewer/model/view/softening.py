"""A sharp density as it is drawn. Its edges and threads would otherwise show the triangles, or vanish."""

from functools import lru_cache

import numpy as np

from core.arrays import Floats
from core.geometry.blur import Blur
from core.geometry.surface import Surface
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
    if not (segment := flow.segments[index]).is_sharp or own_time in (0, 1):
        return density
    domain, top = segment.problem.domain, flow.ceiling
    (blur, edge), soft = _blur_of(domain.unit), domain.density_from_vertices(density)
    blurs = min(_SOFTNESS + _GRAIN / segment.cloud().developer.plenty, 2)
    for _ in range(2):
        soft = soft + blurs / 2 * (blur(soft) - soft)
    for _ in range(min(int((2 * _THINNEST * domain.zoom / edge) ** 2), _MOST_BLURS)):
        over = np.maximum(soft - top, 0)
        soft += blur(over) - over
    rim = np.minimum(soft, _RIM * top)
    share = min(own_time, 1 - own_time, _FADE_IN) / _FADE_IN
    return density + share * (domain.on_vertices(soft + blur(rim) - rim) - density)


@lru_cache(maxsize=1)
def _blur_of(surface: Surface) -> tuple[Blur, float]:
    """And the length of a usual edge."""
    return Blur(surface), float(np.sqrt(np.median(surface.vertex_areas)))
