"""Asking what the numbers of a density file mean."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from dots_viewer.ui.common.widgets import Choice
from dots_viewer.ui.dialogs.form import FormDialog


class DensityFileDialog(FormDialog):
    def __init__(self, parent: QWidget, verb: str, path: Path, fields: list[str]) -> None:
        super().__init__(parent, f"{verb} Density", verb, path.name)
        self.field = Choice(
            {name: name for name in fields} or {None: ""}, "The column, vertex field or colour channel"
        )
        if len(fields) > 1:
            self.form.addRow("Field", self.field)
        self.as_mass = Choice(
            {False: "Density, per unit area", True: "Mass, per vertex"}, "What each number is"
        )
        self.form.addRow("The numbers are", self.as_mass)
        self.show_remark(
            "One number for each vertex, in the order of the mesh's file. On an uneven mesh the two "
            "meanings differ."
        )
