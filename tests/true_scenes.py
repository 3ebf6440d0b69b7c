"""Problems whose true distance is known without the product: a surface, two densities, and that distance."""

from functools import partial

import numpy as np
from scipy.integrate import solve_bvp
from scipy.spatial import Delaunay

import dots_viewer as dots
from core.geometry.surface import Surface
from tests.reference.static_fisher_rao import static_flow
from tests.reference.true_transport import distance_along_a_line, true_distance
from tests.shapes import gaussian, grid, jittered, joined, sphere, spike


def dab(surface, centre, radius):
    offsets = surface.vertices[:, : len(centre)] - centre
    return np.maximum(1 - (offsets**2).sum(axis=1) / radius**2, 0) ** 2


def cross(surface, centre, radius, edge):
    """Its edges fall to 0 within the length `edge`."""
    offsets = np.abs(surface.vertices[:, :2] - centre)
    inside = np.minimum(radius - offsets.max(axis=1), radius / 3 - offsets.min(axis=1))
    return np.clip(inside / edge + 0.5, 0, 1)


def irregular(side, seed=0):
    vertices = grid(side).vertices.copy()
    inner = ((vertices[:, :2] > 0) & (vertices[:, :2] < 1)).all(axis=1)
    vertices[inner, :2] += np.random.default_rng(seed).uniform(-0.3, 0.3, (inner.sum(), 2)) / (side - 1)
    return Surface(vertices, Delaunay(vertices[:, :2]).simplices.astype(np.int64))


def rolled(sheet, turns):
    """Bent along its columns, with every length kept."""
    columns, numbers = np.unique(sheet.vertices[:, 0], return_inverse=True)
    curve = np.append(0, np.cumsum(np.diff(columns) * np.exp(2j * np.pi * turns * columns[1:] ** 1.5)))[
        numbers
    ]
    return Surface(np.column_stack([curve.real, sheet.vertices[:, 1], curve.imag]), sheet.triangles)


def welded(*surfaces):
    whole = joined(*surfaces)
    vertices, numbers = np.unique(whole.vertices.round(9), axis=0, return_inverse=True)
    return Surface(vertices, numbers.ravel()[whole.triangles])


def shifted_dab(columns=61, rows=61, turns=0.0):
    """By whole cells, so that the two densities are copies."""
    sheet, move = grid(columns, rows), np.array([2 / 3, 1 / 3])
    ends = (
        dab(sheet, np.array([0.15, 0.3]) + time * move, 3 / min(columns - 1, rows - 1)) for time in (0, 1)
    )
    return rolled(sheet, turns), *ends, np.hypot(*move)


def on_a_sheet(sheet, *ends, points=2500):
    return sheet, *ends, true_distance(sheet, *ends, points, sheet.vertices)


def one_dab_into_two():
    sheet = grid(41)
    ends = dab(sheet, (0.2, 0.5), 0.1), dab(sheet, (0.75, 0.25), 0.1) + dab(sheet, (0.7, 0.8), 0.1)
    return on_a_sheet(sheet, *ends)


def cap_into_band(points=900):
    ball = sphere(3)
    ends = np.maximum(ball.vertices[:, 2] - 0.9, 0), np.maximum(0.1 - np.abs(ball.vertices[:, 2] + 0.2), 0)
    return ball, *ends, true_distance(ball, *ends, points)


def white_noise(side=7):
    """The moves are short, so the points' spacing is extrapolated to 0."""
    sheet, ends = grid(side), np.random.default_rng(0).random((2, side**2))
    coarse, fine = (on_a_sheet(sheet, *ends, points=len(sheet.triangles) * cuts**2)[3] for cuts in (5, 8))
    return sheet, *ends, np.sqrt(fine**2 + (fine**2 - coarse**2) * 25 / (64 - 25))


def vertex_to_vertex():
    sheet = grid(31)
    return sheet, spike(sheet, 480), spike(sheet, 482), 2 / 30


def nudged_gaussian():
    sheet = grid(31)
    return sheet, gaussian(sheet, (0.495, 0.5), 0.1), gaussian(sheet, (0.505, 0.5), 0.1), 0.01


def round_a_corner(points=400):
    x, y, _ = grid(25).vertices.T
    sheet = jittered(grid(25), 0.01, 0)
    sheet, _ = sheet.subset(~(np.isclose(x, 0.5) & (y < 0.65))[sheet.triangles].any(axis=1))
    ends = dab(sheet, (0.2, 0.25), 0.1), dab(sheet, (0.8, 0.2), 0.12)
    return sheet, *ends, true_distance(sheet, *ends, points)


def graded():
    """The largest edges are twelve times the smallest."""
    sheet = irregular(41)
    sheet = Surface(np.expm1(2.5 * sheet.vertices) / np.expm1(2.5), sheet.triangles)
    return on_a_sheet(sheet, dab(sheet, (0.1, 0.1), 0.06), dab(sheet, (0.7, 0.6), 0.2))


def squeezed():
    """Random points, whose triangles are then a tenth as high: many are slivers with a very obtuse angle."""
    points = np.random.default_rng(3).random((60, 2))
    square = Surface(np.column_stack([points, np.zeros(60)]), Delaunay(points).simplices.astype(np.int64))
    ends = dab(square, (0.3, 0.3), 0.25), dab(square, (0.6, 0.7), 0.3)
    return on_a_sheet(Surface(square.vertices * [1, 0.1, 1], square.triangles), *ends, points=4000)


def book():
    """Three pages on one edge. A dab goes from the first page to its copy on the third."""
    sheet = grid(21)
    x, y, _ = sheet.vertices.T
    pages = [
        Surface(np.column_stack([x * np.cos(a), y, x * np.sin(a)]), sheet.triangles[:, ::way])
        for a, way in ((0, 1), (2, -1), (4, 1))
    ]
    whole = welded(*pages)
    ends = (
        dab(whole, (0.5 * np.cos(a), height, 0.5 * np.sin(a)), 0.15) for a, height in ((0, 0.2), (4, 0.8))
    )
    return whole, *ends, np.hypot(1, 0.6)


NAMED = {
    "a dab, shifted": shifted_dab,
    "on a rolled sheet": partial(shifted_dab, turns=1.2),
    "on slivers": partial(shifted_dab, 301, 16),
    "on obtuse slivers": squeezed,
    "one dab into two": one_dab_into_two,
    "a cap into a band": cap_into_band,
    "white noise": white_noise,
    "one vertex to another": vertex_to_vertex,
    "a Gaussian, nudged": nudged_gaussian,
    "round a corner": round_a_corner,
    "a graded mesh": graded,
    "over a non-manifold edge": book,
}


def random_scene(seed):
    random = np.random.default_rng(seed)
    return (_random_shift, _random_profiles, _random_dabs, _random_curved)[seed % 4](random)


def _random_shift(random):
    """Any shape, by whole cells of a rolled sheet whose cells may be long."""
    columns, rows = random.integers(14, 50, 2)
    size, shape = random.integers(2, 9, 2), np.zeros((rows, columns))
    first, last = (
        np.array([random.integers(1, rows - size[0]), random.integers(1, columns - size[1])])
        for _ in range(2)
    )
    last[1] += (first == last).all() * (1 if first[1] == 1 else -1)
    shape[first[0] : first[0] + size[0], first[1] : first[1] + size[1]] = random.random(
        size
    ) ** random.uniform(0, 2)
    sheet = rolled(grid(columns, rows), random.uniform(0, 1.5))
    moved = np.roll(shape, last - first, axis=(0, 1))
    return sheet, shape.ravel(), moved.ravel(), np.hypot(*((last - first) / [rows - 1, columns - 1]))


def _random_profiles(random):
    """Densities that depend on x alone, on uneven columns whose vertices are out of line."""
    columns, rows = random.integers(12, 60), random.integers(5, 15)
    places = np.cumsum(
        np.exp(random.uniform(-0.4, 0.4, columns) + np.linspace(0, random.uniform(0, 2), columns))
    )
    places = (places - places[0]) / np.ptp(places)
    sheet = grid(columns, rows, height=0.4)
    y = sheet.vertices[:, 1]
    y = y + (y > 0) * (y < 0.4) * random.uniform(-0.12, 0.12, len(y)) / rows
    sheet = Surface(np.column_stack([np.tile(places, rows), y, 0 * y]), sheet.triangles)
    profiles = [
        sum(np.exp(-(((places - random.random()) / random.uniform(0.05, 0.3)) ** 2)) for _ in range(2))
        for _ in range(2)
    ]
    return rolled(sheet, random.random()), *np.tile(profiles, rows), distance_along_a_line(places, *profiles)


def _random_dabs(random):
    sheet = irregular(random.integers(15, 40), random.integers(100))
    ends = (
        sum(
            dab(sheet, (x, random.uniform(0.1, 0.9)), random.uniform(0.08, 0.2))
            for _ in range(random.integers(1, 4))
        )
        for x in (random.uniform(0.1, 0.4), random.uniform(0.6, 0.9))
    )
    return on_a_sheet(sheet, *ends)


def _random_curved(random):
    """Two dabs on a ball with bumps."""
    ball = sphere(2)
    bumps = random.uniform(0, 0.25) * np.sin(random.uniform(2, 5) * ball.vertices + random.random(3)).prod(
        axis=1
    )
    first = ball.vertices[random.integers(len(bumps))]
    centres = first, random.choice(ball.vertices[ball.vertices @ first < 0.3])
    ends = [dab(ball, centre, random.uniform(0.3, 0.5)) for centre in centres]
    ball = Surface(ball.vertices * (1 + bumps[:, None]), ball.triangles)
    return ball, *ends, true_distance(ball, *ends, 500)


def point_masses(surface, density, fewest=400):
    """The centres of mass of the triangles, subdivided until there are so many, and their masses."""
    while density[surface.triangles].any(axis=1).sum() < fewest:
        surface, density = dots.refine(surface, density)
    held = density[surface.triangles].any(axis=1)
    values, corners = density[surface.triangles[held]], surface.vertices[surface.triangles[held]]
    weights = (values / values.sum(axis=1, keepdims=True) + 1) / 4
    return np.einsum("tc,tcd->td", weights, corners), values.mean(axis=1) * surface.face_areas[held]


def random_bent_scene(seed):
    """A solve whose mass need not follow geodesics, as a function of N; and its true distance."""
    random = np.random.default_rng(seed)
    makers = _slow_band, _crowded_strip, _roomy, _quadratic_game, _roomy_with_a_reach, _roomy_blend
    return makers[seed % len(makers)](random, grid(*random.integers(16, 40, 2)))


def _shifted(random, sheet, count):
    """Copies of one dab, whole cells apart; and their centres."""
    xs, ys = (np.unique(axis) for axis in sheet.vertices.T[:2])
    centres = np.column_stack(
        [random.choice(axis[abs(axis - 0.5) < 0.32], count, False) for axis in (xs, ys)]
    )
    radius = random.uniform(0.1, 0.17)
    return [dab(sheet, centre, radius) for centre in centres], centres


def _slow_band(random, sheet):
    """All depends on x alone, so the mass keeps its order, and lengths are integrals of the slowness."""
    x, fine = sheet.vertices[:, 0], np.linspace(0, 1, 20_001)
    xs = np.unique(x)
    level = random.uniform(0.3, 0.8) * np.maximum(1 - ((x - random.uniform(0.3, 0.7)) / 0.25) ** 2, 0)
    ends = [np.maximum(1 - ((x - at) / random.uniform(0.1, 0.2)) ** 2, 0) for at in (0.2, 0.75)]
    slowness, *profiles = (np.interp(fine, xs, each[: len(xs)]) for each in (level, *ends))
    ways, ranks = np.cumsum(1 / (1 - slowness)) / 20_000, (np.arange(5000) + 0.5) / 5000
    first, last = (np.interp(ranks, np.cumsum(each) / each.sum(), ways) for each in profiles)
    return partial(dots.solve, sheet, *ends, obstacles=level), np.sqrt(np.mean((last - first) ** 2))


def _crowded_strip(random, sheet):
    """A parabola stays one. Its half-width obeys w″ = −3θ / 2w², while its middle moves steadily."""
    x, width, theta = sheet.vertices[:, 0], random.uniform(0.14, 0.2), random.uniform(0.0005, 0.003)
    xs = np.unique(x)
    first, last = xs[np.searchsorted(xs, [0.3, random.uniform(0.5, 0.7)])]
    times = np.linspace(0, 1, 101)
    widths = solve_bvp(
        lambda _, w: [w[1], -1.5 * theta / w[0] ** 2],
        lambda start, end: [start[0] - width, end[0] - width],
        times,
        [width + 0 * times, 0 * times],
    ).sol(times)
    ends = [np.maximum(1 - ((x - at) / width) ** 2, 0) for at in (first, last)]
    return partial(dots.solve, sheet, *ends, theta=theta), np.sqrt(
        (last - first) ** 2 + np.mean(widths[1] ** 2) / 5
    )


def _roomy(random, sheet):
    """A shifted shape never exceeds its own peak."""
    ends, (first, last) = _shifted(random, sheet, 2)
    capacity = 1.001 * ends[0].max() / (ends[0] @ sheet.vertex_areas)
    return partial(dots.solve, sheet, *ends, capacity=capacity), np.linalg.norm(last - first)


def _quadratic_game(random, sheet):
    (initial,), _ = _shifted(random, sheet, 1)
    rate, goal = random.uniform(0.5, 3), np.array([*random.choice([0.1, 0.9], 2), 0])
    points, masses = point_masses(sheet, initial, 3000)
    true = rate / (1 + rate) * np.sqrt(np.average(((points - goal) ** 2).sum(axis=1), weights=masses))
    return partial(
        dots.solve_game, sheet, initial, rate / 2 * ((sheet.vertices - goal) ** 2).sum(axis=1)
    ), true


def _roomy_with_a_reach(random, sheet):
    ends, reach = (
        [dab(sheet, (x, random.uniform(0.3, 0.7)), 0.15) for x in (0.2, 0.7)],
        random.uniform(0.2, 1),
    )
    true, _ = static_flow(*point_masses(sheet, ends[0]), *point_masses(sheet, ends[1]), reach)
    return partial(dots.solve, sheet, *ends, reach=reach, capacity=100), true


def _roomy_blend(random, sheet):
    (ends, centres), weights = _shifted(random, sheet, 3), random.dirichlet([3, 3, 3])
    true = np.sqrt(weights @ ((centres - weights @ centres) ** 2).sum(axis=1))
    return partial(dots.barycentre, sheet, ends, weights, capacity=1e3), true
