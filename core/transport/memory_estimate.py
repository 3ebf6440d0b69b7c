"""How much memory a solve needs."""

import math

from core.free_memory import require_bytes
from core.parallel.lanes import WIDTH, block_count
from core.transport.settings import Settings


def memory_needed(vertices: int, triangles: int, settings: Settings, double: bool = False) -> int:
    """An estimate in bytes; `double` for the float64 iteration."""
    times, real = block_count(settings.steps) * WIDTH, 8 if double else 4
    vectors = 2 * triangles
    point = 3 * vertices + 2 * vectors
    if settings.method == "fast":
        state = 3 * vertices + vectors
        method = real * (2 * state + 3 * vertices) + 8 * (state + vertices + vectors)
    else:
        method = real * (8 * vertices + 7 * vectors)
    # The iterate, the start and the solution; the Poisson solver's three fields; the residuals' three.
    per_time = method + 3 * real * point + 3 * real * vertices + 24 * vertices
    # Minimum degree fills in about this much on a surface.
    fill = vertices * 0.15 * math.log2(vertices + 1) ** 2
    factor = fill * (times * (8.25 if double else 2.25) + 2 * 8 * WIDTH + 12)
    return int(times * per_time + factor + (16 + 2 * real) * times**2 + 500 * triangles)


def require_memory(vertices: int, triangles: int, settings: Settings, double: bool = False) -> None:
    subject = f"{vertices:,} vertices at N = {settings.steps:,}"
    require_bytes(
        memory_needed(vertices, triangles, settings, double), subject, "Reduce N, or simplify the mesh."
    )
