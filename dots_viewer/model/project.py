"""Everything that a project file holds. A project never changes: an edit makes a new one."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.errors import ProjectError
from core.geometry.mesh import Mesh
from core.transport.settings import Settings
from core.transport.solution import Solution, Status
from dots_viewer.model.camera import Camera
from dots_viewer.model.flow import Flow
from dots_viewer.model.look import Look
from dots_viewer.model.painting import Layer, Painting, of_peak_one


@dataclass(frozen=True, eq=False)
class Project:
    mesh: Mesh
    initial: Floats = field(repr=False)
    terminal: Floats = field(repr=False)
    settings: Settings = field(default_factory=Settings)
    look: Look = field(default_factory=Look)
    camera: Camera = field(default_factory=Camera)
    flow: Flow | None = field(default=None, repr=False)
    time: float = 0.0
    wants_flow: bool = False
    """Whether the view is on the flow, rather than on the two densities."""
    obstacles: Floats | None = field(default=None, repr=False)
    """From 0, free ground, to 1, a wall."""

    @classmethod
    def on_mesh(cls, mesh: Mesh, initial: Floats | None = None, terminal: Floats | None = None) -> "Project":
        blank = np.zeros(len(mesh.vertices))
        first, second = (
            blank if density is None else of_peak_one(density) for density in (initial, terminal)
        )
        return cls(mesh, first, second, camera=Camera.facing(mesh))

    @classmethod
    def from_solution(cls, solution: Solution, mesh: Mesh | None = None) -> "Project":
        """Give the `mesh` that `load_mesh` returned, to export in its file's vertex order."""
        problem = solution.problem
        mesh = mesh or Mesh(solution.vertices, solution.triangles)
        if not mesh.is_like(problem.domain.surface):
            raise ProjectError("The solution is not of this mesh; give the mesh that it was solved on.")
        return replace(cls.on_mesh(mesh, *problem.given), obstacles=solution.obstacles).solved_by(solution)

    def solved_by(self, solution: Solution) -> "Project":
        flow = Flow((solution,), self.painting)
        # Limits belong to one run: a project that met one must be able to go on.
        return replace(self, settings=solution.settings.without_limits(), flow=flow, wants_flow=True)

    @cached_property
    def painting(self) -> Painting:
        return Painting(self.mesh, (self.initial, self.terminal), self.obstacles)

    def with_painting(self, painting: Painting) -> "Project":
        initial, terminal = painting.keyframes
        return replace(
            self, mesh=painting.mesh, initial=initial, terminal=terminal, obstacles=painting.obstacles
        )

    def density(self, end: str) -> Floats:
        """The layer of this name, such as "initial" or "terminal"."""
        return self.painting[Layer(end)]

    @property
    def solution(self) -> Solution | None:
        return self.flow.solution if self.flow else None

    @property
    def shown_flow(self) -> Flow | None:
        return self.flow if self.wants_flow else None

    @property
    def is_out_of_date(self) -> bool:
        """Whether there is a result, and it answers another painting or other settings."""
        if self.flow is None:
            return False
        solution, wanted = self.flow.solution, self.settings
        return (
            not solution.settings.is_like(wanted)
            or (solution.status == Status.CONVERGED and solution.residual > wanted.tol)
            or not self.flow.painting.is_like(self.painting)
        )

    @property
    def is_solved(self) -> bool:
        """Whether there is a result that is converged and up to date."""
        return (
            self.solution is not None and self.solution.status == Status.CONVERGED and not self.is_out_of_date
        )

    def required_flow(self) -> Flow:
        if self.flow is None:
            raise ProjectError("The project has no result yet; solve it first.")
        return self.flow


def as_project(source: Project | Solution) -> Project:
    return source if isinstance(source, Project) else Project.from_solution(source)
