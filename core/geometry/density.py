"""A density on a surface: one non-negative number for each vertex."""

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import DensityError


def checked_density(values: ArrayLike, count: int, name: str) -> Floats:
    """`values` as a new array of `count` finite, non-negative numbers, or a `DensityError`."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        density = np.ma.array(values, dtype=np.float64, copy=True).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise DensityError(
            f"The {name} density is not an array of real numbers; give one a vertex."
        ) from error
    if density.shape not in ((count,), (count, 1)):
        found = f"{density.size} values" if density.ndim == 1 else f"shape {density.shape}"
        raise DensityError(f"The {name} density has {found}, the mesh {count} vertices; give one a vertex.")
    density = density.ravel()
    for wrong, fault in (~np.isfinite(density), "not finite"), (density < 0, "negative"):
        if wrong.any():
            vertex = int(wrong.argmax())
            raise DensityError(
                f"The {name} density is {fault} at vertex {vertex} ({density[vertex]:g}); "
                "give 0 or a positive number at every vertex."
            )
    return density
