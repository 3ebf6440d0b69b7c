"""The window's state: the open project, its undo stack and the brush. It notifies subscribers of changes."""

from collections.abc import Callable, Collection
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypedDict, Unpack, get_args

from core.arrays import Floats
from core.geometry.sides import shared_name
from core.transport.settings import SETTINGS, Settings
from core.values.regions import Regions
from dots_viewer.model.editing import keyframes
from dots_viewer.model.editing.brush import Brush, Tool
from dots_viewer.model.editing.undo import Snapshot, UndoStack
from dots_viewer.model.flow import Flow
from dots_viewer.model.kinds.kind import Choice
from dots_viewer.model.kinds.known import all_choices
from dots_viewer.model.kinds.through import Through
from dots_viewer.model.layers import COLOURS, ENDS, Layer
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project, look_for
from dots_viewer.model.study import Study
from dots_viewer.model.view.camera import Camera
from dots_viewer.model.view.look import Look
from dots_viewer.model.view.playback import Playback

Part = Literal["look", "brush", "playback"]
_Activity = Literal["live", "solving", "busy", "measuring", "stamping", "presenting"]
_OfTheView = Literal["camera", "flow", "time", "wants_flow", "trace", "pending"]
Topic = Literal[
    "mesh", "layers", "undo_stack", "path", "saved", "study", "settings", _OfTheView, Part, _Activity
]
"""What a subscriber can hear of: the first three after an edit, and each of `Changes`."""
PAINTING: tuple[Topic, ...] = "mesh", "layers"
_PROJECT_FIELDS = {field.name for field in fields(Project)}
_SECONDS_WORTH_KEEPING = 10
_CHANGE_OF_KIND = "Change of Problem"


class PendingEdit(NamedTuple):
    """A layer in the middle of a stroke or a stamp, shown in place of the project's."""

    layer: Layer
    values: Floats
    obstacles: Floats | None = None
    """Those that come with it, as when the missing values of a file become walls."""
    colours: Floats | None = None
    """Those of a picture that is being stamped."""


class Changes(TypedDict, total=False):
    settings: Settings
    look: Look
    camera: Camera
    flow: Flow | None
    time: float
    wants_flow: bool
    trace: tuple[int, float] | None
    path: Path | None
    saved: Project | None
    study: Study | None
    pending: PendingEdit | None
    brush: Brush
    playback: Playback
    live: bool
    solving: bool
    busy: bool
    measuring: bool
    stamping: bool
    presenting: bool


def _showing(project: Project, layer: Layer) -> Project:
    """While the obstacles are painted, the last keyframe that was chosen stays on show."""
    layers = list(project.painting.densities)
    is_other = layer in layers and layers.index(layer) != project.keyframe
    return replace(project, keyframe=layers.index(layer)) if is_other else project


class Document:
    def __init__(self, project: Project) -> None:
        self._subscribers: list[tuple[Callable[[], object], set[Topic]]] = []
        self.project = project
        self.path: Path | None = None
        self.saved: Project | None = project
        """The project as it was opened or last saved; None if it exists nowhere else."""
        self.undo_stack = UndoStack()
        self._results: dict[Choice, Flow] = {}
        """The last of each kind that was left, on this mesh. They are not saved."""
        self.study: Study | None = None
        """It is no part of the project, and is neither undone nor saved."""
        self.pending: PendingEdit | None = None
        self.brush = Brush(self._layer_on_show)
        self.playback = Playback()
        self.live = False
        self.last_kinds = dict.fromkeys(project.kind.choices, project.kind)
        """So that a change to another kind of problem loses none of its numbers."""
        self.solving = False
        self.busy = False
        """Whether a long task is working on the project, which must then stay as it is."""
        self.measuring = False
        """Whether the reach is being set, and so is shown on the surface."""
        self.stamping = self.presenting = False

    def subscribe(self, callback: Callable[[], object], *topics: Topic) -> None:
        self._subscribers.append((callback, set(topics)))

    def unsubscribe_all(self) -> None:
        self._subscribers.clear()

    def follow(self, callback: Callable[[], object], *topics: Topic) -> None:
        """Subscribe, and call at once."""
        self.subscribe(callback, *topics)
        callback()

    def set(self, **changes: Unpack[Changes]) -> None:
        """Change fields of the project or attributes of the document. This cannot be undone."""
        values: dict[str, Any] = dict(changes)
        self.project = replace(self.project, **{k: v for k, v in values.items() if k in _PROJECT_FIELDS})
        for name in values.keys() - _PROJECT_FIELDS:
            setattr(self, name, values[name])
        if "brush" in values:
            self.project = _showing(self.project, self.brush.layer)
        self._announce(values)

    def adjust(self, part: Part, **values: Any) -> None:
        """Change some fields of one part."""
        old = getattr(self.project if part in _PROJECT_FIELDS else self, part)
        if (new := replace(old, **values)) != old:
            self.set(**{part: new})

    def change_settings(self, goes_on: bool = False, **values: Any) -> None:
        """One step to undo, as for an `edit`."""
        if (new := replace(self.project.settings, **values)) != self.project.settings:
            names = (SETTINGS[name].caption or name.replace("_", " ") for name in values)
            self._record(f"Change of {' and '.join(names)}", self.painting, goes_on)
            self.project = replace(self.project, settings=new)
            self._announce(["settings", "undo_stack"])

    def open(self, project: Project, path: Path | None = None, is_saved: bool = True) -> None:
        self.project, self.path, self.saved = project, path, project if is_saved else None
        self.undo_stack, self.pending, self.study, self._results = UndoStack(), None, None, {}
        self.brush = replace(self.brush, layer=self._layer_on_show)
        self.playback = replace(self.playback, playing=False)
        self.last_kinds = dict.fromkeys(project.kind.choices, project.kind)
        self._announce({*get_args(Topic)} - {*get_args(_Activity)})

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.project.mesh.name

    @property
    def stem(self) -> str:
        """What to call the files that are made of it."""
        names = [self.name] if self.path else [file.name for file in self.project.mesh.files] or [self.name]
        stems = [Path(name.removesuffix(".gz")).stem for name in names]
        return stems[0] if len(stems) == 1 else shared_name(stems)

    @property
    def painting(self) -> Painting:
        return self.project.painting

    @property
    def shown_study(self) -> Study | None:
        """Not after a remeshing, until that is undone."""
        return self.study if self.study and self.study.mesh is self.project.mesh else None

    @property
    def active_values(self) -> Floats:
        """Of the layer that the brush is set to."""
        return self.painting[self.brush.layer]

    @property
    def is_watching(self) -> bool:
        """Whether the view has a flow that cannot be painted on, as it can with Live."""
        return self.project.shown_flow is not None and not self.live

    @property
    def is_occupied(self) -> bool:
        """Whether long work or a stamp has to end before anything is painted or opened."""
        return bool(self.busy or self.stamping)

    @property
    def tool(self) -> Tool:
        """What a drag on the surface does now."""
        return Tool.TURN if self.is_watching or self.is_occupied else self.brush.tool

    @property
    def regions_to_fill(self) -> Regions | None:
        return self.painting.regions if self.brush.by_region else None

    @property
    def shown(self) -> Project:
        """The project as the view should draw it."""
        if self.pending is None:
            return self.project
        painting = self.painting.with_layer(self.pending.layer, self.pending.values)
        if self.pending.obstacles is not None:
            painting = replace(painting, obstacles=self.pending.obstacles)
        if self.pending.colours is not None:
            painting = painting.with_layer(COLOURS, self.pending.colours)
        wants_flow = self._stays_on_flow(painting) and not self.stamping
        project = replace(self.project.with_painting(painting), wants_flow=wants_flow)
        if self.pending.colours is not None:
            project = replace(project, look=project.look.carrying_a_picture())
        return _showing(project, self.pending.layer)

    def edit(self, name: str, painting: Painting, goes_on: bool = False) -> None:
        """One step to undo, unless it changes nothing. With `goes_on` it extends the last, as in a drag."""
        before = self.painting
        ignored = [layer for layer in ENDS if layer not in painting.roles]
        if any(painting[layer].any() and not before[layer].any() for layer in ignored):
            painting = replace(painting, kind=Through())
        if painting.mesh is before.mesh and painting.is_like(before):
            self.set(pending=None)
        else:
            self._record(name, painting, goes_on)
            self._show(painting, self.project.settings, None)

    def choose(self, choice: Choice) -> None:
        """Choices in a row all start from the painting before them, so trying them loses no keyframe."""
        if choice == self.painting.choice:
            return
        start = self._before_the_choices
        kind, chosen = all_choices()[choice].chosen(choice, start.keyframes, self.last_kinds.get(choice))
        painting = start.with_keyframes(chosen, kind)
        if choice == start.choice:  # It comes back whole, with the numbers that its kind last had.
            painting = replace(start, kind=kind) if painting.arrangement == start.arrangement else start
        self.edit(_CHANGE_OF_KIND, painting)

    def paint(self, name: str, layer: Layer, values: Floats) -> None:
        self.edit(name, self.painting.with_layer(layer, values))

    def undo(self) -> None:
        self._show(*self.undo_stack.undo(self._snapshot))

    def redo(self) -> None:
        self._show(*self.undo_stack.redo(self._snapshot))

    @property
    def has_unsaved_painting(self) -> bool:
        if self.saved is None:
            return True
        saved = self.saved.painting
        return not self.painting.is_untouched(saved) or keyframes.is_reweighted(self.painting, saved)

    @property
    def is_modified(self) -> bool:
        """Whether closing would lose work. Trying out an example or a bare mesh is not yet work."""
        saved, project = self.saved, self.project
        if saved is None or self.has_unsaved_painting:
            return True
        if self.path is None:
            is_new = project.flow is not saved.flow
            return is_new and project.flow is not None and project.flow.seconds > _SECONDS_WORTH_KEEPING
        return any(
            getattr(project, name) != getattr(saved, name) for name in ("settings", "kind", "look", "flow")
        )

    @property
    def _before_the_choices(self) -> Painting:
        """Before the last changes of kind, and of a kind's own numbers, that came in a row."""
        start = self.painting
        for step in reversed(self.undo_stack.past):
            if step.name != _CHANGE_OF_KIND and not start.is_untouched(step.snapshot.painting):
                break
            start = step.snapshot.painting
        return start

    @property
    def _snapshot(self) -> Snapshot:
        return Snapshot(self.painting, self.project.settings, self.project.flow)

    def _record(self, name: str, after: Painting, goes_on: bool) -> None:
        if not (goes_on and self.undo_stack.can_extend(name)):
            self.undo_stack.record(name, self._snapshot, after)

    def _stays_on_flow(self, painting: Painting) -> bool:
        """It stays for what is no part of the problem, and for a kind's other numbers.

        With Live on, obstacles are drawn across it too.
        """
        now = self.painting
        problem = replace(painting, maps=now.maps, regions=now.regions, shape=now.shape)
        problem = replace(problem, obstacles=now.obstacles) if self.live else problem
        return self.project.wants_flow and problem.is_untouched(now)

    def _show(self, painting: Painting, settings: Settings, flow: Flow | None) -> None:
        """`flow` is the result to go with the painting, if that lies on another mesh."""
        topics: list[Topic] = ["layers", "undo_stack", "pending", "wants_flow"]
        if painting.mesh is self.project.mesh:
            flow = self.project.flow
        else:
            topics += "mesh", "flow"
            self._results = {}
        before, shown = self.painting, self.project.keyframe
        # The kind decides which settings count.
        if settings != self.project.settings or painting.kind != before.kind:
            topics.append("settings")
        self.last_kinds |= dict.fromkeys(painting.kind.choices, painting.kind)
        if max(len(before.keyframes), len(painting.keyframes)) > len(ENDS):  # Two are both in sight.
            shown = keyframes.to_show(before, painting, shown)
        self.project = replace(
            self.project.with_painting(painting),
            settings=settings,
            flow=flow,
            wants_flow=self._stays_on_flow(painting),
            keyframe=min(shown, len(painting.roles) - 1),
        )
        self.pending = None
        if painting.choice != before.choice and self._exchange_results():
            topics += "flow", "look"
        if self.brush.layer in before.densities and self.brush.layer != self._layer_on_show:
            self.brush = replace(self.brush, layer=self._layer_on_show)
            topics.append("brush")
        self._announce(topics)

    def _exchange_results(self) -> bool:
        """After a change of kind: keep the result, and bring back this kind's if it is still current."""
        project = self.project
        if flow := project.flow:
            self._results[flow.painting.choice] = flow.stopped()
        kept = self._results.get(self.painting.choice)
        if kept is None or kept is flow or replace(project, flow=kept).is_out_of_date:
            return False
        self.project = replace(project, flow=kept, look=look_for(project.look, flow, kept))
        return True

    @property
    def _layer_on_show(self) -> Layer:
        return list(self.painting.densities)[self.project.keyframe]

    def _announce(self, topics: Collection[str]) -> None:
        for callback, wanted in list(self._subscribers):
            if not wanted.isdisjoint(topics):
                callback()
