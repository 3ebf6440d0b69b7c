import csv
from dataclasses import replace

import numpy as np
import pytest
import pyvista as pv
import trimesh

from core.errors import OutputError
from core.geometry.repair.repair import repair
from core.geometry.surface import Surface
from core.io.writers.csv import write_csv, write_table
from core.io.writers.npz import write_npz
from core.io.writers.ply import write_ply
from core.io.writers.pvd import write_pvd
from core.io.writers.series import Series
from core.reporting import Cancelled

POINTS = np.array([[9, 9, 9], [0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 0, 0], [1, 1, 0], [0, 1, 0]]) / 3
TRIANGLES = np.array([[1, 2, 3], [4, 5, 6]])
MESH = repair(Surface(POINTS, TRIANGLES))
TIMES = np.array([0, 1 / 3, 1])


def fields_on(points):
    return {
        "density": lambda time: points[:, 0] + time,
        "velocity": lambda time: points * time,
        "potential": lambda time: points[:, 1] - time,
    }


def fields_at(points, time):
    return {name: field(time) for name, field in fields_on(points).items()}


def expected(time):
    fields = fields_at(POINTS, time)
    for values in fields.values():
        values[0] = 0
    return fields


SERIES = Series(
    MESH,
    TIMES,
    fields_on(MESH.vertices),
    {"distance": 0.5, "status": "done"},
    lambda times: times[:, None, None] * POINTS,
    {},
)


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_npz(tmp_path):
    write_npz(tmp_path / "a.npz", SERIES)
    with np.load(tmp_path / "a.npz", allow_pickle=False) as data:
        assert (data["distance"].shape, data["distance"], data["status"]) == ((), 0.5, "done")
        for name, values in {"times": TIMES, "vertices": POINTS, "triangles": TRIANGLES}.items():
            np.testing.assert_array_equal(data[name], values)
        for name in ("density", "velocity", "potential"):
            np.testing.assert_array_equal(data[name], [expected(time)[name] for time in TIMES])


def test_csv(tmp_path):
    write_csv(tmp_path / "a.csv", SERIES)
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True).reshape(3, 7)
    for rows, time in zip(table, TIMES, strict=True):
        assert (rows["time"] == time).all() and rows["vertex"].tolist() == list(range(7))
        np.testing.assert_array_equal(rows[["x", "y", "z"]].tolist(), POINTS)
        np.testing.assert_array_equal(
            rows[list(rows.dtype.names[5:])].tolist(), np.column_stack([*expected(time).values()])
        )


def test_table(tmp_path):
    write_table(tmp_path / "a.csv", {"step": np.array([1, 2]), "η, dot": np.array([0.1, 1e-300])})
    with (tmp_path / "a.csv").open(encoding="utf-8") as text:
        assert list(csv.reader(text)) == [["step", "η, dot"], ["1", "0.1"], ["2", "1e-300"]]


def test_pvd(tmp_path):
    path = tmp_path / "é & <b>.pvd"
    write_pvd(path, SERIES)
    reader = pv.get_reader(path)
    assert reader.time_values == TIMES.tolist()
    for time in TIMES:
        reader.set_active_time_value(time)
        frame = reader.read()[0]
        np.testing.assert_array_equal(frame.points, POINTS)
        np.testing.assert_array_equal(frame.regular_faces, TRIANGLES)
        for name, values in expected(time).items():
            np.testing.assert_array_equal(frame[name], values)


def test_pvd_again_replaces_only_its_own_frames(tmp_path):
    write_pvd(tmp_path / "a.pvd", SERIES)
    others = [tmp_path / "a_frames" / name for name in ("notes.txt", "export1_0099.vtp")]
    for other in others:
        other.write_text("mine")
    write_pvd(tmp_path / "a.pvd", replace(SERIES, times=TIMES[::2]))
    assert pv.get_reader(tmp_path / "a.pvd").time_values == [0, 1]
    assert len(contents(tmp_path / "a_frames")) == 4 and all(other.exists() for other in others)


@pytest.mark.parametrize("index", [None, b"", b"<VTKFile><Coll", b'<?xml version="1.0" encoding="x"?><a/>'])
def test_pvd_removes_the_frames_that_no_pvd_lists(tmp_path, index):
    write_pvd(path := tmp_path / "a.pvd", SERIES)
    path.unlink() if index is None else path.write_bytes(index)
    frame = next((folder := tmp_path / "a_frames").iterdir())
    (folder / "export2_0000.vtp").write_bytes(frame.read_bytes()[:300])  # Of an export that was killed.
    (folder / "best.vtp").write_bytes(frame.read_bytes())
    pv.read(frame).save(folder / "export1_0099.vtp")
    (folder / "export1_0098.vtp").touch()
    write_pvd(path, replace(SERIES, times=TIMES[:1]))
    names = {"best.vtp", "export1_0098.vtp", "export1_0099.vtp", "export3_0000.vtp"}
    assert {file.name for file in folder.iterdir()} == names


@pytest.mark.parametrize("name", ["export9_0.vtp", "export09_0000.vtp", "export9_00000.vtp"])
def test_pvd_keeps_a_copy_under_a_name_that_it_never_gives(tmp_path, name):
    write_pvd(tmp_path / "a.pvd", SERIES)
    (copy := tmp_path / "a_frames" / name).write_bytes((tmp_path / "a_frames/export1_0000.vtp").read_bytes())
    write_pvd(tmp_path / "a.pvd", SERIES)
    assert copy.exists()


@pytest.mark.parametrize("name", ["kept.pvd", "a.pvd.bak", "a.pvd~"])
def test_pvd_keeps_the_frames_of_one_that_was_renamed(tmp_path, name):
    write_pvd(tmp_path / "a.pvd", SERIES)
    (tmp_path / "a.pvd").rename(tmp_path / name)
    before = contents(tmp_path)
    write_pvd(tmp_path / "a.pvd", SERIES)
    assert before.items() <= contents(tmp_path).items()


def test_pvd_with_a_file_in_the_way(tmp_path):
    (tmp_path / "a_frames").write_text("mine")
    with pytest.raises(OutputError, match="in the way"):
        write_pvd(tmp_path / "a.pvd", SERIES)
    assert contents(tmp_path) == {tmp_path / "a_frames": b"mine"}


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("write", [write_npz, write_pvd, write_csv])
def test_cancelling_changes_nothing(tmp_path, write, earlier):
    def cancel(fraction):
        if fraction > 0.5:
            raise Cancelled

    if earlier:
        write(tmp_path / "a.out", replace(SERIES, times=TIMES[:1]))
    before = contents(tmp_path)
    with pytest.raises(Cancelled):
        write(tmp_path / "a.out", SERIES, cancel)
    assert contents(tmp_path) == before


def test_ply(tmp_path):
    colours = np.arange(12, dtype=np.uint8).reshape(4, 3)
    write_ply(tmp_path / "a.ply", MESH, fields_at(MESH.vertices, 0.5), colours)
    other = trimesh.load_mesh(tmp_path / "a.ply", process=False)
    np.testing.assert_array_equal(other.vertices, POINTS)
    np.testing.assert_array_equal(other.faces, TRIANGLES)
    np.testing.assert_array_equal(other.visual.vertex_colors[1:, :3], colours[[0, 1, 2, 0, 2, 3]])
    raw = other.metadata["_ply_raw"]["vertex"]["data"]
    np.testing.assert_array_equal(raw["density"], expected(0.5)["density"])
    np.testing.assert_array_equal(raw["velocity_y"], expected(0.5)["velocity"][:, 1])
    assert pv.read(tmp_path / "a.ply").n_cells == 2


def test_a_table_s_numbers_read_back_exactly(tmp_path):
    random = np.random.default_rng(0)
    floats = random.normal(size=9000) * 10.0 ** random.integers(-300, 300, 9000)
    floats[[1, 5000, 5001, 5002]] = np.nan, np.inf, -np.inf, np.nan
    columns = {"a": floats, "b": random.random(9000, np.float32), "c": np.arange(9000), "d": floats[::-1]}
    write_table(tmp_path / "t.csv", columns)
    found = np.loadtxt(tmp_path / "t.csv", delimiter=",", skiprows=1)
    assert np.array_equal(found.T, [*columns.values()], equal_nan=True)
    assert (tmp_path / "t.csv").read_text().splitlines()[8].split(",")[2] == "7"
