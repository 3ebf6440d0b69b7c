"""Draws a project into a VTK renderer."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from core.arrays import Array, Floats
from core.identity_cache import are_identical
from dots_viewer.model.kinds.blend import weights_of
from dots_viewer.model.layers import ENDS
from dots_viewer.model.pad import PAD_SIZES
from dots_viewer.model.preparing import Tracks
from dots_viewer.model.project import Project
from dots_viewer.model.view.camera import VIEW_ANGLE
from dots_viewer.render import flow_marks, legend
from dots_viewer.render.actors import Marks, Overlay, SurfaceActor, UnitBox
from dots_viewer.render.colour_maps import to_rgb
from dots_viewer.render.colours import Scale, backdrop_of, colouring
from dots_viewer.render.ground import GroundActor, exported_obstacles
from dots_viewer.render.mark_styles import EDGES, INK, MARK_STYLES, USUAL_SIDE

_USUAL_TEXT, _SMALLEST_TEXT = 13, 9
_LEGEND_WIDTH, _SMALLEST_LABELLED = 7.5, (20, 9)
"""In heights of the text. A smaller view has no room for a legend."""


class Scene:
    """The VTK scene of a project. `show` compares it with the last one, and redraws only what differs."""

    def __init__(self, renderer: Any, oversampling: int = 1, is_export: bool = False) -> None:
        """In an export nobody points at the surface, so it can make way for the legend."""
        self._renderer, self._is_export = renderer, is_export
        self._smallest_text = _SMALLEST_TEXT * oversampling
        renderer.CreateLight()  # The surface brings its own lamps, but VTK shades nothing in the dark.
        self._surface_actor = SurfaceActor(renderer)
        self._ground = GroundActor(renderer)
        self._marks = {name: Marks(renderer, style) for name, style in MARK_STYLES.items()}
        self._legend, self._time_label = Overlay(renderer), Overlay(renderer)
        self._ground_key, self._total_curve = Overlay(renderer), Overlay(renderer)
        self._pad = Overlay(renderer)
        self._project: Project | None = None
        self._pending: dict[str, Floats | None] = {}
        self._outlined: dict[str, Sequence[Floats]] = {}
        self._size, self._tracks = (0, 0), Tracks()
        self.scale: Scale | None = None
        """Of the colours on show; None for the painted densities, and for colours by origin."""

    def show(self, project: Project, tracks: Tracks, size: tuple[int, int]) -> None:
        """`size` is the view's, in device pixels."""
        last, is_resized = self._project, size != self._size
        self._project, self._size = project, size

        def differs(*names: str) -> bool:
            return last is None or any(getattr(last, name) is not getattr(project, name) for name in names)

        shown, has_news = project.shown, not are_identical(tracks.origins, self._tracks.origins)
        self._tracks = tracks
        if differs("shown"):
            self._box = UnitBox(shown.surface)
            self._outlined = dict.fromkeys(ENDS, (np.empty(0),))
            self._surface_actor.set_shape(shown, self._box)
            self._mark("rim", shown.surface.vertices[shown.shading.rim])
        if differs("shown", "regions", "look"):
            regions = project.regions if project.look.borders else None
            self._mark("borders", shown.border_lines(regions.labels) if regions else None)
        if is_resized or differs("shown", "camera", "look"):
            self._aim(project)
        if is_resized or differs("look"):
            self._dress(project)
        self._draw_outlines(project)
        content = ["time"] if project.shown_flow else [*ENDS, "between", "keyframe", "kind", "settings"]
        if has_news or differs("shown", "shown_flow", "look", "underlay", "colours", "regions", *content):
            self._draw_frame(project)
        if is_resized or differs("shown", "shown_flow", "look", "time", "camera"):
            self._draw_particles(project)
        self._draw_path(project)
        self._draw_legend(project)
        self._draw_ground(project)
        while self._pending:
            self._mark(*self._pending.popitem())

    def show_backs(self, shown: bool) -> None:
        """Without a graphics card, hidden triangles take a quarter of a frame's time."""
        for each in self._surface_actor, self._ground:
            each.actor.GetProperty().SetBackfaceCulling(not shown)

    def show_cursor(self, segments: Floats | None, colour: str = INK) -> None:
        """Like `show_highlight`, it takes effect at the next `show`."""
        self._marks["cursor"].colour = colour
        self._pending["cursor"] = segments

    def show_highlight(self, segments: Floats | None) -> None:
        self._pending["highlight"] = segments

    def show_reach(self, segments: Floats | None) -> None:
        self._pending["reach"] = segments

    @property
    def _pixel(self) -> float:
        return min(self._size) / USUAL_SIDE

    @property
    def _em(self) -> int:
        return max(round(_USUAL_TEXT * self._pixel), self._smallest_text)

    @property
    def _has_room_for_text(self) -> bool:
        return bool((np.divide(self._size, self._em) >= _SMALLEST_LABELLED).all())

    def _mark(self, name: str, strands: Floats | None, fade: Floats | float = 1.0) -> None:
        self._marks[name].show(None if strands is None else self._box.place(strands), fade)

    def _aim(self, project: Project) -> None:
        (width, height), margin = self._size, 0.0
        if self._is_export and project.look.colour_bar and self._has_room_for_text:
            # The camera leaves room for a legend in proportion, but text cannot shrink for ever.
            margin = _LEGEND_WIDTH * (self._em - round(_USUAL_TEXT * self._pixel))
        camera = project.camera.placed(project.shown.surface, (width - margin) / height)
        self._covered = camera.seen(project.shown.surface) * height / 2 + ((width - margin) / 2, height / 2)
        self._length_of_a_pixel = 2 * camera.distance * np.tan(np.radians(VIEW_ANGLE / 2)) / height
        if self._is_export:
            self._surface_actor.draw_nearest_first(camera.axes[2])
        lens = self._renderer.GetActiveCamera()
        lens.SetWindowCenter(margin / width, 0)
        position = self._box.place(np.array(camera.position))
        lens.SetPosition(position)
        lens.SetFocalPoint(self._box.place(np.array(camera.focus)))
        lens.SetViewUp(camera.axes[1])
        lens.SetViewAngle(VIEW_ANGLE)
        for marks in self._marks.values():
            marks.set_eye(position)
        self._ground.set_eye(position)
        # All of the surface lies within √3 of the box's origin.
        depth = float(position @ camera.axes[2])
        lens.SetClippingRange(max(depth - 1.8, camera.distance / self._box.size / 20), max(depth, 0) + 1.8)

    def _dress(self, project: Project) -> None:
        backdrop = backdrop_of(project.look)
        self._renderer.SetBackground(to_rgb(backdrop.bottom))
        self._renderer.SetBackground2(to_rgb(backdrop.top))
        self._renderer.SetGradientBackground(backdrop.top != backdrop.bottom)
        self._surface_actor.set_edges(project.look.edges, EDGES.width * max(self._pixel, 1))
        self._ground.set_pixel(self._pixel)
        for marks in self._marks.values():
            marks.set_pixel(self._pixel)

    def _draw_ground(self, project: Project) -> None:
        look, obstacles = project.look, exported_obstacles(project) if self._is_export else project.obstacles
        self._ground.show(project.shown, obstacles, self._box)
        kinds = legend.ground_key(project, obstacles) if look.colour_bar and self._has_room_for_text else ()
        key = legend.key(kinds, self._em, backdrop_of(look).ink) if kinds else None
        self._lay_over(self._ground_key, key, int(1.4 * self._em), self._em)

    def _draw_outlines(self, project: Project) -> None:
        for end, densities in flow_marks.outlined(project).items():
            if not are_identical(densities, self._outlined[end]):
                self._outlined[end] = densities
                self._mark(end, flow_marks.outlines(project, end, densities))

    def _draw_frame(self, project: Project) -> None:
        colours, flow, look = colouring(project, self._tracks.origins), project.shown_flow, project.look
        self.scale = colours.scale
        self._surface_actor.set_colours(colours)
        shown, time = project.shown, project.time
        arrows = flow_marks.arrows(flow, shown, time, look.threshold) if flow and look.arrows else None
        arrows = None if arrows is None else flow_marks.visible(arrows)
        self._mark("halos", arrows)
        self._mark("arrows", arrows)
        lines = flow_marks.contours(shown, colours.places) if flow and look.contours else None
        self._mark("contours", lines)
        full = flow_marks.with_full_places(project)
        self._mark("full", flow_marks.at_capacity(full, shown, time) if full else None)

    def _draw_particles(self, project: Project) -> None:
        trails: Floats | None = None
        fade: Floats = np.ones((1, 1))
        if (flow := project.shown_flow) and self._tracks.particles:
            # No line is thinner than a pixel, so in a small view a particle needs more of the surface.
            room = flow_marks.PARTICLE_ROOM * max(self._pixel, 1) * self._length_of_a_pixel
            trails, fade = flow_marks.trails(flow, self._tracks.particles, project.shown, project.time, room)
            if threshold := project.look.threshold:
                kept = flow_marks.over_threshold(flow, project.shown, project.time, threshold, trails[:, -1])
                trails, fade = trails[kept], fade[kept]
        self._mark("trails", trails, fade)
        self._mark("particles", None if trails is None else trails[:, -1:], fade[:, -1:])

    def _draw_path(self, project: Project) -> None:
        path = self._tracks.path
        strands = flow_marks.traced(path, project.shown, project.time) if path else {}
        for name in "before", "after", "start", "end", "now":
            self._mark(name, strands.get(name))
        for halo, names in ("path halo", ("before", "after")), ("dot halo", ("start", "end", "now")):
            self._mark(halo, np.concatenate([strands[name] for name in names]) if strands else None)

    def _draw_legend(self, project: Project) -> None:
        (width, height), look, flow = self._size, project.look, project.shown_flow
        em, ink = self._em, backdrop_of(look).ink
        if not self._has_room_for_text:
            look = replace(look, colour_bar=False, time_label=False)
        key = None
        if look.colour_bar and self.scale:
            key = legend.colour_bar(self.scale, em, height, ink)
        elif look.colour_bar and (swatches := legend.swatches_of(project)):
            key = legend.key(swatches, em, ink)
        key_width = 0 if key is None else key.shape[1]
        gap = int(np.clip(_LEGEND_WIDTH * em - key_width, 0.5 * em, 1.3 * em))
        self._lay_over(self._legend, key, width - key_width - gap, em)
        label = legend.time_label(project, em, ink) if flow and look.time_label else None
        self._lay_over(self._time_label, label, int(1.4 * em), height - 3 * em)
        curve = legend.total_curve(flow, project.time, em, ink) if flow and look.time_label else None
        self._lay_over(self._total_curve, curve, int(1.4 * em), height - int(7.6 * em))
        weights = weights_of(flow.painting.kind) if flow and look.time_label and self._is_export else None
        pad = legend.pad(weights, em, ink) if weights and len(weights) in PAD_SIZES else None
        depth = 11.5 if curve is None else 16.1  # There is room above it for a card.
        self._lay_over(self._pad, pad, int(1.4 * em), height - int(depth * em))

    def _lay_over(self, overlay: Overlay, pixels: Array | None, left: int, bottom: int) -> None:
        """Where the surface reaches under a legend, as after zooming, that gets a card behind it."""
        assert self._project
        if pixels is not None:
            x, y = (self._covered - (left, bottom)).T
            if ((x >= 0) & (x <= pixels.shape[1]) & (y >= 0) & (y <= pixels.shape[0])).any():
                margin, colour = self._em // 2, backdrop_of(self._project.look).bottom
                pixels = legend.on_a_card(pixels, colour, margin)
                left, bottom = left - margin, bottom - margin
        overlay.show(pixels, left, bottom)
