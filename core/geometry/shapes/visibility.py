"""Which vertices of a surface a camera sees."""

import numpy as np
import scipy  # Its subpackages load at their first use.

from core.arrays import Array, Floats, Ints
from core.compiled import kernel

_PIXELS = 1024


def visible(projected: Floats, triangles: Ints) -> Array:
    """A mask, from each vertex's (x, y, distance): x and y run from −1 to 1 across the view."""
    in_view = (projected[:, 2] > 0) & (np.abs(projected[:, :2]) < 1).all(axis=1)
    # −1 / distance is linear across a triangle in perspective, and grows away from the camera.
    depths = -1 / np.where(projected[:, 2] > 0, projected[:, 2], np.nan)
    pixels = np.column_stack([(projected[:, :2] + 1) * (_PIXELS / 2), depths])
    nearest = np.zeros((_PIXELS, _PIXELS))
    _draw_depths(pixels, triangles.copy(), nearest)  # A read-only array would compile it once more.
    x, y = pixels[in_view, :2].astype(int).clip(0, _PIXELS - 1).T
    in_view[in_view] = depths[in_view] <= scipy.ndimage.maximum_filter(nearest, 3)[x, y] * (1 - 5e-4)
    return in_view


@kernel
def _draw_depths(pixels: Floats, triangles: Ints, nearest: Floats) -> None:
    last = len(nearest) - 1.0
    for triangle in triangles:
        a, b, c = pixels[triangle[0]], pixels[triangle[1]], pixels[triangle[2]]
        area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        if area == 0 or np.isnan(area + a[2] + b[2] + c[2]):
            continue
        left, right = min(max(min(a[0], b[0], c[0]), 0), last), max(min(max(a[0], b[0], c[0]), last), 0)
        low, high = min(max(min(a[1], b[1], c[1]), 0), last), max(min(max(a[1], b[1], c[1]), last), 0)
        for column in range(int(left), int(right) + 1):
            for row in range(int(low), int(high) + 1):
                x, y = column + 0.5 - a[0], row + 0.5 - a[1]
                u, v = (
                    (x * (c[1] - a[1]) - y * (c[0] - a[0])) / area,
                    (y * (b[0] - a[0]) - x * (b[1] - a[1])) / area,
                )
                if u >= 0 and v >= 0 and u + v <= 1:
                    nearest[column, row] = min(
                        nearest[column, row], a[2] + u * (b[2] - a[2]) + v * (c[2] - a[2])
                    )
