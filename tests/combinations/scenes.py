"""Random projects that mix every feature of the solver, on small meshes."""

from dataclasses import replace

import numpy as np

import dots_viewer as dots
from core.geometry.globe.grid_mesh import grid_mesh
from core.geometry.joined_mesh import joined_mesh
from core.geometry.mesh import MeshFile
from core.geometry.surface import Surface
from core.values.placements.globe import whole_globe
from tests.core.transport.focus.scenes import blob, torus
from tests.shapes import grid, jittered, joined, sphere


def random_mesh(random):
    kind = random.integers(6)
    if kind == 5:
        return hemispheres(gap=random.choice([0, 0.6]))
    if kind == 4:
        return from_cad(*random.integers(15, 26, 2))
    if kind == 0:
        surface = torus(48, 12, 0.3)
    elif kind == 1:
        surface = sphere(3) if random.random() < 0.5 else grid_mesh(whole_globe(20, 40, "90N,0E"), "globe")
    else:
        surface = jittered(grid(int(random.integers(19, 30))), 0.008 * (kind == 2), int(random.integers(99)))
    return dots.Mesh(surface.vertices / surface.scale, surface.triangles)


def from_cad(left, right):
    """Two patches that meet in T-junctions. One is doubled back to front."""
    first, second = grid(12, left, 0.5, 1), grid(12, right, 0.5, 1)
    second = Surface(second.vertices + np.array([0.5, 0, 0]), second.triangles)
    return dots.load_mesh(joined(first, second, Surface(first.vertices, first.triangles[:, ::-1])))


def hemispheres(gap):
    """Of two files. With no gap they lie on each other, as inflated ones do."""
    sheet = grid(13, 19, 0.7, 1)
    sizes = len(sheet.vertices), len(sheet.triangles)
    return joined_mesh(
        [
            dots.Mesh(
                sheet.vertices + np.array([0, 0, z]), sheet.triangles, files=(MeshFile("a", *sizes, side),)
            )
            for z, side in ((0, "CortexLeft"), (gap, "CortexRight"))
        ]
    )


def random_regions(random, mesh):
    """The cells around a few vertices, of which the first is no region."""
    centres = random.choice(mesh.vertices, 7, replace=False)
    nearest = np.linalg.norm(mesh.vertices[:, None] - centres, axis=2).argmin(axis=1)
    return dots.read_regions(nearest - 1, mesh)


def dab(random, mesh, mass=1.0, near=None):
    """It covers a few vertices at least, also after a remeshing."""
    centre = random.choice(mesh.vertices)
    if near is not None:
        aim = mesh.vertices[near.argmax()] + random.normal(size=3) * 10 ** random.uniform(-1.7, -0.7)
        centre = mesh.vertices[np.linalg.norm(mesh.vertices - aim, axis=1).argmin()]
    return blob(mesh, centre, max(random.uniform(0.07, 0.18), 1.5 * np.median(mesh.edge_lengths)), mass)


def light_dab(random, mesh):
    return dab(random, mesh, 10 ** random.uniform(-5, -1.5))


def random_density(random, mesh, previous=None):
    density = dab(random, mesh, random.uniform(0.6, 1.4), previous if random.random() < 0.5 else None)
    if random.random() < 0.2:
        density = density + dab(random, mesh, random.uniform(0.1, 1))
    if random.random() < 0.4:
        density = density + light_dab(random, mesh)
    return density + (random.random() < 0.05) * 10 ** random.uniform(-3, 0)


def random_obstacles(random, mesh):
    """Bands across the mesh, each with a gap: walls with doors, and slow ground with roads."""
    levels = np.zeros(len(mesh.vertices))
    for level, width in (
        (1, random.uniform(0.02, 0.05)),
        (random.uniform(0.2, 0.94), random.uniform(0.04, 0.2)),
    ):
        if random.random() < 0.35:
            angle, offsets = random.uniform(0, np.pi), mesh.vertices - random.choice(mesh.vertices)
            across = offsets[:, :2] @ [np.cos(angle), np.sin(angle)]
            has_gap = np.linalg.norm(offsets, axis=1) < random.uniform(0.04, 0.3)
            levels = np.maximum(levels, level * ((np.abs(across) < width) & ~has_gap))
    return levels


def random_settings(random):
    return {
        "steps": int(random.choice([3, 7, 15])),
        "tol": float(random.choice([1e-3, 1e-3, 3e-4, 1e-4])),
        "theta": float(10 ** random.uniform(-5, -1)) if random.random() < 0.25 else 0.0,
        "reach": float(10 ** random.uniform(-0.7, 0.8)) if random.random() < 0.3 else None,
        "focus": bool(random.random() < 0.65),
        "method": "socp" if random.random() < 0.15 else "fast",
        "max_iterations": 6000,
    }


def random_project(random):
    mesh = random_mesh(random)
    keyframes = [random_density(random, mesh)]
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        keyframes.append(random_density(random, mesh, keyframes[-1]))
    project = dots.Project(mesh, keyframes[0], keyframes[-1], between=tuple(keyframes[1:-1]))
    settings = replace(project.settings, **random_settings(random))
    obstacles = random_obstacles(random, mesh)
    project = replace(project, regions=random_regions(random, mesh) if random.random() < 0.5 else None)
    return replace(project, settings=settings, obstacles=obstacles, kind=dots.Through(random.random() < 0.1))


def random_weights(random, count):
    """Some may be 0, and so one may be 1."""
    weights = random.dirichlet(np.ones(count)) * (random.random(count) > 0.15)
    return tuple(weights if weights.any() else np.ones(count))


def with_random_showing(random, project):
    """Perhaps on a warped shape that is cut open, over an underlay, with colours to carry."""
    mesh = project.mesh
    if random.random() < 0.7:
        warped = mesh.vertices + 0.1 * np.sin(3 * mesh.vertices[:, [1, 2, 0]])
        across = mesh.vertices[mesh.triangles, 0] > random.choice(mesh.vertices[:, 0])
        project = project.shown_on(
            dots.Mesh(warped, mesh.triangles[across.all(axis=1) | ~across.any(axis=1)])
        )
    if random.random() < 0.5:
        project = project.with_underlay(mesh.vertices[:, 1]).with_colours(np.abs(mesh.vertices).clip(0, 1))
    return project
