"""The surface cut into patches that threads work on side by side.

A field on the vertices has a row for each inner vertex of a patch, then one for each separator (which
only the Poisson solver uses), then each patch's own copies of the separators that it touches. A copy has
the area of its own patch's triangles, so sums over the surface come out right, and all copies of a vertex
go through the same arithmetic, so they stay equal. Threads therefore write only to their own rows.

A patch is walked in chunks that fit in the processor's cache. A chunk is a range of inner vertices, and
the triangles whose lowest corner they are.
"""

from typing import NamedTuple

import numba
import numpy as np

from core.arrays import Floats, Ints
from core.compiled import inlined
from core.parallel.lanes import Lanes, load, zero_like

_CHUNK = 1024
_FEWEST_VERTICES_A_PATCH = 700
_MOST_PATCHES = 8


def patch_count(vertices: int) -> int:
    """It depends on the mesh alone, so that the result is the same on any number of cores."""
    return min(2 ** max((vertices // _FEWEST_VERTICES_A_PATCH).bit_length() - 1, 0), _MOST_PATCHES)


class Patches(NamedTuple):
    chunk_starts: Ints
    """By patch. Each array of starts ends with the end of the last range."""
    copy_starts: Ints
    member_starts: Ints
    members: Ints
    """The rows of each patch: its inner vertices by the chunk of their lowest neighbour, then its copies."""
    chunks: Ints
    """For each chunk, where its rows, its triangles and its `members` start and end."""
    origins: Ints
    """For each row, the row of the vertex that it is or copies."""
    twin_starts: Ints
    twins: Ints
    """The copies of each separator."""
    inner: int
    """The number of inner vertices."""


def cut(corners: Ints, starts: Ints, vertices: int) -> tuple[Patches, Ints]:
    """The patches, and the triangles' corners as rows.

    The vertices are numbered by patch, from `starts`, and the triangles sorted by their lowest corner.
    """
    count, inner, lowest = len(starts) - 1, int(starts[-1]), corners.min(axis=1)
    firsts = [
        np.arange(starts[patch], max(starts[patch + 1], starts[patch] + 1), _CHUNK) for patch in range(count)
    ]
    chunk_starts = np.cumsum([0, *map(len, firsts)])
    row_starts = np.concatenate([*firsts, [inner]])
    triangle_starts = np.append(np.searchsorted(lowest, row_starts[:-1]), len(corners))

    patch_of = np.repeat(np.arange(count), np.diff(triangle_starts[chunk_starts]))
    is_shared, rows = corners >= inner, corners.copy()
    keys, copy_of = np.unique((patch_of[:, None] * vertices + corners)[is_shared], return_inverse=True)
    rows[is_shared] = vertices + copy_of
    copy_patches, originals = np.divmod(keys, vertices)
    copy_starts = np.searchsorted(copy_patches, np.arange(count + 1))
    twins = np.argsort(originals, kind="stable")

    nearest = np.arange(vertices)
    np.minimum.at(nearest, corners.ravel(), np.repeat(lowest, 3))
    by_nearest = np.argsort(nearest[:inner], kind="stable")
    members = np.insert(by_nearest, starts[1:][copy_patches], vertices + np.arange(len(keys)))
    ready, earlier_copies = (
        np.searchsorted(nearest[by_nearest], row_starts),
        np.repeat(copy_starts[:-1], np.diff(chunk_starts)),
    )
    chunks = [each[side] for each in (row_starts, triangle_starts, ready) for side in (np.s_[:-1], np.s_[1:])]
    arrays = (
        vertices + copy_starts,
        starts + copy_starts,
        members,
        np.column_stack([*chunks[:4], chunks[4] + earlier_copies, chunks[5] + earlier_copies]),
        np.append(np.arange(vertices), originals),
        np.searchsorted(originals[twins], np.arange(inner, vertices + 1)),
        vertices + twins,
    )
    return Patches._make([chunk_starts, *(each.astype(np.uint32) for each in arrays), inner]), rows


@inlined
def chunks_of(patches: Patches, patch: int) -> tuple[int, int]:
    return patches.chunk_starts[patch], patches.chunk_starts[patch + 1]


@inlined
def copies_of(patches: Patches, patch: int) -> tuple[int, int]:
    return patches.copy_starts[patch], patches.copy_starts[patch + 1]


@inlined
def triangles_of(patches: Patches, patch: int) -> tuple[int, int]:
    first, last = chunks_of(patches, patch)
    return patches.chunks[first, 2], patches.chunks[last - 1, 3]


@numba.njit(inline="always")  # A kernel's callee cannot return a view, so Numba itself inlines this one.
def rows_of(patches: Patches, patch: int) -> Ints:
    return patches.members[patches.member_starts[patch] : patches.member_starts[patch + 1]]


@inlined
def assembled(patches: Patches, field: Floats, block: int, row: int) -> Lanes:
    """The whole of a sum around a vertex, of which each copy holds a part. Zero after the last block."""
    whole = zero_like(field)
    if block < len(field):
        if row < patches.inner:
            return load(field, block * field.shape[1] + row)
        separator = patches.origins[row] - patches.inner
        for twin in range(patches.twin_starts[separator], patches.twin_starts[separator + 1]):
            whole += load(field, block * field.shape[1] + patches.twins[twin])
    return whole
