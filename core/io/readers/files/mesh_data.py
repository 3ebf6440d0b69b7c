"""`MeshData`, the result of every mesh reader, and the size limits and errors that the readers share.

A reader's `MeshError` starts in lower case: `mesh_file` puts the file's name in front.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from core.arrays import Array, Floats, Ints
from core.errors import DotsError, MeshError
from core.geometry.mesh import Affine
from core.reporting import Cancelled

MAX_FILE_BYTES = 1_500_000_000
MAX_TRIANGLES = 5_000_000
MAX_VERTICES = 3 * MAX_TRIANGLES


@dataclass(frozen=True)
class MeshData:
    """A file's content, unchecked."""

    vertices: Floats
    corners: Array
    """The vertex numbers of all faces, end to end, counted from 0."""
    sizes: Ints
    """The number of corners of each face."""
    fields: dict[str, Array] = field(default_factory=dict)
    """One value for each vertex, by name."""
    colours: Array | None = None
    """(V, 3) in sRGB: whole numbers up to their type's largest, or floats up to 1 or 255, NaN for none."""
    face_fields: dict[str, Array] = field(default_factory=dict)
    """One value for each face, or for each cell where there are `cells`."""
    face_colours: Array | None = None
    is_strip: Array | None = None
    """For each face, whether it is a triangle strip rather than a polygon."""
    cells: Ints | None = None
    """For each face, which of the file's `cell_count` cells it belongs to, as on the outside of a volume."""
    cell_count: int = 0
    is_anatomical: bool = False
    structure: str = ""
    """What the file says that it is of, as GIFTI spells it: "CortexLeft"."""
    geometric_type: str = ""
    """As GIFTI spells it: "Anatomical", "Inflated"."""
    to_scanner: Affine | None = None
    grid: tuple[int, ...] = ()
    """The numbers of points along the axes of a structured grid, whose first index runs fastest."""
    notes: tuple[str, ...] = ()
    """Sentences for the mesh's report."""
    up: str = ""
    """As in `MeshFile`."""

    @classmethod
    def of_triangles(cls, vertices: Floats, corners: Array, **others: Any) -> "MeshData":
        return cls(vertices, corners.ravel(), triangle_sizes(corners), **others)


def joined(parts: Sequence[Array], dtype: DTypeLike) -> Array:
    """The parts end to end, even if there are none."""
    return np.concatenate([np.zeros(0, dtype), *parts])


def with_gaps(parts: Sequence[Array | None], sizes: Sequence[int]) -> Array:
    """The values of the parts end to end. They are missing (NaN) on the parts that lack them."""
    shape, sized = next(each.shape[1:] for each in parts if each is not None), zip(parts, sizes, strict=True)
    return np.concatenate([np.full((size, *shape), np.nan) if each is None else each for each, size in sized])


def triangle_sizes(corners: Array) -> Ints:
    return np.full(corners.size // 3, 3)


def check_size(vertices: int = 0, triangles: int = 0) -> None:
    limits = (triangles, MAX_TRIANGLES, "triangles"), (vertices, MAX_VERTICES, "vertices")
    for count, limit, things in limits:
        if count > limit:
            raise MeshError(
                f"the mesh has at least {count:,} {things}, and the limit is {limit:,}. "
                "Simplify it first, for example in MeshLab."
            )


def truncated(detail: str) -> MeshError:
    return MeshError(f"the file is truncated: {detail}. Copy, download or export it again.")


def count_exceeds_file(count: int, things: str) -> MeshError:
    return MeshError(
        f"the file is truncated, or its header count exceeds the file size: it has no room for {count:,} "
        f"{things}. Copy, download or export it again."
    )


def damaged(detail: str) -> MeshError:
    return MeshError(f"{detail}. Correct the file, or export it again.")


@contextmanager
def library_errors(format_name: str) -> Iterator[None]:
    """A library's reader raises whatever its code happens to meet in a damaged file."""
    try:
        yield
    except (DotsError, Cancelled, MemoryError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:100]
        raise damaged(f"it is truncated, or not valid {format_name} ({cause})") from error
