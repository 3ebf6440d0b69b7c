"""The record of a solve's residuals."""

import numpy as np

from core.arrays import Floats
from core.transport.accuracy.residuals import Residuals

_CLOSEST_ROWS = 1.005
"""The ratio of their iterations. Long solves keep ever fewer rows, and always the last."""


class History:
    """The residual history of a solve. It continues the rows of an `earlier` solve, if there are any."""

    def __init__(self, earlier: Floats) -> None:
        self._rows: list[list[float]] = earlier.tolist()
        last = self._rows[-1] if self._rows else [0.0, 0.0]
        self.first_iteration, self._seconds = int(last[0]), last[1]

    def record(self, iteration: int, seconds: float, residuals: Residuals) -> None:
        """`seconds` have passed since the last record."""
        self._seconds += seconds
        latest = [row[0] for row in self._rows[-2:]]
        if latest and (latest[-1] == iteration or 1 < latest[-1] / max(latest[0], 1) < _CLOSEST_ROWS):
            self._rows.pop()
        self._rows.append([iteration, self._seconds, *residuals])

    @property
    def rows(self) -> Floats:
        return np.array(self._rows)
