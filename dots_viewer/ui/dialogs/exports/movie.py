"""The options of a movie."""

from typing import Any, ClassVar

from PySide6.QtWidgets import QWidget

from dots_viewer.export import options
from dots_viewer.export.options import MovieOptions
from dots_viewer.model.project import Project
from dots_viewer.ui.dialogs.exports.base import OF_BLENDS, ExportDialog


class MovieDialog(ExportDialog):
    kind = "movie"
    formats: ClassVar = {
        ".mp4": "MP4, for slides and browsers",
        ".webm": "WebM, which can be transparent",
        ".gif": "GIF",
        "": "Folder of numbered PNG frames",
    }

    def __init__(
        self, parent: QWidget, project: Project, view: tuple[int, int], is_tour: bool = False
    ) -> None:
        super().__init__(parent, project.look, "a Tour of the Pad" if is_tour else "")
        flow, self._is_tour = project.required_flow(), is_tour
        usual, self._is_loop = MovieOptions.of(flow, tour=is_tour), flow.is_loop or is_tour
        self._add_size(MovieOptions.size, (view[0] // 2 * 2, view[1] // 2 * 2), options.LARGEST_MOVIE_SIDE)
        self._add_number("duration", "Duration", usual.duration, 0.1, 600, " s", 0.5)
        self._add_number("fps", "Frame rate", MovieOptions.fps, 1, 120, " a second")
        hold = "Hold at the start" if self._is_loop else "Hold at each end"
        self._add_number("hold", hold, usual.hold, 0, 60, " s", 0.25)
        self._add_number("turn", "Turn the camera", 0, -720, 720, "°", 15)
        self._add_switch("bounce", "Back and forth")
        if project.shape:
            self._add_switch("unfold", "Unfold into the other shape meanwhile")
        self._add_switch("transparent", "Transparent background")
        self._add_legends("Pad and label" if is_tour else "Time label")
        self._check()

    @property
    def options(self) -> dict[str, Any]:
        return super().options | ({"tour": True} if self._is_tour else {})

    @property
    def look_changes(self) -> dict[str, Any]:
        return super().look_changes | (OF_BLENDS if self._is_tour else {})

    def _describe(self) -> str:
        chosen = MovieOptions(**self.options)
        chosen.check_for(self.format.value)
        frames = len(chosen.times(self._is_loop))
        text = f"{frames:,} frames, {frames / chosen.fps:.1f} s in all."
        if self._is_loop and chosen.turn % 360:
            text += " The camera jumps where it repeats, unless it turns fully."
        return f"{text} Each is solved, which takes a while." if self._is_tour else text
