"""The unknowns of the paper's KKT system."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats


class Variables(NamedTuple):
    """The KKT variables on the unit mesh, with vectors as two numbers in their triangle's frame.

    A solution holds them with time last: phi (V, N + 1); A and rho (V, N); B and m (T, 2, N + 1).
    With a free end, A and rho have one more column, which is that end's.
    The kernels hold them in lanes: (blocks, V, lanes) and (blocks, 2T, lanes).
    """

    phi: Floats
    A: Floats
    rho: Floats
    B: Floats
    m: Floats

    def enlarged(self, factor: float) -> "Variables":
        """Of the same flow on the mesh enlarged by `factor`."""
        phi, A, rho, B, m = self
        return Variables(phi * factor**2, A * factor**2, rho / factor**2, B * factor, m / factor)


def time_weights(steps: int, has_free_end: bool) -> Floats:
    """(N + 1,): L_t* ρ at a time is this, times the sum of the densities before and after it."""
    return np.append(np.full(steps, 0.5), 0.25 if has_free_end else 0.5)


def centred_in_time(rho: Floats, steps: int) -> Floats:
    """(V, N + 1): L_t* ρ. A column of ρ beyond the N mid-times is a free end."""
    has_free_end = rho.shape[1] > steps
    padded = np.pad(rho, ((0, 0), (1, int(not has_free_end))))
    return (padded[:, 1:] + padded[:, :-1]) * time_weights(steps, has_free_end).astype(rho.dtype)
