"""Asking how fine a new mesh should be."""

from PySide6.QtWidgets import QSpinBox, QWidget

from core.free_memory import describe_bytes, free_memory
from core.geometry.remesh.advice import edge_length_for
from core.geometry.remesh.remesher import MOST_VERTICES
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.project import Project
from dots_viewer.ui.common.widgets import label
from dots_viewer.ui.dialogs.form import FormDialog

_COMFORTABLE = 10_000
_KEPT = (
    "Distances on a curved surface change a little, as the triangles cut across the old edges; Subdivide "
    "keeps them exactly. The painting is carried over, but not the result; Undo brings everything back."
)


class RemeshDialog(FormDialog):
    def __init__(self, parent: QWidget, project: Project, refines: bool) -> None:
        verb = "Refine" if refines else "Simplify"
        purpose = "even triangles to paint on" if refines else "fewer, even triangles"
        super().__init__(parent, verb, verb, f"Makes {purpose}, keeping creases and boundaries. {_KEPT}")
        self._project, present = project, len(project.mesh.vertices)
        if refines:
            low, high, usual = 50, MOST_VERTICES, max(_COMFORTABLE, 2 * present)
        else:
            low, high, usual = 4, max(present - 1, 4), min(_COMFORTABLE, present // 2)
        self.count = QSpinBox(minimum=low, maximum=high, value=usual, singleStep=1000)
        self.count.setGroupSeparatorShown(True)
        self._edge = label()
        self.form.addRow("Vertices now", label(f"{present:,}"))
        self.form.addRow("Vertices wanted", self.count)
        self.form.addRow("Edge length", self._edge)
        self.count.valueChanged.connect(self._estimate)
        self.count.setFocus()
        self.count.selectAll()
        self._estimate()

    @property
    def edge_length(self) -> float:
        return edge_length_for(self._project.mesh, self.count.value())

    def _estimate(self) -> None:
        from core.transport.iteration.memory_estimate import memory_needed  # Loads Numba.

        mesh, settings, count = self._project.mesh, self._project.settings, self.count.value()
        self._edge.setText(f"about {self.edge_length:.3g}, in the mesh's units")
        legs = len(weights_of(self._project.kind)) or 1
        then = describe_bytes(memory_needed(count, 2 * count, settings, legs=legs))
        now = describe_bytes(memory_needed(len(mesh.vertices), len(mesh.triangles), settings, legs=legs))
        self.show_remark(
            f"A solve of the whole surface at N = {settings.steps} will need about {then} (now {now}). "
            f"{describe_bytes(free_memory())} are free."
        )
