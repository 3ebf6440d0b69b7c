import base64
import io
import subprocess
import sys
from dataclasses import replace

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbformat import v4
from PIL import Image

import dots_viewer as dots
from dots_viewer.export import notebook
from dots_viewer.export.page import saving
from tests.browser import chromium
from tests.pixels import centre_of_colour, coloured
from tests.shapes import gaussian, grid


@pytest.mark.parametrize("time", [0, 0.3])
def test_a_pyvista_mesh_of_any_time(solved, time):
    mesh = solved.solution.to_pyvista(time)
    np.testing.assert_array_equal(mesh.regular_faces, solved.mesh.triangles)
    assert mesh.active_scalars_name == "density" and mesh["potential"].shape == (mesh.n_points,)
    mass = mesh["density"] * solved.mesh.vertex_areas
    assert mass @ mesh.points == pytest.approx([1 + 2 * time, 1, 0], abs=0.02)
    assert mass @ mesh["velocity"] == pytest.approx([2, 0, 0], abs=0.1)
    mesh.points += 1
    assert solved.solution.vertices.min() == 0


CELLS = [
    "import dots_viewer as dots, pandas as pd; project = dots.load_project('sheet.dots')",
    "project.solution",
    "project",
    """maps = pd.DataFrame([project.initial, project.terminal], ['<b>west', '$east$'])
dots.distance_table(project.mesh, maps, steps=15)""",
]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_real_notebook_plays_the_flow_and_has_a_picture_for_other_viewers(solved_file, tmp_path):
    nbformat.write(v4.new_notebook(cells=[*map(v4.new_code_cell, CELLS)]), file := tmp_path / "flow.ipynb")
    run = (
        "import sys, nbclient, nbformat as f; f.write(nbclient.execute(f.read(sys.argv[1], 4)), sys.argv[1])"
    )
    subprocess.run([sys.executable, "-c", run, file], cwd=tmp_path, check=True, timeout=600)
    (solution,), (project,), (table,) = (cell.outputs for cell in nbformat.read(file, 4).cells[1:])
    for shown in solution.data, project.data:
        picture = np.asarray(Image.open(io.BytesIO(base64.b64decode(shown["image/png"]))))
        assert (
            coloured(picture).any() and "converged" in shown["text/plain"] and len(shown["text/plain"]) < 250
        )
    assert centre_of_colour(picture) == pytest.approx((0.5, 0.5), abs=0.03)
    (header, west, _) = cells_of(table.data["text/html"])
    assert header == ["", "<b>west", "$east$"] and float(west[2]) == pytest.approx(2, rel=0.01)

    (page := tmp_path / "cell.html").write_text(project.data["text/html"], "utf-8")
    with chromium() as visitor:
        visitor.open(page, size=(700, 500), waits=False)
        visitor.browser.switch_to.frame(0)
        visitor.wait_until(lambda: visitor["play"].is_displayed() and 0.1 < visitor.time < 1)
        assert visitor.complaints() == []
        visitor.browser.switch_to.default_content()
        visitor.browser.execute_script("document.querySelector('iframe').remove()")
        assert coloured(visitor.screen()).mean() > 0.02


def cells_of(table):
    rows = BeautifulSoup(table, "html.parser").find_all("tr")
    return [[cell.text for cell in row.children] for row in rows]


def test_with_no_opengl_a_notebook_still_gets_the_page(solved, monkeypatch):
    def fail(*arguments):
        raise dots.GraphicsError

    monkeypatch.setattr(saving, "Offscreen", fail)
    assert [*(bundle := solved.solution._repr_mimebundle_())] == ["text/html"] and "<iframe" in bundle[
        "text/html"
    ]


def test_a_large_mesh_gets_only_the_picture(solved, monkeypatch):
    monkeypatch.setattr(notebook, "MOST_VERTICES", 100)
    shown = solved._repr_mimebundle_()["text/html"]
    assert "<img" in shown and "save_page" in shown and "<iframe" not in shown


def test_a_sequence_and_an_unsolved_project_show_themselves_too(solved):
    flow = dots.SequenceSolution((solved.solution, solved.solution), settings=solved.settings)
    np.testing.assert_allclose(flow.to_pyvista(0.25)["density"], solved.solution.density_at(0.5))
    unsolved = replace(solved, flow=None)
    assert (
        repr(unsolved) == "<Project on <Mesh 'mesh': 861 vertices, 1,600 triangles>, 2 densities: not solved>"
    )
    for each in flow, unsolved:
        picture = base64.b64decode(each._repr_mimebundle_()["image/png"])
        assert coloured(np.asarray(Image.open(io.BytesIO(picture)))).any()


def test_an_embedding_its_modes_and_a_comparison_show_as_small_tables():
    sheet, places = grid(21, 11, 2, 1), np.linspace(0.6, 1.4, 10)
    embedding = dots.embed(sheet, [gaussian(sheet, (x, 0.5), 0.15) for x in places], steps=7, tol=1e-3)
    header, first, *others = cells_of(embedding._repr_html_())
    assert len(header) == 9 and len(others) == 7 and "first 8 × 8 of 10 × 10" in embedding._repr_html_()
    assert [*map(float, first[1:])] == pytest.approx(places[:8] - places[0], abs=0.03)
    assert float(cells_of(embedding.modes(2)._repr_html_())[1][3]) == pytest.approx(
        places.std(ddof=1), rel=0.07
    )
    rows = dict(cells_of(embedding.compare(["<i>a"] * 5 + ["b"] * 5)._repr_html_()))
    assert rows["groups"] == "<i>a (5) and b (5)" and float(rows["p"]) == pytest.approx(2 / 252, abs=0.003)
