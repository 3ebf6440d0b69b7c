import json
import math
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path

import numpy as np

from core.errors import DensityError, OutputError, SettingsError
from core.free_memory import require_bytes
from core.geometry.mesh import Mesh
from core.io.atomic import check_writable
from core.io.readers.density_file import DensityFile, ImportedDensity
from core.io.writers.spreadsheet import csv_text
from core.series.distances.all_pairs import distance_table
from core.series.distances.table import DistanceTable, Pair, TableProgress
from core.transport.memory_estimate import memory_needed
from core.transport.settings import SETTINGS, Settings
from core.transport.solution import Status
from dots_viewer.commands.density_options import missing_rule, read_ground, spelling
from dots_viewer.commands.solving import NOT_CONVERGED, load_kernels, stopping_on_signals
from dots_viewer.commands.terminal import given, progress_bar, warn
from dots_viewer.commands.workers import dask_workers, local_workers
from dots_viewer.model.ground import WORTH_A_WORD, shares_under_walls
from dots_viewer.model.labels import labels_of
from dots_viewer.model.opening import open_file
from dots_viewer.model.painting import Painting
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

    project = open_file(options.file, warn)
    mesh, settings = project.mesh, replace(project.settings, **given(options, SETTINGS))
    labels, read = _read(options, mesh)
    densities = tuple(each.density for each in read)
    painting = Painting(mesh, densities, read_ground(options, project, read))
    if (left_out := max(shares_under_walls(painting))) >= WORTH_A_WORD:
        warn(f"Left out under walls: up to {100 * left_out:.1f} % of a density.")
    workers = _workers(options, painting, settings, math.comb(len(labels), 2))
    with workers as executor, stopping_on_signals() as stop, _watching() as watch:
        table = distance_table(
            mesh,
            densities,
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


def _read(options: Namespace, mesh: Mesh) -> tuple[list[str], list[ImportedDensity]]:
    paths, fields, densities = options.densities, [], []
    field = options.field[0] if options.field and len(options.field) == 1 else options.field
    with progress_bar("Reading") as show:
        for done, path in enumerate(paths):
            show(done / len(paths))
            file = DensityFile(path, mesh, spelling=spelling())
            read = file.read_all(
                field, as_mass=options.mass, part=options.part, missing=missing_rule(options)
            )
            fields.append([each.name for each in read])
            densities += read
    if len(densities) < 2:
        raise DensityError(
            f"{paths[0]}: this is only one density. Give more files, or one with more columns."
        )
    return labels_of(paths, fields), densities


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
    load_kernels(settings.method)  # Or each worker would compile them.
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
