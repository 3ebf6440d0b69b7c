"""The options of an export of data."""

from typing import Any, ClassVar

from PySide6.QtWidgets import QWidget

from dots_viewer.model.view.look import Look
from dots_viewer.ui.dialogs.exports.base import ExportDialog


class DataDialog(ExportDialog):
    kind = "data"
    formats: ClassVar = {
        ".npz": "NPZ, for NumPy",
        ".pvd": "ParaView time series",
        ".ply": "Coloured PLY of one time",
        ".csv": "CSV table",
        ".gii": "GIFTI time series",
        ".glb": "Coloured GLB of one time",
        ".blend": "Blender scene that plays the flow",
    }

    def __init__(self, parent: QWidget, look: Look, time: float) -> None:
        super().__init__(parent, look)
        self._add_number("time", "Time", float(time), 0, 1, step=0.05)
        self._check()

    @property
    def options(self) -> dict[str, Any]:
        return super().options if self.format.value in (".ply", ".glb") else {}

    def _describe(self) -> str:
        self.form.setRowVisible(self.fields["time"], bool(self.options))
        if self.format.value == ".glb":
            return "The surface in the view's shape and colours, for any glTF viewer."
        if self.format.value == ".blend":
            return "The surface, its density and the particles in every frame. Blender must be installed."
        when = "at one time" if self.options else "at every time step"
        what = "Density" if self.format.value == ".gii" else "Density, velocity and potential"
        return f"{what} {when}, in the units and vertex order of the mesh's file."


class GlobeDataDialog(DataDialog):
    formats: ClassVar = {".nc": "NetCDF, on the same grid"} | DataDialog.formats
