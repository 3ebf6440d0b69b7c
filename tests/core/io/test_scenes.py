"""3MF and COLLADA."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from core.errors import MeshError
from core.geometry.holes import triangulate_with_holes
from core.io.readers.files import mesh_data
from core.io.readers.functions import read_density
from core.io.readers.mesh_file import load_mesh
from core.reporting import Cancelled

FILES = Path(__file__).parent / "fixtures"
SQUARE = np.array([[1, 1, 0], [0, 0, 0], [0, 1, 0], [1, 0, 0]])
CORNER = np.eye(3)
ROOT = "3D/3dmodel.model"


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("items_in_parts.3mf", 15.575),
        ("similar_names.3mf", 5),
        ("face_with_hole.dae", 16),
        ("turned.dae", 0.5),
    ],
)
def test_reported_files(name, area):
    assert load_mesh(FILES / name).area == pytest.approx(area, rel=1e-4)


def package(parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def model(objects, build=""):
    return f"""<model xmlns="core" xmlns:q="production"><resources>{objects}</resources>
      <build>{build}</build></model>"""


def body(number, side=1, more=""):
    vertices = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in side * SQUARE)
    return f"""<object id="{number}" name="body" partnumber="7"><mesh><vertices>{vertices}</vertices>
      <triangles><triangle v1="1" v2="3" v3="0"/><triangle v1="1" v2="0" v3="2"/></triangles>{more}
      </mesh></object>"""


def group(number, *components):
    return f'<object id="{number}"><components>{"".join(components)}</components></object>'


def use(number, z=0, path="", tag="component", turn="1 0 0 0 1 0 0 0 1"):
    where = f'q:path="{path}"' if path else ""
    return f'<{tag} objectid="{number}" partnumber="7" {where} transform="{turn} 0 0 {z}"/>'


def item(number, z=0, **more):
    return use(number, z, tag="item", **more)


def test_3mf_components_and_items_are_placed(load):
    objects = body(1) + group(2, use(1, turn="2 0 0 0 3 0 0 0 1"))
    mesh = load("a.3mf", package({ROOT: model(objects, item(1) + item(2, 5, turn="0 1 0 -1 0 0 0 0 1"))}))
    turned = np.column_stack([-3 * SQUARE[:, 1], 2 * SQUARE[:, 0], np.full(4, 5)])
    assert mesh.vertices.tolist() == SQUARE.tolist() + turned.tolist()


def test_3mf_vertices_keep_the_order_that_trimesh_gave(load):
    build = item(2, 1) + item(1, 2) + item(1, 3) + item(2, 4) + item(1, 5)
    mesh = load("a.3mf", package({ROOT: model(body(1) + body(2, 2), build)}))
    assert mesh.vertices[::4].tolist() == [[1, 1, 5], [1, 1, 3], [1, 1, 2], [2, 2, 1], [2, 2, 4]]


def test_3mf_ids_belong_to_their_parts(load):
    build = item(1) + item(2, 10) + item(1, 20, path="/3d/OTHER%20one.model")
    parts = {
        "_rels/.rels": '<Relationships><Relationship Target="/t.png" Type="a/thumbnail"/>'
        '<Relationship Target="Main%20Part.xml" Type="a/3dmodel"/></Relationships>',
        ROOT: model(body(1, 100), item(1)),
        "main part.XML": model(body(1) + group(2, use(2, 1, "/3D/é.model")), build),
        "3D/%C3%A9.model": model(body(1, 2) + group(2, use(1, 2)), item(1)).encode("utf-16"),
        "3D/Other One.model": model(body(1, 3)),
    }
    mesh = load("a.3mf", package(parts))
    assert (mesh.area, mesh.vertices[::4].tolist()) == (14, [[1, 1, 0], [2, 2, 13], [3, 3, 20]])


def test_3mf_says_what_it_skips(load):
    lattice = '<b:beamlattice><b:beams><b:beam v1="0" v2="1"/></b:beams></b:beamlattice>'
    slices = (
        '<s:slicestack><s:slice><s:vertices><s:vertex x="0" y="0"/></s:vertices></s:slice></s:slicestack>'
    )
    objects = slices + body(1, more=lattice) + body(2) + '<object id="3"><v:levelset/></object>'
    mesh = load("a.3mf", package({ROOT: model(objects, item(1) + item(3))}))
    assert mesh.area == 1
    for words in ("beam lattice", "slices", "<levelset>", "1 of its 2 meshes"):
        assert any(words in line for line in mesh.report)


def doubling(leaf):
    return leaf + "".join(group(k + 1, use(k), use(k)) for k in range(1, 60))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (model(group(1, use(2)) + group(2, use(1)), item(1)), "contain one another"),
        (model(doubling(body(1)), item(60)), "more than 1,000,000 times"),
        (model(doubling(group(1)), item(60)), "more than 1,000,000 times"),
        (model(body(1), item(1) + item(2)), "object '2' of '/3d/3dmodel.model', which is not in"),
        (model(body(1), item(1, path="../b.model")), "refers to '/b.model', which is not in"),
        (model(body(1) + body(1, 2), item(1)), "two objects"),
        (model(body(1).replace('v1="1"', 'v1="4"') + body(2), item(1) + item(2)), "out of range"),
        (model(body(1).replace('x="1"', 'x="one"'), item(1)), "<vertex>.*wrong or missing number"),
        (model(body(1), item(1, turn="1 0 0")), "<item>.*wrong or missing number"),
        (model(body(1), "<item/>"), "has no 'objectid'"),
        (model(body(1)), "no faces.*the build does not use"),
        ('<!DOCTYPE m [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + model("&b;"), "entity"),
        ("<a>" * 20_000, "nested"),
    ],
    ids=range(13),
)
def test_bad_3mf(load, content, words):
    with pytest.raises(MeshError, match=words):
        load("a.3mf", package({ROOT: content}))


def test_copies_count_towards_the_limit(load, monkeypatch):
    monkeypatch.setattr(mesh_data, "MAX_TRIANGLES", 100)
    with pytest.raises(MeshError, match="at least 128 triangles"):
        load("a.3mf", package({ROOT: model(doubling(body(1)), item(60))}))


def source(name, rows, letters="XYZ"):
    params = "".join(f'<param name="{letter}"/>' if letter != "_" else "<param/>" for letter in letters)
    return f"""<source id="{name}">
      <float_array id="{name}s">{" ".join(map(str, np.ravel(rows)))}</float_array>
      <technique_common><accessor source="#{name}s" count="{len(rows)}" stride="{len(letters)}">{params}
      </accessor></technique_common></source>"""


VERTEX = '<input semantic="VERTEX" source="#v" offset="0"/>'
TRIANGLE = f"<triangles>{VERTEX}<p>0 1 2</p></triangles>"
INSTANCE = '<instance_geometry url="#g"/>'


def collada(node=INSTANCE, points=CORNER, faces=TRIANGLE, libraries="", letters="XYZ"):
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">{libraries}
      <library_geometries><geometry id="g"><mesh>{source("p", points, letters)}
        <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>{faces}
      </mesh></geometry></library_geometries>
      <library_visual_scenes><visual_scene id="s"><node id="g">{node}</node></visual_scene>
      </library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>"""


def test_collada_keeps_its_transforms_vertex_order_and_colours(file_with, load):
    faces = f"""{source("c", np.repeat([[0.25], [0.5], [0.75], [1]], 3, axis=1), "RGB")}<polylist>{VERTEX}
      <input semantic="COLOR" source="#c" offset="1"/><vcount>4</vcount><p>1 0 3 1 0 2 2 3</p></polylist>"""
    node = """<translate>0 0 5</translate><node><scale>2 3 1</scale><instance_geometry url="#g">
      <bind_material><instance_material symbol="m" target="#lost"/></bind_material>
      </instance_geometry></node>"""
    scene = collada(node, SQUARE, faces)
    mesh = load("a.dae", scene)
    np.testing.assert_allclose(mesh.vertices, SQUARE * [2, 3, 1] + [0, 0, 5])
    assert (mesh.area, mesh.file_faces.count) == (pytest.approx(6), 1)
    assert read_density(file_with("a.dae", scene), mesh).tolist() == [0.75, 0.25, 1, 0.5]


@pytest.mark.parametrize(
    ("transforms", "images"),
    [
        ("<rotate>5 5 5 120</rotate>", [[0, 1, 0], [0, 0, 1], [1, 0, 0]]),
        ("<rotate>0 0 0 0</rotate>", CORNER),
        ("<rotate>0 0 .1 90</rotate><scale>2 1 1</scale>", [[0, 2, 0], [-1, 0, 0], [0, 0, 1]]),
        ("<matrix>0 2 0 7 1 0 0 0 0 0 1 0 0 0 0 1</matrix>", [[7, 1, 0], [9, 0, 0], [7, 0, 1]]),
        ("<matrix>1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 2</matrix>", CORNER / 2),
        ("<lookat>5 0 0 1 0 0 3 0 2</lookat>", [[5, 1, 0], [5, 0, 1], [6, 0, 0]]),
        ("<skew>45 0 3 0 2 0 0</skew>", [[1, 0, 0], [1, 1, 0], [0, 0, 1]]),
        ("<skew>-45 1 1 0 1 0 0</skew>", [[1, 0, 0], [-1, 1, 0], [0, 0, 1]]),
    ],
)
def test_collada_transforms(load, transforms, images):
    np.testing.assert_allclose(load("a.dae", collada(transforms + INSTANCE)).vertices, images, atol=1e-12)


def test_collada_instances_of_nodes_and_skins(load):
    libraries = f"""<library_nodes><node id="n"><scale>2 2 2</scale>{INSTANCE}</node></library_nodes>
      <library_controllers><controller id="m"><morph source="#g"/></controller><controller id="k">
      <skin source="#m"><bind_shape_matrix>3 0 0 0 0 3 0 0 0 0 3 0 0 0 0 1</bind_shape_matrix></skin>
      </controller></library_controllers>"""
    node = """<instance_controller url="#k"/><instance_node url="#n"/>
      <node><translate>0 0 9</translate><instance_node url="#n"/></node>"""
    mesh = load("a.dae", collada(node, libraries=libraries))
    np.testing.assert_array_equal(mesh.vertices, np.vstack([2 * CORNER, 2 * CORNER + [0, 0, 9], 3 * CORNER]))
    assert "pose" in mesh.report[0] and "morph" in mesh.report[1]


@pytest.mark.parametrize(
    ("tag", "lists"),
    [
        ("triangles", "<p>0 1 2 1 3 2</p><p>2 3 4 3 5 4</p>"),
        ("tristrips", "<p>0 1 2 3 4</p><p>3 5 4</p>"),
        ("trifans", "<p>2 0 1 3 5</p><p>2 5 4</p>"),
        ("polygons", "<p>0 1 3 2</p><p>2 3 5 4</p>"),
        ("polylist", "<vcount>5 3</vcount><p>0 1 3 4 2 3 5 4</p>"),
    ],
)
def test_collada_primitives_and_unnamed_parameters(load, tag, lists):
    points = [[x, 99, y, 0] for x in range(3) for y in (1, 0)]
    mesh = load("a.dae", collada(points=points, faces=f"<{tag}>{VERTEX}{lists}</{tag}>", letters="X_YZ"))
    assert mesh.area_vectors.sum(axis=0) / np.linalg.norm(mesh.area_vectors, axis=1).sum() == pytest.approx(
        [0, 0, 1]
    )
    assert mesh.area == pytest.approx(2) and not any("rient" in line for line in mesh.report)


def box(x, y, side=1):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side)]


def with_holes(*rings):
    """In a slanted plane, with a second input before the vertices."""
    points = np.concatenate(rings) @ np.array([[2, -2, 1], [1, 2, 2]]) / 3 + 7
    numbers = np.split(np.arange(len(points)), np.cumsum([len(ring) for ring in rings])[:-1])
    outline, *holes = (" ".join(f"0 {k}" for k in ring) for ring in numbers)
    faces = f"""<polygons><input semantic="NORMAL" source="#n" offset="0"/>{VERTEX.replace('"0"', '"1"')}
      <ph><p>{outline}</p>{"".join(f"<h>{hole}</h>" for hole in holes)}</ph></polygons>"""
    return collada(points=points, faces=faces)


U = [(0, 0), (9, 0), (9, 9), (6, 9), (6, 3), (3, 3), (3, 9), (0, 9)]


@pytest.mark.parametrize(
    ("rings", "area"),
    [
        ([box(0, 0, 9), *(box(x, y) for x in (1, 3, 5, 7) for y in (1, 3, 5, 7))], 65),
        ([U[::-1], box(1, 7), box(7, 7)[::-1], box(4, 1)], 60),
        ([box(-1, -1, 11), U, box(4, 4)], 57),
        ([box(0, 0, 4), [(0, 0), (2, 1), (1, 2)]], 14.5),
        ([box(0, 0, 4), [(2, 0), (3, 1), (1, 1)]], 15),
        ([box(0, 0, 4), box(1, 1), box(2, 2)], 14),
        ([[*box(0, 0, 3), (0, 0)], [*box(1, 1), (1, 1)]], 8),
    ],
    ids=["many", "concave", "concave hole", "at a corner", "at a side", "touching", "closed rings"],
)
def test_collada_polygons_with_holes(load, rings, area):
    mesh = load("a.dae", with_holes(*rings))
    assert (mesh.area, mesh.file_faces.count) == (pytest.approx(area), 1)


def test_random_holes():
    random = np.random.default_rng(0)

    def star(centre, low, high):
        count = random.integers(6, 12)
        turns = (np.arange(count) + random.uniform(0, 0.5, count)) / count
        return centre + random.uniform(low, high, count) * np.exp(2j * np.pi * turns)

    def area(ring):
        return (np.conj(ring) * np.roll(ring, -1, axis=-1)).imag.sum(axis=-1) / 2

    for _ in range(20):
        rings = [star(0, 8, 20), *(star(x + 1j * y, 0.1, 0.95) for x in (-2, 0, 2) for y in (-2, 0, 2))]
        flat = np.concatenate(rings)
        outline, *holes = np.split(np.arange(len(flat)), np.cumsum([len(ring) for ring in rings])[:-1])
        points = np.column_stack([flat.real, np.zeros(len(flat)), flat.imag])
        areas = area(flat[triangulate_with_holes(points, outline, holes, lambda: None)])
        assert areas.min() > 0 and areas.sum() == pytest.approx(area(rings[0]) - sum(map(area, rings[1:])))


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (collada(INSTANCE + '<instance_geometry url="b.dae#g"/>'), "'b.dae#g', which is in another file"),
        (collada(INSTANCE + '<instance_node url="#lost"/>'), "'#lost', which is not in the file"),
        (collada(faces=f"{TRIANGLE}<linestrips>{VERTEX}<p>0 1</p></linestrips>"), "<linestrips>"),
        (
            collada(
                INSTANCE + '<instance_geometry url="#c"/>',
                libraries='<library_geometries><geometry id="c"><spline/></geometry></library_geometries>',
            ),
            "<spline> 'c'",
        ),
    ],
    ids=range(4),
)
def test_collada_says_what_it_skips(load, scene, words):
    mesh = load("a.dae", scene)
    assert len(mesh.triangles) == 1 and words in mesh.report[0]


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (collada()[:-100], "truncated or damaged"),
        (collada(INSTANCE + '<instance_node url="#g"/>'), "contain one another"),
        (collada("<rotate>0 0 0 90</rotate>" + INSTANCE), "<rotate> '0 0 0 90'"),
        (collada("<scale>1 2</scale>" + INSTANCE), "<scale>"),
        (collada("<skew>90 0 1 0 1 0 0</skew>" + INSTANCE), "<skew>"),
        (collada("<matrix>1 0 0 0 0 1 0 0 0 0 1 0 5 0 0 1</matrix>" + INSTANCE), "<matrix>"),
        (collada().replace("0 1 2<", "0 1 -1<"), "out of range"),
        (collada().replace("0 1 2<", "0 1 2 0<"), "whole triangles"),
        (collada().replace("0 1 2<", "0 1 x<"), "other than its numbers"),
        (collada().replace('"#ps"', '"points.bin#ps"'), "'points.bin#ps', which is not in the file"),
        (collada(points=CORNER * [1, 1, np.nan]), "non-finite"),
        (collada(faces=f"<polylist>{VERTEX}<vcount>4</vcount><p>0 1 2</p></polylist>"), "<vcount>"),
        (with_holes(box(0, 0, 4), box(-3, 1)), "holes of polygon 1"),
        (with_holes(box(0, 0, 4), box(-1, 1, 2)), "holes of polygon 1"),
        (with_holes(box(0, 0, 9), box(1, 1, 3), box(2, 2, 3)), "holes of polygon 1"),
    ],
    ids=range(15),
)
def test_bad_collada(load, scene, words):
    with pytest.raises(MeshError, match=words):
        load("a.dae", scene)


def test_collada_in_an_encoding_that_expat_lacks(load):
    scene = '<?xml version="1.0" encoding="Shift_JIS"?>' + collada().replace('g"', '形"')
    assert len(load("a.dae", scene.encode("shift_jis")).triangles) == 1


@pytest.mark.parametrize("name", ["a.3mf", "a.dae"])
def test_cancelled_before_the_end_is_parsed(file_with, name):
    def cancel(fraction):
        if fraction > 0.06:
            raise Cancelled

    endless = "<COLLADA>" + " " * 3_000_000
    with pytest.raises(Cancelled):
        load_mesh(file_with(name, endless if name == "a.dae" else package({ROOT: endless})), cancel)
