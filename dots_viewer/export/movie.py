"""Movies, and folders of numbered frames."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from core.arrays import Array
from core.errors import SettingsError
from core.geometry.globe.sphere import globe_of
from core.io.atomic import atomic_file, atomic_folder
from core.reporting import Report, part_of, silent
from dots_viewer.export.encoder import CODECS, PALETTE, encode, encode_transparent
from dots_viewer.export.options import MOVIE_SUFFIXES, MovieOptions, is_folder_of_frames, require_suffix
from dots_viewer.model.preparing import make_drawable
from dots_viewer.model.project import Project, Source, as_project
from dots_viewer.model.view.camera import Camera
from dots_viewer.model.view.look import Look
from dots_viewer.model.view.upright import axis_of
from dots_viewer.render.fonts import fonts_for, warn_of_boxes
from dots_viewer.render.legend import names_in_key
from dots_viewer.render.offscreen import Offscreen

if TYPE_CHECKING:
    from dots_viewer.model.tour import Tour

_PALETTE_SAMPLES = 10


def save_movie(
    source: Source, path: str | os.PathLike[str], *, report: Report = silent, **options: Any
) -> None:
    """Write .mp4, .webm or .gif; a path with no suffix, or a final slash, becomes numbered PNG frames.

    The options are size=(1280, 720), duration=4.0, fps=30, hold=0.5, bounce=False, turn=0.0 and
    unfold=False, which turns the mesh into the project's other shape while the mass flows.
    WebM and PNG frames can have transparent=True.
    A sequence lasts longer by the square root of the number of its segments, and a loop has hold=0.
    For a blend, tour=True moves the weights round the pad, and shows their barycentre.
    """
    suffix = "" if is_folder_of_frames(path) else require_suffix(Path(path), MOVIE_SUFFIXES, "a movie")
    path, project = Path(path), as_project(source)
    chosen = MovieOptions.of(project.required_flow(), **options)
    chosen.check_for(suffix)
    if chosen.unfold and project.shape is None:
        raise SettingsError(
            "There is no other shape to unfold into. Give one with --show-on, or with shown_on."
        )
    project = replace(project, wants_flow=True)
    make_drawable(project, part_of(report, 0, 0.1))
    warn_of_boxes(fonts_for(names_in_key(project)))
    report = part_of(report, 0.1, 1)
    atomic = atomic_file if suffix else atomic_folder
    with atomic(path) as temporary, Offscreen(chosen.size, chosen.transparent) as view:
        film = _Film(project, chosen, view)
        every = range(len(film.times))
        if not suffix:
            for number, frame in enumerate(film.frames(every, report)):
                Image.fromarray(frame).save(temporary / f"frame_{number:0{max(len(str(every[-1])), 4)}}.png")
        elif suffix == ".gif":
            # One palette from a few frames, so that the rest can stream and no colour flickers.
            samples = np.linspace(0, every[-1], _PALETTE_SAMPLES).astype(int).tolist()
            with tempfile.TemporaryDirectory() as folder:
                palette = Path(folder) / "palette.png"
                encode(film.frames(samples, part_of(report, 0, 0.1)), chosen.size, 1, PALETTE, palette)
                frames = film.frames(every, part_of(report, 0.1, 1))
                encode(frames, chosen.size, chosen.fps, CODECS[suffix], temporary, palette)
        elif chosen.transparent:
            encode_transparent(film.frames(every, report), chosen.size, chosen.fps, temporary)
        else:
            encode(film.frames(every, report), chosen.size, chosen.fps, CODECS[suffix], temporary)


class _Film:
    def __init__(self, project: Project, options: MovieOptions, view: Offscreen) -> None:
        self._project, self._view, self._turn = project, view, options.turn
        self._unfolds, self._tours = options.unfold, options.tour
        self._camera, self._axis = _with_room_to_turn(project, options), _axis_of(project)
        self._tour: Tour | None = None
        self.times = options.times(project.required_flow().is_loop)
        if not (options.turn or options.unfold):
            view.hold_still(project)

    def frames(self, numbers: Sequence[int], report: Report) -> Iterator[Array]:
        shots = [(self.times[number], self._turn * number / len(self.times)) for number in numbers]
        held = [(shot, len(list(repeats))) for shot, repeats in groupby(shots)]
        done = 0
        moments = self._moments([time for (time, _), _ in held], lambda _: report(done / len(shots)))
        frames = self._view.draw_each(
            replace(moment, camera=self._spun(angle), look=self._look_at(time))
            for moment, ((time, angle), _) in zip(moments, held, strict=True)
        )
        report(0.0)
        for frame, (_, repeats) in zip(frames, held, strict=True):
            for _ in range(repeats):
                yield frame
                done += 1
                report(done / len(shots))

    def _moments(self, times: Sequence[float], check: Report) -> Iterator[Project]:
        if not self._tours:
            return (replace(self._project, time=time) for time in times)
        from dots_viewer.model.tour import Tour  # It loads Numba.

        self._check = check  # A GIF asks twice, each time with another part of the bar.
        self._tour = self._tour or Tour(self._project, lambda done: self._check(done))
        return map(self._tour.at, times)

    def _look_at(self, time: float) -> Look:
        look = replace(self._project.look, arrows=False) if self._tours else self._project.look
        return replace(look, morph=time * time * (3 - 2 * time)) if self._unfolds else look

    def _spun(self, angle: float) -> Camera:
        """The scene does less for a camera that is the same object."""
        return self._camera.spun(angle, self._axis) if angle else self._camera


def _axis_of(project: Project) -> int | None:
    """A model turns round its up axis, if that is known, and a globe round its poles."""
    if project.up and not project.shows_a_flat_map:
        return axis_of(project.up)
    return 2 if globe_of(project.shown.surface) else None


def _with_room_to_turn(project: Project, options: MovieOptions) -> Camera:
    """A fitted camera stays at one distance, from which every frame is whole."""
    if project.camera.aspect is not None or not (options.turn or options.unfold):
        return project.camera
    morphs = [0.0, 0.5, 1.0] if options.unfold else [project.look.morph]
    surfaces = [replace(project, look=replace(project.look, morph=each)).shown.surface for each in morphs]
    camera = project.camera.placed(surfaces[-1], options.size[0] / options.size[1])
    angles = np.unique(np.linspace(0, np.clip(options.turn, -360, 360), 25))
    farthest = max(
        camera.spun(angle, _axis_of(project)).distance_to_fit(each, camera.aspect or 1)
        for angle in angles
        for each in surfaces
    )
    return camera.zoomed(camera.distance / farthest)
