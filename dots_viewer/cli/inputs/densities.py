"""Reading the files that options such as --initial and --obstacles name, as the other options say."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from core.arrays import Floats
from core.errors import DensityError, SettingsError
from core.geometry.mesh import Mesh
from core.geometry.sides import sides_of_pair
from core.io.readers.density_file import DensityFile
from core.io.readers.fields.target import Reading
from core.io.readers.imported import ImportedDensity, warnings_of
from core.io.readers.mesh_file import load_mesh
from core.io.readers.region_file import read_atlas
from core.values.regions import Regions
from dots_viewer.cli.running.terminal import warn
from dots_viewer.model.editing.edits import with_pieces_balanced
from dots_viewer.model.ground import with_missing_as_walls
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project
from dots_viewer.model.storage.obstacle_file import NO_PART, obstacles_in


def spelling(prefix: str = "", is_of_densities: bool = True) -> dict[str, str]:
    """The flags that settle each choice, for the messages of a `DensityFile`."""
    return {
        "field": f"--{prefix}field NAME",
        "part": f"--{prefix}part positive, negative or absolute",
        "missing": "--missing zero or --missing wall",
        "regions": "--regions ATLAS",
        "source_mesh": "--source-mesh FILE",
        "corner": "--corner CORNER",
        "read_as": "--read-as {}",
    } | ({"width": "--width LENGTH"} if is_of_densities else {})


def check_density_options(options: Namespace, names: tuple[str, ...]) -> None:
    """An option that would be ignored is a mistake."""
    sources = [*names, "keyframes"] if "keyframes" in options else names
    has_files = any(getattr(options, name) for name in sources)
    for name in "mass", "part", "missing", "source_mesh", "width":
        is_for_ground = name == "missing" and options.obstacles
        value, flag = getattr(options, name), name.replace("_", "-")
        if value is not None and value is not False and not (is_for_ground or has_files):
            files = " or ".join(f"--{each}" for each in sources)
            raise SettingsError(f"--{flag} says how density files are read. Give {files} too.")
    for name in names:
        files_of(options, name)


def files_of(options: Namespace, name: str) -> list[Path]:
    """Of an option such as --underlay. Without any, the options that go with it are a mistake."""
    paths, flag = getattr(options, name) or [], name.replace("_", "-")
    for detail in "field", "part", "mesh":
        if getattr(options, f"{name}_{detail}", None) and not paths:
            raise SettingsError(f"--{flag}-{detail} names a {detail} of a file. Give --{flag} FILE too.")
    return paths


def with_regions(options: Namespace, project: Project) -> Project:
    """--regions, or else the project's own."""
    if not files_of(options, "regions"):
        return project
    words, reading = spelling("regions-", False), _reading_of_a_map(options)
    regions, warnings = read_atlas(
        options.regions, project.mesh, options.regions_field, spelling=words, reading=reading
    )
    warn(*warnings)
    return replace(project, regions=regions)


def reading_of(options: Namespace, project: Project, own_mesh: list[Path] | None = None) -> Reading:
    paths = own_mesh or options.source_mesh
    source_mesh = load_mesh(paths) if paths else None
    return replace(_reading_of_a_map(options, project.regions), source_mesh=source_mesh, width=options.width)


def _reading_of_a_map(options: Namespace, regions: Regions | None = None) -> Reading:
    return Reading(regions, corner=options.corner, read_as=options.read_as)


def read_named(options: Namespace, name: str, project: Project) -> tuple[ImportedDensity, str]:
    """And which file and field it is, and how it was read."""
    field, part, own_mesh = (getattr(options, f"{name}_{each}", None) for each in ("field", "part", "mesh"))
    words = spelling(f"{name}-") | ({} if f"{name}_part" in options else {"part": spelling()["part"]})
    reading = reading_of(options, project, own_mesh)
    paths = for_the_mesh(getattr(options, name), project.mesh)
    file = DensityFile(paths, project.mesh, spelling=words, reading=reading)
    read = file.read(field, as_mass=options.mass, part=part or options.part, missing=options.missing)
    if not read.density.any():
        raise DensityError(
            f"{file.title}: the {name} density is zero everywhere ({read.description}). Give it some mass."
        )
    return read, f"{file.title}: {read.description}"


def map_file(options: Namespace, name: str, project: Project) -> DensityFile:
    paths, words = (
        for_the_mesh(getattr(options, name), project.mesh),
        spelling(f"{name}-".replace("_", "-"), False),
    )
    return DensityFile(
        paths, project.mesh, spelling=words, reading=_reading_of_a_map(options, project.regions)
    )


def read_named_map(options: Namespace, name: str, project: Project) -> Floats | None:
    """The values of an option such as --underlay, which keep their signs. None if it is not given."""
    if not files_of(options, name):
        return None
    values, warnings = map_file(options, name, project).read_map(getattr(options, f"{name}_field"))
    warn(*warnings)
    return values


def on_the_ground(options: Namespace, painting: Painting, densities: Sequence[ImportedDensity]) -> Painting:
    """With the obstacles, and balanced if that is asked for. It prints the warnings of all that was read.

    Those are --obstacles, or else the painting's; with --missing wall, also where any file has no value.
    """
    obstacles, files = painting.obstacles, list(densities)
    if files_of(options, "obstacles"):
        words = spelling("obstacles-", False) | {"part": NO_PART}
        paths = for_the_mesh(options.obstacles, painting.mesh)
        file = DensityFile(
            paths, painting.mesh, spelling=words, reading=_reading_of_a_map(options, painting.regions)
        )
        files.append(obstacles_in(file, options.obstacles_field, options.invert_obstacles, options.missing))
        obstacles = files[-1].density
    elif options.invert_obstacles:
        if obstacles is None:
            raise SettingsError("--invert-obstacles inverts a mask. Give --obstacles FILE too.")
        obstacles = 1 - obstacles
    painting = with_missing_as_walls(replace(painting, obstacles=obstacles), files)
    _warn_of(options, files)
    if options.balance:
        painting, cleared = with_pieces_balanced(painting)
        if cleared:
            warn(cleared)
    return painting


def _warn_of(options: Namespace, files: Sequence[ImportedDensity]) -> None:
    warn(*warnings_of(files))
    if options.width is not None and not any(each.is_of_points for each in files):
        warn("No file holds points, so --width is not used.")
    if options.corner and files and not any(each.needs_a_corner for each in files):
        warn("No density is a latitude–longitude grid without coordinates, so none takes --corner.")


def for_the_mesh(paths: list[Path], mesh: Mesh) -> list[Path]:
    """A repeated flag gives a pair. On a mesh of one file, its last value counts, as with any other flag."""
    return paths if len(mesh.files) > 1 or (len(paths) == 2 and sides_of_pair(*paths)) else paths[-1:]


def with_shape_and_underlay(options: Namespace, project: Project) -> Project:
    if options.show_on:
        project = project.shown_on(load_mesh(for_the_mesh(options.show_on, project.mesh)))
    values = read_named_map(options, "underlay", project)
    return project if values is None else project.with_underlay(values)
