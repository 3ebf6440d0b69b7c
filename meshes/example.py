"""The definition of a gallery example."""

from dataclasses import dataclass, field

from core.arrays import Floats
from core.geometry.surface import Surface
from core.transport.settings import Settings
from dots_viewer.model.kinds.kind import Kind
from dots_viewer.model.kinds.through import Through


@dataclass(frozen=True, eq=False)
class ExampleDefinition:
    """A gallery example. `initial` and `terminal` are densities per vertex, with a peak of 1."""

    name: str
    title: str
    description: str
    surface: Surface
    initial: Floats
    terminal: Floats
    view_from: tuple[float, float, float]
    """The direction from the centre towards the camera."""
    view_up: tuple[float, float, float]
    theta: float = 0.0
    between: tuple[Floats, ...] = ()
    """The keyframes from `initial` to `terminal`, without those."""
    kind: Kind = field(default_factory=Through)
    steps: int = Settings.steps
    reach: float | None = None
    obstacles: Floats | None = None
    colours: Floats | None = None
    """(V, 3): a picture for the mass to carry."""
    cost: Floats | None = None
    """The potential of a gradient flow that has no goal."""
