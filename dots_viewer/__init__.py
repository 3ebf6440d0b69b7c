"""Optimal transport on surfaces: solve it, look at it, and save it. See docs/python.md.

>>> import dots_viewer as dots
>>> hand = dots.load_example("hand")
>>> dots.solve(hand.mesh.vertices, hand.mesh.triangles, hand.initial, hand.terminal).status
<Status.CONVERGED: 'converged'>
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `dots-viewer --help` answers at once, and only `show` loads Qt.
_MODULES = {
    "core.errors": (
        "DotsError",
        "DensityError",
        "GraphicsError",
        "MeshError",
        "OutputError",
        "ProblemTooLargeError",
        "ProjectError",
        "SettingsError",
        "UnbalancedPiecesError",
    ),
    "core.geometry.mesh": ("Mesh",),
    "core.io.readers.density_file": ("read_density",),
    "core.io.writers.density_file": ("write_density",),
    "core.io.readers.mesh_file": ("load_mesh",),
    "core.series.sequence": ("SequenceSolution",),
    "core.series.sequence_solver": ("SequenceProgress", "solve_sequence"),
    "core.transport.progress": ("Progress",),
    "core.transport.solution": ("Solution", "Status"),
    "core.transport.solver": ("Solver", "solve"),
    "dots_viewer.model.camera": ("Camera",),
    "dots_viewer.model.gallery": ("examples", "load_example"),
    "dots_viewer.model.look": ("Look",),
    "dots_viewer.model.project": ("Project",),
    "dots_viewer.model.project_file": ("load_project", "save_project"),
    "dots_viewer.render.data_export": ("export_data",),
    "dots_viewer.render.figure": ("save_figure",),
    "dots_viewer.render.movie": ("save_movie",),
    "dots_viewer.render.picture": ("save_picture",),
    "dots_viewer.render.residual_figure": ("save_residuals",),
    "dots_viewer.showing": ("show",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dots_viewer' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
