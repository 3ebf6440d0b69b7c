"""A blend's weight pad: a regular polygon with a density at each corner, whose points stand for weights.

Points are complex numbers, and the corners lie on the unit circle, clockwise from the top.
"""

from collections.abc import Collection

import numpy as np

from core.arrays import Array, Floats

PAD_SIZES = range(3, 7)
"""The numbers of densities that get a pad."""
LATTICE_SIZES = 3, 4
"""Those that get a figure: a triangle, and a square."""
Weights = tuple[float, ...]


def describe_weights(weights: Weights) -> str:
    """As percentages, such as "50 : 30 : 20"."""
    return " : ".join(f"{100 * weight / sum(weights):.0f}" for weight in weights)


def corners(count: int) -> Array:
    """The bottom side is level."""
    return np.exp(1j * (np.pi / 2 + np.pi / count * (1 - count % 2) - 2 * np.pi * np.arange(count) / count))


def place_of(weights: Weights) -> complex:
    return complex(np.average(corners(len(weights)), weights=weights))


def weights_at(point: complex, count: int) -> Weights:
    """Of the nearest point of the pad.

    They are Wachspress's coordinates: barycentric on a triangle, and bilinear on a square.
    """
    starts = corners(count)
    sides = np.roll(starts, -1) - starts
    along, outside = (ratios := (point - starts) / sides).real, ratios.imag
    if outside.max() > -1e-9:
        along = along.clip(0, 1)
        side = int(np.abs(starts + along * sides - point).argmin())
        weights = np.roll([1 - along[side], along[side], *[0] * (count - 2)], side)
    else:
        weights = 1 / (outside * np.roll(outside, 1))
    weights = np.round(weights / weights.sum(), 12) + 0.0  # Adding 0 turns −0 into 0.
    return tuple(weights.tolist())


def with_share(weights: Weights, index: int, share: float, held: Collection[int] = ()) -> Weights:
    """One density gets this share. Those that are `held` keep theirs, if they can.

    The others make up the rest in their own proportions, or equally if they had no weight.
    """
    shares = np.divide(weights, sum(weights))
    shares[index] = share
    is_free = ~np.isin(np.arange(len(shares)), [index, *held])
    if (rest := 1 - shares[~is_free].sum()) < -1e-9 or not (is_free.any() or rest < 1e-9):
        return with_share(weights, index, share)
    free = shares[is_free] if shares[is_free].any() else np.ones(is_free.sum())
    shares[is_free] = max(rest, 0) * free / (free.sum() or 1)
    return tuple(shares.tolist())


def lattice(count: int, side: int) -> list[list[Weights]]:
    """The rows of a triangle or a square of blends, from the top, with `side` of them along each edge."""
    last = side - 1
    if count == 3:
        return [[(last - row, k, row - k) for k in range(row + 1)] for row in range(side)]
    return [
        [((last - x) * (last - y), x * (last - y), x * y, (last - x) * y) for x in range(side)]
        for y in range(side)
    ]


def tour_stops(count: int, time: float) -> tuple[Floats, Floats, float]:
    """The weights that a tour has left, those that it goes to, and how far it is.

    It goes from the middle to the first corner, round all the others, and back. It slows down at each.
    """
    middle, alone = np.full(count, 1 / count), np.eye(count)
    stops = [middle, *alone, middle]
    stage = min(int(place := time * (len(stops) - 1)), len(stops) - 2)
    return stops[stage], stops[stage + 1], float(1 - np.cos(np.pi * (place - stage))) / 2
