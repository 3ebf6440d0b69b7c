import json
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import DensityError, SettingsError
from core.io.readers.imported import ImportedDensity
from core.io.writers.csv import write_spreadsheet
from core.io.writers.density_file import DENSITY_WRITE_SUFFIXES, check_format, write_values
from core.series.embedding.comparison import PERMUTATIONS, Comparison, check_permutations
from core.series.embedding.embed import CHECKS, embedding_of, require_checks
from core.series.embedding.embedding import Embedding
from core.series.embedding.groups import members_of, paired_subjects
from core.series.embedding.modes import Modes
from core.series.embedding.points import settings_to_watch
from core.series.sequence import SequenceSolution
from core.transport.iterate import Status
from core.transport.kinds.barycentre import Barycentre
from core.transport.settings import UNUSED_BY_AN_EMBEDDING, describe_unused
from core.transport.solver import Solver
from core.values.regions import Regions
from dots_viewer.cli.inputs.densities import files_of, for_the_mesh, read_named, with_shape_and_underlay
from dots_viewer.cli.inputs.groups import grouping_of
from dots_viewer.cli.inputs.many_densities import (
    ReadFile,
    checked_records,
    labels_in,
    open_project,
    read_files,
    with_densities,
)
from dots_viewer.cli.inputs.refining import refined
from dots_viewer.cli.running.failures import Outputs
from dots_viewer.cli.running.pair_reports import pairs_as_json, running, warn_of_flaws
from dots_viewer.cli.running.solving import NOT_CONVERGED, load_kernels
from dots_viewer.cli.running.terminal import known, load_solved, progress_bar, warn
from dots_viewer.export.distances import REFERENCE, save_distances, solved_pairs
from dots_viewer.export.embedding import save_embedding
from dots_viewer.export.options import EMBEDDING_SUFFIXES, MOVIE_SUFFIXES, TABLE_SUFFIXES, require_suffix
from dots_viewer.model.project import Project
from dots_viewer.model.storage.opening import is_project
from dots_viewer.model.storage.project_file import SUFFIX, save_project
from dots_viewer.model.study import with_flow

_MODES_NAMED, _REGIONS_NAMED = 5, 5
_OF_A_TEST = "paired", "permutations", "seed", "where", "p_values", "by_region", "difference"


def run(options: Namespace) -> int:
    test = _checked_test(options)
    report, journal = checked_records(options, _outputs(options))
    project, paths = open_project(options)
    project = with_shape_and_underlay(options, project)
    if options.by_region and not project.regions:
        raise SettingsError("--by-region needs an atlas. Give --regions too.")
    checks = CHECKS if options.checks is None else options.checks
    require_checks(checks)
    if unused := describe_unused(project.settings, UNUSED_BY_AN_EMBEDDING, "An embedding"):
        warn(unused)
    project = replace(project, settings=project.settings.without(*UNUSED_BY_AN_EMBEDDING))
    first, second = (read_files(options, each, project) if each else [] for each in (paths, options.against))
    labels = labels_in(first + second)
    (groups, subjects), count = grouping_of(options, first, second, labels), len(labels)
    is_tested = _is_tested(options, groups)
    if groups and options.paired:
        test["subjects"] = paired_subjects(groups, labels, subjects)
    for number, _ in options.mode or []:
        _mode_index(number, count - 1)
    project, reference = _with_reference(options, project, first + second)
    for path in *(options.where or []), *(options.p_values or []):
        check_format(path, project.mesh)
    densities, outputs = project.painting.keyframes[:count], Outputs()

    with running(options, project, journal, count) as how:
        solver = Solver(project.mesh)
        embedding = embedding_of(
            solver, densities, project.obstacles, project.settings, how, reference, checks
        )
    for output in options.output or []:
        with outputs.attempt(output):
            save_embedding(embedding, output, labels, groups)
    for output in options.table or []:
        with outputs.attempt(output):
            save_distances(embedding, output, labels)
    if report:
        with outputs.attempt(report):
            save_distances(embedding, report, labels, pairs=True)
    pairs, modes = solved_pairs(embedding), embedding.modes()
    warn_of_flaws(pairs, [*labels, REFERENCE], labels, report, journal)
    if embedding.caveat:
        warn(embedding.caveat)
    # A check of two nearly equal maps may stay uncertain. It is then left out, and no vector is the worse.
    statuses = {each.status for each in embedding.checks.values()} - {Status.UNCERTAIN}
    statuses |= {each.status for each in embedding.outcomes}
    is_usable = Status.STOPPED not in statuses and any(each.is_converged for each in embedding.outcomes)
    comparison = None
    if groups and is_tested and is_usable:
        with outputs.attempt("The test"):
            comparison = embedding.compare(groups, **test)

    if options.json:
        print(json.dumps(_as_json(embedding, modes, comparison, labels, groups, project.regions)), flush=True)
    else:
        reused = f" ({embedding.reused:,} solves from {journal})" if embedding.reused else ""
        lines = _lines(modes, comparison, project.regions)
        print(f"{count:,} densities: {embedding.summary}{reused}", *lines, sep="\n", flush=True)
    if is_usable:
        if comparison:
            _save_maps(options, project, comparison, outputs)
        statuses |= _save_flows(options, project, modes, comparison, outputs)
    return outputs.status or (0 if statuses == {Status.CONVERGED} else NOT_CONVERGED)


def _checked_test(options: Namespace) -> dict[str, Any]:
    """The keywords of `Embedding.compare`."""
    for name in _OF_A_TEST:
        if getattr(options, name) is not None and not (options.against or options.groups):
            raise SettingsError(
                f"--{name.replace('_', '-')} is about two groups. Give --against or --groups too."
            )
    permutations = PERMUTATIONS if options.permutations is None else options.permutations
    check_permutations(permutations, options.seed or 0)
    return {"paired": bool(options.paired), "permutations": permutations, "seed": options.seed or 0}


def _is_tested(options: Namespace, groups: list[str | None] | None) -> bool:
    """More groups than two only colour the plot, unless an option asks for a test."""
    if groups is None:
        return False
    if len({*groups} - {None}) > 2 and all(getattr(options, name) is None for name in _OF_A_TEST):
        warn("There are more than two groups, so they are shown but not tested.")
        return False
    return bool(members_of(groups))


def _outputs(options: Namespace) -> list[Path]:
    flows = [*(Path(name) for _, name in options.mode or []), *(options.difference or [])]
    kinds = (
        (options.output or [], EMBEDDING_SUFFIXES, "an embedding"),
        (options.table or [], TABLE_SUFFIXES, "distances"),
        ([*(options.where or []), *(options.p_values or [])], DENSITY_WRITE_SUFFIXES, "a map"),
        (options.by_region or [], (".csv",), "the difference by region"),
        (flows, (SUFFIX, *MOVIE_SUFFIXES), "a flow"),
    )
    for paths, suffixes, what in kinds:
        for path in paths:
            require_suffix(path, suffixes, what)
    return [path for paths, _, _ in kinds for path in paths]


def _mode_index(number: str, most: int) -> int:
    if not (number.isdecimal() and 1 <= int(number) <= most):
        remedy = f"give a number from 1 to {most}, and then a file" if most else "these densities have none"
        raise SettingsError(f"--mode is {number!r}; {remedy}.")
    return int(number) - 1


def _with_reference(
    options: Namespace, project: Project, files: list[ReadFile]
) -> tuple[Project, Floats | None]:
    """With the densities, and refined. A barycentre may be on the mesh from before or from after that."""
    if not files_of(options, "reference"):
        return refined(options, with_densities(options, project, files)), None
    if not is_project(path := options.reference[0]):
        path, read = (
            for_the_mesh(options.reference, project.mesh)[0],
            read_named(options, "reference", project)[0],
        )
    elif (saved := _barycentre_in(path)).mesh.is_like(project.mesh):
        density = saved.required_flow().density_at(1)
        read = ImportedDensity("barycentre", density, np.zeros(len(density), bool), "the barycentre")
    elif (project := refined(options, with_densities(options, project, files))).mesh.is_like(saved.mesh):
        return project, saved.required_flow().density_at(1)
    else:
        raise DensityError(f"{path}: this barycentre is on another mesh. Give one of this mesh.")
    project = refined(options, with_densities(options, project, [*files, ReadFile(path, [read])]))
    return project, project.painting.keyframes[-1]


def _barycentre_in(path: Path) -> Project:
    project = load_solved(path)
    if not isinstance(project.required_flow().segments[0], Barycentre):
        raise DensityError(
            f"{path}: its result is no barycentre. Give a density, or a project from `barycentre`."
        )
    return project


def _lines(modes: Modes, comparison: Comparison | None, regions: Regions | None) -> list[str]:
    shares = ", ".join(f"{100 * share:.1f} %" for share in modes.shares[:_MODES_NAMED])
    more = ", …" if len(modes) > _MODES_NAMED else ""
    lines = [f"Each mode's share of the variance: {shares}{more}"] if modes else []
    if comparison is None:
        return lines
    sizes = [f"{name} ({size:,})" for name, size in zip(comparison.groups, comparison.sizes, strict=True)]
    lines.append(
        f"{' against '.join(sizes)}{', paired' if comparison.is_paired else ''}: the means are "
        f"{comparison.distance:.4g} apart, p = {comparison.p_value:.3g} "
        f"({comparison.permutations:,} permutations, seed {comparison.seed})"
    )
    if regions and comparison.distance:
        names, _, parts, effects, _ = comparison.by_region(regions).values()
        shares = ", ".join(f"{names[k]} {100 * parts[k]:.1f} %" for k in np.argsort(-parts)[:_REGIONS_NAMED])
        strongest = ", ".join(
            f"{names[k]} {effects[k]:+.1f}" for k in np.argsort(-abs(effects))[:_REGIONS_NAMED]
        )
        lines.append(f"The largest shares of the difference: {shares}")
        lines.append(
            f"The largest for their area, in times the mean (+ where {comparison.groups[1]} has more): "
            f"{strongest}"
        )
    return lines


def _as_json(
    embedding: Embedding,
    modes: Modes,
    comparison: Comparison | None,
    labels: list[str],
    groups: list[str | None] | None,
    regions: Regions | None,
) -> dict[str, object]:
    found = {
        "labels": labels,
        "distance_name": embedding.distance_name,
        "distances": known(embedding.distances.tolist()),
        "error": known(embedding.error),
        "shares": modes.shares.tolist(),
        "scores": known(modes.scores.tolist()),
        "pairs": pairs_as_json(solved_pairs(embedding)),
    } | ({"groups": groups} if groups else {})
    if comparison:
        names = "groups", "sizes", "is_paired", "distance", "p_value", "permutations", "seed"
        found["test"] = {name: getattr(comparison, name) for name in names}
        if regions:
            found["by_region"] = {name: each.tolist() for name, each in comparison.by_region(regions).items()}
    return found


def _save_maps(options: Namespace, project: Project, comparison: Comparison, outputs: Outputs) -> None:
    mesh = project.mesh
    for path in options.by_region or []:
        with outputs.attempt(path):
            table = comparison.by_region(project.regions or [])
            write_spreadsheet(
                path, [[*table], *zip(*(each.tolist() for each in table.values()), strict=True)]
            )
    for path in options.where or []:
        with outputs.attempt(path):
            write_values(path, mesh, mesh.to_file_order(comparison.where), "difference")
    if options.p_values:
        with progress_bar("Testing each vertex") as show:
            p_values = 1 + mesh.to_file_order(comparison.p_values(report=show) - 1)  # 1 if dropped.
        for path in options.p_values:
            with outputs.attempt(path):
                write_values(path, mesh, p_values, "p")


def _save_flows(
    options: Namespace, project: Project, modes: Modes, comparison: Comparison | None, outputs: Outputs
) -> set[str]:
    """Returns their statuses."""
    flows, statuses = dict[str, tuple[Callable[..., SequenceSolution], list[Path]]](), set()
    if comparison and options.difference:
        flows["the difference"] = comparison.flow, options.difference
    for number, name in options.mode or []:
        with outputs.attempt(name):
            index = _mode_index(number, len(modes))
            flows.setdefault(f"mode {index + 1}", (partial(modes.flow, index), []))[1].append(Path(name))
    for title, (solve, paths) in flows.items():
        with outputs.attempt(f"The flow of {title}"):
            statuses.add(_save_flow(project, title, solve, paths, outputs))
    return statuses


def _save_flow(
    project: Project, title: str, solve: Callable[..., SequenceSolution], paths: list[Path], outputs: Outputs
) -> str:
    from dots_viewer.export.movie import save_movie  # VTK takes a second to load.

    load_kernels(settings_to_watch(project.settings))
    with progress_bar(f"Solving {title}") as show:
        flow = solve(report=show)
    if flow.status != Status.CONVERGED:
        warn(f"The flow of {title}: {flow.caveat or 'it has not converged.'}")
    for path in paths:
        with outputs.attempt(path), progress_bar(f"Writing {path.name}") as show:
            save = save_project if path.suffix.lower() == SUFFIX else save_movie
            save(with_flow(project, flow), path, report=show)
    return flow.status
