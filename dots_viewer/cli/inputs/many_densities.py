"""Reading the mesh and the many densities of `distances`, `embed` and `barycentre`."""

from argparse import Namespace
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from core.errors import DensityError, NoValuesError, OutputError, SettingsError
from core.geometry.mesh import Mesh
from core.io.atomic import check_writable
from core.io.readers.density_file import DensityFile
from core.io.readers.field_file import format_of
from core.io.readers.imported import ImportedDensity
from core.transport.settings import SETTINGS
from dots_viewer.cli.inputs.densities import on_the_ground, reading_of, spelling, with_regions
from dots_viewer.cli.inputs.rasters import are_rasters, densities_among
from dots_viewer.cli.running.terminal import given, progress_bar, warn
from dots_viewer.model.ground import WORTH_A_WORD, keyframes_under_walls
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project
from dots_viewer.model.storage.labels import labels_of
from dots_viewer.model.storage.opening import is_project, open_files
from dots_viewer.model.totals import describe_totals, scaled_totals

_INPUTS = (
    *("file", "densities", "others", "against", "groups", "reference", "obstacles", "regions"),
    *("source_mesh", "show_on", "underlay", "scheduler_file"),
)


class ReadFile(NamedTuple):
    path: Path
    densities: list[ImportedDensity]

    @property
    def fields(self) -> list[str]:
        return [each.name for each in self.densities]


def checked_records(options: Namespace, outputs: list[Path]) -> tuple[Path | None, Path | None]:
    """The report on each pair and the journal, which go beside the first output. All are checked first."""
    report = outputs[0].with_suffix(".pairs.csv") if outputs else None
    journal = options.journal or (outputs[0].with_suffix(".journal") if outputs else None)
    check_outputs(options, [*outputs, *filter(None, [report, journal])])
    return report, journal


def check_outputs(options: Namespace, written: list[Path]) -> None:
    named = (getattr(options, name, None) for name in _INPUTS)
    inputs = [path for each in filter(None, named) for path in (each if isinstance(each, list) else [each])]
    for index, output in enumerate(written):
        check_writable(output)
        if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
            raise OutputError(f"{output}: this is one of the inputs. Choose another name.")
        if output.resolve() in [each.resolve() for each in written[:index]]:
            raise OutputError(f"{output}: two of the outputs have this name. Choose another for one.")


def open_project(options: Namespace, may_have_its_own: bool = False) -> tuple[Project, list[Path]]:
    """And the files of densities. Those after the first that hold only a surface are a part of the mesh."""
    project, others = open_files([options.file], warn), options.densities
    if count := len([*takewhile(lambda path: _is_only_a_surface(path, project.mesh), others[:-1])]):
        project = open_files([options.file, *others[:count]], warn)
    settings = replace(project.settings, **given(options, SETTINGS))
    paths = others[count:]
    if project.mesh.globe and are_rasters([options.file, *paths[:1]]):
        paths = densities_among([options.file, *paths], project.mesh)
    if not (paths or (may_have_its_own and is_project(options.file))):
        raise SettingsError(f"{options.file}: a mesh needs densities. Give their files after it.")
    return replace(with_regions(options, project), settings=settings), paths


def _is_only_a_surface(path: Path, mesh: Mesh) -> bool:
    if (form := format_of(path)) is None or form.read_mesh is None:
        return False
    try:
        DensityFile(path, mesh)
    except DensityError as error:
        return isinstance(error, NoValuesError)
    return False


def read_files(
    options: Namespace, paths: list[Path], project: Project, flag: str = "field"
) -> list[ReadFile]:
    """`flag` names the option that chooses their fields."""
    fields = getattr(options, flag)
    field = fields[0] if fields and len(fields) == 1 else fields
    choices = {"as_mass": options.mass, "part": options.part, "missing": options.missing}
    with progress_bar("Reading") as show:
        flags = spelling() | {"field": f"--{flag.replace('_', '-')} NAME"}
        files = DensityFile.each_of(paths, project.mesh, show, flags, reading_of(options, project))
        return [ReadFile(file.paths[0], file.read_all(field, **choices)) for file in files]


def labels_in(files: list[ReadFile], needs_two: bool = True) -> list[str]:
    if needs_two and sum(len(file.densities) for file in files) < 2:
        raise DensityError(
            f"{files[0].path}: this is only one density. Give more files, or one with more columns."
        )
    return labels_of([file.path for file in files], [file.fields for file in files])


def with_densities(options: Namespace, project: Project, files: list[ReadFile]) -> Project:
    """As its keyframes, on the ground that the options describe."""
    read = [each for file in files for each in file.densities]
    return on_its_ground(
        options, project, project.painting.with_keyframes(each.density for each in read), read
    )


def on_its_ground(
    options: Namespace, project: Project, painting: Painting, read: list[ImportedDensity]
) -> Project:
    """With this painting, and a word on the mass that is left out or scaled."""
    painting = on_the_ground(options, painting, read)
    if (left_out := max(keyframes_under_walls(painting))) >= WORTH_A_WORD:
        warn(f"Left out under walls: up to {100 * left_out:.1f} % of a density.")
    if totals := scaled_totals(painting, project.settings):
        warn(describe_totals(totals))
    project = project.with_painting(painting)
    return project.facing_the_mass() if read else project
