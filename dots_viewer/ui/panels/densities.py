"""The layers, and the brush."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from dots_viewer.model.brush import RADIUS_RANGE, Tool
from dots_viewer.model.document import Document
from dots_viewer.model.painting import OBSTACLES
from dots_viewer.ui.commands import edit, paint
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.common.widgets import Choice, Section, Slider, button, label, menu_button, row


class DensitiesPanel(Section):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document = document
        tools = [button(actions[each], "flat", text=False) for each in (edit.undo, edit.redo, paint.clear)]
        more = menu_button(
            actions.menu(paint.WHOLE_LAYER), "more", "", "Uniform, invert, load, save and more"
        )
        self.rows.addLayout(row(label("Densities", "heading"), None, *tools, more, spacing=0))
        initial = button(actions[paint.initial], "initial", grows=True)
        terminal = button(actions[paint.terminal], "terminal", grows=True)
        obstacles = button(actions[paint.obstacles], "obstacles", grows=True)
        self._terminal = actions[paint.terminal]
        swap = button(actions[paint.swap], "flat", text=False)
        self.rows.addLayout(row(initial, swap, terminal, obstacles, spacing=3))

        names = {None: "No mirror", 0: "Mirror x", 1: "Mirror y", 2: "Mirror z"}
        self.mirror = Choice(names, "Symmetry. Every dab is repeated across the middle of the mesh")
        self.mirror.picked.connect(lambda axis: document.adjust("brush", mirror=axis))
        tools = [button(actions[each], text=False) for each in (*paint.TOOLS, paint.stamp)]
        self.rows.addLayout(row(*tools, self.mirror, spacing=3, grows=self.mirror))

        self.sliders = {
            "radius": Slider(*RADIUS_RANGE, "Radius, as a share of the mesh's size. Keys: [ and ]", True),
            "strength": Slider(
                0.02,
                1,
                "Strength: how much one stroke paints, erases or smooths. On obstacles, full strength "
                "is a wall; less is slow ground, where 2× makes each step count twice",
            ),
            "hardness": Slider(0, 1, "Hardness: from a soft edge to a sharp one"),
        }
        self._values = {name: label(tone="muted") for name in self.sliders}
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("100 % "))
        for line, (name, slider) in enumerate(self.sliders.items()):
            slider.moved.connect(lambda value, name=name: document.adjust("brush", **{name: value}))
            grid.addWidget(label(name.capitalize()), line, 0)
            grid.addWidget(slider, line, 1)
            grid.addWidget(self._values[name], line, 2, Qt.AlignmentFlag.AlignRight)
        self.rows.addLayout(grid)
        document.follow(self._update, "brush")
        document.follow(self._name_the_end, "settings")

    def _name_the_end(self) -> None:
        self._terminal.setIconText("Goal" if self._document.project.crowd else "Terminal")

    def _update(self) -> None:
        brush = self._document.brush
        self.mirror.show_value(brush.mirror)
        self.mirror.setEnabled(brush.tool != Tool.TURN)
        for name, slider in self.sliders.items():
            percent = 100 * getattr(brush, name)
            slider.show_value(percent / 100)
            slider.setEnabled(brush.tool != Tool.TURN and (brush.tool != Tool.FILL or name == "strength"))
            self._values[name].setText(f"{percent:.{int(name == 'radius' and percent < 9.95)}f} %")
        if brush.layer == OBSTACLES and brush.tool in (Tool.PAINT, Tool.FILL):
            self._values["strength"].setText(
                "wall" if brush.is_for_walls else f"{1 / (1 - brush.strength):.2g}×"
            )
