import threading
import tracemalloc
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import dots_viewer as dots
from tests import discrete
from tests.core.transport.problems import true_residual
from tests.shapes import gaussian, grid, joined

SHEET = grid(15)
CORNERS = np.array([(0.3, 0.3), (0.7, 0.3), (0.7, 0.7), (0.3, 0.7), (0.5, 0.5)])
A, B, C, D, E = BLOBS = [gaussian(SHEET, corner, 0.08) for corner in CORNERS]


def flow_through(densities, **options):
    return discrete.solve_sequence(SHEET, densities, **{"steps": 7, "tol": 1e-3} | options)


def solved_again(densities, start, **options):
    """The new flow, and the indices of the segments that were worked on."""
    seen = []
    flow = flow_through(densities, start=start, progress=lambda now: seen.append(now.index), **options)
    return flow, sorted(set(seen))


def mean(flow, time, values):
    return (flow.density_at(time) * SHEET.vertex_areas) @ values


@pytest.fixture(scope="module")
def square():
    return flow_through([A, B, C, D], loop=True)


@pytest.mark.parametrize("compact", [False, True])
def test_a_blob_goes_round_a_square(compact):
    flow = flow_through(np.array([A, B, C, D]), loop=True, compact=compact)
    assert (flow.status, len(flow.segments), len(flow.times)) == ("converged", 4, 4 * 8 + 1)
    assert flow.times[0] == 0 and flow.times[-1] == 1 and (np.diff(flow.times) > 0).all()
    assert flow.distance == pytest.approx(1.6, rel=0.03)
    for index, (here, there) in enumerate(pairwise(CORNERS[[0, 1, 2, 3, 0]])):
        blob, time = BLOBS[index], (index + 0.5) / 4
        assert flow.density_at(index / 4) == pytest.approx(blob / (blob @ SHEET.vertex_areas))
        assert mean(flow, time, SHEET.vertices[:, :2]) == pytest.approx((here + there) / 2, abs=0.01)
        assert mean(flow, time, flow.velocity_at(time)[:, :2]) == pytest.approx(4 * (there - here), abs=0.1)
        centred = SHEET.vertices[:, :2] - (here + there) / 2
        slope = mean(flow, time, centred * flow.potential_at(time)[:, None]) / mean(flow, time, centred**2)
        assert slope == pytest.approx(4 * (there - here), abs=0.2)
    assert flow.density_at(1) == pytest.approx(flow.density_at(0))


@pytest.mark.parametrize("compact", [False, True])
def test_particles_carry_on_across_keyframes(compact):
    flow = flow_through([A, B, C], compact=compact)
    start, before, after, end = flow.paths(200, [0, 0.499, 0.501, 1])
    assert np.abs(after - before).max() < 0.01
    assert np.median(np.linalg.norm(end - start - [0.4, 0.4, 0], axis=1)) < 0.05
    assert flow.paths(3).shape == (len(flow.times), 3, 3)


@pytest.mark.parametrize("method", ["fast", "socp"])
def test_each_segment_is_the_solve_of_its_ends(method):
    keyframes = [A, B, A + 0.01 * C, B + 0.01 * C]
    flow = flow_through(keyframes, theta=0.01, method=method)
    for segment, ends in zip(flow.segments, pairwise(keyframes), strict=True):
        assert segment.distance == discrete.solve(SHEET, *ends, 7, 1e-3, 0.01, method).distance
        assert true_residual(SHEET, *ends, segment) <= 1e-3


@pytest.mark.parametrize(
    ("keyframes", "loop", "expected"),
    [
        ([A, B, C, D], True, []),
        ([A, B, C, D], False, []),
        ([C, D, A, B], True, []),
        ([A, E, C, D], True, [0, 1]),
        ([E, B, C, D], True, [0, 3]),
        ([A, B, E, C, D], True, [1, 2]),
        ([A, C, D], True, [0]),
        ([A, B, B, C], False, [1]),
        ([B, C, A, B], False, [1]),
    ],
)
def test_only_new_segments_are_solved(square, keyframes, loop, expected):
    flow, indices = solved_again([each.copy() for each in keyframes], square, loop=loop)
    assert indices == expected
    for index, segment in enumerate(flow.segments):
        assert (segment in square.segments) == (index not in expected)
    assert flow.distance == pytest.approx(flow_through(keyframes, loop=loop).distance, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "is_solved"),
    [
        ({"steps": 5}, True),
        ({"theta": 0.01}, True),
        ({"tol": 3e-4}, True),
        ({"tol": 1e-2}, False),
        ({"time_limit": 100}, False),
    ],
)
def test_other_settings_are_solved_unless_they_are_met(square, change, is_solved):
    flow, indices = solved_again([A, B, C], square, **change)
    assert indices == ([0, 1] if is_solved else [])
    assert flow.status == "converged" and flow.residual <= flow.settings.tol
    assert all(getattr(flow.settings, name) == change[name] for name in change)
    assert {each.settings for each in flow.segments} == {flow.settings if is_solved else square.settings}


def test_a_small_edit_starts_warm():
    first, edited = flow_through([A, B, C], tol=1e-4, compact=True), [A, B + 0.005 * E, C]
    warm, cold = (flow_through(edited, tol=1e-4, start=start) for start in (first, None))
    assert warm.iterations < cold.iterations
    assert warm.distance == pytest.approx(cold.distance, rel=2e-4)
    assert warm.distance != pytest.approx(first.distance, rel=6e-4)


@pytest.mark.parametrize("compact", [False, True])
def test_a_stopped_flow_plays_and_goes_on(compact):
    stop, fractions, snapshots = threading.Event(), [], []

    def watch(now):
        fractions.append(now.fraction)
        if now.index == 1 and now.current.iteration:
            snapshots.append(now.snapshot())
            stop.set()

    stopped = flow_through([A, B, C, D], progress=watch, stop=stop, compact=compact)
    assert [each.status for each in snapshots[0].segments] == ["converged", "running", "stopped"]
    assert (snapshots[0].status, stopped.status) == ("running", "stopped")
    assert [each.is_compact for each in stopped.segments] == [compact, False, compact]
    assert fractions == sorted(fractions) and 1 / 3 <= fractions[-1] < 2 / 3
    assert stopped.density_at(5 / 6) == pytest.approx((C + D) / ((C + D) @ SHEET.vertex_areas), abs=1e-4)

    flow, indices = solved_again([A, B, C, D], stopped, compact=compact)
    assert (flow.status, indices) == ("converged", [1, 2])
    earlier = stopped.segments[1].history
    assert np.array_equal(flow.segments[1].history[: len(earlier) - 1], earlier[:-1])
    assert flow.distance == pytest.approx(1.2, rel=0.03)


def test_a_stop_before_the_start_keeps_what_there_was(square):
    stop = threading.Event()
    stop.set()
    flow = flow_through([E, A, B, D], start=square, stop=stop)
    assert [each.status for each in flow.segments] == ["stopped", "converged", "stopped"]
    tighter = flow_through([A, B, C], tol=1e-4, start=square, stop=stop)
    assert (tighter.status, tighter.settings.tol) == ("stopped", 1e-4)
    assert np.array_equal(tighter.density_at(0.25), square.density_at(0.125))


@pytest.mark.parametrize("focus", [False, True])
def test_obstacles_and_focus_reach_each_segment(focus):
    sheet = grid(61, 13, 5, 1)
    x, y, _ = sheet.vertices.T
    keyframes = [np.maximum(gaussian(sheet, (place, 0.25), 0.1) - 0.05, 0) for place in (0.5, 1, 2)]
    options, wall = (
        {"steps": 15, "tol": 1e-3, "focus": focus, "compact": True},
        np.isclose(x, 1.5) & (y < 0.7),
    )
    free = discrete.solve_sequence(sheet, keyframes, **options)
    walled = discrete.solve_sequence(sheet, keyframes, **options, obstacles=wall, start=free)
    assert [each.distance for each in free.segments] == pytest.approx([0.5, 1], rel=0.04)
    assert [each.distance for each in walled.segments] == pytest.approx([0.5, 1.5], rel=0.1)
    assert [each.region[x > 4].any() for each in walled.segments] == [not focus] * 2
    points = walled.paths(100).reshape(-1, 3)
    assert points[np.abs(points[:, 0] - 1.5) < 0.05, 1].min() > y[wall].max()
    assert (
        discrete.solve_sequence(sheet, keyframes, **options, obstacles=wall, start=walled).segments
        == walled.segments
    )


def test_compact_segments_know_slow_ground():
    free, slow = (flow_through([A, B, C], obstacles=np.full(225, level), compact=True) for level in (0, 0.5))
    assert slow.distance == pytest.approx(2 * free.distance, rel=0.01)
    assert mean(slow, 0.25, slow.velocity_at(0.25)) == pytest.approx([0.8, 0, 0], abs=0.05)
    assert np.diff(slow.paths(100, [0, 1]).mean(axis=1), axis=0)[0] == pytest.approx([0.4, 0.4, 0], abs=0.03)


@pytest.mark.parametrize("compact", [False, True])
def test_with_a_reach_the_keyframes_keep_their_masses(compact):
    """With δ = 1, a mass that grows in place from a² to b² has (a + t (b − a))², and goes 2 |b − a|."""
    unit, options = E / (E @ SHEET.vertex_areas), {"reach": np.pi, "steps": 15, "compact": compact}
    flow = flow_through([unit, 4 * unit, 9 * unit], **options)
    assert [flow.mass_at(time) for time in np.linspace(0, 1, 5)] == pytest.approx(
        [1, 2.25, 4, 6.25, 9], rel=0.01
    )
    assert mean(flow, 0.75, flow.growth_at(0.75)) == pytest.approx(2 * 2 * 2.5, rel=0.02)
    assert flow.distance == pytest.approx(4, rel=0.01)
    heavier, indices = solved_again([unit, 4 * unit, 16 * unit], flow, **options)
    assert indices == [1] and heavier.distance == pytest.approx(6, rel=0.01)
    scaled = flow_through([4 * unit, 16 * unit, 36 * unit], **options, start=flow)
    assert scaled.distance == pytest.approx(8, rel=0.01)


def test_limits_hold_for_each_segment():
    cut = flow_through([A, B, C], max_iterations=5, compact=True)
    assert (cut.status, cut.iterations) == ("iteration_limit", 10)
    assert flow_through([A, B, C], max_iterations=5, start=cut).iterations == 20


@pytest.mark.parametrize("theta", [0, 0.01])
def test_compact_variables_meet_their_equations(theta):
    whole = discrete.solve(SHEET, A, C, steps=7, tol=1e-5, theta=theta)
    compact = whole.compacted()
    for name, values in whole.kkt().items():
        assert np.linalg.norm(compact.kkt()[name] - values) <= 1e-3 * np.linalg.norm(values)
    assert true_residual(SHEET, A, C, compact) < 2e-4
    resumed = discrete.solve(SHEET, A, C, steps=7, tol=1e-5, theta=theta, start=compact)
    assert resumed.iterations < 1.2 * whole.iterations
    assert true_residual(SHEET, A, C, resumed) <= 1e-5


def test_a_long_flow_keeps_a_fraction_of_the_state(monkeypatch):
    monkeypatch.setattr("core.series.sequence_solver.WHOLE_BYTES", 1e6)
    short = flow_through([A, B], steps=31, max_iterations=2)
    whole = sum(values.nbytes for values in short.segments[0].variables)
    tracemalloc.start()
    flow = flow_through(BLOBS * 6, steps=31, max_iterations=2)
    for time in np.linspace(0, 1, 60):
        flow.velocity_at(time)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert not short.segments[0].is_compact
    assert held < 0.4 * whole * len(flow.segments)


@pytest.mark.parametrize(
    ("densities", "words"),
    [
        ([], "no densities"),
        (None, "no densities"),
        ([A], "only one"),
        (A, "one row"),
        (np.array(BLOBS).T, "transpose"),
        ([A, B, -C], "3rd density is negative"),
        ([A, B[1:]], "2nd density has 224 values"),
        ([A, B, 0 * C], "keyframe 2 to 3.*zero"),
        ([0 * A, B, C], "keyframe 1 to 2.*zero"),
        ([0 * A, B], "^The initial density is zero"),
    ],
)
def test_bad_keyframes_are_named_before_any_work(densities, words):
    with pytest.raises(dots.DensityError, match=words):
        flow_through(densities, progress=lambda now: pytest.fail("It began to solve."))


def test_other_bad_input(square):
    with pytest.raises(dots.UnbalancedPiecesError, match="keyframe 2 to 3"):
        discrete.solve_sequence(joined(SHEET, SHEET), [np.r_[A, A], np.r_[B, B], np.r_[C, 2 * C]])
    with pytest.raises(dots.SettingsError, match="another mesh"):
        discrete.solve_sequence(2 * SHEET.vertices, SHEET.triangles, [A, B], start=square)
    with pytest.raises(dots.SettingsError, match="from 0 to 1"):
        square.density_at(1.5)


def test_a_compact_segment_is_saved_as_such(square, tmp_path):
    whole = square.segments[0]
    for name, segment in ("whole", whole), ("compact", whole.compacted()):
        dots.save_project(segment, tmp_path / f"{name}.dots")
    loaded = dots.load_project(tmp_path / "compact.dots").solution
    assert loaded.is_compact
    assert np.array_equal(loaded.velocity_at(0.3), whole.compacted().velocity_at(0.3))
    assert (tmp_path / "compact.dots").stat().st_size < (tmp_path / "whole.dots").stat().st_size / 3
    assert solved_again([*loaded.problem.given, C], loaded)[1] == [1]


def test_an_uncertain_segment_does_not_hide_a_stopped_one(solved):
    segments = tuple(replace(solved.solution, status=dots.Status(each)) for each in ("uncertain", "stopped"))
    assert dots.SequenceSolution(segments, settings=solved.settings).status == "stopped"
    assert dots.SequenceSolution(segments[:1], settings=solved.settings).status == "uncertain"


def test_densities_given_in_the_wrong_form_are_named_briefly(solved):
    mesh, ends = solved.mesh, (solved.initial, solved.terminal)
    with pytest.raises(dots.DensityError, match="dictionary"):
        discrete.solve_sequence(mesh, dict(enumerate(ends)))
    with pytest.raises(dots.DotsError) as refusal:
        discrete.solve_sequence(mesh, *ends)
    assert len(str(refusal.value)) < 120
