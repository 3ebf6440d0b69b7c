"""The weights of a barycentre."""

import numpy as np
from numpy.typing import ArrayLike

from core.errors import WeightsError


def checked_weights(weights: ArrayLike | None, count: int) -> tuple[float, ...]:
    """`count` weights that add up to 1, or a `WeightsError`. None makes them equal."""
    if weights is None:
        return (1 / count,) * count
    remedy = f"give {count} numbers from 0 up, one for each density"
    try:
        if np.iscomplexobj(weights) or np.asarray(weights).dtype.kind in "SU":
            raise TypeError
        values = np.ma.array(weights, dtype=np.float64).filled(np.nan)
    except (TypeError, ValueError) as error:
        raise WeightsError(f"The weights are not real numbers; {remedy}.") from error
    if values.shape != (count,):
        found = (
            f"The number of weights is {len(values)}"
            if values.ndim == 1
            else f"The weights have shape {values.shape}"
        )
        raise WeightsError(f"{found}; {remedy}.")
    if (wrong := ~(np.isfinite(values) & (values >= 0))).any():
        raise WeightsError(f"Weight {wrong.argmax() + 1} is {values[wrong.argmax()]:g}; {remedy}.")
    if not values.any():
        raise WeightsError("All the weights are 0; make at least one positive.")
    if abs(values.sum() - 1) > 1e-12:  # So that checking them again changes nothing.
        values = values / values.max()
        values /= values.sum()
    return tuple((values + 0.0).tolist())
