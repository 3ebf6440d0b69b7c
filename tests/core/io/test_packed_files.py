"""Gzip, and the limit on what a file unpacks to."""

import base64
import gzip
import importlib
import io
import tracemalloc
import zipfile
import zlib

import pytest

from core.errors import DotsError, MeshError
from core.geometry.repair.repair import repair
from core.io.readers.files import mesh_data
from core.io.readers.functions import read_density
from tests import mesh_variants as forms
from tests.shapes import grid


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.off.gz", forms.off().encode("utf-16")), ("a.STL.GZ", forms.stl_binary()), ("a.glb", forms.glb())],
    ids=["off", "stl", "glb"],
)
def test_gzipped_meshes(load, name, content):
    packed = gzip.compress(content[:99]) + gzip.compress(content[99:])
    assert load(name, packed).area == pytest.approx(load("plain", content).area)
    with pytest.raises(MeshError, match="truncated or damaged"):
        load(name, packed[:-20])


def test_a_gzipped_table(file_with):
    assert read_density(file_with("d.csv.gz", gzip.compress(b"1\n2\n3\n5\n")), repair(grid(2))).tolist() == [
        1,
        2,
        3,
        5,
    ]


@pytest.mark.parametrize("name", ["a.obj.gz", "a.3mf", "a.npz", "a.gii"])
def test_what_unpacks_past_the_limit_is_never_held(file_with, monkeypatch, name):
    zeros = bytes(24_000_000)
    gifti = b'<GIFTI><DataArray Dim0="4" Encoding="GZipBase64Binary"><Data>%s</Data></DataArray></GIFTI>'
    pack = {
        "a.obj.gz": lambda: gzip.compress(zeros, 1)[:-4] + bytes([9, 0, 0, 0]),
        "a.3mf": lambda: zipped(**{"3D/3dmodel.model": zeros}),
        "a.npz": lambda: zipped(**{"a.npy": zeros}),
        "a.gii": lambda: gifti % base64.b64encode(zlib.compress(zeros, 1)),
    }
    path, mesh = file_with(name, pack[name]()), repair(grid(2))
    monkeypatch.setattr(mesh_data, "MAX_FILE_BYTES", 20_000_000)
    importlib.import_module("nibabel")  # Its import would count.
    tracemalloc.start()
    try:
        with pytest.raises(DotsError, match="unpacks to more than the limit"):
            read_density(path, mesh)
        assert tracemalloc.get_traced_memory()[1] < 8_000_000
    finally:
        tracemalloc.stop()
