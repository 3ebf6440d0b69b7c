"""`Project`, the contents of a project file. It is immutable: an edit makes a new one."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import ProjectError, SettingsError
from core.geometry.globe.sphere import globe_of
from core.geometry.joined_mesh import halves_of
from core.geometry.mesh_objects import MeshObject, as_mesh, ensure_mesh, is_array
from core.geometry.shapes.fitting import shape_for, with_positions
from core.geometry.shapes.shape import Shape
from core.series.sequence import SequenceSolution
from core.transport.ground.fingerprint import Fingerprint, Fingerprinter
from core.transport.ground.walled import without_walls
from core.transport.iterate import Status
from core.transport.results.solution import Solution
from core.transport.settings import AllSettings, Settings, takes_settings
from core.values.density import checked_density
from core.viewable import Viewable
from dots_viewer.model.flow import Flow, as_sequence
from dots_viewer.model.layers import (
    COLOURS,
    OBSTACLES,
    UNDERLAY,
    Layer,
    checked_map,
    of_peak_one,
)
from dots_viewer.model.painting import Painted, Painting
from dots_viewer.model.view.camera import Camera, upright_camera
from dots_viewer.model.view.look import Look
from dots_viewer.model.view.shown_shape import is_flat, shown_shape
from dots_viewer.model.view.upright import up_in_file
from dots_viewer.model.view.view_names import checked_up, checked_view
from dots_viewer.model.view.views import camera_facing, camera_for, hemispheres_for

if TYPE_CHECKING:
    from core.series.sequence_solver import SequenceProgress

_FAINTEST_PEAK = 0.1
_UNCHOSEN = Camera()


@dataclass(frozen=True, eq=False, repr=False)
class Project(Painted):
    """The contents of a `.dots` file. It is immutable: make a changed copy with `dataclasses.replace`.

    Its arrays are read-only copies of those that it is given, and its mesh becomes read-only.
    """

    settings: Settings = field(default_factory=Settings)
    """The settings of the solver."""
    look: Look = field(default_factory=Look)
    """The display settings."""
    camera: Camera = _UNCHOSEN
    """The camera of the view. On a globe it faces the mass by default, with north up."""
    flow: Flow | None = field(default=None, repr=False)
    """Internal: the result, which users read as `solution` or `sequence`."""
    time: float = 0.0
    """The time on show, from 0 to 1."""
    wants_flow: bool = False
    """Whether the view shows the flow, rather than the densities."""
    keyframe: int = 0
    """The index of the keyframe on show, if there are more than two."""
    trace: tuple[int, float] | None = None
    """A vertex and a time. The whole path of the mass that is there is drawn."""

    def __post_init__(self) -> None:
        super().__post_init__()
        for given, kind in (self.settings, Settings), (self.look, Look), (self.camera, Camera):
            if not isinstance(given, kind):
                raise SettingsError(
                    f"A {type(given).__name__} stands for the project's {kind.__name__}; give one."
                )
        if self.camera is _UNCHOSEN and (globe_of(self.mesh) or up_in_file(self.mesh)):
            object.__setattr__(self, "camera", Camera.facing(self.mesh, self.painting.keyframes))
        if self.trace is not None:
            object.__setattr__(self, "trace", _checked_trace(self.trace, len(self.mesh.vertices)))

    def __repr__(self) -> str:
        state = (
            f"{'out of date, ' if self.is_out_of_date else ''}{self.flow!r}" if self.flow else "not solved"
        )
        return f"<Project on {self.mesh!r}, {len(self.painting.densities)} densities: {state}>"

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """What a notebook shows."""
        return Viewable.load_views().as_mime_bundle(self)

    @classmethod
    def on_mesh(
        cls, mesh: MeshObject, initial: ArrayLike | None = None, terminal: ArrayLike | None = None
    ) -> Project:
        """A new project, with each density scaled to a peak of 1. To keep the values, call `Project`."""
        mesh = ensure_mesh(mesh)
        (initial, terminal), walls = without_walls([initial, terminal], None)
        first, second = (
            np.zeros(len(mesh.vertices)) if each is None else of_peak_one(checked_density(each, mesh, name))
            for name, each in (("initial", initial), ("terminal", terminal))
        )
        maps = {} if mesh.colours is None else {COLOURS: mesh.colours}
        return cls(
            mesh, first, second, camera=Camera.facing(mesh, (first, second)), obstacles=walls, maps=maps
        )

    @classmethod
    def from_solution(cls, solution: Solution | SequenceSolution, mesh: MeshObject | None = None) -> Project:
        """A project of this result. After a solve on two arrays, give `mesh` to keep its file's order."""
        solution = as_sequence(solution)
        given = solution.segments[0].problem.domain.surface if mesh is None else mesh
        flow = Flow.of(solution, ensure_mesh(given))
        blank, painting = cls.on_mesh(flow.mesh), flow.painting
        project = blank.with_painting(replace(painting, maps={**blank.maps, **painting.maps}))
        return replace(project.facing_the_mass(), time=project._resting_time).solved_by(flow)

    @takes_settings
    def solve(
        self,
        *,
        progress: Callable[[SequenceProgress], object] | None = None,
        stop: threading.Event | None = None,
        **settings: Unpack[AllSettings],
    ) -> Project:
        """A copy with its result, whatever its `kind`. It goes on from the result that it has.

        It takes the settings of `solve`, which replace its own, and refuses those that its kind has no use
        for. Read the result as `solution`, or through keyframes as `sequence`, and check its status.
        """
        from core.transport.solver import Solver  # These load Numba, which the window's start does without.
        from dots_viewer.model.solving import solve_painting, warn_of

        if refused := [name for name in settings if name in self.kind.unused_settings]:
            raise SettingsError(f"This {self.kind.noun} has no use for {refused[0]}; leave it out.")
        asked, solver = replace(self.settings, **settings), Solver(self.mesh)
        warn_of(self.painting, asked, solver)
        result = solve_painting(self.painting, asked, solver, self.flow, progress, stop)
        return replace(self, time=self.time if self.flow else self._resting_time).solved_by(result)

    def solved_by(self, solution: Solution | SequenceSolution) -> Project:
        """A copy with this result and its settings. A result of other densities makes it `is_out_of_date`."""
        flow = Flow.of(solution, self.mesh, self.flow)
        if (kind := flow.painting.kind).problem_type is not self.kind.problem_type:
            raise ProjectError(
                f"The result is a {kind.noun}, and the project a {self.kind.noun}; use Project.from_solution."
            )
        if len(flow.segments) != (count := len(self.painting.segment_densities)):
            raise ProjectError(
                f"The number of segments is {len(flow.segments)}, and the keyframes make "
                f"{count}; give the solution of these keyframes."
            )
        # Limits belong to one run: a project that met one must be able to go on.
        kept = {name: getattr(self.settings, name) for name in kind.unused_settings}
        settings = replace(flow.settings.without_limits(), **kept)
        return replace(
            self, settings=settings, look=look_for(self.look, self.flow, flow), flow=flow, wants_flow=True
        )

    @property
    def _resting_time(self) -> float:
        return float(max(self.kind.end_names, default=0))

    @cached_property
    def painting(self) -> Painting:
        """Internal: what an edit changes."""
        return Painting(**self._painted())

    def with_painting(self, painting: Painting) -> Project:
        """Internal."""
        trace = self.trace if painting.mesh is self.mesh else None
        return replace(
            self, **painting._painted(), trace=trace, keyframe=min(self.keyframe, len(painting.roles) - 1)
        )

    @cached_property
    def used_settings(self) -> Settings:
        """Internal: without those that its kind has no use for."""
        return self.settings.without(*self.kind.unused_settings)

    def shown_on(self, surface: MeshObject | ArrayLike) -> Project:
        """A copy that is drawn on another shape with the same vertex numbers: a mesh, or (V, 3) positions.

        It may lack triangles, as a flat map does. Distances and data stay those of `mesh`.
        """
        other = with_positions(self.mesh, surface) if is_array(surface) else as_mesh(surface)
        return replace(self, shape=shape_for(self.mesh, other), look=replace(self.look, morph=1.0)).refitted()

    def facing_the_mass(self) -> Project:
        """Internal: on a globe, a copy whose camera does. Most of any other surface is in view anyway."""
        if self.shows_a_flat_map or self.look.up or not globe_of(self.mesh):
            return self
        return replace(self, camera=Camera.facing(self.mesh, self.painting.keyframes))

    def refitted(self) -> Project:
        """Internal: a copy whose camera has all of the shown shape in view, and faces it if it is flat."""
        camera = camera_facing(self.shape) if self.shape and self.shows_a_flat_map else self.camera
        return replace(self, camera=replace(camera, aspect=None))

    def viewed_from(self, view: str) -> Project:
        """A copy with a named view: "lateral", "medial", "dorsal" or "ventral"; "front", "side" or "top".

        The first two put two hemispheres side by side. A flat map is faced in every view.
        """
        camera, look = camera_for(self.mesh, checked_view(view), self.up), self.look
        if halves_of(self.mesh) is not None:
            look = replace(look, hemispheres=hemispheres_for(view, look.hemispheres))
        return replace(self, camera=camera, look=look).refitted()

    @property
    def up(self) -> str | None:
        """The direction that is up: from `with_up`, or else from the mesh's file. None if neither tells."""
        return self.look.up or up_in_file(self.mesh)

    def with_up(self, up: str) -> Project:
        """A copy that stands with "x", "y", "z", "-x", "-y" or "-z" up, and is seen from its front.

        Named views, a movie's turn, `.glb` and `.blend` follow it. Coordinates and data stay as they are.
        """
        look = replace(self.look, up=checked_up(up))
        return replace(self, look=look, camera=upright_camera(self.shown.surface, up)).refitted()

    def with_underlay(self, values: ArrayLike) -> Project:
        """A copy with a grey map under the mass, such as sulcal depth from `read_map`. NaN is allowed."""
        return self.with_painting(
            self.painting.with_layer(UNDERLAY, checked_map(values, self.mesh, UNDERLAY))
        )

    def with_colours(self, colours: ArrayLike) -> Project:
        """A copy in which the mass carries these colours: (V, 3), as bytes or from 0 to 1."""
        painting = self.painting.with_layer(COLOURS, checked_map(colours, self.mesh, COLOURS))
        return replace(self.with_painting(painting), look=self.look.carrying_a_picture())

    @cached_property
    def shown(self) -> Shape:
        """Internal: the displayed shape, after `Look.morph` and `Look.hemispheres`."""
        return shown_shape(self.mesh, self.shape, self.look.morph, self.look.hemispheres)

    @property
    def shows_a_flat_map(self) -> bool:
        """Internal: whether the other shape is flat, and has the larger share."""
        return self.shape is not None and self.look.morph > 0.5 and is_flat(self.shape)

    @property
    def underlay(self) -> Floats | None:
        """(V,): the map that is drawn in grey, or None."""
        return self.maps.get(UNDERLAY)

    @property
    def colours(self) -> Floats | None:
        """(V, 3), from 0 to 1: the mesh's own colours or a stamped picture, or None."""
        return self.maps.get(COLOURS)

    def full_paint(self, layer: Layer) -> float:
        """Internal: the value that is drawn in full colour, and that a brush of full strength paints.

        It is 1 for a painted density, and the peak of an imported one. With a reach the masses count,
        so all densities share one value.
        """
        if layer == OBSTACLES:
            return 1.0
        own = 0 if self.used_settings.reach else self.painting[layer].max()
        peak = own or max(density.max() for density in self.painting.keyframes)
        return 1.0 if _FAINTEST_PEAK <= peak <= 1 else float(peak or 1)

    @property
    def solution(self) -> Solution | None:
        """The result: a `Solution`, such as a `Barycentre` or a `Game`; or None.

        With several segments it raises; use `sequence`.
        """
        return self.flow.solution if self.flow else None

    @property
    def sequence(self) -> SequenceSolution | None:
        """The result for any number of keyframes, or None."""
        return self.flow

    @property
    def shown_flow(self) -> Flow | None:
        """Internal: `flow` if the view shows it, or else None."""
        return self.flow if self.wants_flow else None

    @property
    def shows_other_keyframes(self) -> bool:
        """Internal: whether the flow on show is from before the painting's arrangement changed."""
        return (
            flow := self.shown_flow
        ) is not None and flow.painting.arrangement != self.painting.arrangement

    @cached_property
    def fingerprints(self) -> list[Fingerprint]:
        """Internal: that of each segment's problem."""
        flow = self.flow
        maker = flow.fingerprinter if flow and flow.mesh is self.mesh else Fingerprinter(self.mesh)
        return [self.kind.fingerprint(each, maker) for each in self.painting.inputs(self.settings)]

    @property
    def is_out_of_date(self) -> bool:
        """Whether the result is of another problem, or of another `sharp`, or meets only a looser tol."""
        if (flow := self.flow) is None:
            return False
        solved = [segment.problem.fingerprint for segment in flow.segments]
        if (solved, flow.is_loop) != (self.fingerprints, self.painting.is_loop):
            return True
        claims = zip(flow.statuses, flow.segments, strict=True)
        return any(status == Status.CONVERGED and not self.is_answered_by(each) for status, each in claims)

    def is_answered_by(self, segment: Solution) -> bool:
        """Internal: whether it is of one of its problems, and has the tol and the sharpness that are set."""
        is_too_rough = segment.status == Status.CONVERGED and not segment.meets(self.settings.tol)
        is_other_flow = segment.has_geodesics and segment.is_sharp != self.settings.sharp
        return segment.problem.fingerprint in self.fingerprints and not (is_too_rough or is_other_flow)

    @property
    def why_not_sharp(self) -> str:
        """Internal: what it has that leaves `sharp` without effect, or nothing."""
        return self.kind.problem_type.why_not_sharp(self.used_settings, self.obstacles)

    @property
    def is_solved(self) -> bool:
        """Whether there is a result that is converged and up to date."""
        return self.flow is not None and self.flow.status == Status.CONVERGED and not self.is_out_of_date

    def required_flow(self) -> Flow:
        """Internal: `flow`, or a `ProjectError` if there is none."""
        if self.flow is None:
            raise ProjectError("The project has no result yet; solve it first.")
        return self.flow


def look_for(look: Look, old: Flow | None, new: Flow) -> Look:
    """Only with a reach is there a growth rate, and do densities keep their totals, which are their units."""
    if look.field == "growth" and not new.can_grow:
        look = look.changed(field="density")
    if old is None or old.can_grow == new.can_grow:
        return look
    names = ("threshold", "low", "high") if look.field in ("density", "origin") else ("threshold",)
    factor = new.mass_at(0) / old.mass_at(0)
    scaled: dict[str, Any] = {
        name: float(f"{factor * getattr(look, name):.6g}") for name in names if getattr(look, name)
    }
    with suppress(SettingsError):  # Two ends that were too close to tell apart.
        return replace(look, **scaled)
    return look


def _checked_trace(trace: Any, count: int) -> tuple[int, float]:
    if isinstance(trace, tuple | list) and len(trace) == 2:
        vertex, time = trace
        if (
            isinstance(vertex, Integral)
            and isinstance(time, Real)
            and 0 <= int(vertex) < count
            and 0 <= float(time) <= 1
        ):
            return int(vertex), float(time)
    raise SettingsError(
        f"The trace is {trace!r}; give a vertex from 0 to {count - 1}, and a time from 0 to 1."
    )


Source = Project | Solution | SequenceSolution
"""What can be saved or drawn."""


def as_project(source: Source) -> Project:
    return source if isinstance(source, Project) else Project.from_solution(source)
