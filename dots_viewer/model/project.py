"""Everything that a project file holds. A project never changes: an edit makes a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.errors import ProjectError
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import MeshObject, as_mesh
from core.geometry.regions import Regions
from core.series.sequence import SequenceSolution
from core.transport.fingerprint import Fingerprint, Fingerprinter
from core.transport.settings import Settings
from core.transport.solution import Solution, Status
from dots_viewer.model.camera import Camera
from dots_viewer.model.flow import Flow
from dots_viewer.model.look import Look
from dots_viewer.model.painting import OBSTACLES, Layer, Painting, of_peak_one

_FAINTEST_PEAK = 0.1


@dataclass(frozen=True, eq=False)
class Project:
    """All that a `.dots` file holds. It is immutable: make a changed copy with `dataclasses.replace`."""

    mesh: Mesh
    initial: Floats = field(repr=False)
    """(V,): the initial density."""
    terminal: Floats = field(repr=False)
    """(V,): the terminal density."""
    settings: Settings = field(default_factory=Settings)
    look: Look = field(default_factory=Look)
    camera: Camera = field(default_factory=Camera)
    flow: Flow | None = field(default=None, repr=False)
    """The result, if there is one. Read it through `solution` or `sequence`."""
    time: float = 0.0
    """The time on show, from 0 to 1."""
    wants_flow: bool = False
    """Whether the view shows the flow, rather than the densities."""
    obstacles: Floats | None = field(default=None, repr=False)
    """(V,): levels from 0, free ground, to 1, a wall."""
    between: tuple[Floats, ...] = field(default=(), repr=False)
    """The keyframes between `initial` and `terminal`."""
    is_loop: bool = False
    """Whether the flow returns from `terminal` to `initial`."""
    keyframe: int = 0
    """The index of the keyframe on show, if there are more than two."""
    maps: Mapping[Layer, Floats] = field(default_factory=dict, repr=False)
    """Named (V,) arrays that are no part of the problem. They are remeshed and saved with the project."""
    regions: Regions | None = field(default=None, repr=False)
    """An atlas on the mesh, from `read_regions`. It is remeshed and saved with the project."""

    @classmethod
    def on_mesh(cls, mesh: Mesh, initial: Floats | None = None, terminal: Floats | None = None) -> "Project":
        """A new project, with each density scaled to a peak of 1. To keep the values, call `Project`."""
        blank = np.zeros(len(mesh.vertices))
        first, second = (
            blank if density is None else of_peak_one(density) for density in (initial, terminal)
        )
        return cls(mesh, first, second, camera=Camera.facing(mesh))

    @classmethod
    def from_solution(
        cls, solution: Solution | SequenceSolution, mesh: MeshObject | None = None
    ) -> "Project":
        """A project of this result. After a solve on two arrays, give `mesh` to keep its file's order."""
        first = solution.segments[0] if isinstance(solution, SequenceSolution) else solution
        given = first.problem.domain.surface if mesh is None else mesh
        flow = Flow.of(solution, given if isinstance(given, Mesh) else as_mesh(given))
        painting = flow.painting
        if flow.settings.reach is None and len(flow.segments) == 1:
            painting = replace(painting, keyframes=tuple(map(of_peak_one, painting.keyframes)))
        return cls.on_mesh(flow.mesh).with_painting(painting).solved_by(flow)

    def solved_by(self, solution: Solution | SequenceSolution) -> "Project":
        """A copy with this result, and with its settings. That of other densities is `is_out_of_date`."""
        flow = Flow.of(solution, self.mesh)
        if len(flow.segments) != (count := len(self.painting.pairs)):
            raise ProjectError(
                f"The number of segments is {len(flow.segments)}, and the keyframes make "
                f"{count}; give the solution of these keyframes."
            )
        # Limits belong to one run: a project that met one must be able to go on.
        return replace(self, settings=flow.settings.without_limits(), flow=flow, wants_flow=True)

    @cached_property
    def painting(self) -> Painting:
        """The mesh, the keyframes, the obstacles, the maps and the regions, as one object."""
        keyframes = self.initial, *self.between, self.terminal
        return Painting(self.mesh, keyframes, self.obstacles, self.is_loop, self.maps, self.regions)

    def with_painting(self, painting: Painting) -> "Project":
        """A copy with another `painting`."""
        return replace(
            self,
            mesh=painting.mesh,
            initial=painting.keyframes[0],
            between=painting.keyframes[1:-1],
            terminal=painting.keyframes[-1],
            obstacles=painting.obstacles,
            is_loop=painting.is_loop,
            maps=painting.maps,
            regions=painting.regions,
            keyframe=min(self.keyframe, len(painting.keyframes) - 1),
        )

    def full_paint(self, layer: Layer) -> float:
        """The value that is drawn in full colour, and that a brush of full strength paints.

        It is 1 for a painted density, and the peak of an imported one. With a reach the masses count,
        so all densities share one value.
        """
        if layer == OBSTACLES:
            return 1.0
        own = 0 if self.settings.reach else self.painting[layer].max()
        peak = own or max(density.max() for density in self.painting.keyframes)
        return 1.0 if _FAINTEST_PEAK <= peak <= 1 else float(peak or 1)

    def density(self, end: str) -> Floats:
        """The layer of this name, such as "initial" or "terminal"."""
        return self.painting[Layer(end)]

    @property
    def solution(self) -> Solution | None:
        """The result between two densities, or None. With several segments it raises; use `sequence`."""
        return self.flow.solution if self.flow else None

    @property
    def sequence(self) -> SequenceSolution | None:
        """The result for any number of keyframes, or None."""
        return self.flow

    @property
    def shown_flow(self) -> Flow | None:
        """`flow` if the view shows it, or else None."""
        return self.flow if self.wants_flow else None

    @property
    def shows_other_keyframes(self) -> bool:
        """Whether the flow on show is from before a keyframe was added or removed, or the loop changed."""
        if (flow := self.shown_flow) is None:
            return False
        return (len(flow.segments), flow.is_loop) != (len(self.painting.pairs), self.is_loop)

    @cached_property
    def fingerprints(self) -> list[Fingerprint]:
        """Of the problem that each segment poses. Compare them; their contents are internal."""
        painting, flow = self.painting, self.flow
        maker = flow.fingerprinter if flow and flow.mesh is self.mesh else Fingerprinter(self.mesh)
        return [maker.of(painting.obstacles, self.settings, *ends) for ends in painting.pairs]

    @property
    def is_out_of_date(self) -> bool:
        """Whether the result is of another problem, or has converged only to a looser tol."""
        if (flow := self.flow) is None:
            return False
        solved = [segment.problem.fingerprint for segment in flow.segments]
        if (solved, flow.is_loop) != (self.fingerprints, self.is_loop):
            return True
        claims = zip(flow.statuses, flow.segments, strict=True)
        return any(status == Status.CONVERGED and not self.is_answered_by(each) for status, each in claims)

    def is_answered_by(self, segment: Solution) -> bool:
        """Whether a segment is of one of its problems, and meets its tol if it claims to have converged."""
        is_too_rough = segment.status == Status.CONVERGED and not segment.meets(self.settings.tol)
        return segment.problem.fingerprint in self.fingerprints and not is_too_rough

    @property
    def is_solved(self) -> bool:
        """Whether there is a result that is converged and up to date."""
        return self.flow is not None and self.flow.status == Status.CONVERGED and not self.is_out_of_date

    def required_flow(self) -> Flow:
        """`flow`, or a `ProjectError` if there is none."""
        if self.flow is None:
            raise ProjectError("The project has no result yet; solve it first.")
        return self.flow


Source = Project | Solution | SequenceSolution
"""What can be saved or drawn."""


def as_project(source: Source) -> Project:
    return source if isinstance(source, Project) else Project.from_solution(source)
