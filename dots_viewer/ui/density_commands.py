"""Choosing the brush, and changing a whole density."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QWidget

from core.arrays import Floats
from core.errors import DensityError
from core.io.readers.density_file import DENSITY_READ_SUFFIXES, density_fields, read_density
from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, write_density
from core.reporting import Report
from dots_viewer.model import edits
from dots_viewer.model.brush import RADIUS_RANGE, Tool
from dots_viewer.model.document import Document
from dots_viewer.model.project import End, of_peak_one
from dots_viewer.model.stamp import Stamp
from dots_viewer.ui.dialogs.density_file import DensityFileDialog
from dots_viewer.ui.dialogs.files import ask_to_open, ask_to_save
from dots_viewer.ui.dialogs.stamp import StampDialog
from dots_viewer.ui.notices import Notices
from dots_viewer.ui.tasks import Tasks
from dots_viewer.ui.viewport import Viewport


class DensityCommands:
    """Each acts on the end that the brush is set to."""

    def __init__(
        self, window: QWidget, document: Document, tasks: Tasks, notices: Notices, viewport: Viewport
    ) -> None:
        self._window, self._document, self._tasks, self._notices, self._viewport = (
            window,
            document,
            tasks,
            notices,
            viewport,
        )

    @property
    def _density(self) -> Floats:
        return self._document.project.density(self._document.brush.end)

    def choose_end(self, end: End) -> None:
        tool = self._document.brush.tool
        self._document.adjust("brush", end=end)
        self.choose_tool(Tool.PAINT if tool == Tool.TURN else tool)

    def choose_tool(self, tool: Tool) -> None:
        self._document.adjust("brush", tool=tool)
        if tool != Tool.TURN and not self._document.live:
            self._document.set(wants_flow=False)

    def resize_brush(self, factor: float) -> None:
        self._document.adjust(
            "brush", radius=float(np.clip(self._document.brush.radius * factor, *RADIUS_RANGE))
        )

    def clear(self) -> None:
        self._paint("Clear", np.zeros_like(self._density))

    def make_uniform(self) -> None:
        self._paint("Uniform", np.ones_like(self._density))

    def invert(self) -> None:
        self._paint("Invert", edits.inverted(self._density))

    def swap(self) -> None:
        self._document.edit("Swap", edits.swapped(self._document.painting))

    def stamp(self) -> None:
        mesh, camera = self._document.project.mesh, self._viewport.camera
        self._tasks.run("Preparing the stamp", lambda report: Stamp(mesh, camera), self._place_stamp)

    def load(self) -> None:
        title = f"Load the {self._document.brush.end.capitalize()} Density"
        if path := ask_to_open(self._window, title, "Densities", DENSITY_READ_SUFFIXES):
            self.load_from(path)

    def load_from(self, path: Path) -> None:
        end, mesh, title = self._document.brush.end, self._document.project.mesh, f"Reading {path.name}"

        def choose_meaning(fields: list[str]) -> None:
            dialog = DensityFileDialog(self._window, "Load", path, fields)
            if not dialog.is_confirmed():
                return
            field, as_mass = dialog.field.value if len(fields) > 1 else None, dialog.as_mass.value

            def read(report: Report) -> Floats:
                density = read_density(path, mesh, field=field, as_mass=as_mass)
                report(1.0)
                if not density.any():
                    raise DensityError(f"{path}: every value is zero. Choose another field or file.")
                return of_peak_one(density)

            self._tasks.run(title, read, lambda density: self._document.paint("Load Density", end, density))

        self._tasks.run(title, lambda report: density_fields(path), choose_meaning)

    def save(self) -> None:
        end, mesh, density = self._document.brush.end, self._document.project.mesh, self._density
        kinds = {suffix: suffix[1:].upper() for suffix in DENSITY_WRITE_SUFFIXES}
        path = ask_to_save(
            self._window, f"Save the {end.capitalize()} Density", f"{self._document.stem}_{end}", kinds
        )
        if path and (dialog := DensityFileDialog(self._window, "Save", path, [])).is_confirmed():
            as_mass = dialog.as_mass.value
            self._tasks.run(
                f"Saving {path.name}",
                lambda report: write_density(path, mesh, density, as_mass=as_mass),
                lambda _: self._notices.say(f"Saved {path}"),
            )

    def _place_stamp(self, stamp: Stamp) -> None:
        if StampDialog(self._window, self._document, stamp).is_confirmed() and self._document.draft:
            self._document.paint("Stamp", *self._document.draft)
        else:
            self._document.set(draft=None)

    def _paint(self, name: str, density: Floats) -> None:
        self._document.paint(name, self._document.brush.end, density)
