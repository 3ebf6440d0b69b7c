"""The `Placement` of a file's values, with the remarks and warnings from finding it."""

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
