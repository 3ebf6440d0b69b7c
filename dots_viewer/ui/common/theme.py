"""Light and dark colours for the widgets, and icons that follow them."""

import gc
from functools import cache
from string import Template
from types import SimpleNamespace
from typing import Any

from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QIconEngine, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication, QProxyStyle, QWidget

from dots_viewer.model.storage.resources import ICONS, STYLE_SHEET
from dots_viewer.render.colours import END_COLOURS, GROUND_COLOURS
from dots_viewer.ui.common.preferences import preferences

THEMES = "system", "light", "dark"
_IS_GUEST = "dots_viewer_guest"


_LIGHT_AND_DARK = {
    "window": ("#f4f5f7", "#20242c"),
    "field": ("#ffffff", "#171a20"),
    "button": ("#ffffff", "#2d323d"),
    "hover": ("#e7eaef", "#39404d"),
    "border": ("#d0d5dd", "#414856"),
    "text": ("#1f242d", "#e6e8ec"),
    "muted": ("#5d6675", "#a0a8b6"),
    "disabled": ("#a8afba", "#626a78"),
    "accent": ("#5548d9", "#7a6ff0"),
    "tint": ("#e4e1fb", "#3a3768"),
    "good": ("#17794f", "#5fd3a0"),
    "warning": ("#8f4b00", "#ffc875"),
    "warning_ground": ("#fff1d6", "#43351d"),
}
_COLOURS = {
    theme: SimpleNamespace(**{role: pair[index] for role, pair in _LIGHT_AND_DARK.items()})
    for index, theme in enumerate(["light", "dark"])
}
_shade = "light"


def remembered() -> str:
    theme = preferences().value("theme")
    return str(theme) if theme in THEMES else "system"


def _resolved(theme: str) -> str:
    if theme in _COLOURS:
        return theme
    return "dark" if QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark else "light"


def shade() -> str:
    """ "light" or "dark": the theme in force."""
    return _shade


def colours() -> SimpleNamespace:
    return _COLOURS[shade()]


def select(theme: str) -> None:
    """Remember the theme, and use it for what is drawn from now on."""
    global _shade
    preferences().setValue("theme", theme)
    _shade = _resolved(theme)


def apply_theme(theme: str) -> None:
    """To the whole application, unless our windows are guests in it."""
    select(theme)
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    guests = [window for window in application.topLevelWidgets() if window.property(_IS_GUEST)]
    for target in guests or (application,):
        _restyle(target)


def style_as_guest(window: QWidget) -> None:
    """Theme the window and its children, and no other widget of the application."""
    window.setProperty(_IS_GUEST, True)
    window.setStyle(_guest_style())
    _restyle(window)


@cache
def _guest_style() -> QProxyStyle:
    """Cached, since a widget does not keep its style alive."""

    class Style(QProxyStyle):
        def polish(self, target: Any) -> Any:
            if isinstance(target, QWidget):  # Under a style sheet, it does not inherit its parent's palette.
                target.setPalette(_palette(shade()))
            return super().polish(target)

    return Style("Fusion")


@cache
def _palette(shade: str) -> QPalette:
    chosen, role = _COLOURS[shade], QPalette.ColorRole
    palette = QPalette(QColor(chosen.button), QColor(chosen.window))
    for colour, roles in {
        chosen.field: (role.Base, role.AlternateBase, role.ToolTipBase),
        chosen.text: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        chosen.muted: (role.PlaceholderText,),
        chosen.accent: (role.Highlight, role.Link, role.Accent),
        "#fefefe": (role.HighlightedText,),
    }.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in role.WindowText, role.Text, role.ButtonText:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(chosen.disabled))
    return palette


def _restyle(target: QApplication | QWidget) -> None:
    template = Template(STYLE_SHEET.read_text("utf-8"))
    sheet = template.substitute(vars(colours()), **END_COLOURS, **GROUND_COLOURS, icons=ICONS.as_posix())
    # Qt walks a list of every widget, and crashes if Python's collector frees one of them meanwhile.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        if isinstance(target, QWidget):
            target.setStyleSheet("")  # As it goes, a sheet puts back the palettes that it found.
            for child in target.findChildren(QWidget):
                child.setPalette(_palette(shade()))
        target.setPalette(_palette(shade()))
        target.setStyleSheet(sheet)
    finally:
        if was_collecting:
            gc.enable()


@cache
def _drawing(name: str, colour: str) -> QSvgRenderer:
    return QSvgRenderer((ICONS / f"{name}.svg").read_bytes().replace(b"currentColor", colour.encode()))


class _TintedIcon(QIconEngine):
    def __init__(self, name: str, colour: str | None) -> None:
        super().__init__()
        self._name, self._colour = name, colour

    def clone(self) -> QIconEngine:
        return _TintedIcon(self._name, self._colour)

    def paint(self, painter: QPainter, rect: QRect, mode: QIcon.Mode, state: QIcon.State) -> None:
        colour = colours().disabled if mode == QIcon.Mode.Disabled else self._colour or colours().text
        _drawing(self._name, colour).render(painter, QRectF(rect))

    def pixmap(self, size: QSize, mode: QIcon.Mode, state: QIcon.State) -> QPixmap:
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            self.paint(painter, QRect(QPoint(), size), mode, state)
        return pixmap


@cache
def icon(name: str, colour: str | None = None) -> QIcon:
    return QIcon(_TintedIcon(name, colour))
