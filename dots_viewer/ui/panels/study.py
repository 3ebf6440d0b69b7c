"""The panel beside the view that plots a study's maps."""

from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QGridLayout, QMenu

from dots_viewer.export.charts.scatter import Scatter
from dots_viewer.model.document import PAINTING
from dots_viewer.model.study import Study
from dots_viewer.ui.commands import study as commands
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.theme import icon
from dots_viewer.ui.common.widgets import (
    OneLine,
    Section,
    TwoLines,
    button,
    label,
    menu_button,
    row,
    set_tone,
    tip,
)
from dots_viewer.ui.panels.scatter_plot import ScatterPlot

_MODES_OFFERED = 20


class StudyPanel(Section):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._document = context, context.document
        self._study: Study | None = None
        self.title, self.plot, self.reading = OneLine("heading"), ScatterPlot(), TwoLines()
        self.accuracy = label(tone="muted", wraps=True)
        self.plot.clicked.connect(partial(commands.choose_map, context))
        self.plot.pointed.connect(self._show_reading)
        close = self._action("close", "Close the Study", "Close the study. It is not saved with the project")
        close.triggered.connect(lambda: self._document.set(study=None))
        menu = QMenu(self)
        for text, as_table in ("Plot, Scores or Vectors…", False), ("All Distances…", True):
            menu.addAction(text, partial(self._export, as_table))
        self.export = menu_button(
            menu, "export", "Export", "Save the plot, the scores, the vectors or the distances"
        )
        self.close_button = button(close, "flat", text=False)
        self.rows.addLayout(row(self.title, self.export, self.close_button, grows=self.title))
        self.rows.addWidget(self.plot, 1)
        self.rows.addWidget(self.reading)
        self.rows.addLayout(self._axis_rows())
        self.rows.addWidget(self.accuracy)
        self.setMinimumSize(300, 300)  # A splitter does not know that its labels wrap.
        self._document.follow(self._update, "study", *PAINTING, "settings", "busy")

    def sizeHint(self) -> QSize:
        return QSize(350, super().sizeHint().height())

    @property
    def axes(self) -> tuple[int, int]:
        across, up = (max(choice.currentIndex(), 0) for choice in self.choices)
        return across, up if self.choices[1].count() > 1 else 1

    def _export(self, as_table: bool) -> None:
        commands.export(self._context, self.axes, as_table)

    def _action(self, icon_name: str, text: str, tooltip: str) -> QAction:
        action = QAction(icon(icon_name), text, self)
        action.setToolTip(tip(tooltip))
        return action

    def _axis_rows(self) -> QGridLayout:
        grid, self.choices, self.plays = QGridLayout(), [], []
        grid.setColumnStretch(1, 1)
        for axis, name in enumerate(("Across", "Up")):
            choice = QComboBox()
            choice.setAccessibleName(f"The mode that goes {name.lower()}")
            choice.setToolTip(tip("A direction in which the maps vary, and its share of their variance"))
            choice.activated.connect(self._show_plot)
            play = self._action("play", "Play", "Show this mode as a flow, from −2 to +2 standard deviations")
            play.triggered.connect(
                lambda _=False, axis=axis: commands.play_mode(self._context, self.axes[axis])
            )
            self.choices.append(choice)
            self.plays.append(button(play))
            for column, widget in enumerate((label(name), choice, self.plays[-1])):
                grid.addWidget(widget, axis, column)
        return grid

    def _update(self) -> None:
        study, project = self._document.shown_study, self._document.project
        is_new, self._study = study is not self._study, study
        self.setVisible(study is not None)
        if study is None:
            return
        if is_new:
            self.title.setText(f"{len(study.labels):,} maps from {study.title}")
            shares = study.modes.shares[:_MODES_OFFERED]
            modes = [f"Mode {k}: {100 * share:.1f} %" for k, share in enumerate(shares, 1)]
            for axis, choice in enumerate(self.choices):
                choice.clear()
                choice.addItems(modes if len(modes) > axis else [])
                choice.setCurrentIndex(axis)
            self._show_plot()
        is_free, is_current = not self._document.busy, study.is_on_the_ground_of(project)
        for choice, play in zip(self.choices, self.plays, strict=True):
            choice.setEnabled(choice.count() > 0)
            play.setEnabled(is_free and choice.count() > 0)
        self.export.setEnabled(is_free)
        self.plot.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, not is_free)
        self.plot.show_chosen(study.chosen_in(project.painting))
        changed = "" if is_current else "The project has other walls, or another reach, θ or capacity. "
        self.accuracy.setText(changed + study.accuracy)
        is_sound = is_current and not (study.flaw or study.embedding.caveat)
        set_tone(self.accuracy, "muted" if is_sound else "warning")
        self._show_reading()

    def _show_plot(self) -> None:
        if study := self._study:
            self.plot.show_scatter(Scatter.of(study.modes, self.axes, study.labels, study.groups))

    def _show_reading(self) -> None:
        """Of the maps that are chosen, or that a click would choose."""
        if not (study := self._study):
            return
        chosen, pointed = study.chosen_in(self._document.painting), self.plot.under_pointer
        if pointed is not None and pointed not in chosen:
            chosen = [*chosen, pointed] if len(chosen) == 1 else [pointed]
        text = " → ".join(study.labels[index] for index in chosen)
        if len(chosen) == 2:
            text = f"{study.embedding.distance_name} ≈ {study.embedding.distances[*chosen]:.3g} for {text}"
        self.reading.setText(text or "Click a point to see its map, and then another to solve between them.")
