"""Many paths that have been pulled taut, and where each is at a share of its length.

A path is kept as straight pieces. Each has its start and its direction in one triangle, and the edges that it
crosses from there, at two bits an edge. So a place is exact, and costs only a few steps.
"""

from typing import NamedTuple

import numpy as np

from core.arrays import Array, Floats, Ints
from core.compiled import inlined, kernel, stage
from core.geometry.paths.fans import far_end
from core.geometry.paths.funnel import FIRST, LAST, on_edge
from core.geometry.paths.places import Places
from core.geometry.paths.strips import (
    ACROSS,
    APEX,
    HEAD,
    TAIL,
    Corners,
    extend,
    facing,
    follow_search,
    search_round,
    turned,
)
from core.geometry.paths.tightening import Workspace, norm, tighten
from core.geometry.remesh.vectors import Vector, row

_EDGES_A_PIECE, _NO_EDGE = 14, 3


class Routes(NamedTuple):
    """The ways that points have gone."""

    spokes: Ints
    """(count, room): the spoke by which each further triangle was entered; see `fans.py`."""
    sizes: Ints
    """How many there were, even if there was no room for them."""

    def of(self, numbers: Array) -> "Routes":
        return Routes(self.spokes[numbers], self.sizes[numbers])

    def backwards_before(self, later: "Routes") -> "Routes":
        """These spokes from the last to the first, and then those of `later`."""
        sizes, room = self.sizes + later.sizes, self.spokes.shape[1]
        places = np.arange(sizes.max(initial=0)) - self.sizes[:, None]
        places = np.where(places < 0, -1 - places, room + np.minimum(places, later.spokes.shape[1] - 1))
        return Routes(np.take_along_axis(np.hstack([self.spokes, later.spokes]), places, axis=1), sizes)


@inlined
def note(routes: Routes, point: int, spoke: int) -> None:
    if routes.sizes[point] < routes.spokes.shape[1]:
        routes.spokes[point, routes.sizes[point]] = spoke
    routes.sizes[point] += 1


class TautPaths(NamedTuple):
    lengths: Floats
    firsts: Ints
    """(count + 1,): each path's first piece."""
    lines: Floats
    """For each piece: the length before it; the weights of its corner's head and of the corner itself; and
    their change for a unit of length."""
    steps: Ints
    """For each piece: its corner; and for each edge, how far on the corner is that faces it."""

    def at(self, corners: Corners, shares: Floats, numbers: Ints | None = None) -> Places:
        """(shares, count), of all paths or of those with these numbers. Each may have its own shares."""
        numbers = np.arange(len(self.lengths)) if numbers is None else numbers
        size = len(shares), len(numbers)
        places = Places(np.empty(size, np.int64), np.empty((*size, 3)))
        each = np.empty(size)
        each[:] = np.reshape(shares, (len(shares), -1)) if each.size else 0
        _locate_all(corners, self, each, numbers, places)
        return places

    @property
    def logarithms(self) -> Floats:
        """(count, 3): how each path's first weights would change, if it went straight on for its length."""
        firsts, found = self.firsts[:-1], np.zeros((len(self.lengths), 3))
        head, apex = self.lines[firsts, 3:].T * self.lengths
        places = (self.steps[firsts, :1] + np.arange(3)) % 3
        np.put_along_axis(found, places, np.column_stack([apex, -head - apex, head]), axis=1)
        return found


def pulled_taut(corners: Corners, starts: Places, routes: Routes, ends: Places) -> TautPaths:
    """Locally shortest paths, each found from its route."""
    count, longest = len(routes.sizes), int(routes.sizes.max(initial=0))
    work, pieces = Workspace.of(corners, 4 * longest + 256), 2 * count + int(routes.sizes.sum()) // 4
    paths, done = TautPaths(np.empty(count), np.zeros(count + 1, np.int32), *_pieces(0)), 0
    while done < count:
        lines, steps = _pieces(pieces + 2 * work.room)
        paths = paths._replace(lines=np.vstack([paths.lines, lines]), steps=np.vstack([paths.steps, steps]))
        done = _pull(corners, work, starts, routes, ends, paths, done)
    used = paths.firsts[-1]
    return paths._replace(lines=paths.lines[:used].copy(), steps=paths.steps[:used].copy())


def _pieces(count: int) -> tuple[Floats, Ints]:
    return np.empty((count, 5), np.float32), np.empty((count, 2), np.int32)


@kernel
def _pull(
    corners: Corners,
    work: Workspace,
    starts: Places,
    routes: Routes,
    ends: Places,
    paths: TautPaths,
    first: int,
) -> int:
    """Returns how many paths are done, which is not all if the pieces have run out."""
    links, strip = corners.links, work.strip
    for path in range(first, len(paths.lengths)):
        paths.lengths[path], paths.firsts[path + 1] = 0, paths.firsts[path]
        strip[0], size, start = 3 * starts.triangles[path], 1, row(starts.weights, path)
        for step in range(routes.sizes[path] + 1):
            corner, end = -1, row(ends.weights, path)
            if step < routes.sizes[path]:
                spoke = routes.spokes[path, step]
                corner = spoke >> 1
                joined = _joined(corners, work, size, spoke)
                if joined:
                    size = joined
                    continue
                # The two triangles only touch, so the path goes through that vertex.
                end = _at_vertex(corners, strip[size - 1], links[corner, APEX])
            size, bends = tighten(corners, work, size, start, end)
            if paths.firsts[path + 1] + size + bends > len(paths.lines):
                return path
            _keep(corners, work, bends, paths, path)
            if corner >= 0:
                strip[0], size, start = corner, 1, _at_vertex(corners, corner, links[corner, APEX])
    return len(paths.lengths)


@inlined
def _joined(corners: Corners, work: Workspace, size: int, spoke: int) -> int:
    """Extend the strip to a spoke's triangle, and return its size; or 0 if only a vertex leads there."""
    links, last, corner = corners.links, work.strip[size - 1], spoke >> 1
    entry = corner - corner % 3 + far_end(spoke ^ 1)
    if links[entry, ACROSS] // 3 == last // 3:
        return extend(corners, work.strip, size, entry)
    vertex = links[corner, APEX]
    search_round(corners, work.search, vertex, corner, links[corner, TAIL], 0.0)
    own = last if links[last, APEX] == vertex else turned(last, 1 if links[last, TAIL] == vertex else 2)
    if work.search.angles[links[own, TAIL]] == np.inf or size > work.room:
        return 0
    return follow_search(corners, work.search, work.strip, size, links[own, TAIL], corner)


@inlined
def _at_vertex(corners: Corners, member: int, vertex: int) -> Vector:
    first = member - member % 3
    links = corners.links
    return (
        1.0 * (links[first, APEX] == vertex),
        1.0 * (links[first, TAIL] == vertex),
        1.0 * (links[first, HEAD] == vertex),
    )


@stage
def _keep(corners: Corners, work: Workspace, bends: int, paths: TautPaths, path: int) -> None:
    """Add the path in `work` to a path's pieces."""
    flat, strip, links, piece = work.flat, work.strip, corners.links, paths.firsts[path + 1]
    for bend in range(1, bends):
        source, target = flat.bends[bend - 1], flat.bends[bend]
        length = norm(flat.points[target] - flat.points[source])
        index, last, share = (
            flat.nodes[source, LAST],
            max(flat.nodes[target, FIRST] - 1, flat.nodes[source, LAST]),
            0.0,
        )
        while index <= last:
            here, shape = on_edge(flat, index, flat.points[source]), corners.shapes[strip[index]]
            move = on_edge(flat, index, flat.points[target]) - here
            if index > flat.nodes[source, LAST] and move.imag > 0:
                share = min(max(share, -here.imag / move.imag), 1.0)
            here, move = here + share * move, move * (1 / max(length, 1e-30))
            line = paths.lines[piece]
            line[0], line[2], line[4] = (
                paths.lengths[path] + share * length,
                here.imag / shape.imag,
                move.imag / shape.imag,
            )
            line[1], line[3] = here.real - line[2] * shape.real, move.real - line[4] * shape.real
            paths.steps[piece, 0], turns, shift = strip[index], 0, 0
            while index < last and shift < 2 * _EDGES_A_PIECE:
                following = strip[index + 1]
                corner = facing(corners, strip[index], links[following, TAIL], links[following, HEAD])
                if links[corner, ACROSS] != following:  # More than two triangles share the edge.
                    break
                turns, shift, index = turns | (corner - strip[index]) % 3 << shift, shift + 2, index + 1
            paths.steps[piece, 1], piece, index = turns | _NO_EDGE << shift, piece + 1, index + 1
        paths.lengths[path] += length
    paths.firsts[path + 1] = piece


@kernel
def _locate_all(corners: Corners, paths: TautPaths, shares: Floats, numbers: Ints, places: Places) -> None:
    for index in range(len(numbers)):
        for sample in range(len(shares)):
            corner, weights = locate(corners, paths, numbers[index], shares[sample, index])
            places.triangles[sample, index] = corner // 3
            for turn in range(3):
                places.weights[sample, index, turned(corner, turn) % 3] = weights[turn]


@inlined
def locate(corners: Corners, paths: TautPaths, path: int, share: float) -> tuple[int, Vector]:
    """A corner of the triangle that the path has reached; and the weights of it, its tail and its head."""
    links, shapes = corners.links, corners.shapes
    way, piece, beyond = share * paths.lengths[path], paths.firsts[path], paths.firsts[path + 1]
    while beyond - piece > 1:
        middle = (piece + beyond) >> 1
        piece, beyond = (middle, beyond) if paths.lines[middle, 0] <= way else (piece, middle)
    line, corner, turns = paths.lines[piece], paths.steps[piece, 0], paths.steps[piece, 1]
    head, apex = line[1] + (way - line[0]) * line[3], line[2] + (way - line[0]) * line[4]
    tail = 1 - head - apex
    while turns != _NO_EDGE:
        turn, turns = turns & 3, turns >> 2
        corner = turned(corner, turn)
        if turn:
            apex, tail, head = (tail, head, apex) if turn == 1 else (head, apex, tail)
        if apex >= 0:
            break
        other = links[corner, ACROSS]
        along = head + apex * shapes[corner].real
        along = along if links[other, TAIL] == links[corner, TAIL] else 1 - along
        apex *= -shapes[corner].imag / shapes[other].imag
        corner, head = other, along - apex * shapes[other].real
        tail = 1 - head - apex
    apex, tail, head = max(apex, 0.0), max(tail, 0.0), max(head, 0.0)
    scale = 1 / (apex + tail + head)
    return corner, (scale * apex, scale * tail, scale * head)
