"""Compiling the kernels ahead of their first use.

Compiling holds the interpreter lock for seconds on end, so the window has a child process do it, and
only loads the result from the cache. Running this module is that child.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import llvmlite.binding as llvm
import numba
import numpy as np

import core
from core.compiled import WIDEST, cache_folder
from core.geometry.paths.geodesic import Geodesics, SurfacePoint
from core.geometry.paths.places import Places
from core.geometry.paths.shooting import Shooter
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.shapes.visibility import visible
from core.geometry.surface import Surface
from core.parallel.compiling import compile_ahead
from core.reporting import Report, silent
from core.solving import barycentre, gradient_flow, solve
from core.sparse.dissection import nested_dissection
from core.transport.discrete.layout import NARROW_WIDTHS
from core.transport.ground.domain import Domain
from core.transport.ground.travel_times import travel_times

_CORE = Path(core.__file__).parent
_X, _Y = np.divmod(np.arange(24), 2)
_STRIP = Surface(np.column_stack([_X, _Y, 0 * _X]) / 11, np.arange(22)[:, None] + np.arange(3))


def _brush() -> None:
    Geodesics(_STRIP).patch(SurfacePoint(0, np.zeros(3)), 1)


def _solver(method: str, tol: float, steps: int = WIDEST - 1) -> None:
    """A few rounds of a small problem. A tight tol takes it into float64."""
    initial, terminal = (1.0 * (_X < 3), 1.0 * (_X > 8)) if tol > 1e-6 else (1 + _X, 12 - _X)
    arrays = _STRIP.vertices, _STRIP.triangles, initial, terminal
    solution = solve(*arrays, steps, tol, method=method, max_iterations=2000, focus=tol > 1e-6)
    solution.paths(1), solution.density_at(0.5), solution.velocity_at(0.5)
    nested_dissection(_STRIP.adjacency)  # Only large meshes would call it.
    travel_times(Domain.of(_STRIP), np.arange(1))  # Only a region that is not the whole would.


def _barycentre(width: int) -> None:
    ends = 1.0 * (_X < 3), 1.0 * (_X > 8)
    barycentre(_STRIP.vertices, _STRIP.triangles, ends, None, width - 1, max_iterations=100)


def _gradient_flow() -> None:
    gradient_flow(_STRIP.vertices, _STRIP.triangles, 1.0 * (_X < 3), 0.1, -_X / 11, steps=1).paths(1)
    travel_times(Domain.of(_STRIP), np.arange(1))


def _mesh_tools() -> None:
    visible(_STRIP.vertices + 1, _STRIP.triangles)
    simplify(refine(_STRIP, 0.04).surface, 30)
    Shooter(_STRIP, np.ones(22)).shoot(Places(np.zeros(1, int), np.eye(1, 3)), np.ones(1, complex))


STAGES: dict[str, Callable[[], None]] = {
    "brush": _brush,
    "fast": lambda: _solver("fast", 1e-5),
    "socp": lambda: _solver("socp", 1e-5),
    f"barycentre in {WIDEST} lanes": partial(_barycentre, WIDEST),
    "mesh tools": _mesh_tools,
    "gradient flow": _gradient_flow,
    **{f"fast in {width} lanes": partial(_solver, "fast", 1e-5, width - 1) for width in NARROW_WIDTHS[::-1]},
    **{f"barycentre in {width} lanes": partial(_barycentre, width) for width in NARROW_WIDTHS},
    "fast in float64": lambda: _solver("fast", 1e-12),
    "socp in float64": lambda: _solver("socp", 1e-12),
}
"""In the order in which they are likely to be needed."""


@cache
def _installation() -> str:
    """Of this copy of the program and this processor. Cached, since it visits every source file."""
    stamps = [source.stat().st_mtime for source in sorted(_CORE.rglob("*.py"))]
    identity = _CORE, stamps, sys.version, numba.config.CPU_NAME or llvm.get_host_cpu_name()
    return hashlib.sha256(repr(identity).encode()).hexdigest()[:12]


def _receipt(stage: str) -> Path:
    """A file that says that this copy of the program has compiled a stage on this processor."""
    return cache_folder(_CORE / "compiled.py") / f"{stage}-{_installation()}"


def is_compiled(stage: str) -> bool:
    return _receipt(stage).exists()


def warm_up(stage: str, report: Report = silent) -> None:
    """Compile a stage's kernels, or load them from the cache."""
    compile_ahead(stage, report)
    STAGES[stage]()
    try:
        _receipt(stage).parent.mkdir(parents=True, exist_ok=True)
        _receipt(stage).touch()
    except OSError:
        return  # With no cache, every run compiles.


def _tell(stage: str, fraction: float) -> None:
    """1 says that the stage is ready."""
    print(fraction, stage, flush=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or STAGES:
        warm_up(name, lambda done, name=name: _tell(name, 0.99 * done))  # type: ignore[misc]
        _tell(name, 1)
