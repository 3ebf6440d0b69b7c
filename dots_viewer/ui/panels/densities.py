"""The side panel's section for painting: the choice of the layer, and the brush."""

from functools import partial

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.editing.brush import RADIUS_RANGE, Tool
from dots_viewer.model.kinds.kind import END_ROLES
from dots_viewer.model.layers import OBSTACLES, TERMINAL
from dots_viewer.render.colours import keyframe_colour
from dots_viewer.ui.commands import edit, keyframes, paint
from dots_viewer.ui.commands.actions import Actions
from dots_viewer.ui.common.widgets import (
    Choice,
    Section,
    Slider,
    SliderGrid,
    button,
    holder,
    label,
    menu_button,
    row,
)


class DensitiesPanel(Section):
    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document = document
        tools = [button(actions[each], "flat", text=False) for each in (edit.undo, edit.redo, paint.clear)]
        more = menu_button(
            actions.menu(paint.WHOLE_LAYER), "more", "", "Uniform, invert, load, save and more"
        )
        self.rows.addLayout(row(label("Densities", "heading"), None, *tools, more, spacing=0))
        self._terminal = button(actions[paint.terminal], "terminal", grows=True)
        self._swap = button(actions[paint.swap], "flat", text=False)
        initial = button(actions[paint.initial], "initial", grows=True)
        self._ends = holder(row(initial, self._swap, self._terminal, spacing=3))
        earlier = button(actions[keyframes.previous], "flat", text=False)
        later = button(actions[keyframes.following], "flat", text=False)
        self._chosen = button(actions[keyframes.paint_this], grows=True)
        self._keyframes = holder(row(earlier, self._chosen, later, spacing=3))
        layers = row(spacing=3)
        layers.addWidget(self._ends, 7)
        layers.addWidget(self._keyframes, 7)
        layers.addWidget(button(actions[paint.obstacles], "obstacles", grows=True), 3)
        self.rows.addLayout(layers)

        names = {None: "No mirror", 0: "Mirror x", 1: "Mirror y", 2: "Mirror z"}
        self.mirror = Choice(names, "Symmetry. Every dab is repeated across the middle of the mesh")
        self.mirror.picked.connect(lambda axis: document.adjust("brush", mirror=axis))
        tools = [button(actions[each], text=False) for each in (*paint.TOOLS, paint.stamp)]
        self.rows.addLayout(row(*tools, self.mirror, spacing=3, grows=self.mirror))

        self.sliders = {
            "radius": Slider(
                *RADIUS_RANGE,
                "Radius, as a share of the mesh's size. Walls have their own. Keys: [ and ]",
                True,
            ),
            "strength": Slider(
                0.02,
                1,
                "Strength: how much one stroke paints, erases or smooths. Obstacles have their own: full "
                "strength is a wall; less is slow ground, where 2× makes each step count twice",
            ),
            "hardness": Slider(0, 1, "Hardness: from a soft edge to a sharp one"),
        }
        for name, slider in self.sliders.items():
            slider.moved.connect(partial(self._change, name))
        self._grid = SliderGrid(self.sliders)
        self.rows.addLayout(self._grid)
        document.follow(self._update, "brush")
        document.follow(self._show_layers, *PAINTING, "settings", "brush")

    def _field_of(self, slider: str) -> str:
        brush = self._document.brush
        return {"strength": brush.strength_field, "radius": brush.radius_field}.get(slider, slider)

    def _change(self, slider: str, value: float) -> None:
        self._document.adjust("brush", **{self._field_of(slider): value})

    def _show_layers(self) -> None:
        painting = self._document.painting
        self._ends.setVisible(not painting.choice.has_keyframes)
        self._keyframes.setVisible(painting.choice.has_keyframes)
        for each in self._swap, self._terminal:
            each.setVisible(TERMINAL in painting.roles)
        role = painting.roles.get(TERMINAL, END_ROLES[TERMINAL])
        self._terminal.defaultAction().setIconText(role.label.capitalize())
        colour = keyframe_colour(self._document.project, self._document.project.keyframe)
        sheet = f"QToolButton:checked {{ background: {colour}; border-color: {colour}; color: white; }}"
        if sheet != self._chosen.styleSheet():
            self._chosen.setStyleSheet(sheet)

    def _update(self) -> None:
        brush = self._document.brush
        self.mirror.show_value(brush.mirror)
        self.mirror.setEnabled(brush.tool != Tool.TURN)
        for name, slider in self.sliders.items():
            percent = 100 * getattr(brush, self._field_of(name))
            slider.show_value(percent / 100)
            slider.setEnabled(brush.tool != Tool.TURN and (brush.tool != Tool.FILL or name == "strength"))
            self._grid.values[name].setText(f"{percent:.{int(name == 'radius' and percent < 9.95)}f} %")
        if brush.layer == OBSTACLES and brush.tool in (Tool.PAINT, Tool.FILL):
            text = "wall" if brush.is_for_walls else f"{1 / (1 - brush.obstacle_strength):.2g}×"
            self._grid.values["strength"].setText(text)
