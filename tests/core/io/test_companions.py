"""A file may name only regular files in or under its own folder."""

import os

import pytest

from core.errors import DotsError, MeshError
from core.io.readers.files.input_file import read_input
from core.io.readers.formats.paraview.pvd import read_frames
from core.io.readers.mesh_file import load_mesh
from tests.core.io.test_gltf_reader import SQUARE, square
from tests.core.io.test_pvd_reader import collection
from tests.core.io.test_scenes import INSTANCE, ROOT, body, collada, item, model, package


@pytest.fixture
def inside(tmp_path):
    (tmp_path / "outside.bin").write_bytes(SQUARE.tobytes())
    (tmp_path / "inside" / "data").mkdir(parents=True)
    return tmp_path / "inside"


@pytest.fixture(params=["parent", "absolute", "link", "folder", "pipe"])
def forbidden(request, inside):
    """A name, and the words that refuse it."""
    outside = inside.parent / "outside.bin"
    if request.param in ("link", "pipe") and os.name != "posix":
        pytest.skip("needs links and named pipes")
    if request.param == "link":
        (inside / "link").symlink_to(outside)
    if request.param == "pipe":
        os.mkfifo(inside / "pipe")
    name = {"parent": "../outside.bin", "absolute": outside.as_posix(), "folder": "data"}
    words = "a device or a pipe" if request.param in ("folder", "pipe") else "outside its folder"
    return name.get(request.param, request.param), words


def test_gltf_refuses(inside, forbidden):
    (inside / "a.gltf").write_text(square(uri=forbidden[0]))
    with pytest.raises(MeshError, match=forbidden[1]):
        load_mesh(inside / "a.gltf")


def test_pvd_refuses(inside, forbidden):
    (inside / "a.pvd").write_text(collection(f'file="{forbidden[0]}"'))
    with pytest.raises(DotsError, match=forbidden[1]):
        read_frames(read_input(inside / "a.pvd"))


@pytest.mark.parametrize(
    ("uri", "name"),
    [
        ("data/a%20b.bin", "data/a b.bin"),
        ("data\\a.bin", "data/a.bin"),
        ("a%20b.bin", "a%20b.bin"),
        ("C:\\Users\\me\\a.bin", "a.bin"),
        ("../outside.bin", "outside.bin"),
    ],
)
def test_gltf_finds_its_data_under_it_or_by_the_bare_name(inside, uri, name):
    (inside / name).write_bytes((2 * SQUARE).tobytes())
    (inside / "a.gltf").write_text(square(uri=uri))
    assert load_mesh(inside / "a.gltf").area == 4


def test_collada_follows_no_reference(file_with, load):
    file_with("other.dae", collada())
    with pytest.raises(MeshError, match=r"no faces.*'other\.dae#g', which is in another file"):
        load("a.dae", collada('<instance_geometry url="other.dae#g"/>'))


@pytest.mark.parametrize("kind", ["entity", "definitions"])
def test_xml_includes_no_file(file_with, load, kind):
    def head(text):
        if kind == "entity":
            return f'<!DOCTYPE a [<!ENTITY e SYSTEM "{file_with("e.xml", text).as_uri()}">]>'
        path = file_with("e.dtd", f"<!ENTITY e '{text}'>")
        return f'<!DOCTYPE a SYSTEM "{path.as_uri()}">'

    with pytest.raises(MeshError, match="relies on an entity"):
        load("a.dae", head(INSTANCE) + collada("&e;"))
    with pytest.raises(MeshError, match="relies on an entity"):
        load("a.3mf", package({ROOT: head(item(1)) + model(body(1), "&e;")}))
