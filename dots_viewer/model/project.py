"""`Project`, the contents of a project file. It is immutable: an edit makes a new one."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from core.arrays import Floats
from core.errors import ProjectError, SettingsError
from core.geometry.joined_mesh import halves_of
from core.geometry.mesh import Mesh
from core.geometry.mesh_objects import MeshObject, as_mesh, is_array
from core.geometry.regions import Regions
from core.geometry.shape import Shape
from core.geometry.shape_fitting import shape_for, with_positions
from core.series.sequence import SequenceSolution
from core.transport.crowd_settings import Coefficients, Crowd
from core.transport.fingerprint import Fingerprint, Fingerprinter
from core.transport.settings import Settings
from core.transport.solution import Solution, Status
from dots_viewer.model.camera import Camera
from dots_viewer.model.crowds import Motive, aim_of, can_be_a_crowd, kind_name
from dots_viewer.model.flow import Flow
from dots_viewer.model.look import Look
from dots_viewer.model.painting import (
    COLOURS,
    ENDS,
    OBSTACLES,
    TERMINAL,
    UNDERLAY,
    Layer,
    Painting,
    checked_blend,
    checked_map,
    of_peak_one,
)
from dots_viewer.model.shown_shape import halves_coincide, is_flat, shown_shape
from dots_viewer.model.view_names import checked_view
from dots_viewer.model.views import camera_facing, camera_for, hemispheres_for

_FAINTEST_PEAK = 0.1


@dataclass(frozen=True, eq=False)
class Project:
    """The contents of a `.dots` file. It is immutable: make a changed copy with `dataclasses.replace`."""

    mesh: Mesh
    """The mesh that it is solved on."""
    initial: Floats = field(repr=False)
    """(V,): the initial density."""
    terminal: Floats = field(repr=False)
    """(V,): the terminal density."""
    settings: Settings = field(default_factory=Settings)
    """The settings of the solver."""
    look: Look = field(default_factory=Look)
    """The display settings."""
    camera: Camera = field(default_factory=Camera)
    """The camera of the view."""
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
    """Named (V,) arrays, such as the underlay or a crowd's costs. They are remeshed and saved with it."""
    regions: Regions | None = field(default=None, repr=False)
    """An atlas on the mesh, from `read_regions`. It is remeshed and saved with the project."""
    shape: Shape | None = field(default=None, repr=False)
    """Another shape on which the mesh is shown; `shown_on` sets it. Its contents are internal."""
    trace: tuple[int, float] | None = None
    """A vertex and a time. The whole path of the mass that is there is drawn."""
    weights: tuple[float, ...] | None = None
    """One for each keyframe, to blend them into a `Barycentre`. With None the flow passes through them."""
    crowd: Crowd | Coefficients | None = None
    """With a `Crowd`, `terminal` is its goal. One with costs of its own has their coefficients here."""

    def __post_init__(self) -> None:
        if self.weights is not None:
            count = len(self.between) + len(ENDS)
            object.__setattr__(self, "weights", checked_blend(self.weights, count, self.is_loop))
        if not isinstance(self.crowd, Motive | None):
            raise SettingsError(f"The crowd is a {type(self.crowd).__name__}; give a Crowd, or None.")
        if self.trace is not None:
            object.__setattr__(self, "trace", _checked_trace(self.trace, len(self.mesh.vertices)))

    @classmethod
    def on_mesh(cls, mesh: Mesh, initial: Floats | None = None, terminal: Floats | None = None) -> "Project":
        """A new project, with each density scaled to a peak of 1. To keep the values, call `Project`."""
        blank = np.zeros(len(mesh.vertices))
        first, second = (
            blank if density is None else of_peak_one(density) for density in (initial, terminal)
        )
        maps = {} if mesh.colours is None else {COLOURS: mesh.colours}
        return cls(mesh, first, second, camera=Camera.facing(mesh), maps=maps)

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
        blank = cls.on_mesh(flow.mesh)
        blank = replace(blank, time=float(bool(painting.weights)), crowd=flow.crowd)
        costs = {} if isinstance(flow.crowd, Crowd) else painting.maps
        return blank.with_painting(replace(painting, maps={**blank.maps, **costs})).solved_by(flow)

    def solved_by(self, solution: Solution | SequenceSolution) -> "Project":
        """A copy with this result and its settings. A result of other densities makes it `is_out_of_date`."""
        flow = Flow.of(solution, self.mesh)
        if bool(flow.barycentre) != bool(self.weights):
            kinds = ("a barycentre", "no weights") if flow.barycentre else ("no barycentre", "weights")
            raise ProjectError(
                "The result is {}, and the project has {}; use Project.from_solution.".format(*kinds)
            )
        if flow.crowd and not self.crowd:
            raise ProjectError(
                f"The result is a {kind_name(flow.crowd)}, and the project has no crowd; use "
                "Project.from_solution."
            )
        if len(flow.segments) != (count := len(self.painting.segment_densities)):
            raise ProjectError(
                f"The number of segments is {len(flow.segments)}, and the keyframes make "
                f"{count}; give the solution of these keyframes."
            )
        # Limits belong to one run: a project that met one must be able to go on.
        settings = flow.settings.without_limits()
        if isinstance(flow.crowd, Crowd):  # What the crowd has set aside is for when it is switched off.
            theta = settings.theta if flow.crowd.plans_ahead else self.settings.theta
            settings = replace(settings, theta=theta, capacity=self.settings.capacity)
        return replace(
            self, settings=settings, look=look_for(self.look, self.flow, flow), flow=flow, wants_flow=True
        )

    @cached_property
    def painting(self) -> Painting:
        """The mesh, the keyframes, the obstacles, the maps, the regions and the shape, as one object."""
        keyframes = self.initial, *self.between, self.terminal
        return Painting(
            self.mesh,
            keyframes,
            self.obstacles,
            self.is_loop,
            self.maps,
            self.regions,
            self.shape,
            self.weights,
        )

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
            shape=painting.shape,
            weights=painting.weights,
            trace=self.trace if painting.mesh is self.mesh else None,
            keyframe=min(self.keyframe, len(painting.keyframes) - 1),
        )

    def shown_on(self, surface: MeshObject | ArrayLike) -> "Project":
        """A copy that is drawn on another shape with the same vertex numbers: a mesh, or (V, 3) positions.

        It may lack triangles, as a flat map does. Distances and data stay those of `mesh`.
        """
        other = with_positions(self.mesh, surface) if is_array(surface) else as_mesh(surface)
        return replace(self, shape=shape_for(self.mesh, other), look=replace(self.look, blend=1.0)).refitted()

    def refitted(self) -> "Project":
        """A copy whose camera has all of the shown shape in view, and faces it if it is flat."""
        camera = camera_facing(self.shape) if self.shape and self.shows_a_flat_map else self.camera
        return replace(self, camera=replace(camera, aspect=None))

    def viewed_from(self, view: str) -> "Project":
        """A copy with a named view: "lateral", "medial", "dorsal" or "ventral"; "front", "side" or "top".

        The first two put two hemispheres side by side. A flat map is faced in every view.
        """
        camera, look = camera_for(self.mesh, checked_view(view)), self.look
        if halves_of(self.mesh) is not None:
            look = replace(look, hemispheres=hemispheres_for(view, look.hemispheres))
        return replace(self, camera=camera, look=look).refitted()

    def with_underlay(self, values: ArrayLike) -> "Project":
        """A copy with a grey map under the mass, such as sulcal depth from `read_map`. NaN is allowed."""
        return self.with_painting(
            self.painting.with_layer(UNDERLAY, checked_map(values, self.mesh, UNDERLAY))
        )

    def with_colours(self, colours: ArrayLike) -> "Project":
        """A copy in which the mass carries these colours: (V, 3), as bytes or from 0 to 1."""
        painting = self.painting.with_layer(COLOURS, checked_map(colours, self.mesh, COLOURS))
        return replace(self.with_painting(painting), look=self.look.carrying_a_picture())

    @cached_property
    def shown(self) -> Shape:
        """The displayed shape, after `Look.blend` and `Look.hemispheres`. Its contents are internal."""
        return shown_shape(self.mesh, self.shape, self.look.blend, self.look.hemispheres)

    @property
    def shows_a_flat_map(self) -> bool:
        """Whether the other shape is flat, and has the larger share of the blend."""
        return self.shape is not None and self.look.blend > 0.5 and is_flat(self.shape)

    @property
    def can_place_paths(self) -> bool:
        """Whether particle paths can be mapped onto the displayed shape.

        False if two hemispheres coincide and are shown apart: a point does not tell which it is on.
        """
        return self.shown.is_true or not halves_coincide(self.mesh)

    @property
    def underlay(self) -> Floats | None:
        """(V,): the map that is drawn in grey, or None."""
        return self.maps.get(UNDERLAY)

    @property
    def colours(self) -> Floats | None:
        """(V, 3), from 0 to 1: the mesh's own colours or a stamped picture, or None."""
        return self.maps.get(COLOURS)

    @property
    def origin(self) -> str:
        """The `Look.origin` in effect: "position" if it names regions or colours that the project lacks."""
        sources = {"region": self.painting.regions, "colours": self.colours}
        return self.look.origin if sources.get(self.look.origin) is not None else "position"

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

    @property
    def empty_densities(self) -> list[Layer]:
        """The names of the empty densities that must be painted before it can be solved."""
        has_own_costs = isinstance(self.crowd, Coefficients)
        return [each for each in self.painting.empty_densities if each != TERMINAL or not has_own_costs]

    def density(self, end: str) -> Floats:
        """The layer of this name, such as "initial" or "terminal"."""
        return self.painting[Layer(end)]

    @property
    def solution(self) -> Solution | None:
        """The result between two densities, a `Barycentre`, or None.

        With several segments it raises; use `sequence`.
        """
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
        """Whether the flow on show is from before the number of keyframes, the loop or the blend changed."""
        if (flow := self.shown_flow) is None:
            return False
        return flow.painting.arrangement != self.painting.arrangement

    @cached_property
    def fingerprints(self) -> list[Fingerprint]:
        """The fingerprint of each segment's problem. Compare them; their contents are internal."""
        painting, flow = self.painting, self.flow
        maker = flow.fingerprinter if flow and flow.mesh is self.mesh else Fingerprinter(self.mesh)
        if self.crowd:
            aim = aim_of(painting, self.crowd)
            own = maker.of_crowd(painting.obstacles, self.settings, self.initial, aim)
            return [own if can_be_a_crowd(painting) else own.without_ends] * len(painting.segment_ends)
        return [
            maker.of(painting.obstacles, self.settings, *ends, weights=painting.shares)
            for ends in painting.segment_densities
        ]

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


def look_for(look: Look, old: Flow | None, new: Flow) -> Look:
    """Only with a reach do densities keep their totals, so a typed density changes its units with that."""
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
