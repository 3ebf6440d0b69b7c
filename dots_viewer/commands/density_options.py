"""Reading the density file that an option such as --initial names, as the other options say."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from core.arrays import Floats
from core.errors import DensityError, ObstacleError, SettingsError
from core.geometry.density import Missing
from core.geometry.mesh import Mesh
from core.io.readers.density_file import DensityFile, ImportedDensity
from dots_viewer.model.ground import as_obstacles, describe_with_walls, with_walls
from dots_viewer.model.project import Project


def spelling(prefix: str = "") -> dict[str, str]:
    """The flags that settle each choice, for the messages of a `DensityFile`."""
    return {
        "field": f"--{prefix}field NAME",
        "part": f"--{prefix}part positive, negative or absolute",
        "missing": "--missing zero or --missing wall",
    }


def check_density_options(options: Namespace, names: tuple[str, ...]) -> None:
    """An option that would be ignored is a mistake."""
    for flag in "mass", "part", "missing":
        is_for_ground = flag == "missing" and options.obstacles
        sources = *names, "keyframes"
        if getattr(options, flag) and not (is_for_ground or any(getattr(options, name) for name in sources)):
            files = " or ".join(f"--{name}" for name in sources)
            raise SettingsError(f"--{flag} says how density files are read. Give {files} too.")
    for name in names:
        for flag in "field", "part":
            if getattr(options, f"{name}_{flag}") and not getattr(options, name):
                raise SettingsError(f"--{name}-{flag} names a {flag} of a file. Give --{name} FILE too.")


def read_named(options: Namespace, name: str, mesh: Mesh) -> ImportedDensity:
    path: Path = getattr(options, name)
    field, part = getattr(options, f"{name}_field"), getattr(options, f"{name}_part") or options.part
    file = DensityFile(path, mesh, spelling=spelling(f"{name}-"))
    read = file.read(field, as_mass=options.mass, part=part, missing=missing_rule(options))
    if not read.density.any():
        raise DensityError(
            f"{path}: the {name} density is zero everywhere ({read.description}). Give it some mass."
        )
    return replace(read, description=describe_with_walls(read.description, False, options.missing == "wall"))


def missing_rule(options: Namespace) -> Missing | None:
    """A wall holds no mass. `read_ground` builds it."""
    return "zero" if options.missing else None


def read_ground(options: Namespace, project: Project, densities: Iterable[ImportedDensity]) -> Floats | None:
    """--obstacles, or else the project's; with --missing wall, also walls where any file has no value."""
    obstacles, files = project.painting.obstacles, list(densities)
    if path := options.obstacles:
        words = spelling("obstacles-") | {"part": "another program: obstacles go from 0 to 1"}
        file = DensityFile(path, project.mesh, spelling=words)
        files.append(file.read(options.obstacles_field, missing=missing_rule(options)))
        try:
            obstacles = as_obstacles(files[-1].density)
        except ObstacleError as error:
            raise ObstacleError(f"{path}: {error}") from None
    elif options.obstacles_field:
        raise SettingsError("--obstacles-field names a field of a file. Give --obstacles FILE too.")
    for each in files if options.missing == "wall" else ():
        obstacles = with_walls(obstacles, each.missing)
    return obstacles
