"""The mesh that a file's values are read for, and the user's options for locating them on it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from core.errors import DensityError, SettingsError, listing
from core.geometry.globe.sphere import Sphere, sphere_of
from core.geometry.joined_mesh import parts_of
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import MeshObject, as_mesh
from core.geometry.sides import Side, side_of
from core.io.readers.files.unpacking import check_unpacked
from core.values.placement import value_counts
from core.values.placements.globe import CORNERS, Corner
from core.values.readings import ReadAs, Way, checked_ways
from core.values.regions import Regions, checked_regions, relabelled, side_and_words

_BYTES_A_VERTEX, _FEWEST_VERTICES = 1_000_000, 100


@dataclass(frozen=True, eq=False)
class Target:
    """The mesh and regions that values are read for. They settle how ambiguous numbers are read."""

    mesh: Mesh
    regions: Regions | None = None
    width: float | None = None
    """Of the mass around each point; None for the usual one."""
    corner: Corner | None = None
    """Of a latitude–longitude grid that has no coordinates."""
    ways: tuple[Way, ...] = ()
    """The user's choices among two readings."""

    def check_bytes(self, size: int) -> None:
        """Of a file of values, unpacked. So one that is far too large for the mesh is refused at once."""
        if size > (most := _BYTES_A_VERTEX * max(self.counts[0], _FEWEST_VERTICES)):
            raise DensityError(
                f"it holds more than {most / 1e6:,.0f} MB, the limit for values on a mesh of "
                f"{self.counts[0]:,} vertices. Save fewer, or open the mesh that they are for."
            )
        check_unpacked(size)

    @cached_property
    def counts(self) -> list[int]:
        """The numbers of vertices or faces that values may be for, the likeliest first."""
        return value_counts(self.mesh) + [part.counts[0] for part in self.parts]

    @cached_property
    def region_counts(self) -> list[int]:
        """The same for regions. One that is numbered 0 and has no name may stand for none."""
        if self.regions is None:
            return []
        own = [len(self.regions.names) - fewer for fewer in range(1 + (self.regions.names[:1] == ("0",)))]
        return own + [count for part in self.parts for count in part.region_counts]

    @cached_property
    def region_sides(self) -> list[Side | None]:
        """The side of each region: that of its name, or else of the file that it lies in."""
        assert self.regions
        sides = [side_of(file.structure) for file in self.mesh.files] or [None]
        lies_on: list[set[Side | None]] = [set() for _ in range(len(self.regions.names) + 1)]
        for number, side in enumerate(sides):
            for region in np.unique(self.regions.labels[self.mesh.file_of_vertex == number]):
                lies_on[region].add(side)
        return [
            side_and_words(name)[0] or (own.pop() if len(own) == 1 else None)
            for name, own in zip(self.regions.names, lies_on, strict=False)
        ]

    @cached_property
    def parts(self) -> "list[Target]":
        """One for each of the mesh's files; none if it has only one."""
        regions, parts, targets = self.regions, parts_of(self.mesh), []
        for number, part in enumerate(parts if len(parts) > 1 else ()):
            own = regions and relabelled(regions, regions.labels[self.mesh.file_of_vertex == number])
            targets.append(replace(self, mesh=part, regions=own))
        return targets

    @cached_property
    def sphere(self) -> Sphere | None:
        return sphere_of(self.mesh)

    @cached_property
    def level(self) -> float | None:
        """The z of a mesh that lies in a plane z = constant, where x and y alone give a position."""
        heights = self.mesh.vertices[:, 2]
        return float(heights[0]) if np.ptp(heights) <= 1e-6 * self.mesh.scale else None


@dataclass(frozen=True, eq=False)
class Reading:
    """The options of `read_density` that locate the values. It explains each."""

    regions: Regions | ArrayLike | None = None
    source_mesh: MeshObject | None = None
    width: float | None = None
    corner: Corner | None = None
    read_as: ReadAs = None

    def target_for(self, mesh: Mesh) -> Target:
        width = self.width
        if not (width is None or (isinstance(width, Real) and 0 <= width < math.inf)):
            raise SettingsError(f"The width is {width!r}; give a length from 0 up, in the mesh's units.")
        if width and width > mesh.scale:
            raise SettingsError(
                f"The width is {width:g}, and the mesh is {mesh.scale:.3g} across; give a smaller one."
            )
        if not (self.corner is None or (isinstance(self.corner, str) and self.corner in CORNERS)):
            raise SettingsError(f"The corner is {self.corner!r}; choose from {listing(CORNERS)}.")
        ways = checked_ways(self.read_as)
        if self.source_mesh is not None:
            return Target(as_mesh(self.source_mesh), None, width, self.corner, ways)
        regions = None if self.regions is None else checked_regions(self.regions, len(mesh.vertices))
        return Target(mesh, regions, width, self.corner, ways)


AS_IT_SAYS = Reading()
