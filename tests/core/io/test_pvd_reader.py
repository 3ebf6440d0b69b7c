import gzip

import numpy as np
import psutil
import pytest
import pyvista as pv

from core.errors import DotsError, MeshError
from core.io.readers.files import isolated, mesh_data
from core.io.readers.files.input_file import read_input
from core.io.readers.formats.paraview.pvd import is_pvd, read_frames
from core.io.readers.mesh_file import unrepaired
from core.reporting import Cancelled, silent


def collection(*entries):
    listed = "".join(f"<DataSet {entry}/>" for entry in entries)
    return f'<?xml version="1.0"?>\n<VTKFile type="Collection"><Collection>{listed}</Collection></VTKFile>'


def square(x=0, **fields):
    mesh = pv.Plane(center=(x, 0, 0), i_resolution=1, j_resolution=1)
    mesh.clear_data()
    for name, value in fields.items():
        mesh[name] = np.full(4, float(value))
    return mesh


@pytest.fixture
def frames_of(file_with):
    def read(*entries, limit=None, report=silent):
        return read_frames(read_input(file_with("a.pvd", collection(*entries)), report), limit)

    return read


def test_recognised():
    assert is_pvd(collection().encode()) and is_pvd(b"<VTKFile version='1' type = 'Collection'>")
    assert not is_pvd(b'<VTKFile type="PolyData"><!-- type="Collection" -->')


def test_frames_of_any_kind_share_their_geometry_and_one_process(tmp_path, frames_of, monkeypatch):
    square(heat=1).save(tmp_path / "a.vtp")
    square(heat=2).save(tmp_path / "b.vtk")
    square(5, heat=3).cast_to_unstructured_grid().save(tmp_path / "c.vtu")
    (tmp_path / "d.gz").write_bytes(gzip.compress((tmp_path / "a.vtp").read_bytes()))
    started, start, progress = [], isolated.start_python, []
    monkeypatch.setattr(isolated, "start_python", lambda *words: started.append(words) or start(*words))
    listed = {2: "a.vtp", 0.5: "b.vtk", 1: "c.vtu", 7: "d.gz", 9: "missing.vtp"}
    entries = (f'timestep="{time}" file="{name}"' for time, name in listed.items())
    times, meshes = zip(*frames_of(*entries, limit=4, report=progress.append), strict=True)
    assert (times, [mesh.fields["heat"][0] for mesh in meshes]) == ((2, 0.5, 1, 7), [1, 2, 3, 1])
    for name in ("vertices", "corners", "sizes", "cells"):
        assert getattr(meshes[0], name) is getattr(meshes[1], name) is getattr(meshes[3], name)
    assert meshes[2].vertices[:, 0].mean() == 5
    assert len(started) == 1 and progress[0] < 0.2 and progress[-1] > 0.75


def test_parts_are_joined_in_their_order(tmp_path, frames_of):
    left, right = square(0, heat=1, extra=4), square(3, heat=2).triangulate().strip()
    left.cell_data["load"], right.cell_data["load"] = [5.0], [6.0]
    for name, mesh in {"left": left, "right": right, "empty": pv.PolyData()}.items():
        mesh.save(tmp_path / f"{name}.vtp")
    entries = 'part="10" file="right.vtp"', 'part="0" file="empty.vtp"', 'part="2" file="left.vtp"'
    (first, mesh), (second, again) = frames_of(*entries, *entries)
    assert (first, second, again.vertices is mesh.vertices) == (0, 1, True)
    np.testing.assert_array_equal(mesh.vertices, np.vstack([left.points, right.points]))
    np.testing.assert_array_equal(mesh.fields["heat"], np.repeat([1, 2], 4))
    np.testing.assert_array_equal(mesh.fields["extra"], np.repeat([4, np.nan], 4))
    assert mesh.face_fields["load"][mesh.cells].tolist() == [5, 6]
    assert unrepaired(mesh).area == 2 and mesh.corners[4:].min() == 4


def test_a_time_that_is_listed_again_is_not_doubled(tmp_path, frames_of):
    square(heat=1, extra=4).save(tmp_path / "a.vtp")
    square(heat=2).save(tmp_path / "b.vtp")
    ((_, mesh),) = frames_of('timestep="1" file="a.vtp"', 'timestep="1.0" file="b.vtp"')
    assert (mesh.fields["heat"].tolist(), mesh.fields["extra"][0]) == ([2] * 4, 4)
    assert "more than once" in mesh.notes[0]


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (['file="good.vtp"', 'file="cut.vtp"'], "^its frame 'cut.vtp': it is truncated"),
        (['file="lost.vtp"'], "'lost.vtp', which is missing"),
        (['file="a.txt"'], "'a.txt': this is not a VTK file"),
        (['file="a.pvtu"'], "'a.pvtu': this is a VTK collection.*ParaView"),
        (['timestep="nan" file="good.vtp"'], "'nan' as the time of 'good.vtp'"),
        (['timestep="1"'], "names no file"),
        ([], "no data sets"),
    ],
)
def test_refusals(tmp_path, file_with, frames_of, entries, words):
    square().save(tmp_path / "good.vtp")
    file_with("cut.vtp", (tmp_path / "good.vtp").read_bytes()[:-300])
    file_with("a.txt", "1 2 3")
    file_with("a.pvtu", '<VTKFile type="PUnstructuredGrid">')
    with pytest.raises(DotsError, match=words):
        frames_of(*entries)


def test_the_limit_is_for_all_frames_unpacked(tmp_path, frames_of, monkeypatch):
    image = pv.ImageData(dimensions=(50, 50, 1))
    image["heat"] = np.zeros(2500)
    image.save(tmp_path / "a.vti")
    monkeypatch.setattr(mesh_data, "MAX_FILE_BYTES", 300_000)
    with pytest.raises(DotsError, match="more than the limit"):
        frames_of(*['file="a.vti"'] * 10)


def test_cancelled_with_no_process_left(tmp_path, frames_of):
    def cancel(fraction):
        if fraction > 0.1:
            raise Cancelled

    square().save(tmp_path / "a.vtp")
    before = set(psutil.Process().children())
    with pytest.raises(Cancelled):
        frames_of('file="a.vtp"', report=cancel)
    assert set(psutil.Process().children()) <= before


def test_too_many_data_sets_are_refused_before_any_is_read(load):
    entries = '<DataSet timestep="0" file="missing.vtp"/>' * 20_001
    with pytest.raises(MeshError, match="20,001 data sets to read, and the limit is 20,000"):
        load("a.pvd", f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
