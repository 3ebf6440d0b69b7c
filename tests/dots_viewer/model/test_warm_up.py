import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

from dots_viewer.model import warm_up

AFTER_WARMING = """
import numba.core.event, dots_viewer as dots
from core.transport.stages import stage_for
from dots_viewer.model.warm_up import warm_up
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import Settings
from tests.core.transport.problems import solve, two_blobs

for method, steps in ("fast", 31), ("socp", 31), ("fast", 5), ("fast", 3):
    settings = dict(method=method, steps=steps)
    stage = stage_for(Settings(steps, method=method), TransportProblem)
    for stage, tol in (stage, 1e-4), (method + " in float64", 1e-9):
        warm_up(stage)
        with numba.core.event.install_recorder("numba:compiler_lock") as recorder:
            sheet, initial, terminal = two_blobs(7)
            solve(sheet, initial + 0.1, terminal + 0.1, **settings, tol=tol, max_iterations=3000).paths(5)
            sheet, *ends = two_blobs(21)
            part = solve(sheet, *(end * (end > 0.7) for end in ends), **settings, tol=1e-2, focus=True)
        assert (part.status, part.region_share < 1) == ("converged", True)
        assert not recorder.buffer, stage

from core.geometry.paths.geodesic import SurfacePoint, geodesics
from core.geometry.remesh.remesher import refine, simplify
from core.geometry.shapes.visibility import visible

warm_up("brush"), warm_up("mesh tools")
read_only = dots.Project.on_mesh(dots.Mesh(sheet.vertices, sheet.triangles)).mesh
with numba.core.event.install_recorder("numba:compiler_lock") as recorder:
    geodesics(read_only).patch(SurfacePoint(0, read_only.vertices[0]), 0.3)
    visible(read_only.vertices + 1, read_only.triangles)
    refine(read_only, 0.03), simplify(read_only, 50)
assert not recorder.buffer
"""
WITH_MODULES_ABSENT = """
import sys
sys.modules.update(dict.fromkeys(sys.argv[1:]))
from dots_viewer.model.warm_up import warm_up
warm_up("brush"), warm_up("fast")
"""


def test_a_warm_stage_leaves_nothing_to_compile_or_load(request):
    subprocess.run([sys.executable, "-c", AFTER_WARMING], check=True, cwd=request.config.rootpath)
    assert warm_up.is_compiled("fast")


def test_the_sources_are_walked_once_for_all_stages(monkeypatch):
    walks, walk = [], Path.rglob
    monkeypatch.setattr(Path, "rglob", lambda folder, pattern: walks.append(folder) or walk(folder, pattern))
    warm_up._installation.cache_clear()
    for stage in warm_up.STAGES:
        warm_up.is_compiled(stage)
    assert len(walks) == 1


def test_the_first_stages_need_only_the_packages_that_the_setup_installs_first(request):
    root = request.config.rootpath
    first = re.search(r"solver_packages=\((.*)\)", (root / ".ci/setup").read_text())[1].split()
    lines = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    later = {re.match(r"[\w-]+", line)[0].lower() for line in lines} - {*first}
    absent = [
        module for module, names in packages_distributions().items() if later & {*map(str.lower, names)}
    ]
    assert "vtkmodules" in absent
    subprocess.run([sys.executable, "-c", WITH_MODULES_ABSENT, *absent], check=True, cwd=root)
