"""How coarsely a file has rounded its coordinates, as far as the numbers show."""

import numpy as np

from core.arrays import Floats
from core.geometry.surface import Surface

WIDEST_ROUNDING = 1e-3
"""Of the mesh's longest side. Round numbers far from the origin only seem to be rounded by more."""
SAMPLE = 20_000


def rounding_steps(surface: Surface) -> Floats:
    """(3,): the largest step along each axis: of float32, or a count of decimals or digits."""
    points = surface.vertices[:: len(surface.vertices) // SAMPLE + 1]
    decades = 10 ** np.floor(np.log10(np.maximum(np.abs(points), 1e-30)))
    single = points.clip(-1e38, 1e38).astype(np.float32)
    fitting = [np.abs(np.spacing(single), dtype=float) if (single == points).all() else 0 * points]
    for units in np.ones_like(points), decades:
        for places in range(1, 7):
            counts = np.round(points / (steps := units * 10.0**-places))
            # In single precision, since the digits may have been saved again as that.
            fits = (np.abs(counts * steps - points) <= 2.0**-24 * np.abs(points)).all()
            # Rounding leaves all kinds of last digits, and a lone 0.001 among whole numbers is meant.
            if fits and (places == 6 or len(np.unique(np.abs(counts) % 10)) > 2):
                fitting.append(steps)
                break
    return np.minimum(np.max(fitting, axis=(0, 1)), WIDEST_ROUNDING * surface.scale)
