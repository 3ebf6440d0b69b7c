"""How much remeshing changes distances along the surface, by exact geodesics."""

import numpy as np
import scipy
from pygeodesic.geodesic import PyGeodesicAlgorithmExact

import dots_viewer as dots
from benchmarks.report import table
from core.arrays import Floats, Ints
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.surface import Surface
from tests.shared_data import SHARED

_MESHES = "spot.obj", "Duck.glb", "fandisk_quads.off", "featuretype.STL"
_POINTS, _VERTICES = 15, 10_000


def _lengths(surface: Surface, points: Ints) -> Floats:
    exact = PyGeodesicAlgorithmExact(surface.vertices, surface.triangles)
    found = np.array([exact.geodesicDistances(each, points)[0] for each in points[:, None]])
    return found[np.triu_indices(len(points), 1)]


def _changes(old: Surface, new: Surface) -> str:
    """Between the old vertices that lie nearest to new ones, so that the ends hardly move."""
    gaps, nearest = scipy.spatial.KDTree(new.vertices).query(old.vertices)
    points = np.random.default_rng(0).choice(np.argsort(gaps)[: 4 * _POINTS], _POINTS, replace=False)
    before, after = _lengths(old, points), _lengths(new, nearest[points])
    changes = (after / before - 1)[before > old.scale / 4]  # Of a short way, even that move is much.
    return f"{changes.mean():+.2%}, at most {np.abs(changes).max():.2%}"


def run() -> None:
    rows = []
    for name in _MESHES if SHARED.is_dir() else ():
        mesh = dots.load_mesh(SHARED / "real-meshes" / name)
        edge = np.sqrt(mesh.area / _VERTICES / 0.75**0.5)
        others = refine(mesh, edge).surface, simplify(mesh, len(mesh.vertices) // 2).surface
        rows.append((name, *(_changes(mesh, each) for each in others)))
    header = "mesh", f"refined to {_VERTICES:,} vertices", "simplified to half"
    table("The change of exact geodesics", header, rows)
