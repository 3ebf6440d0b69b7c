"""Runs of binary records whose lists may differ in length, as in PLY and binary OFF."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.arrays import Array, Ints
from core.geometry.triangulation import ranges
from core.io.readers.files.mesh_data import count_exceeds_file, damaged, joined, truncated
from core.reporting import Report

BLOCK = 32_768


@dataclass(frozen=True)
class Property:
    """A value, or with `count_code` a counted list. Codes are `struct`'s, with the byte order."""

    name: str
    code: str
    count_code: str | None = None


class Records:
    """A cursor in a byte buffer, which advances as records are read."""

    def __init__(self, data: bytes | memoryview, offset: int, report: Report) -> None:
        self.data, self.offset, self._report = data, offset, report

    def check_room(self, count: int, properties: Sequence[Property], things: str) -> None:
        smallest = sum(struct.calcsize(p.count_code or p.code) for p in properties)
        if count * smallest > len(self.data) - self.offset:
            raise count_exceeds_file(count, things)

    def read(
        self, count: int, properties: Sequence[Property], things: str
    ) -> tuple[dict[str, Array], dict[str, Ints]]:
        """Each property's values, end to end, and the lengths of those that are lists."""
        self.check_room(count, properties, things)
        values: dict[str, list[Array]] = {p.name: [] for p in properties}
        lengths: dict[str, list[Ints]] = {p.name: [] for p in properties if p.count_code}
        for done in range(0, count if properties else 0, BLOCK):
            self._report(self.offset / len(self.data))
            at = self._starts(min(BLOCK, count - done), properties, things)
            for p in properties:
                size = struct.calcsize(p.code)
                if p.count_code:
                    counts = self._at(at, p.count_code).astype(np.int64)
                    at = at + struct.calcsize(p.count_code)
                    values[p.name].append(self._at(ranges(at, counts, size), p.code))
                    lengths[p.name].append(counts)
                    at = at + counts * size
                else:
                    values[p.name].append(self._at(at, p.code))
                    at = at + size
        return (
            {p.name: joined(values[p.name], p.code) for p in properties},
            {name: joined(parts, np.int64) for name, parts in lengths.items()},
        )

    def _at(self, positions: Ints, code: str) -> Array:
        everywhere = max(0, len(self.data) - struct.calcsize(code) + 1)
        return np.ndarray(everywhere, code, self.data, strides=(1,))[positions]

    def _starts(self, count: int, properties: Sequence[Property], things: str) -> Ints:
        """Where the next records start: evenly spaced if all are like the first, else one by one."""
        first = self.offset
        self._walk(1, properties, things)
        stride = self.offset - first
        starts = first + stride * np.arange(count)
        if first + stride * count <= len(self.data) and self._alike(starts, properties):
            self.offset = first + stride * count
            return starts
        return np.array([first, *self._walk(count - 1, properties, things)])

    def _alike(self, at: Ints, properties: Sequence[Property]) -> bool:
        for p in properties:
            length = 1
            if p.count_code:
                counts = self._at(at, p.count_code)
                if (counts != counts[0]).any():
                    return False
                at, length = at + struct.calcsize(p.count_code), int(counts[0])
            at = at + length * struct.calcsize(p.code)
        return True

    def _walk(self, count: int, properties: Sequence[Property], things: str) -> list[int]:
        layout = [(p.count_code and struct.Struct(p.count_code), struct.calcsize(p.code)) for p in properties]
        starts, at, end = [], self.offset, len(self.data)
        for _ in range(count):
            starts.append(at)
            for counter, size in layout:
                if not counter:
                    at += size
                elif at + counter.size > end:
                    at = end + 1
                else:
                    (length,) = counter.unpack_from(self.data, at)
                    if length < 0 or length % 1:
                        raise damaged(f"one of its {things} has a list of {length:g} values")
                    at += counter.size + int(length) * size
            if at > end:
                raise truncated(f"it ends inside its {things}")
        self.offset = at
        return starts
