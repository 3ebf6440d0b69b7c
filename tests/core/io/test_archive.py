import io
import json
import zipfile

import numpy as np
import pytest

from core.errors import ProjectError
from core.io.archive import read_archive, write_archive
from core.reporting import Cancelled

HEADER = {"version": 1, "name": "modèle", "camera": [0.1, 2, None]}
ARRAYS = {
    "mesh/vertices": np.random.default_rng(0).random((20, 3)),
    "mesh/triangles": np.asfortranarray(np.arange(12, dtype=np.int32).reshape(4, 3)),
    "empty": np.zeros((0, 3), np.float32),
    "scalar": np.array(True),
}


def assert_same(header, arrays):
    assert header == HEADER
    assert arrays.keys() == ARRAYS.keys()
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(arrays[name], array, strict=True)


@pytest.fixture
def saved(tmp_path):
    write_archive(tmp_path / "a.dots", HEADER, ARRAYS)
    return tmp_path / "a.dots"


def test_only_what_shrinks_is_deflated(tmp_path):
    noise = np.random.default_rng(0).random((1000, 400), np.float32)
    arrays = {"noise": noise, "sparse": noise * (np.arange(1000) < 300)[:, None]}
    write_archive(path := tmp_path / "a.dots", HEADER, arrays)
    with zipfile.ZipFile(path) as archive:
        assert archive.getinfo("noise.npy").compress_type == zipfile.ZIP_STORED
        assert archive.getinfo("sparse.npy").compress_size < noise.nbytes / 3
    np.testing.assert_equal(read_archive(path)[1], arrays)


def test_round_trip(saved):
    header, arrays = read_archive(saved)
    assert_same(header, arrays)
    assert arrays["mesh/vertices"].flags.writeable


def test_numpy_reads_it(saved):
    with np.load(saved, allow_pickle=False) as other:
        assert_same(json.loads(other["project.json"]), {name: other[name] for name in ARRAYS})


def test_equal_content_gives_equal_bytes(saved, tmp_path):
    write_archive(tmp_path / "b.dots", HEADER, dict(reversed(ARRAYS.items())))
    assert (tmp_path / "b.dots").read_bytes() == saved.read_bytes()
    with zipfile.ZipFile(saved) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}


def test_cancelling_keeps_the_old_file(saved):
    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        write_archive(saved, {}, {"a": np.ones(5)}, cancel)
    assert_same(*read_archive(saved))
    assert list(saved.parent.iterdir()) == [saved]


def test_damage_is_refused_or_harmless(saved):
    whole, random = saved.read_bytes(), np.random.default_rng(1)
    for trial in range(600):
        data, at = bytearray(whole), random.integers(len(whole))
        data[at] ^= random.integers(1, 256)
        saved.write_bytes(data if trial % 5 else whole[:at])
        try:
            assert_same(*read_archive(saved))
        except ProjectError as error:
            assert "a.dots" in str(error) and "\n" not in str(error)


def npy_claiming(shape, descr="<f8"):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": descr, "fortran_order": False, "shape": shape})
    return stream.getvalue() + bytes(8)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"other.txt": "x"}, "no project.json"),
        ({"project.json": "[1]"}, "no JSON object"),
        ({"project.json": "[" * 100_000}, "damaged"),
        ({"project.json": "{}", "a.npy": npy_claiming((10**15,))}, "claims"),
        ({"project.json": "{}", "a.npy": npy_claiming((1,), "|O")}, "pickled"),
    ],
)
def test_foreign_zips(tmp_path, members, cause):
    with zipfile.ZipFile(tmp_path / "z.dots", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.raises(ProjectError, match=cause):
        read_archive(tmp_path / "z.dots")


@pytest.mark.parametrize(("name", "cause"), [("no.dots", "No such"), ("", "folder"), ("t", "not a project")])
def test_other_things(tmp_path, name, cause):
    (tmp_path / "t").write_text("text")
    with pytest.raises(ProjectError, match=cause):
        read_archive(tmp_path / name)
