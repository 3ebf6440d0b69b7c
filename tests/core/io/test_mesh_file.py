import lzma
import struct

import numpy as np
import pytest
import trimesh

from core.errors import MeshError
from core.io.readers.files import mesh_data, records, text
from core.io.readers.mesh_file import load_mesh
from core.reporting import Cancelled
from tests import mesh_variants as forms
from tests.mesh_variants import AREA, MIXED, TRIS, V
from tests.shared_data import shared

VARIANTS = {name: (content, expected) for name, content, expected in forms.variants()}
OURS = [name for name, (_, expected) in VARIANTS.items() if "area" in expected and ".vt" not in name]


def assert_is_block(mesh):
    np.testing.assert_allclose(mesh.vertices, V, atol=1e-6)
    assert mesh.area == pytest.approx(AREA, rel=1e-6)
    assert mesh.report == ()


@pytest.mark.parametrize("name", VARIANTS)
def test_variants(load, name):
    content, expected = VARIANTS[name]
    if "refuse" in expected:
        cause = expected["refuse"].replace("exceeds file", "exceeds the file")
        with pytest.raises(MeshError, match=rf"{name}: .*{cause}.*\. [A-Z].*\.$"):
            load(name, content)
        return
    mesh = load(name, content)
    assert (mesh.name, len(mesh.vertices), len(mesh.triangles)) == (name, expected["vertices"], len(TRIS))
    assert mesh.area == pytest.approx(expected["area"], rel=1e-6)
    assert (mesh.file_order is None) == expected["file_order"]
    other = trimesh.Trimesh(mesh.vertices, mesh.triangles, process=False)
    assert other.is_watertight and other.is_winding_consistent


def test_the_size_of_the_pieces_does_not_matter(load, monkeypatch):
    whole = {name: load(name, VARIANTS[name][0]) for name in OURS}
    monkeypatch.setattr(text, "PIECE_BYTES", 97)
    monkeypatch.setattr(records, "BLOCK", 7)
    for name, expected in whole.items():
        mesh = load(name, VARIANTS[name][0])
        np.testing.assert_array_equal(mesh.vertices, expected.vertices, name)
        np.testing.assert_array_equal(mesh.triangles, expected.triangles, name)


def binary_off(order=">", head=b"OFF BINARY\n", extra=(), colours=(1, 0, 0)):
    tail = b"" if colours is None else struct.pack(f"{order}i{len(colours)}f", len(colours), *colours)
    return (
        head
        + struct.pack(f"{order}3i", len(V), len(MIXED), 0)
        + b"".join(struct.pack(f"{order}{3 + len(extra)}f", *point, *extra) for point in V)
        + b"".join(struct.pack(f"{order}{len(face) + 1}i", len(face), *face) + tail for face in MIXED)
    )


def strips_ply():
    strips = [index for a, b, c, d in forms.QUADS for index in (b, c, a, d, -1)]
    head = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(V)}\nproperty float x\nproperty float y\n"
        "property float z\nelement tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    )
    return head.encode() + V.astype("<f4").tobytes() + np.array([len(strips), *strips], "<i4").tobytes()


def textured_ply():
    head = (
        f"ply\nformat ascii 1.0\nobj_info a\nelement camera 1\nproperty float zoom\nelement vertex {len(V)}\n"
        "property float32 x\nproperty float32 y\nproperty float32 z\nproperty float nx\n"
        f"element face {len(TRIS)}\nproperty list uchar float texcoord\n"
        "property list uint8 uint vertex_indices\n"
        "element edge 1\nproperty int vertex1\nproperty int vertex2\nend_header\n2.5\n"
    )
    return head + forms.rows(V, suffix=" -1.#IND") + forms.rows(TRIS, "6 0 0 1 0 1 1 3 ") + "0 1\n"


MORE = {
    "binary.off": binary_off(),
    "binary_plain.off": binary_off(colours=()),
    "binary_prefixes.off": binary_off(head=b"STCNOFF BINARY\n", extra=(0, 0, 1, 1, 1, 1, 1, 0, 0)),
    "binary_openmesh.off": binary_off("<", colours=None),
    "homogeneous.off": forms.off(2 * V, head="4OFF\n", v_extra=" 2"),
    "dimension.off": forms.off(head="nOFF\n3\n"),
    "no_keyword.off": forms.off(head=""),
    "one_line.off": forms.off().replace("\n", " "),
    "edges_and_text.off": forms.off() + "0 1\n2 3\nEnd of file\n",
    "mac.off": forms.off(head="# old\nOFF\n").replace("\n", "\r"),
    "quads_for_triangles.off": forms.off(f=[[*t, t[2]] for t in TRIS]),
    "lines_and_points.obj": forms.obj() + "l 1 2 3\np 4\nvp 0.5\nf 1 2\n",
    "decimal_commas.obj": forms.obj().replace(".", ","),
    "faces_first.obj": forms.obj_faces(TRIS) + forms.rows(V, "  v  ") + "\0\0",
    "backslash_in_name.obj": "mtllib C:\\maps\\\n" + forms.obj(),
    "utf16_unmarked.obj": forms.obj().encode("utf-16-le"),
    "strips.ply": strips_ply(),
    "textured.ply": textured_ply(),
    "note_at_the_end.ply": forms.ply("ascii") + b"# saved by a scanner\n",
    "mac.ply": forms.ply("ascii", eol="\r"),
    "really_ply.obj": forms.ply("binary_little_endian"),
    "really_obj.stl": forms.obj(),
    "really_off.txt": forms.off(),
    "no_suffix": forms.glb(),
}


@pytest.mark.parametrize("name", MORE)
def test_more_forms(load, name):
    assert_is_block(load(name, MORE[name]))


@pytest.mark.parametrize(
    "content",
    [
        forms.stl_binary()[:80] + bytes(4) + forms.stl_binary()[84:],
        forms.stl_binary(b"solid block") + b"\r\n",
        forms.stl_ascii("vertex 1").upper(),
        forms.stl_ascii().encode("utf-16"),
    ],
    ids=["no count", "padded", "upper case", "utf-16"],
)
def test_more_stl(load, content):
    mesh = load("a.stl", content)
    assert (len(mesh.vertices), mesh.area) == (len(V), pytest.approx(AREA))


BAD = {
    "a.obj.xz": (lzma.compress(forms.obj().encode()), "compressed archive"),
    "a.bin": (b"Something \0", "not a mesh of a known kind"),
    "word.obj": (forms.obj().replace("\nf ", "\nv 1 two 3\nf ", 1), "line 41 has 'two'"),
    "zero.obj": (forms.obj() + "f 0 1 2\n", "face 77 has an index out of range"),
    "cut.obj": (forms.obj() + "f 1 2", "truncated"),
    "overflow.obj": ("v 0 0 1.#INF\n" + forms.obj(), "non-finite"),
    "huge.obj": (forms.obj(V * 1e200), "huge coordinate"),
    "flat.obj": (forms.obj(V * [1, 0, 0]), "no face has an area"),
    "cut.stl": (forms.stl_ascii().rpartition("facet normal")[0], "truncated"),
    "cut_solid.stl": (forms.stl_binary(b"solid a")[:-70], "truncated"),
    "cut.off": (binary_off()[:-9], "truncated"),
    "count.off": ("OFF\n2000000000 1 0\n0 0 0\n", "exceeds the file size"),
    "low_count.off": (forms.off().replace("40 76", "40 70"), "more lines"),
    "low_count.ply": (forms.ply("ascii").replace(b"face 76", b"face 70"), "more data"),
}


@pytest.mark.parametrize("name", BAD)
def test_more_refusals(load, name):
    with pytest.raises(MeshError, match=f"{name}: .*{BAD[name][1]}"):
        load(name, BAD[name][0])


def test_things_that_are_no_file(tmp_path):
    with pytest.raises(MeshError, match="folder"):
        load_mesh(tmp_path)
    with pytest.raises(MeshError, match="no such file"):
        load_mesh(str(tmp_path / "absent.obj"))


@pytest.mark.parametrize("name", ["plain.off", "plain.obj", "little.ply", "binary.stl", "scaled_node.glb"])
def test_size_limits(load, monkeypatch, name):
    monkeypatch.setattr(mesh_data, "MAX_TRIANGLES", 50)
    with pytest.raises(MeshError, match="76 triangles, and the limit is 50"):
        load(name, VARIANTS[name][0])
    monkeypatch.setattr(mesh_data, "MAX_FILE_BYTES", 100)
    with pytest.raises(MeshError, match="GB, and the limit"):
        load(name, VARIANTS[name][0])


@pytest.mark.parametrize("name", ["plain.off", "quads.obj", "ascii.ply", "binary.stl", "scaled_node.glb"])
def test_progress_rises_to_one_and_cancels(file_with, name):
    path, seen = file_with(name, VARIANTS[name][0]), []
    load_mesh(path, seen.append)
    assert min(seen) >= 0 and np.diff(seen).min() > -1e-12 and seen[-1] == pytest.approx(1)

    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        load_mesh(path, cancel)


@pytest.mark.parametrize("kind", ["off", "obj", "ply", "stl", "stl_ascii", "glb"])
def test_random_meshes_that_trimesh_wrote(load, kind):
    random = np.random.default_rng(2)
    for _ in range(4):
        other = trimesh.convex.convex_hull(random.normal(size=(random.integers(4, 200), 3)))
        mesh = load(f"a.{kind[:3]}", other.export(file_type=kind))
        assert len(mesh.vertices) == len(other.vertices)
        np.testing.assert_allclose(mesh.vertices[mesh.triangles], other.triangles, atol=1e-6)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name",
    [
        *("concave_ngon.off", "binary.off", "seams.obj", "ascii_crlf_mixed.ply", "little_mixed.ply"),
        *("strips.ply", "ascii.stl", "binary.stl", "scaled_node.glb"),
    ],
)
def test_damage_gives_a_mesh_or_a_mesh_error(load, name):
    content = MORE[name] if name in MORE else VARIANTS[name][0]
    whole, random = content.encode() if isinstance(content, str) else content, np.random.default_rng(3)
    for trial in range(80):
        data, at = bytearray(whole), int(len(whole) * random.random() ** 2)
        noise = random.bytes(2) if trial % 2 else bytes(random.choice(list(b"0123456789-.e \n"), 2).tolist())
        data[at : at + random.integers(4) if trial % 5 else None] = noise[: random.integers(3)]
        try:
            mesh = load(name, bytes(data))
        except MeshError as error:
            assert name in str(error) and "\n" not in str(error)
        else:
            assert np.isfinite(mesh.area) and mesh.face_areas.min() > 0 and mesh.vertex_areas.min() > 0


@pytest.mark.parametrize(
    ("name", "vertices", "pieces", "note"),
    [
        ("stanford-bunny.obj", 35_947 - 1_113, 1, "1,113 unused"),
        ("spot.obj", 2_930, 1, None),
        ("teapot.obj", None, 3, "3 separate pieces"),
        ("bunny.ply", None, 1, "87 duplicate"),
        ("featuretype.STL", 1_722, 1, "Welded"),
        ("Duck.glb", 2_108, 1, "Welded"),
        ("fandisk_quads.off", 766, 1, None),
    ],
)
def test_real_meshes(name, vertices, pieces, note):
    path = shared(f"real-meshes/{name}")
    mesh = load_mesh(path)
    assert vertices in (None, len(mesh.vertices)) and mesh.piece_count == pieces
    assert note in " ".join(mesh.report) if note else mesh.report == ()
    other = trimesh.load_mesh(path, process=False, skip_materials=True)
    assert mesh.area == pytest.approx(
        other.area, rel=0.01 if name in ("bunny.ply", "fandisk_quads.off") else 1e-6
    )
