"""Small files of the kinds that readers get wrong. `sheet.obj` is 2 × 1, with 21 × 11 vertices."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest

import dots_viewer as dots
from core.io.readers.density_file import DensityFile
from core.io.readers.field_file import holds_only_values

FILES = Path(__file__).parent / "fixtures"
SHEET, START = dots.load_mesh(FILES / "sheet.obj"), np.loadtxt(FILES / "start.txt")


@pytest.mark.parametrize(
    "name",
    ["sheet.surf.gii", "lh.pial", "sheet.obj.gz", "sheet.3mf", "ply_trailing_bytes.ply", "mni_surface.obj"],
)
def test_the_sheet(name):
    mesh = dots.load_mesh(FILES / name)
    np.testing.assert_allclose(mesh.vertices, SHEET.vertices, atol=1e-6)
    np.testing.assert_array_equal(mesh.triangles, SHEET.triangles)
    assert ("Ignored 17 bytes" in mesh.report[0]) == name.endswith(".ply")
    assert not holds_only_values(FILES / name)


@pytest.mark.parametrize(
    "name",
    ["start_tiny_negative.txt", "start_nan_mask.txt", "start_grid.npy", "start.func.gii", "lh.thickness"],
)
def test_the_start(name):
    density = dots.read_density(FILES / name, SHEET, missing="zero" if "nan" in name else None)
    np.testing.assert_allclose(density, START, atol=1e-6)
    assert density.min() == 0 and holds_only_values(FILES / name)


def test_missing_values_are_refused_and_their_mask_is_kept():
    path = FILES / "start_nan_mask.txt"
    with pytest.raises(dots.DensityError, match='missing="zero"'):
        dots.read_density(path, SHEET)
    np.testing.assert_array_equal(
        DensityFile(path, SHEET).read(missing="wall").walls, np.isnan(np.loadtxt(path))
    )


@pytest.mark.parametrize("name", ["cell_density.vtk", "cell_density_with_node_ids.vtk"])
def test_a_density_on_cells(name):
    read = DensityFile(FILES / name, SHEET).read()
    assert read.description == "field 'density', 400 values on faces, as density"
    solution = dots.solve(SHEET, read.density, np.loadtxt(FILES / "end.txt"))
    assert solution.discrete_distance == pytest.approx(1.007, abs=1e-3)


def test_obj_counts_from_one():
    with pytest.raises(dots.MeshError, match="OBJ counts from 1"):
        dots.load_mesh(FILES / "obj_faces_from_0.obj")


@pytest.mark.parametrize(
    "name", ["square_colours.ply", "square_linear_colours.gltf", "square_ushort_colours.ply"]
)
def test_colours_that_look_the_same(name):
    density = dots.read_density(FILES / name, dots.load_mesh(FILES / name))
    np.testing.assert_allclose(density, np.array([64, 128, 192, 255]) / 255, atol=1e-6)


@pytest.mark.parametrize("name", ["square_skinned.gltf", "square_split_counts.off"])
def test_the_unit_square(name):
    assert dots.load_mesh(FILES / name).area == pytest.approx(1)


def test_a_part_without_colours_has_no_mass():
    path = FILES / "two_squares_one_coloured.gltf"
    file = DensityFile(path, dots.load_mesh(path))
    assert (
        file.read().density.tolist() == [1] * 4 + [0] * 2 and "4 without a colour" in file.read().description
    )
    assert not file.read("darkness").density.any()


def test_a_skin_follows_its_joints_and_their_bind_matrices(load):
    scene = json.loads((FILES / "square_skinned.gltf").read_text())
    scene["nodes"][1] |= {"scale": [3, 4, 1]}
    halving = base64.b64encode(np.diag([0.5, 1, 1, 1]).astype("<f4").tobytes()).decode()
    scene["buffers"].append({"uri": f"data:;base64,{halving}"})
    scene["bufferViews"].append({"buffer": 1})
    scene["accessors"].append({"bufferView": 4, "componentType": 5126, "count": 1, "type": "MAT4"})
    scene["skins"][0]["inverseBindMatrices"] = 4
    assert load("a.gltf", json.dumps(scene)).area == pytest.approx(3 * 4 / 2)


def test_a_binary_ply_with_too_low_a_count_is_not_taken_for_one_with_a_note(load):
    whole = (FILES / "ply_trailing_bytes.ply").read_bytes()
    for right, wrong in (b"face 400", b"face 399"), (b"vertex 231", b"vertex 230"):
        with pytest.raises(dots.MeshError):
            load("a.ply", whole.replace(right, wrong))
