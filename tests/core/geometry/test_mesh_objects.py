import numpy as np
import pytest
import pyvista as pv
import trimesh

import dots_viewer as dots
from core.geometry.mesh_objects import as_surface
from core.geometry.repair.repair import repair
from core.geometry.surface import Surface
from dots_viewer import showing
from tests.shapes import gaussian, grid

SHEET = grid(5, 4, 4, 3)
ENDS = gaussian(SHEET, [1, 1], 1), gaussian(SHEET, [3, 2], 1)
IMAGE = pv.ImageData(dimensions=(5, 4, 1))
QUADS = pv.PolyData.from_regular_faces(
    SHEET.vertices, IMAGE.cast_to_structured_grid().cast_to_unstructured_grid().cells_dict[9]
)
OBJECTS = {
    "ours": dots.Mesh(SHEET.vertices, SHEET.triangles),
    "trimesh": trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False),
    "quads": QUADS,
    "strips": QUADS.triangulate().strip(),
    "pixels": IMAGE,
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_vertex_order_and_area_are_kept(kind):
    surface = as_surface(OBJECTS[kind])
    np.testing.assert_array_equal(surface.vertices, SHEET.vertices)
    np.testing.assert_allclose(surface.area_vectors, [[0, 0, 0.5]] * 24)


@pytest.mark.parametrize("kind", ["ours", "trimesh", "quads"])
def test_one_object_stands_for_two_arrays(kind):
    mesh, expected = OBJECTS[kind], dots.solve(SHEET.vertices, SHEET.triangles, *ENDS, 7).distance
    assert dots.solve(mesh, *ENDS, 7).distance == pytest.approx(expected, rel=1e-3)
    assert dots.Solver(mesh).solve(*ENDS, steps=7).distance == pytest.approx(expected, rel=1e-3)
    for second, *others in (*ENDS, None), (ENDS[0], None, ENDS[1]), (None, *ENDS):
        shown = showing._project(mesh, second, None, *others)
        np.testing.assert_allclose([shown.initial, shown.terminal], ENDS)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("sheet.obj", "load_mesh"),
        (None, "not a mesh"),
        (trimesh.Scene(), "no faces"),
        (trimesh.PointCloud(SHEET.vertices), "no faces"),
        (pv.PolyData(SHEET.vertices), "no faces"),
        (pv.PolyData(), "no faces"),
        (pv.MultiBlock([QUADS]), "several meshes"),
        (pv.PolyData(SHEET.vertices, [3, 0, 1, 20]), "out of range"),
        (dots.Mesh(SHEET.vertices, SHEET.triangles + 1), "out of range"),
    ],
)
def test_what_is_no_surface_is_named(given, cause):
    with pytest.raises(dots.MeshError, match=cause):
        dots.solve(given, *ENDS)


V, F = SHEET.vertices, SHEET.triangles


@pytest.mark.parametrize(
    ("arguments", "keywords", "cause"),
    [
        ((V, F + 1, *ENDS), {}, "count from 1"),
        ((V, QUADS.faces, *ENDS), {}, "give a pyvista mesh"),
        ((V * 1j, F, *ENDS), {}, "complex"),
        ((np.ma.masked_equal(V, 4), F, *ENDS), {}, "Vertex 4 has a non-finite"),
        ((V, *ENDS), {}, r"triangles have shape \(20,\)"),
        (((V, F), *ENDS), {}, "one pair"),
        ((OBJECTS["trimesh"], F, *ENDS), {}, "came with its triangles"),
        ((V, F, *ENDS), {"start": ENDS[0]}, "earlier Solution"),
        ((V, F, *ENDS), {"progress": True}, "give a function"),
        ((V, F, *ENDS), {"stop": True}, "Event"),
    ],
)
def test_slips_in_a_call_are_named(arguments, keywords, cause):
    with pytest.raises(dots.DotsError, match=cause):
        dots.solve(*arguments, **keywords)


def test_a_solve_on_a_repaired_mesh_takes_and_exports_the_files_order(tmp_path):
    mesh = repair(Surface(np.vstack([[9, 9, 9], V]), F + 1))
    solution = dots.solve(mesh, *(np.append(0, end) for end in ENDS), steps=3)
    dots.export_data(solution, tmp_path / "a.npz", time=0)
    exported = np.load(tmp_path / "a.npz")["density"][0]
    np.testing.assert_allclose(exported / exported.max(), np.append(0, ENDS[0]))
