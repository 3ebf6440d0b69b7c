"""The path of one part of the mass: where it came from, and where it goes."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats
from core.geometry.places import Places, nearest_places
from core.geometry.regions import Regions
from dots_viewer.model.flow import Flow

_STEPS = 256


class Path(NamedTuple):
    times: Floats
    places: Places
    """(times, 1)."""
    ends: tuple[int | None, int | None]
    """The vertices nearest to its start and its end; None where the mass grows from nothing, or fades."""
    length: float


_paths: WeakKeyDictionary[Flow, tuple[tuple[int, float], Path | None]] = WeakKeyDictionary()


def is_traced(flow: Flow, trace: tuple[int, float]) -> bool:
    """Whether `path_of` would answer at once."""
    return flow in _paths and _paths[flow][0] == trace


def path_of(flow: Flow, trace: tuple[int, float]) -> Path | None:
    """Of the mass that is at a vertex at a time; None if there is none."""
    if not is_traced(flow, trace):
        _paths[flow] = trace, _path(flow, *trace) if holds_mass(flow, *trace) else None
    return _paths[flow][1]


def known_path(flow: Flow | None, trace: tuple[int, float] | None) -> Path | None:
    """`path_of` for the window's thread: None also while it has yet to be traced."""
    return path_of(flow, trace) if flow and trace and is_traced(flow, trace) else None


def holds_mass(flow: Flow, vertex: int, time: float, threshold: float = 0.0) -> bool:
    from core.transport.particles.origins import has_mass  # It loads Numba.

    density = flow.density_at(time)
    return bool(has_mass(flow.mesh, density)[vertex] and density[vertex] >= threshold)


def describe_path(path: Path, regions: Regions | None) -> str:
    def place(vertex: int, dot: str) -> str:
        label = regions.labels[vertex] if regions else -1
        return f"{regions.names[label]} ({dot})" if regions and label >= 0 else f"the {dot} dot"

    start, end = path.ends
    origin = "grows on the way" if start is None else f"comes from {place(start, 'blue')}"
    goal = "fades on the way" if end is None else f"goes to {place(end, 'orange')}"
    return f"This mass {origin}, and {goal}. Its path is {path.length:.3g} long."


def _path(flow: Flow, vertex: int, time: float) -> Path:
    mesh, keyframes = flow.mesh, flow.keyframe_times
    times = np.union1d(np.linspace(0, 1, max(_STEPS, 64 * len(flow.segments)) + 1), [time, *keyframes])
    around = mesh.triangles[(mesh.triangles == vertex).any(axis=1)]
    densest = around[flow.density_at(time)[around].sum(axis=1).argmax()]
    points = flow.paths(mesh.vertices[densest].mean(axis=0, keepdims=True), times, at=time)
    places = nearest_places(mesh, points)
    vertices = mesh.triangles[places.triangles[:, 0], places.weights[:, 0].argmax(axis=1)]
    empty = [
        each
        for each in (keyframes if flow.can_grow else ())
        if not holds_mass(flow, vertices[np.searchsorted(times, each)], each)
    ]
    born, gone = [each for each in empty if each < time], [each for each in empty if each > time]
    alive = (times >= max(born, default=0)) & (times <= min(gone, default=1))
    ends = None if born else int(vertices[0]), None if gone else int(vertices[-1])
    length = float(np.linalg.norm(np.diff(points[alive, 0], axis=0), axis=1).sum())
    return Path(times[alive], Places(places.triangles[alive], places.weights[alive]), ends, length)
