"""The side panel's section for the mesh: opening one, and the shape and side on which it is shown."""

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.view.view_names import CORTEX_VIEWS
from dots_viewer.ui.commands import file, shape
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.commands.mesh import MENU
from dots_viewer.ui.common.widgets import OneLine, Section, Slider, button, holder, label, menu_button, row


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
        self.morph = Slider(0, 1, "Morph. From the mesh itself, at the left, to its other shape")
        self.morph.moved.connect(lambda share: document.adjust("look", morph=share))
        self._shape_name = OneLine("muted")
        remove = button(actions[shape.remove], "flat", text=False)
        morphing = row(label("Show on"), self._shape_name, self.morph, remove, spacing=7, grows=self.morph)
        morphing.setStretchFactor(self._shape_name, 1)
        self._apart = button(actions[shape.apart], grows=True)
        views = [button(actions[shape.NAMED_VIEWS[name]], grows=True) for name in CORTEX_VIEWS]
        self._morphing, self._views = holder(morphing), holder(row(*views, self._apart, spacing=3))
        self.rows.addWidget(self._morphing)
        self.rows.addWidget(self._views)
        document.follow(self._update, *PAINTING, "look")

    def _update(self) -> None:
        document, project = self._document, self._document.project
        self._morphing.setVisible(project.shape is not None)
        self._shape_name.setText(project.shape.name if project.shape else "")
        if not self.morph.isSliderDown():
            self.morph.show_value(project.look.morph)
        self._views.setVisible(shape.is_a_cortex(document))
        self._apart.setVisible(shape.has_hemispheres(document))
        mesh = project.mesh
        pieces = f", {mesh.piece_count:,} pieces" if mesh.piece_count > 1 else ""
        self.summary.setText(f"{len(mesh.vertices):,} vertices{pieces} · {mesh.name}")
