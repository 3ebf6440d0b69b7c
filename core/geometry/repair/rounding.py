"""How coarsely a file has rounded its coordinates, as far as the numbers show."""

import numpy as np

from core.arrays import Floats


def rounding_steps(points: Floats) -> Floats:
    """(3,): the largest step along each axis, if all are float32, or have 6 decimals, or 6 or 7 digits."""
    decades = 10 ** np.floor(np.log10(np.maximum(np.abs(points), 1e-30)))
    single = points.clip(-1e38, 1e38).astype(np.float32)
    fitting = [np.abs(np.spacing(single), dtype=float) if (single == points).all() else 0 * points]
    for steps in np.full_like(points, 1e-6), 1e-5 * decades, 1e-6 * decades:
        # In single precision, since the digits may have been saved again as that.
        if (np.abs(np.round(points / steps) * steps - points) <= 2.0**-24 * np.abs(points)).all():
            fitting.append(steps)
    return np.max(fitting, axis=(0, 1))
