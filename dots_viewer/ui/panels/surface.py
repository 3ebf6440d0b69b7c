"""The mesh in hand, and the ways to another."""

from dots_viewer.model.document import Document
from dots_viewer.ui.commands import file
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.commands.mesh import MENU
from dots_viewer.ui.common.widgets import OneLine, Section, button, label, menu_button, row


class SurfacePanel(Section):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document = document
        self.summary = OneLine("muted")
        self.rows.addLayout(row(label("Surface", "heading"), self.summary, spacing=10, grows=self.summary))
        buttons = [button(actions[each], grows=True) for each in (file.choose_file, file.choose_example)]
        mesh = menu_button(
            actions.menu(MENU), "remesh", "Mesh", "Refine, simplify, or see the repair report", True
        )
        self.rows.addLayout(row(*buttons, mesh))
        document.follow(self._update, "mesh")

    def _update(self) -> None:
        mesh = self._document.project.mesh
        pieces = f", {mesh.piece_count:,} pieces" if mesh.piece_count > 1 else ""
        self.summary.setText(f"{len(mesh.vertices):,} vertices{pieces} · {mesh.name}")
