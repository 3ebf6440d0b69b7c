import json
import math
import os
import shutil
import threading
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from importlib import metadata
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas
import psutil
import pytest

import dots_viewer as dots
from core import free_memory
from core.series.distances import worker
from core.series.distances.processes import LocalProcesses
from core.transport.iteration.memory_estimate import memory_needed
from core.transport.settings import Settings
from tests import discrete
from tests.core.transport.focus.scenes import blob
from tests.shapes import gaussian, grid, joined

SHEET = grid(15)
CENTRES = np.array([(0.3, 0.3), (0.7, 0.3), (0.7, 0.7), (0.3, 0.6), (0.5, 0.5)])
BLOBS = [gaussian(SHEET, centre, 0.08) for centre in CENTRES]
QUICK = {"steps": 7, "tol": 1e-3}


def table_of(densities=BLOBS, mesh=SHEET, **options):
    return discrete.distance_table(mesh, densities, **QUICK | options)


@pytest.fixture(scope="module")
def expected():
    return table_of().distances


class Recording(ThreadPoolExecutor):
    """Counts the tasks that carry the mesh, and loses those for which `is_lost(initial, terminal)`."""

    def __init__(self, workers, is_lost=lambda *ends: False):
        super().__init__(workers)
        self.meshes, self.tasks, self._is_lost = 0, 0, is_lost

    def submit(self, function, run, shared, request, serial):
        self.meshes, self.tasks = self.meshes + (shared is not None), self.tasks + 1
        if not (request and self._is_lost(request.initial, request.terminal)):
            return super().submit(function, run, shared, request, serial)
        lost = Future()
        lost.set_exception(BrokenExecutor("killed"))
        return lost


def test_moved_blobs_are_as_far_apart_as_their_centres():
    found = discrete.distances(SHEET.vertices, SHEET.triangles, np.array(BLOBS), 15)
    assert type(found) is np.ndarray and np.array_equal(found, found.T)
    assert found == pytest.approx(np.linalg.norm(CENTRES[:, None] - CENTRES, axis=2), rel=0.03)


@pytest.mark.parametrize("options", [{}, {"theta": 0.01, "method": "socp"}, {"focus": True}])
def test_a_distance_is_that_of_a_solve_whatever_came_before(options):
    alike = [BLOBS[0], BLOBS[1], BLOBS[1] + 0.01 * BLOBS[2], BLOBS[1]]
    table = table_of(alike, **options)
    for i, j in combinations(range(4), 2):
        solution = discrete.solve(SHEET, alike[i], alike[j], **QUICK, **options)
        assert table.pairs[i, j][:4] == (
            "converged",
            solution.distance,
            solution.residual,
            solution.iterations,
        )


def test_a_wall_reaches_the_workers(expected):
    x, y, _ = SHEET.vertices.T
    wall = np.isclose(x, 0.5) & (y < 0.7)
    with ThreadPoolExecutor(2) as executor:
        table = table_of(BLOBS[:2], obstacles=wall, executor=executor)
    assert table.distances[0, 1] == discrete.solve(SHEET, *BLOBS[:2], **QUICK, obstacles=wall).distance
    assert table.distances[0, 1] > 2 * expected[0, 1]


def test_with_a_reach_the_densities_keep_their_masses():
    roots, unit = np.array([1, 2, 4]), BLOBS[4] / (BLOBS[4] @ SHEET.vertex_areas)
    table = table_of(np.outer(roots**2, unit), reach=np.pi, steps=15)
    assert table.distances == pytest.approx(2 * np.abs(roots[:, None] - roots), rel=0.01)
    assert table.distance_name == "WFR distance"


def test_one_density_has_no_pairs():
    assert discrete.distances(SHEET, BLOBS[:1]).tolist() == [[0]]


def test_a_failing_pair_is_marked_and_loses_no_other(expected):
    sheets, empty = joined(SHEET, SHEET), np.zeros(225)
    densities = [np.r_[BLOBS[0], empty], np.r_[empty, BLOBS[0]], np.r_[empty, empty], np.r_[BLOBS[1], empty]]
    table = table_of(densities, sheets)
    assert table.statuses == {"failed": 5, "converged": 1}
    assert "separate pieces" in table.pairs[0, 1].note and "zero" in table.pairs[0, 2].note
    with pytest.warns(RuntimeWarning, match=r"5 of 6 .* \(0, 1\): Mass cannot cross") as caught:
        found = dots.distances(sheets, densities, **QUICK)
    assert caught[0].filename == __file__
    assert np.isnan(found).sum() == 10 and found[0, 3] == pytest.approx(math.dist(*CENTRES[:2]), rel=0.01)


def test_a_pair_that_does_not_converge_keeps_its_estimate_apart():
    table = table_of(BLOBS[:2], max_iterations=10)
    assert table.pairs[0, 1].status == "iteration_limit" and table.pairs[0, 1].distance > 0
    assert np.isnan(table.distances[0, 1])


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"tol": -1}, dots.SettingsError),
        ({"executor": 4}, dots.SettingsError),
        ({"obstacles": [1, 2]}, dots.DotsError),
        ({"densities": [BLOBS[0], -BLOBS[1]]}, dots.DensityError),
        ({"journal": "no/such/folder"}, dots.OutputError),
        ({"tolerance": 1}, TypeError),
    ],
)
def test_what_would_fail_every_pair_is_an_error(options, error):
    with pytest.raises(error):
        table_of(**options)


def test_progress_counts_the_pairs_and_the_time_left(monkeypatch):
    class Clock:
        now = 0.0

        @classmethod
        def perf_counter(cls):
            cls.now += 2
            return cls.now

    monkeypatch.setattr("core.series.distances.pair_solver.time", Clock)
    seen = []
    table_of(BLOBS[:4], progress=seen.append)
    assert [now.pair for now in seen] == list(combinations(range(4), 2))
    assert [now.fraction for now in seen] == [done / 6 for done in range(1, 7)]
    assert [now.seconds_left for now in seen] == [None, 8, 6, 4, 2, 0]


@pytest.mark.parametrize("workers", [0, 1])
def test_a_stopped_table_goes_on_from_its_journal(tmp_path, expected, workers):
    stop, journal, seen = threading.Event(), tmp_path / "journal", []
    with ThreadPoolExecutor(1) as executor:
        options = {"journal": journal, "executor": executor if workers else None}
        first = table_of(**options, stop=stop, progress=lambda now: now.done == 3 and stop.set())
        done = first.statuses["converged"]
        assert first.statuses == {"converged": done, "stopped": 10 - done} and done >= 3
        second = table_of(**options, progress=seen.append)
    assert (second.reused, len(seen)) == (done, 10 - done)
    assert np.array_equal(second.distances, expected)


@pytest.mark.parametrize(
    ("change", "reused"),
    [
        ({}, 3),
        ({"densities": BLOBS[2::-1]}, 3),
        ({"densities": BLOBS[:4]}, 3),
        ({"densities": [BLOBS[0], BLOBS[1], BLOBS[2] + 1e-12]}, 1),
        ({"mesh": grid(15, width=1.001)}, 0),
        ({"steps": 8}, 0),
        ({"tol": 2e-3}, 0),
        ({"theta": 1e-3}, 0),
        ({"method": "socp"}, 0),
        ({"focus": True}, 0),
        ({"reach": 2}, 0),
        ({"obstacles": np.arange(225) == 0}, 0),
        ({"max_iterations": 5}, 0),
        ({"time_limit": 1e-9}, 0),
        ({"max_iterations": 10_000, "time_limit": 1000}, 3),
    ],
)
def test_the_journal_gives_back_only_the_same_problems(tmp_path, change, reused):
    table_of(BLOBS[:3], journal=tmp_path / "journal")
    options = {"densities": BLOBS[:3]} | change
    again = table_of(**options, journal=tmp_path / "journal")
    assert again.reused == reused
    assert again.distances == pytest.approx(table_of(**options).distances, rel=1e-4, nan_ok=True)


def test_an_uncertain_distance_is_marked_and_not_solved_again(tmp_path, monkeypatch):
    solve = dots.Solver.solve_problem
    monkeypatch.setattr(
        dots.Solver,
        "solve_problem",
        lambda *ends, **options: replace(solve(*ends, **options), status=dots.Status.UNCERTAIN),
    )
    first, second = (table_of(BLOBS[:2], journal=tmp_path / "j") for _ in range(2))
    assert np.isnan(first.distances[0, 1]) and "duality gap" in first.flawed[0, 1].flaw
    assert (second.reused, second.pairs) == (1, first.pairs)
    assert (
        table_of(BLOBS[:2], focus=True)
        .pairs[0, 1]
        .note.endswith(". Raise tol to 0.01 if that is accurate enough.")
    )


def test_a_journal_of_release_2_opens_and_its_results_are_not_reused(tmp_path, monkeypatch):
    """It holds this very pair as converged, at 0.0312, without the light part."""
    monkeypatch.setattr(metadata, "version", lambda name: "0.2.0")
    sheet, old = grid(21), (Path(__file__).parent / "fixtures" / "release-0.2.0.journal").read_bytes()
    ends = (
        blob(sheet, (0.2, 0.2), 0.15),
        blob(sheet, (0.23, 0.2), 0.15) + blob(sheet, (0.85, 0.85), 0.1, 1e-4),
    )
    (tmp_path / "j").write_bytes(old)
    first, second = (table_of(ends, sheet, journal=tmp_path / "j") for _ in range(2))
    assert (first.reused, second.reused) == (0, 1)
    assert first.distances[0, 1] == pytest.approx(0.0321, rel=0.01)
    assert (tmp_path / "j").read_bytes().startswith(old)


def test_with_focus_a_table_needs_the_memory_of_one_pair(monkeypatch):
    sheet, settings = grid(41), Settings(7)
    dabs = [blob(sheet, (x, y), 0.16) for x in (0.15, 0.5, 0.85) for y in (0.15, 0.5, 0.85)]
    monkeypatch.setattr(free_memory, "free_memory", lambda: 0.8 * memory_needed(41 * 41, 3200, settings))
    table = table_of(dabs, sheet, focus=True, stop=(stop := threading.Event()), progress=lambda _: stop.set())
    assert table.distances[0, 1] == pytest.approx(0.35, rel=0.02)
    with pytest.raises(dots.ProblemTooLargeError, match="turn focus on"):
        table_of(dabs, sheet)


def test_a_higher_limit_solves_again_what_the_lower_one_cut(tmp_path):
    runs = [table_of(BLOBS[:2], journal=tmp_path / "j", max_iterations=most) for most in (5, 5, 999, 5, 999)]
    assert [table.reused for table in runs] == [0, 1, 0, 0, 1]
    assert [table.pairs[0, 1].is_converged for table in runs] == [False, False, True, False, True]


@pytest.mark.parametrize("seed", range(6))
def test_a_journal_may_be_cut_anywhere(tmp_path, expected, seed):
    journal = tmp_path / "journal"
    table_of(BLOBS[:3], journal=journal)
    text = journal.read_bytes()
    kept = text[: np.random.default_rng(seed).integers(len(text)) if seed else 9]
    journal.write_bytes(kept)
    assert table_of(BLOBS[:3], journal=journal).reused == max(kept.count(b"}") - 1, 0)
    last = table_of(BLOBS[:3], journal=journal)
    assert last.reused == 3 and np.array_equal(last.distances, expected[:3, :3])


def with_entry(**changes):
    return lambda line: json.dumps(json.loads(line) | changes).encode()


@pytest.mark.parametrize("place", [1, 2, 3])
@pytest.mark.parametrize(
    "damage",
    [
        lambda line: line[:40] + b"\xff\xfe" + line[42:],
        lambda line: b"\0" * len(line),
        lambda line: b"[" * 100_000,
        lambda line: b"[1, 2]",
        lambda line: b'"text"',
        lambda line: line.replace(b'"distance": 0.', b'"distance": 1.'),
        with_entry(distance="0.1"),
        with_entry(distance=float("nan")),
        with_entry(ends=[["a"], {}]),
        with_entry(potential="AAAA"),
    ],
)
def test_a_damaged_line_of_a_journal_is_solved_again(tmp_path, expected, damage, place):
    table_of(BLOBS[:3], journal=(journal := tmp_path / "journal"))
    lines = journal.read_bytes().splitlines()
    journal.write_bytes(b"\n".join([*lines[:place], damage(lines[place]), *lines[place + 1 :]]))
    for reused in 2, 3:
        table = table_of(BLOBS[:3], journal=journal)
        assert table.reused == reused and np.array_equal(table.distances, expected[:3, :3])


def test_a_journal_with_a_damaged_header_keeps_its_pairs(tmp_path):
    table_of(BLOBS[:3], journal=(journal := tmp_path / "journal"))
    journal.write_bytes(b"\0" * 20 + journal.read_bytes()[20:])
    assert table_of(BLOBS[:3], journal=journal).reused == 3


def test_a_journal_that_fails_on_the_way_does_not_cost_the_table(tmp_path, expected):
    (folder := tmp_path / "folder").mkdir()
    with pytest.warns(dots.DotsWarning, match="without its journal") as caught:
        table = table_of(BLOBS[:3], journal=folder / "j", progress=lambda _: shutil.rmtree(folder, True))
    assert len(caught) == 1 and np.array_equal(table.distances, expected[:3, :3])


def test_a_table_of_more_pairs_than_fit_is_refused(monkeypatch):
    monkeypatch.setattr(free_memory, "free_memory", lambda: 10**10)
    with pytest.raises(dots.ProblemTooLargeError, match="199,990,000 pairs of 20,000 densities"):
        table_of([BLOBS[0]] * 20_000)


def test_another_file_is_not_taken_for_a_journal(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(dots.OutputError, match="not a journal"):
        table_of(journal=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize("workers", [1, 3])
def test_each_worker_gets_the_mesh_and_sets_up_once(monkeypatch, workers):
    solvers = []

    class Counted(dots.Solver):
        def __init__(self, mesh):
            super().__init__(mesh)
            solvers.append(threading.get_ident())

    monkeypatch.setattr(worker, "Solver", Counted)
    with Recording(workers) as executor:
        table = table_of(BLOBS * 2, steps=31, max_iterations=10, executor=executor)
    assert "failed" not in table.statuses
    assert len(solvers) == len(set(solvers)) <= workers
    assert executor.meshes == 1 if workers == 1 else executor.meshes < len(table.pairs) / 3


def test_a_worker_starts_no_solver_threads(monkeypatch):
    sheet, helpers = grid(40), set()  # Large enough for two patches.
    ends = [gaussian(sheet, centre, 0.2) for centre in CENTRES[:2]]
    options = {"steps": 7, "max_iterations": 10, "focus": False}

    class Watched(dots.Solver):
        def solve(self, *ends, **options):
            def look(now):
                helpers.update(each.name for each in threading.enumerate() if each.name.startswith("dots"))

            return super().solve(*ends, **options, progress=look)

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(worker, "Solver", Watched)
    with ThreadPoolExecutor(1) as executor:
        table = table_of(ends, sheet, **options, executor=executor)
    assert table.pairs[0, 1].iterations == 10
    assert not helpers
    Watched(sheet).solve(*ends, **options)
    assert helpers, "outside a worker this solve must take threads, or the check above proves nothing"


def test_a_pair_that_kills_its_worker_takes_no_other_with_it(expected):
    with Recording(2, lambda initial, terminal: np.array_equal(terminal, BLOBS[4])) as executor:
        table = table_of(executor=executor)
    failed = [pair for pair, each in table.flawed.items() if not each.is_converged]
    assert failed == [(0, 4), (1, 4), (2, 4), (3, 4)] and "killed" in table.pairs[0, 4].note
    assert np.array_equal(table.distances[:4, :4], expected[:4, :4])


def test_workers_that_never_answer_are_given_up():
    with Recording(1, lambda *ends: True) as executor:
        assert table_of(BLOBS * 4, executor=executor).statuses == {"failed": 190}
    assert executor.tasks < 30


def test_what_was_solved_outlives_the_executor():
    executor = ThreadPoolExecutor(1)
    table = table_of(BLOBS * 2, executor=executor, progress=lambda now: executor.shutdown())
    assert table.statuses.keys() == {"converged", "failed"}
    assert "shutdown" in table.pairs[8, 9].note


def test_an_executor_that_closes_without_a_word_is_noticed(monkeypatch):
    class Closing(Executor):
        room = 3

        def submit(self, *arguments):
            if not self.room:
                raise RuntimeError("closed")
            self.room -= 1
            return Future()

    monkeypatch.setattr("core.series.distances.dispatch._SECONDS_BETWEEN_PROBES", 0)
    assert table_of(BLOBS[:3], executor=Closing()).statuses == {"failed": 3}


def test_local_processes_outlive_a_killed_one(expected):
    with LocalProcesses(1) as executor:
        victim = psutil.Process(executor.submit(os.getpid).result())
        table = table_of(BLOBS * 2, executor=executor, progress=lambda now: now.done == 2 and victim.kill())
        successor = executor.submit(os.getpid).result()
    assert successor != victim.pid and not psutil.pid_exists(successor)
    assert table.statuses == {"converged": 45}
    assert np.array_equal(table.distances[:5, :5], expected)


def test_with_others_it_holds_the_shift_from_each_to_each(tmp_path, expected):
    seen, options = [], {"others": BLOBS[2:], "journal": tmp_path / "journal"}
    with ThreadPoolExecutor(2) as executor:
        table = table_of(BLOBS[:2], **options, executor=executor, progress=seen.append)
    shifts = np.linalg.norm(CENTRES[:2, None] - CENTRES[2:], axis=2)
    assert table.distances == pytest.approx(shifts, rel=0.05) and (table.distances == expected[:2, 2:]).all()
    assert [*table.pairs] == sorted(now.pair for now in seen) == [*np.ndindex(2, 3)] and seen[
        -1
    ].fraction == 1
    assert "2 × 3" in repr(table) and table._repr_html_().count("<tr") == 3
    assert table_of(BLOBS[:2], **options).reused == table_of(journal=tmp_path / "journal").reused == 6


def test_others_keep_their_labels_and_are_named_in_errors(tmp_path):
    others = pandas.DataFrame({"near": BLOBS[0], "far": BLOBS[2], "empty": 0 * BLOBS[0]})
    with pytest.warns(RuntimeWarning, match=r"1 of 3 distances .* \(0, 2\)"):
        frame = dots.distances(SHEET, BLOBS[:1], others=others, **QUICK)
    assert [*frame.columns] == [*others] and frame.shape == (1, 3)
    assert frame["near"][0] < 1e-3 and np.isnan(frame["empty"][0])
    dots.save_distances(table_of(BLOBS[:1], others=others), tmp_path / "t.csv", ["map"])
    assert pandas.read_csv(tmp_path / "t.csv", index_col=0).loc["map", "far"] == pytest.approx(
        0.566, rel=0.03
    )
    for wrong, cause in (
        ([], "no densities"),
        (others.iloc[:, :0], "no densities"),
        ([BLOBS[0], -BLOBS[0]], "2nd"),
        (np.transpose(BLOBS), "transpose"),
    ):
        with pytest.raises(dots.DensityError, match=f"In others: .*{cause}"):
            table_of(others=wrong)


@pytest.mark.parametrize("function", [dots.distances, dots.embed])
def test_a_progress_that_is_no_function_is_refused(function):
    with pytest.raises(dots.SettingsError, match="progress is True"):
        function(SHEET, BLOBS, progress=True)
