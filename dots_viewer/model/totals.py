"""The totals of densities, which a solve without a reach scales to 1."""

from core.transport.settings import Settings
from dots_viewer.model.ground import open_ground
from dots_viewer.model.painting import Painting

_ALIKE = 1e-3
"""Totals within this share of each other differ only by rounding, or by how the mesh samples them."""
_MOST_LISTED = 5


def scaled_totals(painting: Painting, settings: Settings) -> list[float]:
    """The mass outside the walls of each density that has any, if those differ and are not kept."""
    if settings.reach or painting.kind.problem_type.ends_anywhere:  # A crowd's goal is no mass.
        return []
    areas = open_ground(painting.mesh, painting.obstacles).vertex_areas
    peaks = ((each, float(each.max())) for each in painting.keyframes)
    totals = [peak * float(each / peak @ areas) for each, peak in peaks if peak]
    return totals if totals and min(totals) < (1 - _ALIKE) * max(totals) else []


def describe_totals(totals: list[float]) -> str:
    """A sentence, or nothing if there are none."""
    if not totals:
        return ""
    if len(totals) > _MOST_LISTED:
        return (
            f"The {len(totals):,} totals, from {min(totals):.4g} to {max(totals):.4g}, are each scaled to 1."
        )
    *others, last = (f"{total:.4g}" for total in totals)
    return f"The totals, {', '.join(others)} and {last}, are each scaled to 1."
