"""The options of an export of data."""

from typing import Any, ClassVar

from PySide6.QtWidgets import QWidget

from dots_viewer.model.project import Project
from dots_viewer.ui.dialogs.exports.base import ExportDialog

_REMESHED = "Remeshed from", "Subdivided from"
"""How a mesh's report tells that its vertices are no longer its file's."""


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

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent, project.look)
        self._is_remeshed = any(line.startswith(_REMESHED) for line in project.mesh.report)
        self._add_number("time", "Time", float(project.time), 0, 1, step=0.05)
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
        if self._is_remeshed:
            lack = (
                " This format does not hold the new triangles."
                if self.format.value in (".csv", ".gii")
                else ""
            )
            return f"{what} {when}, on the vertices of the remeshed surface and not of its file.{lack}"
        return f"{what} {when}, in the units and vertex order of the mesh's file."


class GlobeDataDialog(DataDialog):
    formats: ClassVar = {".nc": "NetCDF, on the same grid"} | DataDialog.formats
