"""The settings, Solve and Stop, and how the solve is going."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QSpinBox, QWidget

from core.errors import SettingsError
from core.transport.solution import Status
from dots_viewer.model.document import PAINTING, Document
from dots_viewer.ui.actions import Actions
from dots_viewer.ui.notices import Notices
from dots_viewer.ui.panels.residual_plot import ResidualPlot
from dots_viewer.ui.solve_controller import SolveController
from dots_viewer.ui.widgets import Choice, OneLine, ProgressBar, Section, button, label, row, set_tone, tip

_TOOLTIPS = {
    "steps": (
        "N, the number of time steps. More steps give a smoother flow, and cost time and memory in "
        "proportion. 15, 31, 47 … use the processor best."
    ),
    "tol": (
        "The tolerance: how small the residuals must get. 1e-3 is a quick, soft draft; 1e-4 is the paper's "
        "usual accuracy; 1e-5 is sharper, and takes about five times as long."
    ),
    "theta": (
        "θ, the price of crowding. 0 is plain optimal transport. From about 0.01 the mass spreads out "
        "rather than squeeze through narrow places, and the solve gets faster."
    ),
}
_DISTANCE_TOOLTIP = (
    "In the mesh's units. With θ = 0 it is the Wasserstein distance W2; otherwise the length of the path "
    "that the mass takes."
)


def _number_text(value: float) -> str:
    if 0 < value < 0.002:
        mantissa, exponent = f"{value:.12e}".split("e")
        return f"{float(mantissa):.12g}e{int(exponent)}"
    return f"{value:.12g}"


class SolvePanel(Section):
    def __init__(
        self, document: Document, actions: Actions, notices: Notices, solver: SolveController
    ) -> None:
        super().__init__()
        self._document, self._notices, self._solver = document, notices, solver
        self.status = OneLine()
        self.status.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.rows.addLayout(row(label("Solve", "heading"), self.status, grows=self.status))
        self._add_settings()
        self._add_buttons(actions)
        self._add_convergence()
        solver.progressed.connect(self._show_state)
        document.follow(self._show_settings, "settings", "live")
        document.follow(self._show_state, *PAINTING, "settings", "flow", "solving")

    def commit(self) -> bool:
        """Take what is typed but not yet entered. False if it is no valid setting."""
        self.steps.interpretText()
        return all([self._read("tol"), self._read("theta")])

    def _add_settings(self) -> None:
        self.steps = QSpinBox(minimum=1, maximum=99_999)
        self.steps.setKeyboardTracking(False)
        self.steps.setCorrectionMode(QSpinBox.CorrectionMode.CorrectToNearestValue)
        self.steps.valueChanged.connect(lambda steps: self._document.adjust("settings", steps=steps))
        self.fields = {"tol": QLineEdit(), "theta": QLineEdit()}
        for name, field in self.fields.items():
            field.editingFinished.connect(lambda name=name: self._read(name))
        layout, inputs = row(), {"steps": self.steps, **self.fields}
        for text, (name, widget) in zip(("N", "tol", "θ"), inputs.items(), strict=True):
            caption = label(text if name == "steps" else f" {text}")
            each: QWidget
            for each in caption, widget:
                each.setToolTip(tip(_TOOLTIPS[name]))
                layout.addWidget(each, int(each is widget))
            widget.setAccessibleName(text)
            widget.setMinimumWidth(50)
        self.rows.addLayout(layout)

    def _add_buttons(self, actions: Actions) -> None:
        explanation = (
            "The method. Both solve the same problem. SOCP is the paper's Algorithm 1; Fast is several "
            "times quicker."
        )
        self.method = Choice({"fast": "Fast", "socp": "SOCP"}, explanation)
        self.method.picked.connect(lambda method: self._document.adjust("settings", method=method))
        self.live = QCheckBox("Live")
        self.live.setToolTip(actions["live"].toolTip())
        self.live.clicked.connect(actions["live"].trigger)
        solve, stop = button(actions["solve"], "primary", grows=True), button(actions["stop"])
        solve.setMinimumHeight(26)
        self.rows.addLayout(row(self.method, solve, stop, self.live))

    def _add_convergence(self) -> None:
        self.progress, self.plot = ProgressBar(), ResidualPlot()
        self.progress.setToolTip(tip("How far the residual has come towards tol"))
        self.rows.addWidget(self.progress)
        self.figures = {
            name: label(tone="heading") for name in ("iterations", "time", "residual", "distance")
        }
        self._captions = {name: label(name, "muted") for name in self.figures}
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        for column, (name, figure) in enumerate(self.figures.items()):
            figure.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            grid.addWidget(self._captions[name], 0, column)
            grid.addWidget(figure, 1, column)
            grid.setColumnStretch(column, 1)
        for each in self._captions["distance"], self.figures["distance"]:
            each.setToolTip(tip(_DISTANCE_TOOLTIP))
        self.rows.addLayout(grid)
        self.rows.addWidget(self.plot, 1)

    def _read(self, name: str) -> bool:
        field = self.fields[name]
        if not field.isModified():
            return True
        text = field.text().strip()
        try:
            value: float | str = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            value = text
        try:
            self._document.adjust("settings", **{name: value})
        except SettingsError as error:
            self._notices.warn(str(error))
            return False
        finally:
            field.setText(_number_text(getattr(self._document.project.settings, name)))
        return True

    def _show_settings(self) -> None:
        settings = self._document.project.settings
        with QSignalBlocker(self.steps):
            self.steps.setValue(min(settings.steps, self.steps.maximum()))
        for name, field in self.fields.items():
            if not field.isModified():
                field.setText(_number_text(getattr(settings, name)))
        self.method.show_value(settings.method)
        self.live.setChecked(self._document.live)

    def _show_state(self) -> None:
        project, progress = self._document.project, self._solver.progress
        source = progress if self._document.solving else project.solution
        settings = (
            project.solution.settings if project.solution and not self._document.solving else project.settings
        )
        self.plot.show_history(source.history if source else None, settings.tol)
        texts = ["–"] * len(self.figures)
        if source:
            texts = [
                f"{source.history[-1, 0]:,.0f}",
                f"{source.seconds:.2f} s",
                f"{source.residual:.1e}",
                f"{source.distance:.5g}",
            ]
        for figure, text in zip(self.figures.values(), texts, strict=True):
            figure.setText(text)
        self._captions["distance"].setText("length" if settings.theta else "W2")
        text, tone = self._verdict()
        self.status.setText(text)
        set_tone(self.status, tone)
        if self._document.solving:
            self.progress.show_fraction(
                progress.fraction if progress else None if self._solver.is_compiling else 0
            )
        else:
            self.progress.show_fraction(float(tone == "good"))

    def _verdict(self) -> tuple[str, str]:
        project = self._document.project
        if self._document.solving:
            return "Compiling, on the first run only…" if self._solver.is_compiling else "Solving…", ""
        if project.solution is None:
            return "Not solved yet", "muted"
        if project.is_out_of_date:
            return "Out of date", "warning"
        if project.solution.status == Status.CONVERGED:
            return "Converged", "good"
        return f"Not converged: {project.solution.status.replace('_', ' ')}", "warning"
