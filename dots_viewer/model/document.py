"""The open project, its history, and the tools in hand. It tells its subscribers what changed."""

from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from core.arrays import Floats
from dots_viewer.model.brush import Brush
from dots_viewer.model.flow import Flow
from dots_viewer.model.playback import Playback
from dots_viewer.model.project import End, Project, is_same
from dots_viewer.model.undo import History, Painting

PAINTING = Painting._fields
_PROJECT_TOPICS = tuple(field.name for field in fields(Project))
_SECONDS_WORTH_KEEPING = 10


class Document:
    """Topics are the names of the project's fields and of the attributes below, and "opened"."""

    def __init__(self, project: Project) -> None:
        self._subscribers: list[tuple[Callable[[], object], set[str]]] = []
        self.project = project
        self.path: Path | None = None
        self.saved: Project | None = project
        """The project as it was opened or last saved; None if it exists nowhere else."""
        self.history = History()
        self.draft: tuple[End, Floats] | None = None
        """A density in the middle of a stroke or a stamp, shown in place of the project's."""
        self.brush = Brush()
        self.playback = Playback()
        self.live = False
        self.solving = False
        self.busy = False
        """Whether a long task is working on the project, which must then stay as it is."""

    def subscribe(self, callback: Callable[[], object], *topics: str) -> None:
        self._subscribers.append((callback, set(topics)))

    def unsubscribe_all(self) -> None:
        self._subscribers.clear()

    def follow(self, callback: Callable[[], object], *topics: str) -> None:
        """Subscribe, and call at once."""
        self.subscribe(callback, *topics)
        callback()

    def set(self, **values: Any) -> None:
        """Change fields of the project or attributes of the document. This cannot be undone."""
        self.project = replace(self.project, **{k: v for k, v in values.items() if k in _PROJECT_TOPICS})
        for name in values.keys() - _PROJECT_TOPICS:
            getattr(self, name)  # A misspelt name must not pass in silence.
            setattr(self, name, values[name])
        self._announce(values)

    def adjust(self, part: str, **values: Any) -> None:
        """Change some fields of the settings, the look, the brush or the playback."""
        old = getattr(self.project if part in _PROJECT_TOPICS else self, part)
        if (new := replace(old, **values)) != old:
            self.set(**{part: new})

    def open(self, project: Project, path: Path | None = None, is_saved: bool = True) -> None:
        self.project, self.path, self.saved = project, path, project if is_saved else None
        self.history, self.draft = History(), None
        self.brush, self.playback = replace(self.brush, end="initial"), replace(self.playback, playing=False)
        self._announce([*_PROJECT_TOPICS, "opened", "path", "saved", "history", "draft", "brush", "playback"])

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.project.mesh.name

    @property
    def stem(self) -> str:
        """What to call the files that are made of it."""
        return Path(self.name).stem

    @property
    def painting(self) -> Painting:
        return Painting(self.project.mesh, self.project.initial, self.project.terminal)

    @property
    def shown(self) -> Project:
        """The project as the view should draw it."""
        if self.draft is None:
            return self.project
        # A new view of the array, since the scene notices a change by identity.
        draft: dict[str, Any] = {self.draft[0]: self.draft[1].view()}
        return replace(self.project, wants_flow=False, **draft)

    def edit(self, name: str, painting: Painting) -> None:
        """One step of the history, unless it changes nothing."""
        before = self.painting
        if painting.mesh is before.mesh and all(map(is_same, painting[1:], before[1:])):
            self.set(draft=None)
        else:
            self.history.record(name, before, painting, self.project.flow)
            self._show(painting, None)

    def paint(self, name: str, end: End, density: Floats) -> None:
        self.edit(name, self.painting._replace(**{end: density}))  # type: ignore[arg-type]

    def undo(self) -> None:
        step = self.history.undo(self.painting, self.project.flow)
        self._show(step.painting, step.flow)

    def redo(self) -> None:
        step = self.history.redo(self.painting, self.project.flow)
        self._show(step.painting, step.flow)

    @property
    def has_unsaved_painting(self) -> bool:
        saved = self.saved
        return saved is None or any(
            getattr(saved, name) is not getattr(self.project, name) for name in PAINTING
        )

    @property
    def is_modified(self) -> bool:
        """Whether closing would lose work. Trying out an example or a bare mesh is not yet work."""
        saved, project = self.saved, self.project
        if saved is None or self.has_unsaved_painting:
            return True
        if self.path is None:
            is_new = project.flow is not saved.flow
            return (
                is_new and project.solution is not None and project.solution.seconds > _SECONDS_WORTH_KEEPING
            )
        return (project.settings, project.look, project.flow) != (saved.settings, saved.look, saved.flow)

    def _show(self, painting: Painting, flow: Flow | None) -> None:
        changes = {k: v for k, v in painting._asdict().items() if v is not getattr(self.project, k)}
        if "mesh" in changes:
            changes["flow"] = flow
        self.set(**changes, history=self.history, draft=None, wants_flow=False)

    def _announce(self, topics: Iterable[str]) -> None:
        for callback, wanted in list(self._subscribers):
            if not wanted.isdisjoint(topics):
                callback()
