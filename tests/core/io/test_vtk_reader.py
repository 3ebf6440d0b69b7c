import numpy as np
import psutil
import pytest
import pyvista as pv
from pyvista.examples import cells
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from core.errors import MeshError
from core.io.readers.files import isolated
from core.io.readers.files.input_file import read_input
from core.io.readers.formats.paraview import vtk as vtk_reader
from core.io.readers.functions import read_density
from core.io.readers.mesh_file import load_mesh, unrepaired
from core.reporting import Cancelled, silent
from tests import mesh_variants as forms


def box():
    return pv.ImageData(dimensions=(4, 4, 4), spacing=(1, 2, 3))


@pytest.mark.parametrize("name", ["volume.vtu", "modèle.vtk"])
def test_surface_of_a_volume_keeps_the_files_order(tmp_path, name):
    volume = box().cast_to_unstructured_grid().triangulate() if name.endswith("vtu") else box()
    volume["heat"] = volume.points[:, 0] + 1.0
    volume.save(tmp_path / name)
    mesh = load_mesh(tmp_path / name)
    assert (len(mesh.vertices), mesh.area) == (64 - 8, pytest.approx(2 * (18 + 27 + 54)))
    np.testing.assert_array_equal(mesh.as_in_file.vertices, volume.points)
    np.testing.assert_array_equal(read_density(tmp_path / name, mesh), mesh.vertices[:, 0] + 1)


@pytest.mark.parametrize("kind", ["QuadraticHexahedron", "QuadraticTetrahedron"])
def test_quadratic_cells(tmp_path, kind):
    cell = getattr(cells, kind)()
    cell.save(tmp_path / "a.vtu")
    mesh = load_mesh(tmp_path / "a.vtu")
    assert len(mesh.vertices) == cell.n_points and not any("open" in note for note in mesh.report)
    outside = vtkDataSetSurfaceFilter()
    outside.SetInputData(cell)
    outside.Update()
    assert mesh.area == pytest.approx(pv.wrap(outside.GetOutput()).area)


def test_utf16_under_the_wrong_suffix(load):
    assert load("a.vtp", forms.vtk().encode("utf-16")).area == pytest.approx(forms.AREA)


def test_strips(tmp_path):
    ball = pv.Sphere()
    ball.strip().save(tmp_path / "a.vtp")
    mesh = load_mesh(tmp_path / "a.vtp")
    assert (mesh.area, mesh.report) == (pytest.approx(ball.area), ())


@pytest.mark.parametrize(("name", "binary"), [("a.vtk", True), ("a.vtk", False), ("a.vtp", True)])
def test_truncated(tmp_path, load, name, binary):
    pv.PolyData.from_regular_faces(forms.V, forms.TRIS).save(tmp_path / name, binary=binary)
    with pytest.raises(MeshError, match=rf"{name}: it is truncated or damaged[^\n]*$"):
        load(name, (tmp_path / name).read_bytes()[:-200])


def test_index_out_of_range(load):
    with pytest.raises(MeshError, match="index out of range"):
        load("a.vtk", forms.vtk().rstrip().rpartition(" ")[0] + " 400\n")


def test_huge_count(load):
    with pytest.raises(MeshError, match="exceeds the file size"):
        load("a.vtk", forms.vtk().replace("POINTS 40", "POINTS 2000000000"))


def test_a_crash_is_a_refusal(load, file_with, monkeypatch):
    monkeypatch.setattr(vtk_reader, "SCRIPT", file_with("crash.py", "import os; os._exit(139)"))
    with pytest.raises(MeshError, match="reader failed"):
        load("a.vtk", forms.vtk())


def test_a_hang_can_be_cancelled_and_times_out(file_with, monkeypatch):
    def cancel(fraction):
        if fraction > 0.01:
            raise Cancelled

    before, path = set(psutil.Process().children()), file_with("a.vtk", forms.vtk())
    monkeypatch.setattr(vtk_reader, "SCRIPT", file_with("hang.py", "import time; time.sleep(60)"))
    with pytest.raises(Cancelled):
        load_mesh(path, cancel)
    monkeypatch.setattr(isolated, "PATIENCE_SECONDS", 0.1)
    with pytest.raises(MeshError, match="did not finish"):
        load_mesh(path)
    assert set(psutil.Process().children()) <= before


@pytest.fixture(scope="module")
def read():
    with vtk_reader.vtk_reader() as read_bytes:
        yield lambda path: read_bytes(read_input(path).data, silent)


@pytest.mark.parametrize("legacy", [False, True])
@pytest.mark.parametrize("suffix", [".vti", ".vtr", ".vts", ".vtu"])
def test_structured_data_gives_its_grid(tmp_path, read, suffix, legacy):
    image = pv.ImageData()
    image.extent = 2, 5, 0, 0, -1, 1
    data = {
        ".vti": image,
        ".vtr": image.cast_to_rectilinear_grid(),
        ".vts": image.cast_to_structured_grid(),
        ".vtu": image.cast_to_unstructured_grid(),
    }[suffix]
    data.save(path := tmp_path / f"a{'.vtk' if legacy else suffix}")
    found = read(path)
    assert found.grid == (() if suffix == ".vtu" else (4, 1, 3))
    assert found.vertices.tolist() == [[x, 0, z] for z in (-1, 0, 1) for x in (2, 3, 4, 5)]


@pytest.mark.parametrize("has_cells", [False, True])
@pytest.mark.parametrize("name", ["a.vtp", "a.vtu", "polygonal.vtk", "unstructured.vtk"])
def test_only_points(tmp_path, read, name, has_cells):
    data = pv.PolyData(forms.V)
    if name in ("a.vtu", "unstructured.vtk"):
        data = data.cast_to_unstructured_grid()
    if not has_cells:
        data = type(data)()
        data.points = forms.V
    data["weight"] = np.arange(len(forms.V)) / 2
    data.save(tmp_path / name)
    found = read(tmp_path / name)
    np.testing.assert_allclose(found.vertices, forms.V)
    assert found.fields["weight"].tolist() == data["weight"].tolist()
    assert (len(found.corners), len(found.sizes), len(found.cells)) == (0, 0, 0)
    with pytest.raises(MeshError, match="no faces, only points"):
        unrepaired(found)


def test_a_parallel_file_opens_none_of_its_pieces(tmp_path, load):
    pv.Sphere().save(tmp_path / "piece.vtp")
    text = f"""<!--{" " * 500}--><VTKFile type="PPolyData"><PPolyData><PPoints>
      <PDataArray type="Float32" NumberOfComponents="3"/></PPoints>
      <Piece Source="{tmp_path / "piece.vtp"}"/></PPolyData></VTKFile>"""
    with pytest.raises(MeshError, match="no single VTK data set"):
        load("a.vtp", text)
