from dataclasses import replace

import numpy as np
import pytest

from core.compiled import WIDEST
from core.transport.iteration import loop
from core.transport.iteration.memory_estimate import memory_needed
from core.transport.settings import Settings
from tests import discrete
from tests.reference.residual import residuals
from tests.shapes import gaussian, grid, jittered

SHEET = jittered(grid(40), 0.005, 0)  # Large enough for two patches.
ENDS = gaussian(SHEET, (0.3, 0.4), 0.1), gaussian(SHEET, (0.65, 0.6), 0.13)


@pytest.mark.parametrize(("steps", "width"), [(1, 4), (3, 4), (4, 8), (7, 8), (8, 16)])
@pytest.mark.parametrize("options", [{}, {"reach": 1.0, "theta": 1e-3}])
def test_narrow_lanes_give_the_flow_of_wide_ones(steps, width, options, monkeypatch):
    narrow = discrete.solve(SHEET, *ENDS, steps, **options)
    assert narrow.variables.phi.strides[0] == 4 * width
    monkeypatch.setattr(loop, "width_for", lambda *_: WIDEST)
    wide = discrete.solve(SHEET, *ENDS, steps, **options)
    assert narrow.status == wide.status == "converged"
    assert narrow.distance == pytest.approx(wide.distance, rel=1e-4)
    assert np.abs(narrow.density_at(0.5) - wide.density_at(0.5)) @ SHEET.vertex_areas < 2e-3 * wide.mass_at(
        0.5
    )
    if not options:
        assert residuals(SHEET.vertices, SHEET.triangles, *ENDS, **narrow.kkt())["max"] <= 1e-4


def test_the_memory_estimate_falls_with_the_lanes():
    sizes = [memory_needed(30_000, 60_000, replace(Settings(), steps=steps)) for steps in (3, 7, 15)]
    assert sizes[0] < 0.7 * sizes[1] < 0.7**2 * sizes[2]
