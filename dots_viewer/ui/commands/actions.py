"""Makes Qt's actions and menus of the commands, and keeps each enabled and checked as its record says."""

from collections.abc import Iterable

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu

from dots_viewer.model.document import PAINTING, Topic
from dots_viewer.ui.commands.command import Command, Menu
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.notices import Offer
from dots_viewer.ui.common.theme import icon
from dots_viewer.ui.common.widgets import tip

_STATE: tuple[Topic, ...] = "settings", "flow", "wants_flow", "undo_stack", "brush", "playback", "pending"


class Actions(dict[Offer, QAction]):
    """The action of each command."""

    def __init__(self, context: Context, commands: Iterable[Command]) -> None:
        self._context, self._commands = context, list(commands)
        self._wordings: dict[Command, tuple[str, str]] = {}
        super().__init__({each: self._action(each) for each in self._commands})
        context.window.addActions(list(self.values()))
        context.document.follow(
            self._update, *PAINTING, *_STATE, "look", "live", "solving", "busy", "presenting", "stamping"
        )

    def menu(self, menu: Menu) -> QMenu:
        made = QMenu(menu.title, self._context.window)
        made.setToolTipsVisible(True)
        document = self._context.document
        document.follow(lambda: made.setTitle(document.project.kind.worded(menu.title)), *PAINTING)
        for section in menu.sections:
            if not made.isEmpty():
                made.addSeparator()
            radios = QActionGroup(made)
            for entry in section:
                if isinstance(entry, Menu):
                    made.addMenu(self.menu(entry))
                    continue
                made.addAction(self[entry])
                if entry.is_radio:
                    radios.addAction(self[entry])
        if menu.keep_filled:
            menu.keep_filled(made, self._context)
        return made

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self._context.window)
        action.setShortcuts(command.shortcuts)
        action.setCheckable(command.checked is not None)
        action.setMenuRole(command.role)
        if command.icon:
            action.setIcon(icon(command.icon))
        if command.short:
            action.setIconText(command.short)
        action.triggered.connect(lambda: self._run(command))
        return action

    @property
    def _is_in_a_stroke(self) -> bool:
        return self._context.document.pending is not None and not self._context.document.stamping

    def _run(self, command: Command) -> None:
        if not self._is_in_a_stroke:  # Nothing may change under a stroke.
            command.run(self._context)
        self._update()  # Qt has toggled the action, even if the command changed nothing.

    def _update(self) -> None:
        document = self._context.document
        if self._is_in_a_stroke:  # A stroke passes too quickly to grey the panels out for it.
            return
        for command in self._commands:
            action = self[command]
            action.setEnabled(command.is_enabled(document))
            if command.checked:
                action.setChecked(bool(command.checked(document)))
            action.setVisible(command.is_shown(document))
            if (wording := command.wording(document)) != self._wordings.get(command):
                text, tooltip = self._wordings[command] = wording
                action.setText(text)
                action.setToolTip(tip(f"{tooltip}  ({keys})" if (keys := command.shortcut_text) else tooltip))
            if command.icon_for:
                action.setIcon(icon(command.icon_for(document)))
