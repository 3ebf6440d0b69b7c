"""Choosing a field, values on faces, negative and missing values, and series."""

import gzip
import io

import numpy as np
import pytest
import pyvista as pv
import scipy.sparse as sp

import dots_viewer as dots
from core.errors import DensityError, SettingsError
from core.geometry.repair.repair import repair
from core.io.readers.density_file import DensityFile
from core.io.readers.functions import read_density, read_series
from core.io.readers.mesh_file import load_mesh
from dots_viewer.model.editing.edits import largest_piece
from tests.shapes import grid, jittered

MESH = repair(jittered(grid(4, 3), 0.05, seed=1))
TALL = repair(grid(5, 3))
FRAMES = np.random.default_rng(0).integers(1, 64, (3, 15)) / 8
# A quad of area 2, a face of no area, and a triangle of area ½ on a seam of its own.
POINTS = "0 0 0", "2 0 0", "2 1 0", "0 1 0", "2 0 0", "3 0 0", "2 1 0"
FACES = "4 0 1 2 3", "3 0 1 1", "3 4 5 6"


def ply(on_vertices=(), on_faces=()):
    def section(name, rows, start, properties):
        head = f"element {name} {len(rows)}\n{start}" + "".join(f"property {p}\n" for p, _ in properties)
        return head, "".join(
            " ".join([row, *(str(v[k]) for _, v in properties)]) + "\n" for k, row in enumerate(rows)
        )

    vertices = section("vertex", POINTS, "".join(f"property float {axis}\n" for axis in "xyz"), on_vertices)
    faces = section("face", FACES, "property list uchar int vertex_indices\n", on_faces)
    return f"ply\nformat ascii 1.0\n{vertices[0]}{faces[0]}end_header\n{vertices[1]}{faces[1]}"


def grey(shades, kind="uchar"):
    return [(f"{kind} {channel}", shades) for channel in ("red", "green", "blue")]


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


HEAT, SHADES = ("float heat", [1, 2, 3, 4, 2, 6, 3]), [0, 51, 102, 153, 51, 255, 102]


@pytest.mark.parametrize(
    ("content", "taken"),
    [
        (ply([HEAT]), "heat"),
        (ply([HEAT, *grey([255] * 7)]), "heat"),
        (ply(on_faces=[("float heat", [1, 2, 3])]), "heat"),
        (ply(grey([255] * 7), grey([0, 9, 99])), "brightness on faces"),
        (ply([("int node_id", range(7))], [("float Density", [1, 2, 3])]), "Density"),
        (ply([("int node_id", range(7))]), None),
        (ply([("int GlobalNodeID", range(7)), *grey(SHADES)]), None),
        (ply([HEAT, *grey(SHADES)]), None),
        (ply([HEAT], [("float flux", [1, 2, 3])]), None),
        (ply([HEAT], grey([0, 9, 99])), None),
        (ply([("float density", HEAT[1])], [("float density", [1, 2, 3])]), None),
    ],
)
def test_a_field_is_taken_unasked_only_if_nothing_competes(file_with, load, content, taken):
    file = DensityFile(file_with("d.ply", content), load("m.ply", ply()))
    assert file.obvious == taken
    if taken is None:
        with pytest.raises(DensityError, match=f"Choose a field from {file.names[0]!r}.*field=NAME"):
            file.read()
    assert all(name in file.read(name).description for name in file.names)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("d.txt", "4\n99\n1\n"),
        ("d.csv", "cell,rho\n2,1\n0,4\n1,99\n"),
        ("d.npy", saved(np.save, [4, 99, 1])),
        ("d.ply", ply(on_faces=[("float rho", [4, 99, 1])])),
    ],
)
def test_values_on_polygons_keep_their_mass(file_with, load, name, content):
    mesh, path = load("m.ply", ply()), file_with(name, content)
    density, mass = (read_density(path, mesh, as_mass=as_mass) for as_mass in (False, True))
    assert density @ mesh.vertex_areas == pytest.approx(4 * 2 + 1 * 0.5) and (density[0], density[4]) == (
        4,
        1,
    )
    assert mass @ mesh.vertex_areas == pytest.approx(4 + 1)
    np.testing.assert_allclose(mass, 2)


def test_face_colours_of_off(file_with, load):
    content = "OFF\n7 3 0\n" + "\n".join(
        [*POINTS, f"{FACES[0]} 51 51 51", FACES[1], f"{FACES[2]} 255 255 255 255"]
    )
    mesh = load("m.off", content)
    assert read_density(file_with("d.off", content), mesh) @ mesh.vertex_areas == pytest.approx(0.2 * 2 + 0.5)


@pytest.mark.parametrize(("kind", "top"), [("uchar", 255), ("ushort", 65535), ("int", 255), ("float", 1.0)])
def test_colours_of_any_depth(file_with, load, kind, top):
    shades = [type(top)(shade * top / 255) for shade in SHADES]
    density = read_density(
        file_with("d.ply", ply(grey(shades, kind))), load("m.ply", ply()), field="darkness"
    )
    np.testing.assert_allclose(density, [1, 0.8, 0.6, 0.4, 0], atol=1e-6)


def test_cells_of_vtk_after_lines_and_in_a_volume(tmp_path):
    surface = pv.PolyData(TALL.vertices, lines=[2, 0, 1], faces=[4, 0, 1, 6, 5], strips=[4, 6, 1, 7, 2])
    surface.cell_data["heat"] = [9.0, 1, 3]
    volume = pv.ImageData(dimensions=(3, 2, 2))
    volume.cell_data["heat"], volume.point_data["n"] = [1.0, 3], np.arange(12)[::-1] + 1.0
    for name, data, mass in ("a.vtp", surface, (1 + 3) / 8), ("a.vtk", volume, 5 * (1 + 3)):
        data.save(tmp_path / name)
        mesh = load_mesh(tmp_path / name)
        file = DensityFile(tmp_path / name, mesh)
        for density in file.read("heat").density, read_density(data.cell_data["heat"], mesh):
            assert density @ mesh.vertex_areas == pytest.approx(mass)
    assert file.obvious is None and [frame.name for frame in file.read_all()] == ["heat"]


SIGNED = np.array([3, -1, 0, 2, -4e-16, 0, 0, 1, -2, 0, 0, 0])


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        ("positive", np.maximum(SIGNED, 0)),
        ("negative", np.maximum(-SIGNED.round(), 0)),
        ("absolute", abs(SIGNED.round())),
    ],
)
def test_parts_from_files_and_from_arrays(file_with, part, expected):
    for source in SIGNED, file_with("d.txt", saved(np.savetxt, SIGNED)):
        assert read_density(source, MESH, part=part).tolist() == expected.tolist()
        with pytest.raises(DensityError, match=r'2 of 12 .* 33\.3% of the mass.*part="positive"'):
            read_density(source, MESH, as_mass=True)


@pytest.mark.parametrize("choice", [{"part": "both"}, {"part": ["positive"]}, {"missing": 0}])
def test_unknown_choices(choice):
    with pytest.raises(SettingsError, match="give"):
        read_density(SIGNED, MESH, **choice)


@pytest.mark.parametrize("holes", [[0], [14], [0, 1, 2, 7], list(range(2, 14))])
@pytest.mark.parametrize(
    ("header", "line", "hole"),
    [
        ("", "{v}", "nan"),
        ("", "{v}", ""),
        ("rho\n", "{v}", '""'),
        ("rho\n", "{v}", "NA"),
        ("", "{v}", "--"),
        (",0\n", "{i},{v}", ""),
        ("id\trho\n", "{i}\t{v}", ""),
        ("Name;Wert\n", "v{i};{v}", "#N/A"),
        ("name,rho\n", "v{i},{v}", ""),
        ("density,other\n", "{v},0.5", ""),
    ],
)
def test_missing_values_in_tables(file_with, header, line, hole, holes):
    missing = np.isin(np.arange(15), holes)
    rows = [line.format(i=i, v=hole if missing[i] else v) + "\n" for i, v in enumerate(FRAMES[0])]
    if rows[-1] == "\n":  # Blank lines at the end are no values.
        rows[-1] = "nan"
    file = DensityFile(file_with("d.csv", header + "".join(rows)), TALL)
    with pytest.raises(DensityError, match=f"vertex {holes[0]}, .*{len(holes)} of 15 .* missing"):
        file.read()
    read = file.read(missing="wall")
    assert (
        read.density.tolist() == (FRAMES[0] * ~missing).tolist() and read.walls.tolist() == missing.tolist()
    )


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savetxt, FRAMES[0].reshape(3, 5)),
        b"Run 7,,,,\n" + saved(np.savetxt, FRAMES[0].reshape(3, 5), delimiter=","),
        saved(np.save, np.asfortranarray(FRAMES[0].reshape(3, 5))),
        saved(sp.save_npz, sp.csr_array(FRAMES[:1])),
        saved(np.savez_compressed, heat=FRAMES[0], time=0.5),
    ],
    ids=["text grid", "csv grid", "npy grid", "sparse", "npz"],
)
def test_one_density_in_other_shapes(file_with, content):
    assert read_density(file_with("d", content), TALL).tolist() == FRAMES[0].tolist()


@pytest.mark.parametrize(
    "content",
    [
        saved(np.savetxt, FRAMES),
        saved(np.savetxt, FRAMES.T, delimiter=","),
        saved(np.save, FRAMES),
        saved(np.save, FRAMES.T),
        saved(np.save, FRAMES.reshape(3, 3, 5)),
        saved(np.savez, *FRAMES),
        saved(np.savez, density=FRAMES, potential=-FRAMES, vertices=TALL.vertices),
    ],
    ids=["rows", "columns", "npy rows", "npy columns", "grids", "arrays", "export"],
)
def test_series(file_with, content):
    path = file_with("d", content)
    names = DensityFile(path, TALL).names
    assert read_series(path, TALL).tolist() == FRAMES.tolist()
    assert read_series(path, TALL, field=[names[2], names[0]]).tolist() == FRAMES[[2, 0]].tolist()
    assert read_density(path, TALL, field=names[1]).tolist() == FRAMES[1].tolist()
    with pytest.raises(DensityError, match="several sets"):
        read_density(path, TALL)


def test_a_project_and_its_largest_piece_still_know_the_files_faces(tmp_path, load):
    content = "OFF\n7 2 0\n5 0 0\n6 0 0\n5 1 0\n" + "\n".join(POINTS[:4]) + "\n3 0 1 2\n4 3 4 5 6\n"
    project = dots.Project.on_mesh(load("m.off", content))
    dots.save_project(project.with_painting(largest_piece(project.painting)), tmp_path / "a.dots")
    assert read_density([9, 2], dots.load_project(tmp_path / "a.dots").mesh).tolist() == [2] * 4


def test_frames_in_one_array_of_a_gzipped_vtk_file(tmp_path, file_with):
    surface = pv.PolyData.from_regular_faces(TALL.vertices, TALL.triangles).texture_map_to_plane()
    surface["heat"], surface["velocity"] = FRAMES[:2].T, FRAMES.T
    surface.save(tmp_path / "a.vtp")
    path = file_with("a.vtp.gz", gzip.compress((tmp_path / "a.vtp").read_bytes()))
    assert read_series(path, TALL).tolist() == FRAMES[:2].tolist()
