import json
import math
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, replace
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from core.errors import DensityError, DotsWarning, NoValuesError, OutputError, SettingsError
from core.free_memory import require_bytes
from core.geometry.mesh import Mesh
from core.io.atomic import check_writable
from core.io.readers.density_file import DensityFile
from core.io.readers.field_file import format_of
from core.io.readers.imported import ImportedDensity
from core.io.writers.spreadsheet import csv_text
from core.series.distances.all_pairs import distance_table
from core.series.distances.table import DistanceTable, Pair, TableProgress
from core.transport.memory_estimate import memory_needed
from core.transport.settings import SETTINGS, Settings
from core.transport.solution import Status
from dots_viewer.commands.density_options import (
    missing_rule,
    on_the_ground,
    reading_of,
    spelling,
    with_regions,
)
from dots_viewer.commands.solving import NOT_CONVERGED, load_kernels, stopping_on_signals
from dots_viewer.commands.terminal import given, progress_bar, warn
from dots_viewer.commands.workers import dask_workers, local_workers
from dots_viewer.model.ground import WORTH_A_WORD, keyframes_under_walls
from dots_viewer.model.labels import labels_of
from dots_viewer.model.opening import open_files
from dots_viewer.model.painting import Painting
from dots_viewer.model.project import Project
from dots_viewer.render.distance_export import matrix_rows, save_distances
from dots_viewer.render.options import TABLE_SUFFIXES, require_suffix

_BYTES_A_PROCESS = 150_000_000
"""Python and its libraries."""
_FLAWS_NAMED = 5
_SECONDS_BETWEEN_LINES = 60


def run(options: Namespace) -> int:
    outputs: list[Path] = options.output or []
    for output in outputs:
        require_suffix(output, TABLE_SUFFIXES, "distances")
    report = outputs[0].with_suffix(".pairs.csv") if outputs else None
    journal = options.journal or (outputs[0].with_suffix(".journal") if outputs else None)
    _check_paths([options.file, *options.densities], [*outputs, *filter(None, [report, journal])])

    project, paths = _opened(options.file, options.densities)
    project = with_regions(options, project)
    mesh, settings = project.mesh, replace(project.settings, **given(options, SETTINGS))
    labels, read = _read(options, paths, project)
    painting = on_the_ground(
        options, replace(project.painting, keyframes=tuple(each.density for each in read)), read
    )
    if (left_out := max(keyframes_under_walls(painting))) >= WORTH_A_WORD:
        warn(f"Left out under walls: up to {100 * left_out:.1f} % of a density.")
    workers = _workers(options, painting, settings, math.comb(len(labels), 2))
    said = warnings.catch_warnings(action="ignore", category=DotsWarning)  # Above, with the files' names.
    with workers as executor, stopping_on_signals() as stop, _watching() as watch, said:
        table = distance_table(
            mesh,
            painting.keyframes,
            **asdict(settings),
            obstacles=painting.obstacles,
            executor=executor,
            journal=journal,
            progress=watch,
            stop=stop,
        )
    for output in outputs:
        save_distances(table, output, labels)
    if report:
        save_distances(table, report, labels, pairs=True)

    if options.json:
        print(json.dumps(_as_json(table, labels)))
    elif outputs:
        reused = f" ({table.reused:,} from {journal})" if table.reused else ""
        print(f"{len(labels):,} densities, {len(table.pairs):,} pairs: {table.summary}{reused}")
    else:
        sys.stdout.write(csv_text(matrix_rows(table, labels)))
    _warn_of_flaws(table, labels, report)
    if Status.STOPPED in table.statuses and journal:
        warn("Stopped. Run the same command to go on from here.")
    return 0 if set(table.statuses) == {Status.CONVERGED} else NOT_CONVERGED


def _check_paths(inputs: list[Path], outputs: list[Path]) -> None:
    for index, output in enumerate(outputs):
        check_writable(output)
        if output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
            raise OutputError(f"{output}: this is one of the inputs. Choose another name.")
        if output.resolve() in [each.resolve() for each in outputs[:index]]:
            raise OutputError(f"{output}: two of the outputs have this name. Choose another for one.")


def _opened(first: Path, others: list[Path]) -> tuple[Project, list[Path]]:
    """The files after the first that hold only a surface are a part of the mesh. The rest are densities."""
    project = open_files([first], warn)
    count = len([*takewhile(lambda path: _is_only_a_surface(path, project.mesh), others[:-1])])
    return open_files([first, *others[:count]], warn) if count else project, others[count:]


def _is_only_a_surface(path: Path, mesh: Mesh) -> bool:
    if (form := format_of(path)) is None or form.read_mesh is None:
        return False
    try:
        DensityFile(path, mesh)
    except DensityError as error:
        return isinstance(error, NoValuesError)
    return False


def _read(options: Namespace, paths: list[Path], project: Project) -> tuple[list[str], list[ImportedDensity]]:
    named, fields, densities = [], [], []
    field = options.field[0] if options.field and len(options.field) == 1 else options.field
    with progress_bar("Reading") as show:
        for file in DensityFile.each_of(paths, project.mesh, show, spelling(), reading_of(options, project)):
            read = file.read_all(
                field, as_mass=options.mass, part=options.part, missing=missing_rule(options)
            )
            named.append(file.paths[0])
            fields.append([each.name for each in read])
            densities += read
    if len(densities) < 2:
        raise DensityError(
            f"{paths[0]}: this is only one density. Give more files, or one with more columns."
        )
    return labels_of(named, fields), densities


def _workers(
    options: Namespace, painting: Painting, settings: Settings, pairs: int
) -> AbstractContextManager[Executor | None]:
    if options.scheduler is not None:
        return dask_workers(options.scheduler)
    if options.jobs is not None and options.jobs < 1:
        raise SettingsError(f"--jobs is {options.jobs}; give a number of processes from 1 up.")
    jobs = min(options.jobs or 1, pairs)
    if jobs > 1:
        vertices, triangles = len(painting.mesh.vertices), len(painting.mesh.triangles)
        if settings.focus:  # Only the drafts can tell how much more than the widest density will be solved.
            share = max(np.count_nonzero(density) for density in painting.keyframes) / vertices
            vertices, triangles = round(share * vertices), round(share * triangles)
        needed = jobs * (_BYTES_A_PROCESS + memory_needed(vertices, triangles, settings))
        require_bytes(needed, f"{jobs:,} jobs", "Give fewer --jobs.")
    load_kernels(settings)  # Or each worker would compile them.
    return local_workers(jobs) if jobs > 1 else nullcontext()


@contextmanager
def _watching() -> Iterator[Callable[[TableProgress], None]]:
    """A terminal gets a bar, and a log a line a minute."""
    flawed, written_at = 0, time.monotonic()
    with progress_bar("Solving the first pair") as show:

        def watch(now: TableProgress) -> None:
            nonlocal flawed, written_at
            flawed += not now.outcome.is_converged
            text = f"{now.done:,} of {now.total:,} pairs" + (
                f", {flawed:,} without a result" if flawed else ""
            )
            if now.seconds_left:
                text += f", {_duration(now.seconds_left)} left"
            show(now.fraction, text)
            if not sys.stderr.isatty() and time.monotonic() - written_at >= _SECONDS_BETWEEN_LINES:
                written_at = time.monotonic()
                warn(text)

        yield watch


def _duration(seconds: float) -> str:
    for unit, length in ("days", 86400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{math.ceil(seconds)} s"


def _as_json(table: DistanceTable, labels: list[str]) -> dict[str, object]:
    def known(value: object) -> object:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return {
        "labels": labels,
        "distance_name": table.distance_name,
        "distances": [[*map(known, row)] for row in table.distances.tolist()],
        "pairs": [
            {"first": i, "second": j} | {name: known(value) for name, value in outcome._asdict().items()}
            for (i, j), outcome in table.pairs.items()
        ],
    }


def _warn_of_flaws(table: DistanceTable, labels: list[str], report: Path | None) -> None:
    sharing: dict[str, list[Pair]] = {}
    for pair, outcome in table.flawed.items():
        if outcome.status != Status.STOPPED:
            sharing.setdefault(outcome.flaw, []).append(pair)
    for flaw, ((i, j), *others) in islice(sharing.items(), _FLAWS_NAMED):
        warn(f"{labels[i]!r} to {labels[j]!r}{f' and {len(others):,} more' if others else ''}: {flaw}")
    if len(sharing) > _FLAWS_NAMED:
        warn(f"There are more; {report or '--json'} lists every pair.")
