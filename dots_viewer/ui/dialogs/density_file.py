"""The dialogs that load and save a density file. What would be loaded is previewed on the surface."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QWidget

from core.errors import DotsError
from core.io.readers.density_file import DensityFile
from core.transport.ground.obstacles import MOST, NEARLY_ALL, is_wall
from core.values.density import Values
from core.values.regions import describe_regions
from dots_viewer.model.document import Document, PendingEdit
from dots_viewer.model.ground import (
    describe_mass_under_walls,
    keyframes_under_walls,
    with_missing_as_walls,
)
from dots_viewer.model.layers import OBSTACLES, UNDERLAY, Layer
from dots_viewer.model.painting import Painting
from dots_viewer.model.storage.frames import title_of
from dots_viewer.model.storage.obstacle_file import obstacles_in
from dots_viewer.ui.common.widgets import Choice
from dots_viewer.ui.dialogs.form import FormDialog
from dots_viewer.ui.dialogs.reading import UNDECIDED, InBackground, ReadingDialog, meaning

REGIONS = Layer("regions")
"""Stands among the layers that a file can be loaded as."""
_LETTERS_OF_A_NAME, _GOLDEN_RATIO = 24, 0.618034
_CHECK = "Check what 1 means in this file."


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


class LoadDensityDialog(ReadingDialog[DensityFile]):
    """The import dialog of a density. It asks only what the file leaves open, and requires the answers."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        file: DensityFile,
        run: InBackground,
        proposed: Layer | None,
    ) -> None:
        """By default, the brush's layer is proposed."""
        titles: dict[Layer | None, str] = {REGIONS: "Load Regions", UNDERLAY: "Load the Underlay"}
        super().__init__(parent, titles.get(proposed, "Load Density"), title_of(file.paths), file, run)
        self._document = document
        self.painting: Painting | None = None
        """With the file loaded as chosen."""
        self.description = ""
        layers = *document.painting.densities, OBSTACLES, UNDERLAY
        names = {each: document.painting.noun_of(each).capitalize() for each in layers} | {
            REGIONS: "The regions"
        }
        self.layer = Choice(names, "What it replaces")
        self.layer.show_value(proposed or document.brush.layer)
        first = file.names[0] if proposed == REGIONS and len(file.names) == 1 else file.obvious
        self.field = _list_of(file.names, first, "The column, frame, field or colour channel")
        self.region = _list_of(file.region_names, file.obvious, "The region of the atlas")
        meanings = {False: "A wall", True: "Free ground: it is a mask of what to keep"}
        self.inverted = Choice(meanings, "What the value 1 means")
        rows = {"Load as": self.layer, "Field": self.field, "Region": self.region, "1 means": self.inverted}
        for text, choice in rows.items():
            self.form.addRow(text, choice)
            choice.picked.connect(self.update_preview)
        self.add_reading([file], document.project.mesh.scale)
        self._preview()
        self.focus_undecided(self.field, self.region)

    def _preview(self) -> None:
        file, layer, self.painting = self.source, self.layer.value, None
        is_a_region = layer != REGIONS and bool(file.region_names)
        is_clear = len(file.names) == 1 and (file.obvious or layer == REGIONS)
        has_one_meaning = layer in (OBSTACLES, REGIONS, UNDERLAY) or is_a_region or self.has_only_points
        self.form.setRowVisible(self.field, not (file.region_names or is_clear))
        self.form.setRowVisible(self.region, is_a_region)
        self.form.setRowVisible(self.inverted, layer == OBSTACLES)
        self.form.setRowVisible(self.as_mass, not has_one_meaning)
        field, warnings = (self.region if is_a_region else self.field).value, [*file.omissions()]
        try:
            values = None if field is None or layer == REGIONS else file.values(field)
            obstacle = self._open_question(field, values) or (
                self._read_regions(warnings) if layer == REGIONS else self._read(field, warnings)
            )
        except DotsError as error:
            obstacle = str(error).removeprefix(f"{file.title}: ")
        if obstacle:
            self.painting = None
            self.show_remark(obstacle[:1].upper() + obstacle[1:], is_obstacle=True)
        else:
            warnings = [each.removeprefix(f"{file.title}: ") for each in warnings]
            self.show_outcome(f"Reads {self.description}.", warnings)
        self._document.set(pending=self._pending())

    def _pending(self) -> PendingEdit | None:
        layer, painting = self.layer.value, self.painting
        if painting and painting.regions and layer == REGIONS:  # In shades that tell neighbours apart.
            layer, labels = next(iter(painting.densities)), painting.regions.labels
            shades = (0.15 + 0.85 * (labels * _GOLDEN_RATIO % 1)) * (labels >= 0)
            return PendingEdit(layer, shades * self._document.project.full_paint(layer))
        return PendingEdit(layer, painting[layer], painting.obstacles) if painting else None

    def _open_question(self, field: str | None, values: Values | None) -> str:
        """Show the rows that these values need, and say what is still to choose."""
        is_mass, file = self.layer.value != UNDERLAY, self.source
        negative = values.negative_count if values and is_mass else 0
        has_missing = bool(is_mass and field and values and values.has_missing and not file.is_colour(field))
        self.form.setRowVisible(self.part, negative > 0)
        self.form.setRowVisible(self.missing, has_missing)
        if self.layer.value == REGIONS:
            return ""
        if values is None:
            if file.region_names:
                return f"It holds {len(file.region_names):,} regions. Choose one."
            if len(file.names) == 1:
                return "Its only field looks like a numbering or labels. Choose it if it is the density."
            return f"It holds {len(file.names):,} sets of values. Choose the field that is the density."
        total = len(values.numbers)
        if negative and self.part.value is None:
            share = values.negative_share(self.as_mass.value)
            return (
                f"Negative values: {negative:,} of {total:,}, with {share} of the mass. Choose what to "
                "take, or load it as the underlay."
            )
        if has_missing and self.missing.value is None:
            if not values.missing_count:
                holes = values.hole_count
                return f"Missing values: it has none for {holes:,} vertices. Choose what they mean."
            count = f"{values.missing_count:,} of {total:,}"
            return f"Missing values (NaN, empty or masked): {count}. Choose what they mean."
        return ""

    def _read_regions(self, warnings: list[str]) -> str:
        is_chosen = self.form.isRowVisible(self.field)
        if is_chosen and self.field.value is None:
            return "Choose the field that holds the regions."
        regions, own = self.source.regions(self.field.value if is_chosen else None)
        self.painting = replace(self._document.painting, regions=regions)
        self.description = describe_regions(regions)
        warnings += own
        return ""

    def _read(self, field: str, warnings: list[str]) -> str:
        layer, painting = self.layer.value, self._document.painting
        if layer == UNDERLAY:
            values, own = self.source.read_map(field)
            self.painting = painting.with_layer(layer, values)
            self.description = "a map to draw in grey, under the mass"
            warnings += own
            return ""
        as_mass = self.as_mass.value and self.form.isRowVisible(self.as_mass)
        if layer == OBSTACLES:
            read = obstacles_in(self.source, field, self.inverted.value, self.missing_rule, self.needed_part)
        else:
            read = self.source.read(field, as_mass=as_mass, part=self.needed_part, missing=self.missing_rule)
        if not read.density.any():
            return "Every value is zero. Choose another field, part or file."
        self.painting = painting = with_missing_as_walls(painting.with_layer(layer, read.density), [read])
        self.description = read.description
        warnings += read.warnings
        if layer != OBSTACLES:
            return ""
        covered, surface = max(keyframes_under_walls(painting)), is_wall(painting[OBSTACLES]).mean()
        if covered > NEARLY_ALL:
            return f"{describe_mass_under_walls(painting)} {_CHECK}"
        if covered > MOST:
            warnings.append(f"{describe_mass_under_walls(painting)} {_CHECK}")
        elif surface > MOST:
            warnings.append(f"Walls cover {100 * surface:.0f} % of the vertices. {_CHECK}")
        return ""


def _list_of(names: list[str], first: str | None, tooltip: str) -> Choice:
    is_known = first in names
    choice = Choice(({} if is_known else UNDECIDED) | {name: name for name in names}, tooltip)
    choice.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    choice.setMinimumContentsLength(_LETTERS_OF_A_NAME)
    choice.show_value(first if is_known else None)
    return choice
