import numpy as np
import psutil
import pytest
import pyvista as pv
from pyvista.examples import cells
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from core.errors import MeshError
from core.io.readers import isolated
from core.io.readers.density_file import read_density
from core.io.readers.formats import vtk as vtk_reader
from core.io.readers.mesh_file import load_mesh
from core.reporting import Cancelled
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
