"""The particles' paths as curves, with a point for each frame."""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from dots_viewer.model.project import Project
from dots_viewer.model.tracing.particles import Generation
from dots_viewer.render import flow_marks


def curves_of(project: Project, generations: Sequence[Generation], last: int, room: float) -> list[Floats]:
    """Each has rows of x, y, z, time and width, at the frames from 0 to `last` that it lasts.

    A curve ends where its particle dies, meets a cut, or leaves the mass that is drawn. The width falls
    from 1 to 0 among particles that crowd within about the distance `room`.
    """
    curves, count = [], len(generations)
    for index, generation in enumerate(generations):
        frames = np.arange(-(-index * last // count), (index + 1) * last // count + 1)
        times = frames / last
        points, pieces = _sampled(project, generation, times * count - index)
        widths = np.array([_widths(project, *each, room) for each in zip(points, times, strict=True)])
        rows = np.dstack([points, np.broadcast_to(times[:, None], widths.shape), widths])
        is_hidden = np.isnan(widths)
        starts = is_hidden[1:] | is_hidden[:-1] | (pieces[1:] != pieces[:-1])
        for own, breaks in zip(rows.swapaxes(0, 1), starts.T, strict=True):
            curves += [each for each in np.split(own, np.flatnonzero(breaks) + 1) if len(each) > 1]
    return curves


def _sampled(project: Project, generation: Generation, times: Floats) -> tuple[Floats, Floats]:
    """(times, count, 3), and a number that rises at each gap in a path, even between two of the times."""
    paths = flow_marks.paths_to_draw(generation, project.shown)[0]
    assert paths is not None
    points = flow_marks.points_of(paths, project.shown)
    samples = times.clip(0, 1) * (len(points) - 1)
    before, after = np.floor(samples).astype(int), np.ceil(samples).astype(int)
    between = points[before] + (samples - before)[:, None, None] * (points[after] - points[before])
    return between, np.isnan(points[..., 0]).cumsum(axis=0)[before]


def _widths(project: Project, points: Floats, time: float, room: float) -> Floats:
    """NaN for a particle that is not drawn."""
    widths, alive = np.full(len(points), np.nan), np.flatnonzero(~np.isnan(points[:, 0]))
    widths[alive] = flow_marks.thinning(points[alive] / room, alive)
    if threshold := project.look.threshold:
        flow = project.required_flow()
        widths[alive[~flow_marks.over_threshold(flow, project.shown, time, threshold, points[alive])]] = (
            np.nan
        )
    return widths
