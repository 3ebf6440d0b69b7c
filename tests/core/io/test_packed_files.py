"""Gzip, 3MF and COLLADA, and the formats that are only named."""

import base64
import gzip
import importlib
import io
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

from core.errors import DotsError, MeshError
from core.geometry.repair import repair
from core.io.readers import mesh_data
from core.io.readers.density_file import read_density
from tests import mesh_variants as forms
from tests.shapes import grid

SQUARE = np.array([[1, 1, 0], [0, 0, 0], [0, 1, 0], [1, 0, 0]])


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


def test_3mf_components_and_items_are_placed(load):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in SQUARE)
    model = f"""<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"><resources>
      <object id="1"><mesh><vertices>{vertices}</vertices>
        <triangles><triangle v1="1" v2="3" v3="0"/><triangle v1="1" v2="0" v3="2"/></triangles>
      </mesh></object>
      <object id="2"><components><component objectid="1" transform="2 0 0 0 3 0 0 0 1 0 0 0"/>
      </components></object>
      </resources><build><item objectid="1"/>
      <item objectid="2" transform="0 1 0 -1 0 0 0 0 1 0 0 5"/></build></model>"""
    mesh = load("a.3mf", zipped(**{"3D/3dmodel.model": model}))
    turned = np.column_stack([-3 * SQUARE[:, 1], 2 * SQUARE[:, 0], np.full(4, 5)])
    assert mesh.area == pytest.approx(7)
    assert sorted(mesh.vertices.reshape(2, 4, 3).tolist()) == sorted([SQUARE.tolist(), turned.tolist()])


def collada_source(name, values, letters):
    params = "".join(f'<param name="{letter}" type="float"/>' for letter in letters)
    return f"""<source id="{name}"><float_array id="{name}s" count="12">
      {" ".join(map(str, values))}</float_array>
      <technique_common><accessor source="#{name}s" count="4" stride="3">{params}</accessor>
      </technique_common></source>"""


def test_collada_keeps_its_transforms_vertex_order_and_colours(file_with, load):
    scene = f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
      <library_geometries><geometry id="g"><mesh>{collada_source("p", SQUARE.ravel(), "XYZ")}
        {collada_source("c", np.repeat([0.25, 0.5, 0.75, 1], 3), "RGB")}
        <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
        <polylist count="1"><input semantic="VERTEX" source="#v" offset="0"/>
          <input semantic="COLOR" source="#c" offset="1"/><vcount>4</vcount><p>1 0 3 1 0 2 2 3</p></polylist>
      </mesh></geometry></library_geometries>
      <library_visual_scenes><visual_scene id="s"><node><translate>0 0 5</translate>
        <node><scale>2 3 1</scale><instance_geometry url="#g"><bind_material><technique_common>
        <instance_material symbol="m" target="#lost"/></technique_common></bind_material>
        </instance_geometry></node></node>
      </visual_scene></library_visual_scenes>
      <scene><instance_visual_scene url="#s"/></scene></COLLADA>"""
    mesh = load("a.dae", scene)
    np.testing.assert_allclose(mesh.vertices, SQUARE * [2, 3, 1] + [0, 0, 5])
    assert (mesh.area, mesh.file_faces.count) == (pytest.approx(6), 1)
    assert read_density(file_with("a.dae", scene), mesh).tolist() == [0.75, 0.25, 1, 0.5]
    with pytest.raises(MeshError, match="truncated or damaged"):
        load("a.dae", scene[:-200])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.obj", b"Kaydara FBX Binary  \0", "FBX.*Blender"),
        ("a.step", b"ISO-10303-21;\nHEADER;", "STEP.*FreeCAD"),
        ("a.msh.gz", gzip.compress(b"$MeshFormat\n4.1 0 8\n"), "Gmsh.*meshio"),
        ("a.igs", b"Start section  S 1", "IGES"),
        ("a.xlsx", zipped(**{"[Content_Types].xml": "<a/>"}), "spreadsheet.*CSV"),
        ("a.mat", b"MATLAB 5.0 MAT-file\0", "MATLAB"),
        ("a.pvd", b'<?xml version="1.0"?>\n<VTKFile type="Collection">', "collection.*ParaView"),
        ("lh.aparc.annot", b"\0\0\0\4" + bytes(40), "annotation"),
    ],
)
def test_other_formats_are_named(file_with, load, name, content, words):
    with pytest.raises(MeshError, match=words):
        load(name, content)
    with pytest.raises(DotsError, match=words):
        read_density(file_with(name, content), repair(grid(2)))
