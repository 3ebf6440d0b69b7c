"""What changes a shape is applied or named, and an object is read as its file is."""

import numpy as np
import pytest
import pyvista as pv
import trimesh
from scipy.spatial.transform import Rotation

from core.geometry.mesh_objects import as_mesh
from core.io.readers.files.input_file import read_input
from core.io.readers.formats.paraview.vtk import vtk_reader
from core.io.readers.mesh_file import load_mesh, unrepaired
from core.reporting import silent

CASTS = {
    ".vti": lambda image: image,
    ".vtr": pv.ImageData.cast_to_rectilinear_grid,
    ".vts": pv.ImageData.cast_to_structured_grid,
    ".vtu": pv.ImageData.cast_to_unstructured_grid,
    ".vtk": pv.ImageData.cast_to_unstructured_grid,
    ".vtp": lambda image: pv.PolyData(image.points, image.extract_surface(algorithm="dataset_surface").faces),
}


@pytest.fixture(scope="module")
def both_ways(tmp_path_factory):
    """The mesh of an object, once it is known to be that of its file."""

    def read(data, suffix):
        data.save(path := tmp_path_factory.mktemp("vtk") / f"a{suffix}")
        before = data.copy()
        in_file, mesh = read_bytes(read_input(path).data, silent), as_mesh(data)
        assert mesh.is_like(unrepaired(in_file)) and (mesh.report, mesh.grid) == (in_file.notes, in_file.grid)
        np.testing.assert_array_equal(mesh.file_faces.of_triangle, unrepaired(in_file).file_faces.of_triangle)
        assert data == before
        return mesh

    with vtk_reader() as read_bytes:
        yield read


def flagged(data, place, number, flag):
    flags = np.zeros(getattr(data, f"n_{place}s"), np.uint8)
    flags[number] = flag
    getattr(data, f"{place}_data")["vtkGhostType"] = flags
    return data


@pytest.mark.parametrize("suffix", CASTS)
@pytest.mark.parametrize(
    ("place", "flag", "lost"),
    [("cell", 32, 1), ("cell", 1, 1), ("cell", 8, 1), ("cell", 16, 0), ("point", 2, 4), ("point", 1, 0)],
)
def test_hidden_and_ghost_cells_are_left_out(both_ways, suffix, place, flag, lost):
    mesh = both_ways(flagged(CASTS[suffix](pv.ImageData(dimensions=(4, 4, 1))), place, 5, flag), suffix)
    assert (mesh.area, len(mesh.vertices), mesh.file_faces.count) == (9 - lost, 16, 9)
    assert (5 in mesh.file_faces.of_triangle) == (place == "point" or not lost)
    assert [line[:10] for line in mesh.report] == ([f"Left out {lost}"] if lost else [])


@pytest.mark.parametrize("suffix", [".vti", ".vtu"])
@pytest.mark.parametrize(("place", "number", "flag", "area"), [("cell", 4, 32, 58), ("point", 5, 2, 54)])
def test_a_hidden_cell_lays_its_neighbours_bare(both_ways, suffix, place, number, flag, area):
    volume = flagged(CASTS[suffix](pv.ImageData(dimensions=(4, 4, 4))), place, number, flag)
    mesh = both_ways(volume, suffix)
    assert mesh.area == area and np.allclose(mesh.area_vectors.sum(axis=0), 0)


def test_an_image_has_its_direction_and_origin(both_ways):
    turn = Rotation.random(rng=0)
    image = pv.ImageData(dimensions=(3, 2, 1), origin=(1, 2, 3), direction_matrix=turn.as_matrix().round(6))
    right = turn.apply([[x, y, 0] for y in range(2) for x in range(3)])
    np.testing.assert_allclose(both_ways(image, ".vti").vertices, np.add(right, [1, 2, 3]), atol=1e-5)


def test_curved_cells_of_an_object(both_ways):
    points = np.array([[0, 0, 0], [2, 0, 0], [0, 2, 0], [1, -1, 0], [1, 1, 0], [0, 1, 0.0]])
    assert both_ways(pv.UnstructuredGrid([6, *range(6)], [22], points), ".vtu").area == 3


def test_a_series_says_what_it_leaves_out(tmp_path, load):
    flagged(pv.ImageData(dimensions=(4, 4, 1)), "cell", 0, 32).save(tmp_path / "a.vti")
    frames = "".join(f'<DataSet timestep="{time}" file="a.vti"/>' for time in range(2))
    report = load("a.pvd", f'<VTKFile type="Collection"><Collection>{frames}</Collection></VTKFile>').report
    assert "several times" in report[0] and "1 hidden" in report[1]


def test_a_trimesh_scene_has_each_part_at_each_of_its_places(tmp_path):
    scene = trimesh.Scene()
    scene.add_geometry(trimesh.creation.box([1, 2, 3]), geom_name="box")
    scene.graph.update(
        "again", matrix=trimesh.transformations.scale_and_translate(2, [9, 0, 0]), geometry="box"
    )
    scene.export(tmp_path / "a.glb")
    mesh, of_file = as_mesh(scene), load_mesh(tmp_path / "a.glb")
    assert mesh.area == pytest.approx(5 * 22)
    np.testing.assert_allclose(np.unique(mesh.vertices, axis=0), np.unique(of_file.vertices, axis=0))


@pytest.mark.parametrize(
    ("line", "words"), [("surf 0 1 0 1 1 2 3 1", "free-form"), ("call b.obj", "other files")]
)
def test_obj_names_what_it_skips(load, line, words):
    assert words in load("a.obj", f"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n{line}\n").report[0]


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("<library_animations><animation><channel/></animation></library_animations>", "animations"),
        ('<asset><unit meter="1"/></asset><node><asset><unit meter="0.01"/></asset></node>', "units"),
        ("<node><extra><technique><visibility>0</visibility></technique></extra></node>", "hidden"),
    ],
)
def test_collada_names_what_it_skips(load, extra, words):
    text = trimesh.creation.box().export(file_type="dae").decode()
    assert not any("Skipped" in line for line in load("a.dae", text).report)
    assert words in load("a.dae", text.replace("</COLLADA>", f"{extra}</COLLADA>")).report[0]
