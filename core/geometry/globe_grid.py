"""The coordinates of a raster's cells."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Floats
from core.errors import DotsError

SAME_DEGREES = 1e-4
"""Coordinates within this differ only by the rounding of float32."""


@dataclass(frozen=True, eq=False)
class GlobeGrid:
    """The centres of the cells in degrees: of shape (R, 1) and (1, C), or if it is curvilinear both (R, C).

    The cells of a curvilinear grid that have no place are NaN.
    """

    latitudes: Floats
    longitudes: Floats

    @classmethod
    def of(cls, latitudes: Array, longitudes: Array) -> "GlobeGrid":
        """From two axes or two tables, or a `DotsError` whose message starts in lower case."""
        north, east = np.array(latitudes, float), np.array(longitudes, float)
        if north.ndim == 2 and (north == north[:, :1]).all() and (east == east[:1]).all():
            north, east = north[:, 0], east[0]
        is_lost = ~((np.abs(north) <= 90 + SAME_DEGREES) & (np.abs(east) <= 720)) if north.ndim == 2 else None
        if is_lost is None:
            if not are_degrees(north, east):
                raise DotsError(
                    "its latitudes and longitudes are no grid's. Give them in degrees, and in order."
                )
            north, east = north[:, None], east[None]
        elif min(north.shape) < 2 or is_lost.mean() > 0.9:
            raise DotsError("its latitudes and longitudes are no grid's. Give them in degrees.")
        else:
            north[is_lost] = east[is_lost] = np.nan
        if np.nanmax(np.abs(north)) < 1.571 < np.ptp(north) and 5.5 < np.ptp(east) < 6.284:
            raise DotsError("its latitudes and longitudes seem to be in radians. Give them in degrees.")
        return cls(np.where(np.abs(north) > 90 - SAME_DEGREES, 90 * np.sign(north), north), east)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.latitudes), self.longitudes.shape[1]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def is_rectilinear(self) -> bool:
        return self.latitudes.shape[1] == 1

    def degrees_at(self, cell: int) -> tuple[float, float]:
        """The cells are counted row by row."""
        north, east = np.broadcast_arrays(self.latitudes, self.longitudes)
        return float(north.flat[cell]), float(east.flat[cell])

    def part(self, rows: slice, columns: slice) -> "GlobeGrid":
        if self.is_rectilinear:
            return GlobeGrid(self.latitudes[rows], self.longitudes[:, columns])
        return GlobeGrid(self.latitudes[rows, columns], self.longitudes[rows, columns])

    def is_like(self, other: "GlobeGrid") -> bool:
        if (self.shape, self.is_rectilinear) != (other.shape, other.is_rectilinear):
            return False
        gaps = self.latitudes - other.latitudes, turned(self.longitudes - other.longitudes)
        return not any((np.abs(each) > SAME_DEGREES).any() for each in gaps)


def turned(degrees: Floats) -> Floats:
    """From −180 up to 180."""
    return (degrees + 180) % 360 - 180


def are_degrees(latitudes: Floats, longitudes: Floats) -> bool:
    """Whether they could be the lines of a grid: in range, and each in one direction. Longitudes may wrap."""
    if min(len(latitudes), len(longitudes)) < 2:
        return False
    is_in_range = np.abs(latitudes).max() <= 90 + 10 * SAME_DEGREES and np.abs(longitudes).max() <= 720
    in_order = [_is_one_way(np.diff(latitudes)), _is_one_way(np.diff(longitudes))]
    return bool(is_in_range and in_order[0] and (in_order[1] or _is_one_way(turned(np.diff(longitudes)))))


def _is_one_way(steps: Floats) -> bool:
    return bool((steps > 0).all() or (steps < 0).all())
