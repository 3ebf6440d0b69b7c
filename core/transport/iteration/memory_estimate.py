"""How much memory a solve needs."""

import math

from core.free_memory import require_bytes
from core.geometry.surface import Surface
from core.parallel.lanes import block_count
from core.sparse.factorisation import WORKSPACE_BYTES
from core.transport.discrete.layout import width_for
from core.transport.settings import Settings

_ROWS_A_VERTEX = 1.1
"""The patches hold copies of the vertices that they share."""
_BYTES_A_ROW_OF_A_LEG = 100
"""Its copies of the densities."""


def memory_needed(
    vertices: int, triangles: int, settings: Settings, double: bool = False, legs: int = 1
) -> int:
    """An estimate in bytes; `double` for the float64 iteration."""
    width = width_for(settings, double)
    times, real = block_count(settings.steps) * width, 8 if double else 4
    rows, vectors = _ROWS_A_VERTEX * vertices, 2 * triangles
    point = 3 * rows + 2 * vectors
    if settings.method == "fast":
        state = 4 * rows + vectors
        method = real * (2 * state + 2 * rows) + 4 * (state + 2 * rows + vectors)
    else:
        method = real * (12 * rows + 7 * vectors)
    # Each leg's iterate, and its start or a snapshot; the Poisson solver's two fields; the residuals' two.
    per_time = 2 * real * point * legs + 2 * real * rows + 16 * rows
    fill = vertices * 0.15 * math.log2(vertices + 1) ** 2  # Of the factor, on a surface.
    factor = fill * times * ((8 if double else 2) + 4 / width)
    # The unrounded factor is freed before the method's state is made.
    factorising = fill * (real * width + 12) + min(fill * real * (times - width), WORKSPACE_BYTES)
    return int(
        times * per_time
        + factor
        + max(times * method * legs, factorising)
        + (16 + 2 * real) * times**2
        + 500 * triangles
        + _BYTES_A_ROW_OF_A_LEG * rows * (legs - 1)
    )


def require_memory(surface: Surface, settings: Settings, double: bool = False, legs: int = 1) -> None:
    vertices, triangles = len(surface.vertices), len(surface.triangles)
    subject = f"{vertices:,} vertices at N = {settings.steps:,}"
    remedy = "Reduce N, turn focus on, or simplify the mesh."
    if settings.focus:
        remedy = "Reduce N, or simplify the mesh."
    if legs > 1:
        subject = f"{legs:,} densities on {subject}"
        remedy = "Reduce N, of which 3 takes the least; give fewer densities; or simplify the mesh."
    if settings.focus:
        subject = f"Even with focus, {subject}"
    require_bytes(memory_needed(vertices, triangles, settings, double, legs), subject, remedy)
