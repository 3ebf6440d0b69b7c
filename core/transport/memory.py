"""How much memory a solve needs, and whether there is that much."""

import math
import sys
from pathlib import Path

import psutil

from core.errors import ProblemTooLargeError
from core.transport.settings import Settings

_WIDTH = 16


def memory_needed(vertices: int, triangles: int, settings: Settings, double: bool = False) -> int:
    """An estimate in bytes; `double` for the float64 iteration."""
    times, real = (settings.steps // _WIDTH + 1) * _WIDTH, 8 if double else 4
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
    factor = fill * (times * (8.25 if double else 2.25) + 2 * 8 * _WIDTH + 12)
    return int(times * per_time + factor + (16 + 2 * real) * times**2 + 500 * triangles)


def free_memory() -> int:
    """What the system has free, or less where a limit on this process or its container says so."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            limits.append(cap - process.memory_info().vms)
        container = Path("/sys/fs/cgroup/memory.max")
        if container.exists() and (text := container.read_text().strip()).isdigit():
            limits.append(int(text) - process.memory_info().rss)
    return int(max(min(limits), 0))


def describe_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def require_memory(vertices: int, triangles: int, settings: Settings, double: bool = False) -> None:
    needed, free = memory_needed(vertices, triangles, settings, double), free_memory()
    if needed > free:
        raise ProblemTooLargeError(
            f"{vertices:,} vertices at N = {settings.steps:,} need about {describe_bytes(needed)}, and "
            f"{describe_bytes(free)} are free. Reduce N, or simplify the mesh."
        )
