"""The pyvista and notebook display hooks of a solution. The core knows neither VTK nor the scene."""

from collections.abc import Callable
from typing import Any, ClassVar, Protocol


class Views(Protocol):
    def as_pyvista(self, solution: Any, time: float) -> Any: ...
    def as_mime_bundle(self, source: Any) -> dict[str, str]: ...


class Viewable:
    load_views: ClassVar[Callable[[], Views]]
    """The package `dots_viewer` sets it."""

    def to_pyvista(self, time: float = 0.5) -> Any:
        """A `pyvista.PolyData` with the point data "density", "velocity" and "potential" at `time`."""
        return Viewable.load_views().as_pyvista(self, time)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """What a notebook shows."""
        return Viewable.load_views().as_mime_bundle(self)
