"""The pyvista and notebook display hooks of a solution. The core knows neither VTK nor the scene."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol


class Views(Protocol):
    def as_pyvista(self, solution: Any, time: float) -> Any: ...
    def as_png(self, solution: Any) -> bytes | None: ...


class Viewable:
    load_views: ClassVar[Callable[[], Views]]
    """The package `dots_viewer` sets it."""

    def to_pyvista(self, time: float = 0.5) -> Any:
        """A `pyvista.PolyData` with the point data "density", "velocity" and "potential" at `time`."""
        return Viewable.load_views().as_pyvista(self, time)

    def _repr_png_(self) -> bytes | None:
        """The picture that a notebook shows."""
        return Viewable.load_views().as_png(self)
