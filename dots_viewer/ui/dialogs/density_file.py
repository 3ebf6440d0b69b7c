"""Asking what the numbers of a density file mean. What would be loaded shows on the surface."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.errors import DotsError
from core.geometry.density import Values
from core.io.readers.density_file import DensityFile
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.ground import as_obstacles, describe_with_walls, with_walls
from dots_viewer.model.painting import OBSTACLES, Painting, describe
from dots_viewer.ui.common.widgets import Choice
from dots_viewer.ui.dialogs.form import FormDialog
from dots_viewer.ui.dialogs.reading import UNDECIDED, ReadingDialog, meaning

_LETTERS_OF_A_NAME = 24


class SaveDensityDialog(FormDialog):
    def __init__(self, parent: QWidget, path: Path) -> None:
        super().__init__(parent, "Save Density", "Save", path.name)
        self.as_mass = meaning()
        self.as_mass.setItemText(1, "Mass, per vertex")
        self.form.addRow("The numbers are", self.as_mass)
        self.show_remark(
            "One number for each vertex, in the order of the mesh's file. On an uneven mesh the two "
            "meanings differ."
        )


class LoadDensityDialog(ReadingDialog):
    """It asks only what the file leaves open, and cannot be confirmed until that is settled."""

    def __init__(self, parent: QWidget, document: Document, path: Path, file: DensityFile) -> None:
        super().__init__(parent, "Load Density", path.name)
        self._document, self._file, self._path = document, file, path
        self.painting: Painting | None = None
        """With the file loaded as chosen."""
        self.description = ""
        layers = *document.painting.densities, OBSTACLES
        self.layer = Choice({each: describe(each).capitalize() for each in layers}, "What it replaces")
        self.layer.show_value(document.brush.layer)
        fields = ({} if file.obvious else UNDECIDED) | {name: name for name in file.names}
        self.field = Choice(fields, "The column, frame, field or colour channel")
        self.field.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.field.setMinimumContentsLength(_LETTERS_OF_A_NAME)
        self.field.show_value(file.obvious)
        for text, choice in ("Load as", self.layer), ("Field", self.field):
            self.form.addRow(text, choice)
            choice.picked.connect(self._preview)
        self.form.setRowVisible(self.field, len(file.names) > 1 or not file.obvious)
        self.add_reading(self._preview)
        self._preview()
        self.focus_undecided(self.field)

    def _preview(self) -> None:
        self.painting = None
        self.form.setRowVisible(self.as_mass, self.layer.value != OBSTACLES)
        try:
            values = None if self.field.value is None else self._file.values(self.field.value)
            obstacle = self._open_question(values) or self._read()
        except DotsError as error:
            obstacle = str(error).removeprefix(f"{self._path}: ")
        text = obstacle or (f"Reads {self.description}." if self.painting else "")
        self.show_remark(text[:1].upper() + text[1:], is_obstacle=bool(obstacle))
        layer, painting = self.layer.value, self.painting
        self._document.set(pending=painting and PendingEdit(layer, painting[layer], painting.obstacles))

    def _open_question(self, values: Values | None) -> str:
        """Show the rows that these values need, and say what is still to choose."""
        negative = values.negative_count if values else 0
        missing = values.missing_count if values and not self._file.is_colour(self.field.value) else 0
        self.form.setRowVisible(self.part, negative > 0)
        self.form.setRowVisible(self.missing, missing > 0)
        if values is None:
            if len(self._file.names) == 1:
                return "Its only field looks like a numbering or labels. Choose it if it is the density."
            return f"It holds {len(self._file.names):,} sets of values. Choose the field that is the density."
        total = len(values.numbers)
        if negative and self.part.value is None:
            share = values.negative_share(self.as_mass.value)
            return (
                f"Negative values: {negative:,} of {total:,}, with {share} of the mass. Choose what to take."
            )
        if missing and self.missing.value is None:
            return f"Missing values (NaN, empty or masked): {missing:,} of {total:,}. Choose what they mean."
        return ""

    def _read(self) -> str:
        layer, painting = self.layer.value, self._document.painting
        as_mass = self.as_mass.value and layer != OBSTACLES
        read = self._file.read(self.field.value, as_mass=as_mass, part=self.needed_part, missing="zero")
        walls = read.missing & self.makes_walls
        if not (read.density.any() or (layer == OBSTACLES and walls.any())):
            return "Every value is zero. Choose another field, part or file."
        painting = painting.with_layer(
            layer, as_obstacles(read.density) if layer == OBSTACLES else read.density
        )
        self.painting = replace(painting, obstacles=with_walls(painting.obstacles, walls))
        self.description = describe_with_walls(read.description, layer == OBSTACLES, bool(walls.any()))
        return ""
