"""W2 on real meshes, from POT's exact plan on exact geodesics. `python -m benchmarks.exact` finds it anew."""

import numpy as np
import ot
import trimesh
from pygeodesic.geodesic import PyGeodesicAlgorithmExact

from benchmarks.cases import Arrays, Case, cortex, painted, paper_case
from core.geometry.surface import Surface
from tests.reference.true_transport import true_distance
from tests.shared_data import SHARED

_DISTANCES = {
    "duck": 1.156,
    "hand": 1.3452,
    "airplane": 1.0267,
    "armadillo": 0.75591,
    "cortex of 10,242": 29.317,
}
_MANY = 1000


def exact_cases() -> list[tuple[Case, float]]:
    if not SHARED.is_dir():
        return []
    cases = painted("duck"), *map(paper_case, ("hand", "airplane", "armadillo")), cortex()
    return [(case, _DISTANCES[case.name]) for case in cases]


def _exact_distance(arrays: Arrays) -> float:
    """Of densities that cover many vertices, the masses can lie on those."""
    vertices, triangles, *ends = arrays
    if (count := max(map(np.count_nonzero, ends))) < _MANY:
        return float(true_distance(Surface(vertices, triangles), *ends, max(10 * count, _MANY // 2)))
    areas = trimesh.triangles.area(vertices[triangles])[:, None]
    # Each vertex gets the integral of the density times its hat function, which keeps the centre of mass.
    masses = [
        np.bincount(triangles.ravel(), (areas * (each + each.sum(axis=1, keepdims=True))).ravel())
        for each in np.array(ends)[:, triangles]
    ]
    masses.sort(key=np.count_nonzero)
    sources, targets = map(np.flatnonzero, masses)
    exact = PyGeodesicAlgorithmExact(vertices, triangles)
    lengths = np.array([exact.geodesicDistances(each, targets)[0] for each in sources[:, None]])
    shares = (each[each > 0] / each.sum() for each in masses)
    return float(np.sqrt(ot.emd2(*shares, lengths**2, numItermax=10**9)))


if __name__ == "__main__":
    for case, _ in exact_cases():
        print(f"{case.name}: {_exact_distance(case.arrays):.5g}", flush=True)
