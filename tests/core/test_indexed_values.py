"""Whatever has a value for each vertex may be a pandas Series in another order."""

import numpy as np
import pandas as pd
import pytest

import dots_viewer as dots
from core.geometry.repair.repair import repair
from core.transport.ground.obstacles import checked_obstacles
from core.transport.kinds import crowd
from core.values.regions import checked_regions
from dots_viewer.model.layers import UNDERLAY, checked_map
from tests.core.geometry.test_repair import soup
from tests.shapes import gaussian, grid

MESH = repair(soup(grid(7, 5)))
COUNT = len(MESH.vertices)
LABELS = (MESH.vertices[:, 1] > 0.3).astype(int)


@pytest.fixture(scope="module")
def flow():
    return dots.solve(MESH, *(gaussian(MESH, (x, 0.5), 0.3) for x in (0.3, 0.7)), 5, tol=1e-2)


@pytest.mark.parametrize(
    "read",
    [
        lambda values: checked_obstacles(values, COUNT),
        lambda values: crowd._checked(values, COUNT, "potential"),
        lambda values: checked_regions(values, COUNT).labels,
        lambda values: checked_map(values, MESH, UNDERLAY),
    ],
)
def test_a_series_is_sorted_by_its_index(read):
    with pytest.warns(dots.DotsWarning, match="sorted by it"):
        np.testing.assert_array_equal(read(pd.Series(LABELS)[::-1]), LABELS)


def test_a_series_is_carried_by_its_index(flow):
    with pytest.warns(dots.DotsWarning, match="sorted by it"):
        np.testing.assert_array_equal(flow.carry(pd.Series(LABELS)[::-1]), flow.carry(LABELS))


@pytest.mark.parametrize("values", [LABELS, MESH.vertices])
def test_values_in_the_files_order_are_carried(flow, values):
    np.testing.assert_allclose(flow.carry(MESH.to_file_order(values)), flow.carry(values))


@pytest.mark.parametrize("kind", [int, object])
def test_a_series_keeps_its_name(kind):
    given = pd.Series(MESH.vertices[:, 0], pd.Index(range(COUNT), kind), name="thick")[::-1]
    with pytest.warns(dots.DotsWarning, match="sorted by it"):
        np.testing.assert_array_equal(dots.read_density(given, MESH, field="thick"), MESH.vertices[:, 0])


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame({"density": range(1, COUNT + 1), "ok": LABELS > 0}).to_csv(index=False),
        pd.DataFrame({"density": range(1, COUNT + 1), "name": "p"}).to_csv(index=False),
        pd.DataFrame({"true": np.arange(1.0, COUNT + 1)}).to_csv(index=False),
    ],
    ids=["flags", "names", "called true"],
)
def test_flags_and_counts_in_a_table(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    field = "true" if text.startswith("true") else None
    assert dots.read_density(tmp_path / "a.csv", MESH, field=field).tolist() == [*range(1, COUNT + 1)]


def test_a_first_row_of_0_and_1_can_be_values(tmp_path):
    ramp = np.linspace(0, 1, COUNT)
    np.savetxt(tmp_path / "a.csv", np.column_stack([ramp, 1 - ramp]), "%g", ",")
    np.testing.assert_allclose(dots.read_density(tmp_path / "a.csv", MESH, field="column 1"), ramp, atol=1e-6)
