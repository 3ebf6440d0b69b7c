"""The errors that a user can cause. Each message gives the cause and the remedy, on one line."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from core.arrays import Array, Floats, Ints

_LISTED = 20


class DotsError(Exception):
    """Bad input, or another problem that the user can fix. The message gives the cause and the remedy."""

    partial_flow: Any = None
    """If `solve_sequence` raised it after solving some segments: a `SequenceSolution` with those."""


class DotsWarning(UserWarning):
    """Something was left out or looks wrong, but the work can go on."""


class MeshError(DotsError, ValueError):
    """A mesh, or a mesh file, that cannot be used."""


class NoGridError(MeshError):
    """A file of a kind that can hold a raster of the Earth, and that holds none."""


class PartOfShapeError(MeshError):
    """A display surface that covers only one of a mesh's hemispheres."""


class DensityError(DotsError, ValueError):
    """A density, or a density file, that cannot be used."""


class ChoiceNeededError(DensityError):
    """Values that can be used once the user has made a choice. The message ends before saying how."""

    def __init__(self, message: str, option: str) -> None:
        super().__init__(message)
        self.option = option
        """The argument of `read_density` that settles it."""
        self._is_advised = False

    def advise(self, how: str) -> None:
        """End the message, once. Python, the command line and the window each spell a choice differently."""
        if not self._is_advised:
            self.args, self._is_advised = (f"{self}, with {how}.",), True


class AmbiguityError(ChoiceNeededError):
    """Values that have several readings, each of which is a word for `read_as`."""

    def __init__(self, message: str, ways: Sequence[str]) -> None:
        super().__init__(message, "read_as")
        self.ways = ways

    def advise(self, how: str) -> None:
        """`how` has {} where the word goes."""
        super().advise(" or ".join(dict.fromkeys(map(how.format, self.ways))))


class NoValuesError(DensityError):
    """A file that was given as values, and holds only a surface."""


class MisfitError(DensityError):
    """A number of values that does not fit the mesh. They may be for regions, or for another mesh."""

    def __init__(self, message: str, options: Sequence[str] = ("source_mesh", "regions")) -> None:
        super().__init__(message)
        self.options = options
        """The arguments of `read_density` with which they might be read."""


class OtherSurfaceError(DensityError):
    """Values given on a mesh of a different surface."""


class UnbalancedPiecesError(DensityError):
    """Separate pieces of a surface hold unequal mass at the two ends."""

    pieces: "Ints"
    """(V,): the piece of each vertex, or −1 for one that is walled or unused."""
    masses: "Floats"
    """(2, pieces): each piece's share of the initial mass, and of the terminal."""
    unbalanced: "Array"
    """(V,): whether the vertex lies on a piece that is out of balance."""


class WalledOffError(UnbalancedPiecesError):
    """Walls separate some of the mass from where it has to go."""


class ObstacleError(DotsError, ValueError):
    """Obstacles that cannot be used."""


class MassUnderWallsError(DensityError, ObstacleError):
    """Walls cover nearly all of a density, as when they are a mask in which 1 means "keep"."""


class SettingsError(DotsError, ValueError):
    """A setting outside its range."""


class WeightsError(SettingsError):
    """Weights of a barycentre that cannot be used."""


class CapacityError(SettingsError):
    """A capacity that a given density exceeds."""

    least: float
    """The least capacity that works."""


class CostError(DotsError, ValueError):
    """A cost, a potential or a goal that cannot be used."""


class ProblemTooLargeError(DotsError):
    """Work that would not fit in the free memory."""


class ProjectError(DotsError, ValueError):
    """A project file that cannot be opened."""


class OutputError(DotsError):
    """A file that cannot be written."""


class GraphicsError(DotsError):
    """No usable display or OpenGL."""


def warn(message: str) -> None:
    """Give a `DotsWarning`, at the line of the user's own code that led to it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("core.", "dots_viewer.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DotsWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """After the block, the list has the text of each `DotsWarning` that was given within it, once."""
    texts: list[str] = []
    with warnings.catch_warnings(record=True, action="always", category=DotsWarning) as caught:
        yield texts
    texts += dict.fromkeys(str(each.message) for each in caught or () if each.category is DotsWarning)


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """A `DotsError` within the block begins by saying where it arose."""
    try:
        yield
    except DotsError as error:
        error.args = (f"{place}: {error}",)
        raise


def listing(names: Iterable[str], most: int = _LISTED) -> str:
    """Names for a message, in quotes. A long list loses its middle."""
    shown = [*map(repr, names)]
    if len(shown) > most:
        shown[most // 2 : -2] = ["..."]
    return ", ".join(shown)
