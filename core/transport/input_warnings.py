"""Warnings about input that can be solved, but is unlikely to be what was meant."""

from collections.abc import Mapping

from core.arrays import Floats
from core.errors import warn
from core.geometry.mesh import Mesh
from core.geometry.repair.repair import has_junctions_or_layers
from core.geometry.repair.welding import count_seam_vertices
from core.geometry.surface import Surface
from core.transport.ground.domain import Domain
from core.transport.ground.obstacles import MOST, shares_under_walls
from core.transport.problem import Problem
from core.values.outliers import describe_outliers


def warn_of_seams(surface: Surface) -> None:
    """A mesh that was read from a file has been repaired."""
    if isinstance(surface, Mesh) and surface.files:
        return
    if count := count_seam_vertices(surface):
        warn(
            f"The mesh has an open seam: {count:,} vertices on its boundary lie on others, and mass cannot "
            "cross there. Unless that is meant, weld it with load_mesh(mesh)."
        )
    elif has_junctions_or_layers(surface):
        warn(
            "The mesh has T-junctions, where mass cannot cross, or faces that lie on each other. Unless that "
            "is meant, repair it with load_mesh(mesh)."
        )


def describe_distortion(surface: Surface) -> str:
    """A warning if a file of the mesh calls itself inflated, flat or spherical."""
    file = (
        next((each for each in surface.files if each.distortion), None) if isinstance(surface, Mesh) else None
    )
    if file is None:
        return ""
    return (
        f"Distances on this {file.distortion} surface are not those of the cortex. Solve on the pial, "
        f"white or midthickness surface, and only show on {file.name}."
    )


def warn_of_problem(problem: Problem) -> None:
    warn_of_inputs(problem.domain, dict(zip(problem.names, problem.given, strict=True)))


def warn_of_inputs(ground: Domain, densities: Mapping[str, Floats]) -> None:
    """Of a distorted surface, the first density with a likely fill value, and the one that walls cover most.

    The keys name the densities.
    """
    if distortion := describe_distortion(ground.surface):
        warn(distortion)
    found = ((name, describe_outliers(density)) for name, density in densities.items())
    if outliers := next((f"The {name} density {text}" for name, text in found if text), ""):
        warn(outliers)
    shares = shares_under_walls(ground.surface, ground.obstacles, [*densities.values()])
    share, name = max(zip(shares, densities, strict=True))
    if share > MOST:
        warn(
            f"{100 * share:.1f} % of the {name} density lies under walls, and is left out. If 1 in the "
            'obstacles means "keep", invert them.'
        )
