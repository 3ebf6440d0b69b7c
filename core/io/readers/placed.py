"""A file's values with their places on the mesh, and what there is to say of how they got there."""

from typing import NamedTuple

from core.geometry.placement import Placement

OFF_THE_MESH = "lie off the mesh"


class Placed(NamedTuple):
    placement: Placement
    remark: str = ""
    """For the description of the import."""
    warnings: tuple[str, ...] = ()
    left_out: str = "lie on vertices or faces that repair has dropped"
    """Why some values may have no place. Empty if the warnings say it."""
