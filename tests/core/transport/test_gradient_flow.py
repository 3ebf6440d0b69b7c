import threading
from dataclasses import replace

import numpy as np
import pytest

import dots_viewer as dots
from tests.crowds import densities_of, disc, hall, l1, of_mass_one
from tests.shapes import gaussian, grid, jittered, joined, sphere

MESH, CROWD, GOAL, WALLS = hall()
PEAK = of_mass_one(MESH, CROWD).max()
SHEET = jittered(grid(51, 51, 4, 4), 0.01, 0)
SQUARES = ((SHEET.vertices[:, :2] - 2) ** 2).sum(axis=1)
TO_THE_GOAL = np.linalg.norm(MESH.vertices[:, :2] - (0.85, 0.5), axis=1)


def heat(time):
    return np.exp(-SQUARES / (4 * time)) / (4 * np.pi * time)


def barenblatt(time):
    return np.maximum((8 * np.pi) ** -0.5 - SQUARES / (16 * time**0.5), 0) / time**0.5


def through_the_door(**more):
    settings = {"diffusion": 0.01, "steps": 15, "obstacles": WALLS, "capacity": 1.2 * PEAK} | more
    return dots.gradient_flow(MESH, CROWD, 0.6, TO_THE_GOAL, **settings)


@pytest.fixture(scope="module")
def queue():
    return through_the_door()


@pytest.mark.parametrize(
    ("exact", "first", "last", "term"),
    [(heat, 0.02, 0.12, "diffusion"), (barenblatt, 0.005, 0.2, "pressure")],
)
def test_the_known_spreads_are_met_at_the_defaults(exact, first, last, term):
    flow = dots.gradient_flow(SHEET, exact(first), last - first, **{term: 1})
    assert flow.status == "converged"
    for time in 0.1, 0.5, 1:
        assert l1(SHEET, flow.density_at(time), exact(first + time * (last - first))) < 0.04
    if term == "diffusion":
        assert flow.energy_at(1) == pytest.approx(-1 - np.log(4 * np.pi * last), abs=0.02)


@pytest.mark.parametrize(("degree", "harmonic"), [(1, lambda z: z), (2, lambda z: 1.5 * z**2 - 0.5)])
def test_a_harmonic_decays_at_its_own_rate(degree, harmonic):
    ball, rate = sphere(3), degree * (degree + 1)
    shape = harmonic(ball.vertices[:, 2])
    flow = dots.gradient_flow(ball, 1 + 0.8 * shape, 2 / rate, diffusion=0.5)
    before, after = (flow.density_at(time) * ball.vertex_areas @ shape for time in (0, 1))
    assert after / before == pytest.approx(np.exp(-1), rel=0.03)


def test_slow_ground_slows_the_clock_by_the_square_of_its_slowness():
    plain = dots.gradient_flow(MESH, CROWD, 0.1, TO_THE_GOAL, 0.02, steps=3)
    slow = dots.gradient_flow(
        MESH, CROWD, 0.4, TO_THE_GOAL, 0.02, steps=3, obstacles=np.full(len(CROWD), 0.5)
    )
    assert l1(MESH, slow.density_at(1), plain.density_at(1)) < 0.01 < l1(MESH, *densities_of(plain)[[0, -1]])


def test_a_long_run_crosses_a_ridge_into_the_steady_state_in_the_memory_of_a_short_one():
    strip = grid(41, 5, 1, 0.1)
    x = strip.vertices[:, 0]
    potential, initial = np.cos(4 * np.pi * x) - 0.5 * x, gaussian(strip, (0.25,), 0.05)
    short, long = (dots.gradient_flow(strip, initial, each, potential, 0.3) for each in (0.01, 1e5))
    steady = of_mass_one(strip, np.exp(-potential / 0.3))
    assert long.status == "converged"
    assert l1(strip, long.density_at(1), steady) < 0.005 < 1 < l1(strip, short.density_at(1), steady)
    assert short.step_count < long.step_count < 300
    sizes = [sum(each.nbytes for each in flow.stored_variables.values()) for flow in (short, long)]
    assert sizes[0] == sizes[1]
    assert len(long.history) <= len(long.times)


def test_a_queue_keeps_its_mass_and_its_capacity_and_the_energy_falls(queue):
    densities, areas = densities_of(queue), queue.problem.domain.open_areas
    assert queue.status == "converged"
    assert densities @ areas == pytest.approx(1, abs=1e-12)
    assert 1.19 * PEAK < densities.max() <= 1.2 * PEAK
    assert (np.diff(queue.energies) < 0).all()
    logarithms = np.log(np.maximum(densities, 1e-300))
    assert queue.energies == pytest.approx(densities * (TO_THE_GOAL + 0.01 * logarithms) @ areas, rel=1e-9)
    assert "W2" not in repr(queue) + queue.distance_name


SQUARE = grid(41)
X, Y, _ = SQUARE.vertices.T


def mean_of(values, flow, time=1):
    return flow.density_at(time) * flow.problem.domain.open_areas @ values


@pytest.mark.parametrize(
    "steep",
    [
        100.0 * (Y > 0.45),
        30 * abs(Y - 0.3),
        2500 * (Y - 0.3) ** 2,
        1e8 * ((X > 0.9) & (Y > 0.9)),
        -1e15 * ((X > 0.9) & (Y > 0.9)),
    ],
    ids=["step", "crease", "trough", "corner", "well"],
)
def test_a_steep_part_does_not_hold_back_a_gentle_drift(steep):
    flow = dots.gradient_flow(SQUARE, gaussian(SQUARE, (0.3, 0.3), 0.07), 1, steep - 0.3 * X)
    assert flow.status == "converged"
    assert [mean_of(X, flow, time) for time in (0.5, 1)] == pytest.approx([0.45, 0.6], abs=0.003)


@pytest.mark.parametrize("shear", [0, -0.5])
def test_mass_slides_along_a_valley_of_any_edges_at_its_true_speed(shear):
    """The diagonals of a square grid have no weight, and a grid of even triangles would give two thirds."""
    mesh = replace(SQUARE, vertices=np.column_stack([X + shear * Y, Y * np.sqrt(1 - shear**2), 0 * X]))
    along = mesh.vertices @ mesh.vertices[-1] / np.linalg.norm(mesh.vertices[-1])
    flow = dots.gradient_flow(mesh, gaussian(SQUARE, (0.3, 0.3), 0.05), 1, 1e3 * abs(X - Y) - 0.3 * along)
    assert mean_of(along, flow) - mean_of(along, flow, 0.5) == pytest.approx(0.15, rel=0.02)


@pytest.mark.parametrize("more", [{}, {"capacity": 70}, {"pressure": 1e-5}])
def test_a_light_group_walks_as_it_would_alone(more):
    heavy, light = (gaussian(SQUARE, (x, 0.5), 0.05) for x in (0.2, 0.8))
    for share in 0.05, 0.005, 1e-4:
        flow = dots.gradient_flow(SQUARE, heavy + share * light, 0.3, np.hypot(X - 0.2, Y - 0.5), **more)
        is_behind = X > 0.35
        assert mean_of(is_behind, flow) == pytest.approx(share / (1 + share), rel=0.005)
        assert mean_of(X * is_behind, flow) / mean_of(is_behind, flow) == pytest.approx(0.501, abs=0.003)


@pytest.mark.parametrize("more", [{}, {"capacity": 40}, {"pressure": 1e-3}, {"diffusion": 0.01}])
def test_a_ridge_of_one_vertex_holds_on_uneven_triangles(more):
    mesh = jittered(SQUARE, 0.007, 0)
    initial, ridge = gaussian(SQUARE, (0.4, 0.5), 0.07) + 1e-6, np.isclose(X, 0.6)
    flow = dots.gradient_flow(mesh, initial * ~ridge, 2, 100.0 * ridge - 0.3 * X, **more)
    assert mean_of(X > 0.61, flow) == pytest.approx(mean_of(X > 0.61, flow, 0), rel=1e-3)


@pytest.mark.parametrize("more", [{}, {"capacity": 35}, {"diffusion": 0.03}])
def test_a_steep_valley_across_the_edges_holds_the_mass_back_and_says_so(more):
    along, across = np.array([[0.8, 0.6], [-0.6, 0.8]]) @ [X - 0.3, Y - 0.3]
    initial = gaussian(SQUARE, (0.3, 0.3), 0.07)
    flow = dots.gradient_flow(SQUARE, initial, 1, 100 * across**2 - 0.3 * along, **more)
    assert mean_of(along, flow) < 0.28 and "uncertain" in flow.caveat


def test_a_crease_across_uneven_triangles_has_pits_and_says_so():
    mesh = jittered(SQUARE, 0.007, 0)
    x, y, _ = mesh.vertices.T
    flow = dots.gradient_flow(mesh, gaussian(mesh, (0.3, 0.3), 0.07), 1, 30 * abs(y - 0.3) - 0.3 * x)
    assert flow.error > 1 and "pits" in flow.caveat


@pytest.mark.parametrize("pressure", [0, 0.001])
def test_pits_that_are_too_shallow_to_hold_mass_add_no_error(pressure):
    initial, noise = gaussian(SQUARE, (0.5, 0.5), 0.1), np.random.default_rng(0).normal(0, 1e-6, len(X))
    rough, flat = (dots.gradient_flow(SQUARE, initial, 1, each, pressure=pressure) for each in (noise, None))
    assert rough.error < flat.error + 0.03 and rough.caveat is None


def along_a_line(places, potential, starts, duration):
    """Where points go on a potential that is linear between `places`, by many short steps."""
    slopes, points = np.diff(potential) / np.diff(places), starts.copy()
    for _ in range(2000):
        points = np.clip(points - duration / 2000 * slopes[np.searchsorted(places[1:-1], points)], 0, 1)
    return points


@pytest.mark.parametrize("seed", range(8))
def test_each_axis_of_a_separable_potential_moves_by_itself(seed):
    """Along x there are gentle hills. Along y there is anything, up to a million times as steep."""
    random, line = np.random.default_rng(seed), np.linspace(0, 1, 41)
    gentle = -random.uniform(0.15, 0.35) * line + 0.012 * np.sin(
        random.uniform(3, 9) * line + random.random()
    )
    wild = 10 ** random.uniform(-1, 6) * random.choice(
        [np.cumsum(random.normal(size=41)) / 40, random.random(41)]
    )
    groups = [(random.uniform(0.15, 0.4, 2) * (1, 2), share) for share in (1, 10 ** random.uniform(-3, 0))]
    initial = sum(share * gaussian(SQUARE, centre, 0.06) for centre, share in groups)
    flow = dots.gradient_flow(SQUARE, initial, 1, (gentle + wild[:, None]).ravel())
    masses = (flow.density_at(0) * SQUARE.vertex_areas).reshape(41, 41).sum(axis=0)
    ends = along_a_line(line, gentle, line, 1)
    assert flow.status == "converged"
    assert mean_of(X, flow) == pytest.approx(masses @ ends, abs=0.004)
    assert mean_of((X - masses @ ends) ** 2, flow) ** 0.5 == pytest.approx(
        np.cov(ends, aweights=masses, ddof=0) ** 0.5, rel=0.1
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_error_of_the_whole_run_covers_the_true_one(seed):
    """In a quadratic well, with or without diffusion, a Gaussian stays one."""
    random = np.random.default_rng(seed)
    mesh = jittered(grid(side := int(random.integers(35, 60))), random.uniform(0, 0.3) / side, seed)
    start, well, width = random.uniform(0.3, 0.4, 2), random.uniform(0.55, 0.7, 2), random.uniform(0.05, 0.08)
    rate, diffusion = random.uniform(0.2, 1.2), random.choice([0, 0.001, 0.004])
    potential = rate / 2 * ((mesh.vertices[:, :2] - well) ** 2).sum(axis=1)
    flow = dots.gradient_flow(mesh, gaussian(mesh, start, width), 1, potential, diffusion, steps=7)

    def exact(time):
        left = np.exp(-rate * time)
        variance = (width * left) ** 2 + diffusion / rate * (1 - left**2)
        return of_mass_one(mesh, gaussian(mesh, well + left * (start - well), variance**0.5))

    true = max(l1(mesh, flow.density_at(time), exact(time)) for time in flow.times)
    assert flow.awaits_error and true <= flow.error <= 5 * true
    assert (flow.caveat is None) == (flow.error < 0.2)


def test_the_path_is_as_long_as_the_way_however_long_the_rest_after_it():
    """In a quadratic well each point goes straight to its place in a Gaussian of the same width."""
    strip = grid(121, 3, 1.2, 0.02)
    potential = (strip.vertices[:, 0] - 0.75) ** 2 / 2
    for duration in 20, 1e9:
        flow = dots.gradient_flow(strip, gaussian(strip, (0.45,), 0.1), duration, potential, 0.01, steps=7)
        assert (flow.status, flow.distance) == ("converged", pytest.approx(0.3, rel=0.02))


def two_wells():
    """The mass starts in the shallower one."""
    strip = grid(81, 3, 2, 1)
    x = strip.vertices[:, 0]
    return strip, x, np.maximum(1 - ((x - 0.55) / 0.2) ** 2, 0) ** 2, (4 * (x - 1) ** 2 - 1) ** 2 - x


@pytest.mark.parametrize(("duration", "tol"), [(10, 1e-4), (100, 1e-3), (1e9, 1e-4)])
def test_without_diffusion_no_mass_crosses_a_ridge_however_long_the_steps_could_be(duration, tol):
    strip, x, initial, potential = two_wells()
    flow = dots.gradient_flow(strip, initial, duration, potential, pressure=0.01, tol=tol)
    assert flow.status == "converged"
    assert flow.density_at(1) * strip.vertex_areas @ (x > 1) < 1e-4


@pytest.mark.parametrize(("diffusion", "duration"), [(0.08, 100), (0.04, 1e5)])
def test_with_diffusion_mass_crosses_a_ridge_at_the_rate_of_kramers(diffusion, duration):
    """The rate is D / (∫ exp(−V/D) over the well · ∫ exp(V/D) over the ridge)."""
    strip, x, initial, potential = two_wells()
    flow = dots.gradient_flow(strip, initial, duration, potential, diffusion)
    fine = np.linspace(0.4, 1.4, 2001)
    heights = ((4 * (fine - 1) ** 2 - 1) ** 2 - fine) / diffusion
    rate = diffusion / (np.exp(-heights)[fine < 0.9].sum() * np.exp(heights)[fine > 0.6].sum() / 2000**2)
    assert flow.status == "converged"
    assert flow.density_at(1) * strip.vertex_areas @ (x > 1) == pytest.approx(
        1 - np.exp(-rate * duration), rel=0.05
    )


def test_a_jam_comes_to_rest_and_a_large_constant_in_the_potential_changes_nothing():
    settings = {"steps": 7, "capacity": 1.5 * PEAK}
    short, long = (
        dots.gradient_flow(MESH, CROWD, duration, TO_THE_GOAL + level, **settings)
        for duration, level in ((5, 0), (1e12, 1e11))
    )
    assert (long.status, long.distance) == ("converged", pytest.approx(short.distance, rel=0.02))
    assert long.iterations < 2 * short.iterations


def test_particles_and_velocities_follow_the_mass(queue):
    masses, x = densities_of(queue) * queue.problem.domain.open_areas, MESH.vertices[:, 0]
    assert queue.paths(2000)[..., 0].mean(axis=1) == pytest.approx(masses @ x, abs=0.005)
    speed = (masses[9] - masses[7]) @ x / (queue.times[9] - queue.times[7])
    assert masses[8] @ queue.velocity_at(queue.times[8])[:, 0] == pytest.approx(speed, rel=0.05)
    assert queue.flows_between((x > 0.5).astype(int))[0, 1] == pytest.approx(masses[-1] @ (x > 0.5))


def test_units_do_not_change_the_flow():
    small = dots.gradient_flow(MESH, CROWD, 0.2, TO_THE_GOAL, 0.01, 1e-3, 3)
    large = dots.gradient_flow(100 * MESH.vertices, MESH.triangles, CROWD, 20, 100 * TO_THE_GOAL, 1, 1e3, 3)
    assert l1(MESH, 1e4 * large.density_at(1), small.density_at(1)) < 2e-3


def test_a_stopped_flow_stands_still_from_there_and_goes_on(queue):
    stop = threading.Event()
    cut = through_the_door(stop=stop, progress=lambda now: now.fraction > 0.4 and stop.set())
    assert cut.status == "stopped"
    assert 0.4 < cut.reached < 0.5
    assert np.array_equal(cut.density_at(0.6), cut.density_at(1))
    whole = through_the_door(start=cut)
    assert (whole.status, whole.reached) == ("converged", 1)
    assert np.array_equal(whole.density_at(0.3), cut.density_at(0.3))
    assert l1(MESH, whole.density_at(1), queue.density_at(1)) < 0.01
    assert whole.distance == pytest.approx(queue.distance, rel=0.005)
    assert through_the_door(start=whole).iterations == whole.iterations < 1.2 * queue.iterations


def test_limits_end_it_and_a_tighter_tol_starts_again(queue):
    cut = through_the_door(max_iterations=7)
    assert (cut.status, cut.iterations) == ("iteration_limit", 7) and 0 < cut.reached < 0.1
    (stop := threading.Event()).set()
    unbegun = through_the_door(stop=stop)
    assert (unbegun.status, unbegun.iterations, unbegun.reached) == ("stopped", 0, 0)
    assert through_the_door(start=unbegun).step_count == queue.step_count
    loose = through_the_door(tol=1e-3)
    assert loose.step_count < queue.step_count
    assert through_the_door(start=loose).step_count == queue.step_count
    assert (
        through_the_door(start=replace(queue, status=dots.Status.UNCERTAIN), tol=1e-3).status == "converged"
    )
    assert through_the_door(start=replace(queue, status=dots.Status.RUNNING)).status == "converged"


@pytest.mark.parametrize("seed", range(4))
def test_any_mix_of_terms_conserves_each_pieces_mass_and_never_gains_energy(seed):
    random, part = np.random.default_rng(seed), jittered(grid(13), 0.015, seed)
    mesh = joined(part, replace(part, vertices=part.vertices + np.array([1.5, 0, 0])))
    initial = disc(mesh, random.random(2), 0.4) + random.random() * disc(mesh, (2, 0.5), 0.3)
    potential = np.sin(mesh.vertices @ random.normal(0, 4, 3))
    diffusion, pressure = 10 ** random.uniform(-3, 0, 2) * random.integers(0, 2, 2)
    capacity = random.choice([np.inf, 1.1]) * of_mass_one(mesh, initial).max()
    flow = dots.gradient_flow(
        mesh, initial, 10 ** random.uniform(-2, 1), potential, diffusion, pressure, 7, capacity=capacity
    )
    masses = (densities_of(flow) * mesh.vertex_areas)[:, : len(part.vertices)].sum(axis=1)
    assert flow.status == "converged"
    assert np.ptp(masses) < 1e-12
    assert densities_of(flow).max() <= capacity
    assert np.diff(flow.energies).max() <= 0 < flow.energies[0] - flow.energies[-1]


def test_without_any_term_nothing_moves():
    flow = dots.gradient_flow(MESH, CROWD, 1, steps=3)
    assert (flow.status, flow.distance) == ("converged", 0)
    assert np.array_equal(flow.density_at(1), flow.density_at(0))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"duration": 0}, "duration is 0"),
        ({"duration": np.inf}, "duration is inf"),
        ({"diffusion": -1}, "diffusion is -1"),
        ({"potential": np.ones(3)}, "potential has the shape"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(dots.DotsError, match=message):
        dots.gradient_flow(MESH, CROWD, **{"duration": 1} | arguments)
