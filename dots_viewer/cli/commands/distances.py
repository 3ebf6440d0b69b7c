import json
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

from core.errors import SettingsError
from core.io.writers.csv import csv_text
from core.series.distances.all_pairs import pair_count, table_of
from core.series.distances.table import TableProgress
from core.series.embedding.embed import CHECKS
from core.transport.iterate import Status
from core.transport.settings import Settings
from core.transport.solver import Solver
from dots_viewer.cli.inputs.many_densities import (
    checked_records,
    labels_in,
    open_project,
    read_files,
    with_densities,
)
from dots_viewer.cli.inputs.refining import refined
from dots_viewer.cli.running.failures import Outputs
from dots_viewer.cli.running.pair_reports import pairs_as_json, running, warn_of_flaws
from dots_viewer.cli.running.solving import NOT_CONVERGED
from dots_viewer.cli.running.terminal import describe_duration, known
from dots_viewer.export.distances import matrix_rows, save_distances
from dots_viewer.export.options import TABLE_SUFFIXES, require_suffix

_LONG_WAIT = 600
"""Seconds."""


def run(options: Namespace) -> int:
    outputs: list[Path] = options.output or []
    for output in outputs:
        require_suffix(output, TABLE_SUFFIXES, "distances")
    report, journal = checked_records(options, outputs)
    project, paths = open_project(options)
    if options.others_field and not options.others:
        raise SettingsError("--others-field chooses among the others. Give --others FILE too.")
    files = read_files(options, paths, project)
    further = read_files(options, options.others, project, "others_field") if options.others else []
    labels, others = (labels_in(each, needs_two=not further) if each else [] for each in (files, further))
    project, count = refined(options, with_densities(options, project, files + further)), len(labels)
    advise = partial(_advice, count + len(others), project.settings)
    with running(options, project, journal, pair_count(count, len(others)), advise) as how:
        solver, densities = Solver(project.mesh), project.painting.keyframes
        table = table_of(
            solver, densities[:count], densities[count:] or None, project.obstacles, project.settings, how
        )
    written = Outputs()
    for output in [*outputs, *filter(None, [report])]:
        with written.attempt(output):
            save_distances(table, output, labels, other_labels=others or None, pairs=output is report)

    if options.json:
        found = {"distances": known(table.distances.tolist()), "pairs": pairs_as_json(table.pairs)}
        named = {"labels": labels} | ({"other_labels": others} if others else {})
        print(json.dumps(named | {"distance_name": table.distance_name} | found))
    elif outputs and not written.status:
        reused = f" ({table.reused:,} from {journal})" if table.reused else ""
        counts = f"{count:,} × {len(others):,}" if others else f"{count:,}"
        print(f"{counts} densities, {len(table.pairs):,} pairs: {table.summary}{reused}")
    else:
        sys.stdout.write(csv_text(matrix_rows(table, labels, others or labels)))
    warn_of_flaws(table.pairs, labels, others or labels, report, journal)
    return written.status or (0 if set(table.statuses) == {Status.CONVERGED} else NOT_CONVERGED)


def _advice(count: int, settings: Settings, now: TableProgress) -> str:
    solves, left, seconds = count + CHECKS, now.total - now.done, now.seconds_left or 0
    if seconds <= _LONG_WAIT or solves >= left:
        return ""
    return (
        f"This will take about {describe_duration(seconds)} more. 'dots-viewer embed' estimates all the "
        f"distances from {solves:,} solves, in about {describe_duration(seconds * solves / left)}, and "
        f"reports its error{'; it has no θ' if settings.theta else ''}."
    )
