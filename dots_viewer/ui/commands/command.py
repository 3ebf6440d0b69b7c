"""A command of the window as one record, and menus of commands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from dots_viewer.model.document import Document
from dots_viewer.ui.commands.context import Context

Key = QKeySequence.StandardKey


@dataclass(frozen=True, eq=False)
class command:
    """Decorates a function of a `Context` with all that the window must know to offer it."""

    text: str
    tooltip: str
    icon: str = ""
    keys: Sequence[str | Key] = ()
    short: str = ""
    """The text on a button."""
    enabled: Callable[[Document], object] | None = None
    shown: Callable[[Document], object] | None = None
    """Whether this mesh and this kind of problem have it at all."""
    while_busy: bool = False
    """Whether it may run beside a long task, which needs the project to stay as it is."""
    while_stamping: bool = False
    checked: Callable[[Document], object] | None = None
    is_radio: bool = False
    """Whether it excludes the others in its section of a menu."""
    text_for: Callable[[Document], str] | None = None
    icon_for: Callable[[Document], str] | None = None
    role: QAction.MenuRole = QAction.MenuRole.TextHeuristicRole

    def __call__(self, run: Callable[[Context], object]) -> "Command":
        return Command(run=run, **vars(self))


@dataclass(frozen=True, eq=False, kw_only=True)
class Command(command):
    run: Callable[[Context], object]

    def is_shown(self, document: Document) -> bool:
        return bool(not self.shown or self.shown(document))

    def is_enabled(self, document: Document) -> bool:
        is_free = (self.while_busy or not document.busy) and (self.while_stamping or not document.stamping)
        return bool(is_free and self.is_shown(document) and (not self.enabled or self.enabled(document)))

    def wording(self, document: Document) -> tuple[str, str]:
        """Its text and its tooltip."""
        text = self.text_for(document) if self.text_for else self.text
        return self.worded(document, text), self.worded(document, self.tooltip)

    def worded(self, document: Document, text: str) -> str:
        """For the kind of problem. A choice among others, such as the kind Keyframes, keeps its name."""
        return text if self.is_radio else document.project.kind.worded(text)

    @property
    def shortcuts(self) -> list[QKeySequence]:
        """Each once: Qt takes a sequence that is bound twice for ambiguous, and ignores it."""
        groups = (
            [QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key)
            for key in self.keys
        )
        return list({sequence.toString(): sequence for group in groups for sequence in group}.values())

    @property
    def shortcut_text(self) -> str:
        return next((keys.toString(QKeySequence.SequenceFormat.NativeText) for keys in self.shortcuts), "")


class Menu:
    """A menu, with separators between its sections. `keep_filled` is for one whose entries change."""

    def __init__(
        self,
        title: str,
        *sections: Sequence["Command | Menu"],
        keep_filled: Callable[[QMenu, Context], None] | None = None,
    ) -> None:
        self.title, self.sections, self.keep_filled = title, sections, keep_filled

    def __iter__(self) -> Iterator[Command]:
        """Its commands, with those of its submenus."""
        for section in self.sections:
            for entry in section:
                yield from entry if isinstance(entry, Menu) else [entry]
