"""Every command of the window: its words, icon and keys, and the menus that hold it."""

from collections.abc import Iterable
from typing import NamedTuple

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from dots_viewer.ui.theme import icon
from dots_viewer.ui.widgets import tip

_Standard = QKeySequence.StandardKey


class Command(NamedTuple):
    text: str
    tooltip: str
    icon: str = ""
    keys: tuple[str | QKeySequence.StandardKey, ...] = ()
    short: str = ""
    """On a button."""


COMMANDS = {
    "open": Command("&Open…", "Open a mesh or a project", "open", (_Standard.Open,), "Open…"),
    "gallery": Command("&Gallery…", "Choose an example", "gallery", ("Ctrl+G",), "Gallery…"),
    "save": Command("&Save", "Save the project", "save", (_Standard.Save,)),
    "save_as": Command(
        "Save &As…", "Save the project under another name", "", (_Standard.SaveAs, "Ctrl+Shift+S")
    ),
    "export_movie": Command("&Movie…", "Export the animation", "movie", ("Ctrl+E",)),
    "export_picture": Command("&Picture…", "Export what the view shows", "picture", ("Ctrl+Shift+E",)),
    "export_figure": Command("&Figure of Several Times…", "Export a strip or grid of times", "figure"),
    "export_residuals": Command("&Residuals…", "Export the residual plot or its data"),
    "export_data": Command("&Data…", "Export density, velocity and potential", "data"),
    "copy": Command("&Copy Picture", "Copy the view to the clipboard", "", (_Standard.Copy,)),
    "quit": Command("&Quit", "Close the window", "", (_Standard.Quit, "Ctrl+Q")),
    "undo": Command("&Undo", "Undo the last edit", "undo", (_Standard.Undo,)),
    "redo": Command("&Redo", "Redo the edit that was undone", "redo", (_Standard.Redo, "Ctrl+Shift+Z")),
    "initial": Command("&Initial Density", "Paint where the mass starts", "", ("1",), "Initial"),
    "terminal": Command("&Terminal Density", "Paint where the mass ends", "", ("2",), "Terminal"),
    "paint": Command("&Paint", "Paint: drag, or click to drop a Gaussian", "paint", ("B",)),
    "erase": Command("&Erase", "Erase; or hold Ctrl while painting", "erase", ("E",)),
    "smooth": Command("&Smooth", "Smooth; or hold Shift while painting", "smooth", ("S",)),
    "fill": Command("&Fill a Piece", "Fill the piece that is clicked", "fill", ("F",)),
    "turn": Command("Turn the &Camera", "Turn the camera; or drag beside the surface", "turn", ("V",)),
    "smaller": Command("Smaller Brush", "Shrink the brush", "", ("[",)),
    "larger": Command("Larger Brush", "Grow the brush", "", ("]",)),
    "stamp": Command("Stamp a &Word or Picture…", "Stamp a word or a picture from the view", "stamp", ("T",)),
    "clear": Command("C&lear", "Clear this density", "clear", (_Standard.Delete,)),
    "uniform": Command("&Uniform", "Spread this density evenly over the surface"),
    "invert": Command("In&vert", "Exchange full and empty in this density", "", ("Ctrl+I",)),
    "swap": Command("Sw&ap the Two Ends", "Swap the initial and the terminal density", "swap", ("X",)),
    "load_density": Command("Loa&d from a File…", "Read this density from a file", "open"),
    "save_density": Command("Save t&o a File…", "Write this density to a file", "save"),
    "refine": Command("&Refine…", "Remesh to an even edge length", "", (), "Refine…"),
    "simplify": Command("&Simplify…", "Remesh to fewer vertices", "", (), "Simplify…"),
    "balance": Command(
        "&Balance Each Piece",
        "Give each piece equal mass at both ends, and clear those painted at one end only",
        "",
        (),
        "Balance",
    ),
    "keep_largest": Command(
        "&Keep the Largest Piece", "Drop every piece but the largest", "", (), "Keep Largest"
    ),
    "report": Command("Repair Re&port…", "What was found and repaired in the mesh", "info", (), "Report…"),
    "solve": Command(
        "&Solve", "Find the flow, or go on from where it stopped", "", ("Ctrl+Return", "Ctrl+Enter", "F5")
    ),
    "stop": Command("S&top", "Stop, and keep what has been reached", "", ("Esc",)),
    "live": Command("&Live", "Solve again after every stroke or change of setting", "", ("L",)),
    "cancel": Command("Cancel", "Cancel this task", "", ("Esc",)),
    "show_densities": Command("&Densities", "Show and paint the two densities", "", ("D",)),
    "show_flow": Command("&Flow", "Show the flow", "", ("W",)),
    "play": Command("&Play or Pause", "Play or pause", "play", ("Space",)),
    "first": Command("Go to the &Start", "Go to t = 0", "first", ("Home",)),
    "previous": Command("Step &Back", "Step back", "previous", ("Left", ",")),
    "next": Command("Step F&orward", "Step forward", "next", ("Right", ".")),
    "last": Command("Go to the &End", "Go to t = 1", "last", ("End",)),
    "fit": Command("Fit the &Camera", "Bring the whole surface into view", "fit", ("R",)),
    "system": Command("Like the &System", "Follow the desktop's theme"),
    "light": Command("&Light", "Light widgets and background"),
    "dark": Command("&Dark", "Dark widgets and background"),
    "shortcuts": Command("&Mouse and Keys", "List the shortcuts", "", ("F1", "?")),
    "about": Command("&About DOTs Viewer", "The version, and the paper"),
}
_EXCLUSIVE = (
    "initial terminal",
    "paint erase smooth fill turn",
    "show_densities show_flow",
    "system light dark",
)

EXPORTS = "export_movie export_picture export_figure - export_data export_residuals"
WHOLE_DENSITY = "stamp clear uniform invert swap - load_density save_density"
SURFACE = "refine simplify - balance keep_largest - report"
MENUS = {
    "&File": "open recent gallery - save save_as - exports - quit",
    "&Edit": "undo redo - copy",
    "&Mesh": SURFACE,
    "&Paint": f"initial terminal - paint erase smooth fill turn - smaller larger - {WHOLE_DENSITY}",
    "&Solve": "solve stop live",
    "&View": "show_densities show_flow - play first previous next last - fit themes",
    "&Help": "shortcuts about",
}


class Actions(dict[str, QAction]):
    def __init__(self, window: QWidget) -> None:
        super().__init__({name: _action(window, command) for name, command in COMMANDS.items()})
        self._window = window
        for names in _EXCLUSIVE:
            group = QActionGroup(window)
            for name in names.split():
                group.addAction(self[name]).setCheckable(True)
        self["live"].setCheckable(True)
        self["quit"].setMenuRole(QAction.MenuRole.QuitRole)
        self["about"].setMenuRole(QAction.MenuRole.AboutRole)
        window.addActions(list(self.values()))
        self.recent_menu = QMenu("Open &Recent", window)
        self["recent"] = self.recent_menu.menuAction()
        self["exports"] = self.menu(EXPORTS, "&Export").menuAction()
        self["themes"] = self.menu("system light dark", "&Theme").menuAction()

    def menu(self, names: str, title: str = "") -> QMenu:
        menu = QMenu(title, self._window)
        menu.setToolTipsVisible(True)
        for name in names.split():
            if name == "-":
                menu.addSeparator()
            else:
                menu.addAction(self[name])
        return menu


def _bindings(keys: Iterable[str | QKeySequence.StandardKey]) -> list[QKeySequence]:
    """Each once: Qt takes a sequence that is bound twice for ambiguous, and ignores it."""
    groups = ([QKeySequence(key)] if isinstance(key, str) else QKeySequence.keyBindings(key) for key in keys)
    return list({sequence.toString(): sequence for group in groups for sequence in group}.values())


def _action(window: QWidget, command: Command) -> QAction:
    action = QAction(command.text, window)
    action.setShortcuts(_bindings(command.keys))
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setToolTip(tip(f"{command.tooltip}  ({keys})" if keys else command.tooltip))
    if command.icon:
        action.setIcon(icon(command.icon))
    if command.short:
        action.setIconText(command.short)
    return action
