"""Commands whose files are all rasters, of which the first gives the mesh."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from core.errors import DensityError
from core.geometry.mesh import Mesh
from core.io.readers.density_file import DensityFile
from core.io.readers.field_file import may_hold_a_grid
from dots_viewer.cli.running.terminal import warn


def are_rasters(paths: Sequence[Path]) -> bool:
    return all(map(may_hold_a_grid, paths))


def densities_among(paths: Sequence[Path], mesh: Mesh) -> list[Path]:
    """The first is one if it is like the second. One with other variables, or a mask, is only the mesh."""
    first, *others = paths
    if first.resolve() in [each.resolve() for each in others]:
        return others
    if others and _kind(first, mesh) != _kind(others[0], mesh):
        warn(f"{first} is not like {others[0]}, and gives only the mesh. To count it too, name it twice.")
        return others
    return [first, *others]


def _kind(path: Path, mesh: Mesh) -> tuple[list[str], bool, bool] | None:
    """Its variables, whether it is a raster, and whether it is a mask. An error comes when it is read."""
    with suppress(DensityError):
        values = (file := DensityFile(path, mesh)).values(file.names[0])
        return file.groups, values.placement.given_on == "cell", values.is_a_mask
    return None
