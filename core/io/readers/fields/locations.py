"""The kinds of location that a file can give its values, and the result of placing them on the mesh."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from core.arrays import Floats, Ints
from core.geometry.globe_grid import GlobeGrid
from core.geometry.mesh import MeshFile
from core.io.readers.files.mesh_data import MeshData
from core.values.placement import Placement
from core.values.placements.walls import Walls

Element = Literal["vertex", "face"]
OFF_THE_MESH = "lie off the mesh"


@dataclass(frozen=True, eq=False)
class InOrder:
    """One value for each vertex or face, in the order of the mesh's file."""

    element: Element | None = None
    """None where only the count tells."""
    shape: tuple[int, ...] = ()
    """Of the array, if it has several axes."""


@dataclass(frozen=True, eq=False)
class AtPositions:
    """The rows of a table with coordinates: the mesh's vertices, its faces' centres, or weighted points."""

    positions: Floats
    is_numbered: bool = False
    """Whether a column also gives each row's vertex, by which the rows are already sorted."""


@dataclass(frozen=True, eq=False)
class AtPoints:
    """Sample points, each with its weight."""

    positions: Floats


@dataclass(frozen=True, eq=False)
class OnOwnMesh:
    """Values on the mesh that the file itself holds."""

    mesh: MeshData
    element: Element
    files: tuple[MeshFile, ...] = ()
    """Those that the mesh was joined from, if the file says."""


@dataclass(frozen=True, eq=False)
class OnListed:
    """Values on a listed subset of the vertices."""

    vertices: Ints
    may_be_a_grid: bool = False
    """Then the list is a coarser grid or a few sources. Otherwise the other vertices are missing."""


@dataclass(frozen=True, eq=False)
class ByRegion:
    """One value for each of the regions that the user gives."""

    names: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class InParcels:
    """One value for each of the file's own regions."""

    parcels: Ints
    """For each vertex of the mesh's file, the index of its value, or −1."""


@dataclass(frozen=True, eq=False)
class OnGlobe:
    """Values on a raster of the Earth, row by row."""

    shape: tuple[int, int]
    grid: GlobeGrid | None = None
    """If the file gives its coordinates."""


@dataclass(frozen=True, eq=False)
class OnParts:
    """For a mesh of several files: the location and the number of the values for each, or None."""

    parts: "tuple[tuple[Location, int] | None, ...]"


Location = InOrder | AtPositions | AtPoints | OnOwnMesh | OnListed | ByRegion | InParcels | OnGlobe | OnParts
ON_VERTICES = InOrder("vertex")


class Placed(NamedTuple):
    """The `Placement` that `field_placement` makes of a location, with its remarks and warnings."""

    placement: Placement
    remark: str = ""
    """For the description of the import."""
    warnings: tuple[str, ...] = ()
    left_out: str = "lie on vertices or faces that repair has dropped"
    """Why some values may have no place. Empty if the warnings say it."""
    walls: Walls | None = None
    """If the values lie on a grid or on another mesh, where a mean of them would thin a wall away."""
