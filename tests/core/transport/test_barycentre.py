"""Barycentres against closed forms, a conic solver and plain flows."""

import pickle
import threading

import numpy as np
import pytest

import dots_viewer as dots
from core import free_memory
from core.transport.iteration.memory_estimate import memory_needed
from core.transport.settings import Settings
from tests import discrete
from tests.core.transport.focus.scenes import blob
from tests.reference.conic_primal import solve_barycentre
from tests.shapes import gaussian, grid, jittered, joined, sphere
from tests.shared_data import shared

pytestmark = pytest.mark.usefixtures("on_one_thread")
SHEET = grid(33)
CENTRES = np.array([[0.25, 0.25], [0.75, 0.3], [0.45, 0.72]])
BELLS = [gaussian(SHEET, centre, 0.07) for centre in CENTRES]
WEIGHTS = np.array([0.5, 0.3, 0.2])


def l1(first, second, mesh=SHEET):
    return np.abs(first - second) @ mesh.vertex_areas


def of_mass_one(density, mesh=SHEET):
    return density / (density @ mesh.vertex_areas)


def centre(density):
    return np.average(SHEET.vertices[:, :2], axis=0, weights=density * SHEET.vertex_areas)


@pytest.fixture(scope="module")
def mean():
    return discrete.barycentre(SHEET, BELLS, 10 * WEIGHTS, steps=15)


def test_gaussians_give_the_gaussian_of_the_mean_centre_and_width():
    sheet, widths = grid(51), np.array([0.06, 0.08, 0.07])
    found = discrete.barycentre(sheet, [*map(gaussian, [sheet] * 3, CENTRES, widths)], WEIGHTS)
    middle, width = WEIGHTS @ CENTRES, WEIGHTS @ widths
    assert found.status == "converged"
    assert l1(found.density, of_mass_one(gaussian(sheet, middle, width), sheet), sheet) <= 0.05
    exact = np.sqrt(((CENTRES - middle) ** 2).sum(axis=1) + 2 * (widths - width) ** 2)
    assert found.distances == pytest.approx(exact, rel=5e-3)
    assert found.distance == pytest.approx(np.sqrt(WEIGHTS @ exact**2), rel=3e-3)


def _papers_case(name):
    mesh = dots.load_mesh(shared(f"cases/{name}.off"))
    return mesh, [np.loadtxt(shared(f"cases/{name}_{end}.txt")) for end in ("initial", "terminal")]


@pytest.mark.parametrize(
    ("name", "quarter"),
    [
        pytest.param(name, quarter, marks=[pytest.mark.slow] * (name != "hand" and quarter != 3))
        for name in ("hand", "airplane", "armadillo")
        for quarter in (1, 2, 3)
        if (name, quarter) != ("hand", 3)  # There the reference is too rough; see the next test.
    ],
)
def test_the_papers_cases(name, quarter):
    mesh, ends = _papers_case(name)
    found = discrete.barycentre(mesh, ends, [4 - quarter, quarter])
    limits = np.load(shared("cases/midway.npz"))
    assert found.distances.sum() == pytest.approx(limits[f"{name}_distance"], rel=1e-3)
    assert found.iterations <= 400
    assert l1(found.density, limits[name][quarter - 1], mesh) <= 0.05


def test_the_hand_against_a_flow_with_as_many_steps_as_both_legs():
    mesh, ends = _papers_case("hand")
    flow = discrete.solve(mesh, *ends, steps=62, tol=3e-5)
    assert l1(discrete.barycentre(mesh, ends, [1, 3]).density, flow.density_at(0.75), mesh) <= 0.04


TINY = jittered(grid(5), 0.03, 1)
_GROUND = 0.5 * (TINY.vertices[:, 0] > 0.6) + 0.5 * (np.arange(25) == 13) + 1.0 * (np.arange(25) == 11)


@pytest.mark.parametrize(
    "options",
    [
        {"steps": 1},
        {"steps": 3, "obstacles": _GROUND},
        {"steps": 2, "theta": 0.3},
        {"steps": 2, "reach": 1.5},
        {"steps": 2, "reach": 2.0, "theta": 0.1, "obstacles": _GROUND},
    ],
    ids=lambda options: "-".join(options),
)
def test_a_tiny_case_against_clarabel(options):
    densities = [k * gaussian(TINY, each, 0.25) + 0.02 for k, each in enumerate(CENTRES, 1)]
    exact = solve_barycentre(TINY.vertices, TINY.triangles, densities, WEIGHTS, **options)
    found = discrete.barycentre(TINY, densities, WEIGHTS, tol=2e-6, **options)
    assert found.status == "converged"
    assert found.distances == pytest.approx(exact.distances, rel=1e-3)
    assert l1(found.density, exact.density, TINY) <= 3e-3 * (exact.density @ TINY.vertex_areas)


@pytest.mark.parametrize("steps", [15, 16])
@pytest.mark.parametrize("options", [{}, {"theta": 0.02}, {"reach": 0.9}], ids=str)
def test_of_two_densities_it_is_their_flow_at_the_second_weight(steps, options):
    ends = BELLS[0], 1.5 * BELLS[1]
    found = discrete.barycentre(SHEET, ends, [0.6, 0.4], steps, **options)
    expected = discrete.solve(SHEET, *ends, **options).density_at(0.4)
    assert l1(found.density, expected) <= 0.04 * (expected @ SHEET.vertex_areas)


@pytest.mark.parametrize("options", [{}, {"theta": 0.01, "focus": True}, {"reach": 0.7}], ids=str)
def test_a_weight_of_one_returns_that_input(options, mean):
    found = discrete.barycentre(SHEET, BELLS, [0, 3, 0], 15, start=mean, **options)
    expected = BELLS[1] if "reach" in options else of_mass_one(BELLS[1])
    assert found.density == pytest.approx(expected, abs=1e-4 * expected.max())
    assert (found.status, found.distance, found.distances[1], found.flows[1].caveat) == (
        "converged",
        0,
        0,
        None,
    )
    assert found.distances[0] == pytest.approx(
        discrete.solve(SHEET, *BELLS[:2], 15, **options).distance, rel=0.02
    )


@pytest.mark.parametrize("reach", [None, 1.0])
def test_each_flow_is_the_plain_one_to_the_barycentre(reach):
    densities = [k * each for k, each in enumerate(BELLS, 1)]
    found = discrete.barycentre(SHEET, densities, [1, 1, 0], 15, reach=reach)
    for density, flow, distance in zip(densities, found.flows, found.distances, strict=True):
        plain = discrete.solve(SHEET, density, found.density, 15, reach=reach)
        assert flow.distance == distance == pytest.approx(plain.distance, rel=3e-3)
        for time in 0, 0.5, 1:
            assert l1(flow.density_at(time), plain.density_at(time)) <= 0.03 * plain.mass_at(time)


def test_it_reads_as_all_the_flows_at_once(mean):
    assert mean.density_at(0) == pytest.approx(WEIGHTS @ [*map(of_mass_one, BELLS)])
    assert l1(mean.density_at(0.4), WEIGHTS @ [flow.density_at(0.4) for flow in mean.flows]) < 5e-3
    peak, way = BELLS[1].argmax(), WEIGHTS @ CENTRES - CENTRES[1]
    assert mean.velocity_at(0.05)[peak, :2] == pytest.approx(way, abs=0.02)
    assert mean.kkt()["rho"].shape == (3, 15, len(SHEET.vertices))
    assert pickle.loads(pickle.dumps(mean)).distances.tolist() == mean.distances.tolist()


def test_particles_and_origins_follow_their_own_flows(mean):
    paths = mean.paths(200, [0, 1])[..., :2]
    owners = np.linalg.norm(paths[0, :, None] - CENTRES, axis=2).argmin(axis=1)
    assert np.bincount(owners).tolist() == [100, 60, 40]
    misses = np.linalg.norm(paths[1] - paths[0] - (WEIGHTS @ CENTRES - CENTRES[owners]), axis=1)
    assert misses.mean() < 0.5 / 32 and misses.max() < 2 / 32  # In edges of the sheet.
    arrivals = mean.paths(np.pad(CENTRES, ((0, 0), (0, 1))), [1])[0, :, :2]
    assert arrivals == pytest.approx(np.tile(WEIGHTS @ CENTRES, (3, 1)), abs=0.02)
    regions = np.argmax(BELLS, axis=0)
    assert mean.carry(np.eye(3)[regions])[mean.density.argmax()] == pytest.approx(WEIGHTS, abs=0.03)
    table = mean.flows_between(regions)
    assert table.sum(axis=1) == pytest.approx(WEIGHTS, abs=2e-3)
    assert table.sum(axis=0) == pytest.approx(np.bincount(regions, mean.density * SHEET.vertex_areas))


def test_focus_gives_the_same_on_a_part_of_a_sphere():
    ball = sphere(4)
    dabs = [
        blob(ball, np.array(each) / np.linalg.norm(each), 0.3) for each in ([1, 0, 2], [0, 1, 2], [-1, -1, 2])
    ]
    part, whole = (dots.barycentre(ball, dabs, WEIGHTS, 7, focus=focus) for focus in (True, False))
    assert part.status == "converged" and part.region_share < 0.5
    assert part.distances == pytest.approx(whole.distances, rel=2e-3)
    assert l1(part.density, whole.density, ball) < 0.04
    assert part.density @ ball.vertex_areas == pytest.approx(1, rel=1e-9)


def test_a_stopped_solve_goes_on_and_other_weights_start_warm(mean):
    stop = threading.Event()
    stopped = discrete.barycentre(
        SHEET, BELLS, WEIGHTS, 15, stop=stop, progress=lambda now: now.iteration >= 100 and stop.set()
    )
    assert (stopped.status, stopped.iterations) == ("stopped", 100)
    continued = discrete.barycentre(SHEET, BELLS, WEIGHTS, 15, start=stopped)
    assert continued.history[:5, 2:].tolist() == stopped.history[:5, 2:].tolist()
    assert continued.status == "converged" and l1(continued.density, mean.density) < 0.02
    nearby = [0.45, 0.33, 0.22]
    warm = discrete.barycentre(SHEET, BELLS, nearby, 15, start=mean.compacted())
    assert warm.iterations < mean.iterations and centre(warm.density) == pytest.approx(
        nearby @ CENTRES, abs=1e-3
    )
    unstarted = discrete.barycentre(SHEET, BELLS, WEIGHTS, 15, stop=stop)
    assert unstarted.iterations == 0 and unstarted.density == pytest.approx(mean.density_at(0))


@pytest.mark.parametrize("tol", [1e-3, 1e-4])
def test_the_error_covers_a_light_part_that_has_far_to_go(tol):
    near = [blob(SHEET, (x, 0.2, 0), 0.15) for x in (0.2, 0.24, 0.22)]
    near[2] = near[2] + blob(SHEET, (0.85, 0.85, 0), 0.1, 0.002)
    found, exact = (
        discrete.barycentre(SHEET, near, None, 7, each, max_iterations=8000) for each in (tol, 5e-6)
    )
    size, true_size = (np.linalg.norm(each.distances) for each in (found, exact))
    assert abs(size / true_size - 1) <= found.solver_error + exact.solver_error
    assert found.status == "converged" and found.solver_error <= 10 * tol


def test_a_far_density_of_no_weight_does_not_hide_the_others_error():
    sheet = grid(22)
    here, there, far = (blob(sheet, (x, y, 0), 0.16) for x, y in ((0.2, 0.2), (0.8, 0.25), (0.85, 0.85)))
    ends = here + 0.002 * there, here
    found = discrete.barycentre(sheet, [*ends, far], [1, 1, 0], 15)
    assert found.status == "converged"
    assert found.distance == pytest.approx(discrete.solve(sheet, *ends, 15).distance / 2, rel=0.01)


def test_a_heavy_density_of_no_weight_does_not_change_the_congestion():
    options = {"steps": 7, "reach": 0.8, "theta": 0.02}
    alone = discrete.barycentre(SHEET, BELLS[:2], **options)
    beside = discrete.barycentre(SHEET, [*BELLS[:2], 100 * BELLS[2]], [1, 1, 0], **options)
    assert l1(alone.density, beside.density) < 0.02 * alone.mass_at(1)


def test_a_start_from_very_different_weights_is_as_sharp_as_a_fresh_one():
    sheet = grid(45)
    dabs = [blob(sheet, (x, y, 0), 0.06) for x, y in ((0.1, 0.1), (0.45, 0.12), (0.25, 0.42))]
    warm = discrete.barycentre(
        sheet, dabs, [1, 1, 6], 7, start=discrete.barycentre(sheet, dabs, [1, 1, 0], 7)
    )
    assert l1(warm.density, discrete.barycentre(sheet, dabs, [1, 1, 6], 7).density, sheet) < 0.008


@pytest.mark.parametrize("seed", range(3))
def test_the_order_and_the_units_do_not_matter(seed):
    random, sheet = np.random.default_rng(seed), grid(15)
    densities = np.array([gaussian(sheet, random.uniform(0.2, 0.8, 2), 0.12) for _ in range(4)])
    weights, order, size = random.dirichlet(np.ones(4)), random.permutation(4), 10 ** random.uniform(-3, 3)
    first = discrete.barycentre(sheet, densities, weights, 7)
    second = dots.barycenter(
        size * sheet.vertices, sheet.triangles, 5 * densities[order], weights[order], 7, sharp=False
    )
    assert second.distances / size == pytest.approx(first.distances[order], rel=2e-3)
    assert l1(second.density * size**2, first.density, sheet) < 0.01


def test_equal_densities_are_their_own_barycentre():
    found = discrete.barycentre(SHEET, [BELLS[0], 2 * BELLS[0], BELLS[0]], steps=3)
    assert found.status == "converged" and found.distance < 1e-9
    assert found.density == pytest.approx(of_mass_one(BELLS[0]))


def test_pieces_keep_their_mass_or_are_refused():
    sheet = grid(11)
    both = joined(sheet, type(sheet)(sheet.vertices + np.array([2, 0, 0]), sheet.triangles))
    halves = [of_mass_one(gaussian(sheet, each, 0.15), sheet) for each in CENTRES]
    densities = [np.r_[3 * halves[k], halves[k - 1]] for k in range(3)]
    found = discrete.barycentre(both, densities, steps=3)
    assert np.bincount(both.pieces, found.density * both.vertex_areas) == pytest.approx([0.75, 0.25])
    with pytest.raises(dots.UnbalancedPiecesError, match="1st density as the start, and the 3rd as"):
        discrete.barycentre(both, [*densities[:2], np.r_[halves[0], halves[1]]])


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ([1, 2], "number of weights is 2; give 3"),
        ([1, -1, 1], "Weight 2 is -1"),
        ([1, 1, np.nan], "Weight 3 is nan"),
        ([np.inf, 1, 1], "Weight 1 is inf"),
        ([0, 0, 0], "All the weights are 0"),
        (1.0, "shape"),
        (["1", "2", "3"], "not real numbers"),
        ([1j, 1, 1], "not real numbers"),
        ({"a": 1}, "have labels"),
    ],
)
def test_bad_weights_are_named(weights, cause):
    with pytest.raises(dots.WeightsError, match=cause):
        discrete.barycentre(SHEET, BELLS, weights)


def test_other_refusals_give_their_cause():
    with pytest.raises(dots.DensityError, match="two densities or more"):
        discrete.barycentre(SHEET, BELLS[:1])
    with pytest.raises(dots.DensityError, match="3rd density is zero"):
        discrete.barycentre(SHEET, [*BELLS[:2], 0 * BELLS[0]])


@pytest.mark.parametrize("focus", [False, True])
def test_what_does_not_fit_is_refused_before_it_starts(monkeypatch, focus):
    room = 2 * memory_needed(len(SHEET.vertices), len(SHEET.triangles), Settings())
    monkeypatch.setattr(free_memory, "free_memory", lambda: room)
    with pytest.raises(dots.ProblemTooLargeError, match=r"30 densities on .* Reduce N"):
        dots.barycentre(SHEET, BELLS * 10, focus=focus, progress=lambda _: pytest.fail("it started"))


def test_it_serves_as_the_reference_of_an_embedding(mean):
    embedding = discrete.embed(SHEET, BELLS, mean, steps=15, checks=0)
    assert np.linalg.norm(embedding.vectors, axis=1) == pytest.approx(mean.distances, rel=5e-3)
    assert np.linalg.norm(WEIGHTS @ embedding.vectors) < 0.02 * mean.distance
