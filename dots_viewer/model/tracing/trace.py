"""The path of one part of the mass: where it came from, and where it goes."""

from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.geometry.globe.sphere import describe_place
from core.geometry.paths.places import Places, nearest_places
from core.geometry.surface import Surface
from core.series.sequence import SequenceSolution
from core.transport.particles.scattering import has_mass
from core.values.regions import Regions

_STEPS = 256


class Path(NamedTuple):
    times: Floats
    places: Places
    """(times, 1)."""
    ends: tuple[int | None, int | None]
    """The vertices nearest to its start and its end; None where the mass grows from nothing, or fades."""
    length: float


def holds_mass(
    flow: SequenceSolution, mesh: Surface, vertex: int, time: float, threshold: float = 0.0
) -> bool:
    density = flow.density_at(time)
    return bool(has_mass(mesh, density)[vertex] and density[vertex] >= threshold)


def describe_path(path: Path, mesh: Surface, regions: Regions | None) -> str:
    def place(vertex: int, dot: str) -> str:
        label = regions.labels[vertex] if regions else -1
        name = f"{regions.names[label]} ({dot})" if regions and label >= 0 else f"the {dot} dot"
        return name + describe_place(mesh, vertex)

    start, end = path.ends
    origin = "grows on the way" if start is None else f"comes from {place(start, 'blue')}"
    goal = "fades on the way" if end is None else f"goes to {place(end, 'orange')}"
    return f"This mass {origin}, and {goal}. Its path is {path.length:.3g} long."


def path_of(flow: SequenceSolution, mesh: Surface, vertex: int, time: float) -> Path | None:
    """Of the mass that is at a vertex at a time; None if there is none."""
    if not holds_mass(flow, mesh, vertex, time):
        return None
    keyframes = flow.keyframe_times
    times = np.union1d(np.linspace(0, 1, max(_STEPS, 64 * len(flow.segments)) + 1), [time, *keyframes])
    around = mesh.triangles[(mesh.triangles == vertex).any(axis=1)]
    densest = around[flow.density_at(time)[around].sum(axis=1).argmax()]
    points = flow.paths(mesh.vertices[densest].mean(axis=0, keepdims=True), times, at=time)
    places = nearest_places(mesh, points)
    vertices = mesh.triangles[places.triangles[:, 0], places.weights[:, 0].argmax(axis=1)]
    empty = [
        each
        for each in (keyframes if flow.settings.reach else ())
        if not holds_mass(flow, mesh, vertices[np.searchsorted(times, each)], each)
    ]
    born, gone = [each for each in empty if each < time], [each for each in empty if each > time]
    alive = (times >= max(born, default=0)) & (times <= min(gone, default=1))
    ends = None if born else int(vertices[0]), None if gone else int(vertices[-1])
    length = float(np.linalg.norm(np.diff(points[alive, 0], axis=0), axis=1).sum())
    return Path(times[alive], Places(places.triangles[alive], places.weights[alive]), ends, length)
