"""A COLLADA <mesh>: its sources, and the faces of its primitives."""

import re
from collections.abc import Callable
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from core.arrays import Array, Floats, Ints
from core.geometry.holes import triangulate_with_holes
from core.geometry.repair.repair import check_coordinates
from core.geometry.triangulation import ranges, strip_triangles
from core.io.readers.files.mesh_data import check_size, damaged, joined, triangle_sizes
from core.io.readers.files.text import PIECE_BYTES
from core.io.readers.formats.scenes.scenes import SceneMesh, check_indices
from core.reporting import Report

Find = Callable[..., Element | None]
"""From a URL and some tags to the document's element of that id."""
PRIMITIVES = ("triangles", "polylist", "polygons", "tristrips", "trifans")
HARMLESS = ("source", "vertices", "extra")
ARRAYS = ("float_array", "int_array")
SPACE = re.compile(r"\s")


class _Faces(NamedTuple):
    rows: Ints
    """For each corner, its place in the primitive's list of indices."""
    sizes: Ints
    pieces: Ints


class _Primitive(NamedTuple):
    corners: Ints
    faces: _Faces
    painted: tuple[Ints, Floats] | None
    """The vertex and the colour of each corner of the file."""


def mesh_shapes(mesh: Element, find: Find, notes: list[str], report: Report) -> list[SceneMesh]:
    """Primitives that differ only in material share their vertices, and make one shape."""
    reader, sharing = _Mesh(mesh, find, notes, report), dict[Element, list[_Primitive]]()
    for element in mesh:
        if element.tag not in (*PRIMITIVES, *HARMLESS):
            notes.append(f"Skipped the <{element.tag[:40]}> of a mesh.")
        elif element.tag in PRIMITIVES and any((each.text or "").strip() for each in element.iter("p")):
            source, primitive = reader.primitive(element)
            sharing.setdefault(source, []).append(primitive)
    return [_shape(reader.table(source), primitives) for source, primitives in sharing.items()]


def _shape(vertices: Floats, primitives: list[_Primitive]) -> SceneMesh:
    pieces = np.concatenate([each.faces.pieces for each in primitives])
    return SceneMesh(
        vertices,
        np.concatenate([each.corners for each in primitives]),
        np.concatenate([each.faces.sizes for each in primitives]),
        _vertex_colours(len(vertices), [each.painted for each in primitives if each.painted]),
        pieces if (pieces != 1).any() else None,
    )


def _vertex_colours(count: int, painted: list[tuple[Ints, Floats]]) -> Floats | None:
    """COLLADA colours corners; a vertex gets the mean of its own."""
    if not painted:
        return None
    corners, colours = map(np.concatenate, zip(*painted, strict=True))
    totals = np.column_stack([np.bincount(corners, channel, count) for channel in colours.T])
    counts = np.bincount(corners, minlength=count)[:, None]
    return totals / np.where(counts > 0, counts, np.nan)


def _whole_number(element: Element, name: str, default: int) -> int:
    text = element.get(name, str(default)).strip()
    if not re.fullmatch(r"\+?[0-9]{1,12}", text):
        raise damaged(f"an <{element.tag}> has {text[:24]!r} as its {name}")
    return int(text)


def _plain(rows: Ints, sizes: Ints) -> _Faces:
    return _Faces(rows, sizes, np.ones_like(sizes))


class _Mesh:
    def __init__(self, mesh: Element, find: Find, notes: list[str], report: Report) -> None:
        self._find, self._notes, self._report = find, notes, report
        # The mesh's own come first, since some exporters use the same ids in every mesh.
        self._own = {(each.tag, f"#{each.get('id')}"): each for each in mesh.iter() if "id" in each.attrib}
        self._tables: dict[Element, Floats] = {}

    def primitive(self, element: Element) -> tuple[Element, _Primitive]:
        """With the source of its positions."""
        inputs = self._inputs(element)
        if "POSITION" not in inputs:
            raise damaged(f"a <{element.tag}> has no positions")
        width = 1 + max(_whole_number(each, "offset", 0) for each in element.iterfind("input"))
        lists = [self._numbers(each, np.int64) for each in element.iter() if each.tag in ("p", "h")]
        if any(len(each) % width for each in lists):
            raise damaged(f"the indices of a <{element.tag}> do not match its inputs")
        indices = np.concatenate(lists).reshape(-1, width)
        url, offset = inputs["POSITION"]
        source, corners = self._needed(url, "source"), indices[:, offset]
        vertices = self.table(source)
        check_indices(corners, len(vertices))
        lengths = np.array([len(each) // width for each in lists])
        faces = self._faces(element, lengths, vertices, corners)
        colours = self._colours(*inputs["COLOR"], indices) if "COLOR" in inputs else None
        return source, _Primitive(corners[faces.rows], faces, None if colours is None else (corners, colours))

    def table(self, source: Element) -> Floats:
        """(N, 3): the first three named parameters of a source, and zeros if it has fewer."""
        if source not in self._tables:
            accessor = source.find("technique_common/accessor")
            if accessor is None or not (parameters := accessor.findall("param")):
                raise damaged(f"the source {source.get('id', '')[:100]!r} does not say how to read it")
            url, own = accessor.get("source", ""), [each for each in source if each.tag in ARRAYS]
            is_own = own and url[:1] in ("#", "") and self._lookup(url, *ARRAYS) is None
            values = self._numbers(own[0] if is_own else self._needed(url, *ARRAYS), float)
            named = [k for k, each in enumerate(parameters) if each.get("name")] or range(len(parameters))
            columns = _whole_number(accessor, "offset", 0) + np.array(named[:3])
            stride = max(_whole_number(accessor, "stride", 1), len(parameters))
            # Some exporters count the numbers here, not the rows.
            room = max((len(values) - 1 - int(columns[-1])) // stride + 1, 0)
            count = min(_whole_number(accessor, "count", room), room)
            check_size(vertices=count)
            table = self._tables[source] = np.zeros((count, 3))
            table[:, : len(columns)] = values[stride * np.arange(count)[:, None] + columns]
        return self._tables[source]

    def _inputs(self, primitive: Element) -> dict[str, tuple[str, int]]:
        """The source and the offset for each meaning. Those of <vertices> share the offset of VERTEX."""
        inputs: dict[str, tuple[str, int]] = {}
        for each in primitive.iterfind("input"):
            offset = _whole_number(each, "offset", 0)
            is_vertex = each.get("semantic") == "VERTEX"
            for inner in self._needed(each.get("source", ""), "vertices") if is_vertex else [each]:
                inputs.setdefault(inner.get("semantic", ""), (inner.get("source", ""), offset))
        return inputs

    def _colours(self, url: str, offset: int, indices: Ints) -> Floats | None:
        source, rows = self._lookup(url, "source"), indices[:, offset]
        if source is not None and rows.min() >= 0 and rows.max() < len(self.table(source)):
            return self.table(source)[rows]
        self._notes.append(f"Skipped the colours {url[:100]!r}, which are not all in the file.")
        return None

    def _faces(self, element: Element, lengths: Ints, vertices: Floats, corners: Ints) -> _Faces:
        rows: Ints = np.arange(len(corners))
        if element.tag == "polygons":
            if element.find("ph") is None:
                return _plain(rows, lengths)
            check_coordinates(vertices)
            return self._with_holes(element, np.split(rows, np.cumsum(lengths)[:-1]), vertices[corners])
        if element.tag == "polylist":
            sizes = joined([self._numbers(each, np.int64) for each in element.iterfind("vcount")], np.int64)
            if (sizes < 0).any() or sizes.sum(dtype=float) != len(rows):
                raise damaged("the indices of a <polylist> do not match its <vcount>")
            return _plain(rows, sizes)
        if element.tag == "tristrips":
            rows = strip_triangles(rows, lengths).ravel()
        elif element.tag == "trifans":
            apexes, counts = np.cumsum(lengths) - lengths, np.maximum(lengths - 2, 0)
            seconds = ranges(apexes + 1, counts)
            rows = np.column_stack([apexes.repeat(counts), seconds, seconds + 1]).ravel()
        elif (lengths % 3).any():
            raise damaged("the indices of a <triangles> do not make whole triangles")
        return _plain(rows, triangle_sizes(rows))

    def _with_holes(self, element: Element, rings: list[Ints], points: Floats) -> _Faces:
        ring_of = dict(zip((each for each in element.iter() if each.tag in ("p", "h")), rings, strict=True))
        parts: list[_Faces] = []
        for number, polygon in enumerate((each for each in element if each.tag in ("p", "ph")), 1):
            outlines = [ring_of[each] for each in polygon.iter("p")]
            if len(outlines) != 1:
                raise damaged(f"polygon {number:,} of a mesh has {len(outlines):,} outlines")
            if not (holes := [ring_of[each] for each in polygon.iter("h")]):
                parts.append(_plain(outlines[0], np.array([len(outlines[0])])))
                continue
            triangles = triangulate_with_holes(points, outlines[0], holes, lambda: self._report(0))
            if triangles is None:
                raise damaged(f"the holes of polygon {number:,} of a mesh cross one another or its outline")
            parts.append(_Faces(triangles.ravel(), triangle_sizes(triangles), np.array([len(triangles)])))
        return _Faces(*map(np.concatenate, zip(*parts, strict=True)))

    def _lookup(self, url: str, *tags: str) -> Element | None:
        own = [self._own[tag, url] for tag in tags if (tag, url) in self._own]
        return own[0] if own else self._find(url, *tags)

    def _needed(self, url: str, *tags: str) -> Element:
        if (found := self._lookup(url, *tags)) is None:
            raise damaged(f"a mesh needs the data {url[:100]!r}, which is not in the file")
        return found

    def _numbers(self, element: Element, kind: type) -> Array:
        """In pieces, so that a long list can be cancelled."""
        text, start, pieces = element.text or "", 0, list[Array]()
        while start < len(text):
            self._report(0)
            end = space.end() if (space := SPACE.search(text, start + PIECE_BYTES)) else len(text)
            try:
                pieces.append(np.array(text[start:end].split(), kind))
            except (ValueError, OverflowError) as error:
                raise damaged(f"a <{element.tag}> holds something other than its numbers") from error
            start = end
        return joined(pieces, kind)
