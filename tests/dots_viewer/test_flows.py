"""The files of flows between regions, for mass that mostly stays where it is."""

import numpy as np
import pandas
import pytest

import dots_viewer as dots
from dots_viewer.export.charts import heat_map
from tests.shapes import grid

STRIP = grid(161, 3, 40, 0.5)
X = STRIP.vertices[:, 0]
CELLS = dots.Regions(np.minimum(X, 39).astype(int), tuple(f"c{number}" for number in range(40)))


@pytest.fixture(scope="module")
def shifted():
    """Thirty cells of width 1 hand a quarter of their mass to the next. The first ones are the heaviest."""
    return dots.solve(
        STRIP, *((left < X) * (left + 30 > X) * (60 - X + left) for left in (2.1, 2.35)), steps=7
    )


def test_the_heat_map_has_the_same_regions_in_its_rows_and_columns(shifted, tmp_path, monkeypatch):
    drawn, draw = [], heat_map.save_heat_map
    monkeypatch.setattr(
        heat_map, "save_heat_map", lambda table, path: (drawn.append(table), draw(table, path))
    )
    dots.save_flows(shifted, tmp_path / "flows.svg", CELLS)
    [table] = drawn
    assert table.rows == table.columns and table.rows[-1] == "(16 others)"
    assert table.values.sum() == pytest.approx(100) and (table.values.argmax(axis=1) == range(25)).all()
    assert "c3 → c4" in (tmp_path / "flows.svg").read_text("utf-8")


def test_the_ranked_list_has_what_leaves_each_region(shifted, tmp_path):
    dots.save_flows(shifted, tmp_path / "ranked.csv", CELLS, ranked=True)
    ranked = pandas.read_csv(tmp_path / "ranked.csv")
    assert [*ranked] == ["from", "to", "mass", "share", "share_of_source"]
    assert ranked["mass"].is_monotonic_decreasing and not (ranked["from"] == ranked["to"]).any()
    largest = ranked[:30]
    assert [*largest["to"]] == [f"c{int(name[1:]) + 1}" for name in largest["from"]] and ranked[
        "share"
    ].sum() == pytest.approx(0.25, abs=0.03)
    assert largest["share_of_source"].median() == pytest.approx(0.25, abs=0.03)


def test_light_regions_are_shown_and_growth_is_no_flow(tmp_path, monkeypatch):
    drawn, sheet = [], grid(31)
    monkeypatch.setattr(heat_map, "save_heat_map", lambda table, path: drawn.append(table))
    x = sheet.vertices[:, 0]
    dots.save_flows(dots.solve(sheet, 1 + x, 3 - x, reach=0.3, steps=7), tmp_path / "f.png", np.arange(961))
    [table] = drawn
    assert (
        len(table.rows) == 13 and len(table.largest) == 12 and "(" not in "".join(map("".join, table.largest))
    )
