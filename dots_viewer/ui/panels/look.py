"""The side panel's section for the display settings."""

from PySide6.QtCore import QSize
from PySide6.QtGui import QIcon, QImage, QPixmap
from PySide6.QtWidgets import QGridLayout

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.view.look import CHOICES, POWER_RANGE, REVERSED_COLOURS
from dots_viewer.model.view.origin_colours import origin_in_effect
from dots_viewer.render.colour_maps import to_bytes
from dots_viewer.render.colours import Scale
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.common.widgets import Choice, Fold, Section, Slider, checkbox, label, row
from dots_viewer.ui.panels.colour_range import ColourRange

_CHOICES = {
    "field": (
        {"density": "Density", "potential": "Potential", "origin": "Origin", "growth": "Growth"},
        "What the colours show: the density, the potential φ, where the mass began, or its growth rate",
    ),
    "colours": (
        {
            name: name.capitalize() + (" reversed" if name in REVERSED_COLOURS else "")
            for name in CHOICES["colours"]
        },
        "The colour map",
    ),
    "origin": (
        {"position": "Position", "region": "Region", "colours": "Picture"},
        "The colour that each part of the mass keeps: by its position, by its region, or from the mesh's own "
        "colours or a stamped picture",
    ),
    "range": (
        {"animation": "Fixed range", "frame": "Per frame"},
        "The colour range: one for the whole animation, or each frame's own",
    ),
}
_SWITCHES = {
    "particles": ("Particles", "Tracers that ride the flow, with trails"),
    "arrows": ("Arrows", "The velocity, where there is mass"),
    "contours": ("Contours", "Level lines of the colours"),
    "outlines": ("Outlines", "Faint outlines of the two ends"),
    "edges": ("Edges", "The edges of the mesh"),
    "colour_bar": ("Colour bar", "The key to the colours"),
    "borders": ("Regions", "The outlines of the regions, with the name under the pointer"),
}
_OF_THE_FLOW = "field", "colours", "range", "particles", "arrows", "contours", "outlines"
_SWATCH = QSize(20, 12)


def _swatch(colours: str) -> QIcon:
    shades = to_bytes(Scale("density", colours, 0, 1, 1).ramp).tobytes()
    strip = QImage(shades, len(shades) // 3, 1, QImage.Format.Format_RGB888)
    return QIcon(QPixmap.fromImage(strip.scaled(_SWATCH * 2)))


class LookPanel(Section):
    def __init__(self, document: Document, notices: Notices) -> None:
        super().__init__()
        self._document = document
        self.choices = {name: Choice(*description) for name, description in _CHOICES.items()}
        for name, choice in self.choices.items():
            choice.picked.connect(lambda value, name=name: self._change(name, value))
        self.choices["colours"].setIconSize(_SWATCH)
        for index, name in enumerate(CHOICES["colours"]):
            self.choices["colours"].setItemIcon(index, _swatch(name))
        self.power = Slider(*POWER_RANGE, "Power scale. To the left thin mass stands out; 1 is linear", True)
        self.power.moved.connect(lambda power: self._change("power", round(power, 3)))
        self._power_text = label()
        self.dark = checkbox("Dark", tooltip="A dark background, in the view and in exports")
        self.dark.clicked.connect(lambda dark: self._change("background", "dark" if dark else "light"))

        self.range = ColourRange(document, notices)
        self.range_fold = Fold("range", "Type the colour range, or set a threshold", self.range)
        self._needs_range = False
        ranges = row(self.choices["range"], self.range_fold.handle, spacing=0)
        scale = row(ranges, self._power_text, self.power, self.dark, spacing=7, grows=self.power)
        self.switches, grid = {}, QGridLayout()
        grid.setVerticalSpacing(3)
        for index, (name, (text, tooltip)) in enumerate(_SWITCHES.items()):
            self.switches[name] = switch = checkbox(text, tooltip=tooltip)
            switch.clicked.connect(lambda is_on, name=name: self._change(name, is_on))
            grid.addWidget(switch, *divmod(index, 3))
        more = "More: the colour range, a threshold, particles, arrows …"
        self.fold = Fold("look", more, scale, row(self.range_fold), grid)
        in_sight = (self.choices[name] for name in ("field", "colours", "origin"))
        self.rows.addLayout(row(label("Look", "heading"), None, *in_sight, self.fold.handle, spacing=4))
        self.rows.addWidget(self.fold)
        document.follow(self._update, *PAINTING, "look", "flow")

    def _change(self, name: str, value: object) -> None:
        self._document.set(look=self._document.project.look.changed(**{name: value}))
        if name in (*_OF_THE_FLOW, "power"):
            self._document.set(wants_flow=True)

    def _update(self) -> None:
        project = self._document.project
        look, flow, has_flow = project.look, project.flow, project.flow is not None
        for name, choice in self.choices.items():
            choice.show_value(getattr(look, name))
        for name, switch in self.switches.items():
            switch.setChecked(getattr(look, name))
        for name in _OF_THE_FLOW:
            (self.choices.get(name) or self.switches[name]).setEnabled(has_flow)
        is_by_origin = look.field == "origin"
        self.choices["field"].setEnabled(has_flow or is_by_origin)
        self.choices["colours"].setVisible(not is_by_origin)
        self.choices["origin"].setVisible(is_by_origin)
        self.choices["origin"].show_value(origin_in_effect(project.painting, project.look))
        self.choices["origin"].offer("region", project.regions is not None)
        self.choices["origin"].offer("colours", project.colours is not None)
        needs_range = project.underlay is not None or (look.threshold, look.low, look.high) != (0, None, None)
        if needs_range and not self._needs_range:
            self.range_fold.show_open(True)
        self._needs_range = needs_range
        self.switches["borders"].setVisible(project.regions is not None)
        self.choices["field"].offer("growth", bool(flow and flow.can_grow))
        self.choices["colours"].setEnabled(has_flow and look.field != "growth")
        if not self.power.isSliderDown():
            self.power.show_value(look.power)
        self._power_text.setText(f"Power {look.power:.1f}")
        for widget in self.power, self._power_text:
            widget.setEnabled(has_flow and look.field in ("density", "origin"))
        self.dark.setChecked(look.background == "dark")
