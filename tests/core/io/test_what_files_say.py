"""What a file says of itself is used, and nothing is dropped or reordered in silence."""

import gzip
import os
import re
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
import trimesh
from nibabel import cifti2

import dots_viewer as dots
from core.geometry.sides import sides_of_pair, structure_in_name
from core.values.outliers import describe_outliers
from dots_viewer import DensityError, DotsWarning, load_mesh, read_density, read_series
from tests import brain_files
from tests.shapes import gaussian, grid, jittered
from tests.shared_data import shared

pytestmark = pytest.mark.usefixtures("strict")
FILES = Path(__file__).parent / "fixtures"
SPHERE, LEFT = load_mesh(FILES / "sphere.obj"), load_mesh(FILES / "left.surf.gii")
EAST, THREE = np.loadtxt(FILES / "east.txt"), np.load(FILES / "three_maps.npy")
SHUFFLED = np.random.default_rng(0).permutation(162)


@pytest.mark.parametrize("name", ["freesurfer8.mgz", "east-lh.stc", "left.func.gii"])
def test_one_map(name):
    np.testing.assert_allclose(read_density(FILES / name, LEFT), EAST, rtol=1e-6)


@pytest.mark.parametrize("name", ["mne.time.gii", "named_index.func.gii", "pandas_rows.csv"])
def test_three_maps(name):
    np.testing.assert_allclose(read_series(FILES / name, SPHERE), THREE, rtol=1e-6)


@pytest.mark.parametrize(("name", "field"), [("right.func.gii", None), ("both.dscalar.nii", "right")])
def test_the_other_side_is_named(name, field):
    with pytest.warns(DotsWarning, match="for the right hemisphere.*is the left hemisphere") as caught:
        read_density(FILES / name, LEFT, field=field, missing="zero")
    assert caught[0].filename == __file__


def test_a_side_in_the_name_of_a_map_or_a_file(file_with):
    for name, map_name in ("a.func.gii", "/subjects/x/surf/rh.sulc"), ("sub-1_hemi-R.func.gii", "sulc"):
        with pytest.warns(DotsWarning, match="right hemisphere"):
            read_density(file_with(name, brain_files.func_gifti(EAST, names=[map_name])), LEFT)
    read_density(file_with("rh.func.gii", brain_files.func_gifti(EAST, "CortexLeft", ["RH"])), LEFT)
    with pytest.warns(DotsWarning, match="Cerebellum"):
        read_density(file_with("a.func.gii", brain_files.func_gifti(EAST, "Cerebellum")), LEFT)


@pytest.mark.parametrize(
    ("name", "side"),
    [
        *(
            (name, "CortexLeft")
            for name in ("lh.pial", "a-lh.stc", "a.L.func.gii", "a_left.gii", "lh.right.txt")
        ),
        *((name, "") for name in ("left_hand.txt", "MOTOR_LH.gii", "alh.txt", "lh_rh.txt", "l.txt")),
    ],
)
def test_sides_in_names(name, side):
    assert structure_in_name(name) == side


def test_pairs_of_names():
    assert sides_of_pair("s1/right_x.txt", "s1/left_x.txt") == ("right", "left")
    assert not any(sides_of_pair("lh.a.txt", other) for other in ("rh.b.txt", "lh.a.txt", "rh.a.txt.gz"))


def test_cifti_takes_the_side_of_the_mesh_whatever_its_voxel_sizes():
    left = read_density(FILES / "both.dscalar.nii", SPHERE, field="left", missing="zero")
    assert np.count_nonzero(left) == 143 and left[left > 0] == pytest.approx(EAST[left > 0])
    assert (read_density(FILES / "zero_pixdim.dscalar.nii", LEFT, missing="zero") == left).all()


def test_the_hcps_own_files():
    cortex = load_mesh(shared("brain/32k/fs_LR.32k.L.midthickness.surf.gii"))
    path = shared("brain/32k/S1200.sulc_MSMAll.32k_fs_LR.dscalar.nii")
    assert np.count_nonzero(read_density(path, cortex, part="absolute", missing="zero")) == 29_696
    with pytest.warns(DotsWarning, match="right hemisphere"):
        read_density(
            shared("brain/sulc_right.gii.gz"), load_mesh(shared("brain/pial_left.gii.gz")), part="positive"
        )


def test_cifti_voxels_and_version_1(file_with):
    voxels = cifti2.BrainModelAxis.from_mask(np.ones((1, 1, 2)), "ThalamusLeft", np.eye(4))
    places = brain_files.cortex_axis(162, range(162), range(162)) + voxels
    data = brain_files.cifti(np.ones(326), cifti2.ScalarAxis(["a"]), places)
    with pytest.warns(DotsWarning, match="2 voxels"):
        read_density(file_with("a.dscalar.nii", data), LEFT)
    with pytest.raises(DensityError, match=r"CIFTI-1.*cifti-version-convert"):
        read_density(file_with("a.dscalar.nii", data.replace(b'Version="2.0"', b'Version="1.0"')), LEFT)


@pytest.mark.parametrize("intent", [1, 2, 6, 300])
def test_any_intent_in_an_mgh_version(file_with, intent):
    data = struct.pack(">i", intent << 8 | 1) + gzip.decompress((FILES / "freesurfer8.mgz").read_bytes())[4:]
    np.testing.assert_allclose(read_density(file_with("a.mgh", data), SPHERE), EAST, rtol=1e-6)


MAPS = pd.DataFrame(THREE)
SUBJECTS = [100307, 100408, 101006]
LONG = MAPS.rename_axis(index="time", columns="vertex").stack().reset_index(name="value")
TABLES = {
    "no index": (MAPS, {"index": False}),
    "labels with a point": (MAPS.rename(index=float, columns=float), {}),
    "subject numbers": (MAPS.set_axis(SUBJECTS), {}),
    "named subjects": (MAPS.set_axis(pd.Index(SUBJECTS, name="subject")), {"sep": "\t"}),
    "two levels": (MAPS.set_axis(pd.MultiIndex.from_arrays([SUBJECTS, [1, 1, 2]])), {}),
    "saved twice": (MAPS.reset_index(names="Unnamed: 0"), {}),
    "words at both ends": (MAPS.set_axis(list("abc")).assign(group=list("xyx")), {}),
    "r": (
        MAPS.set_axis([f"V{k}" for k in range(1, 163)], axis=1).set_axis([1, 2, 3]),
        {"index_label": False},
    ),
    "columns": (MAPS.T, {}),
    "columns without an index": (MAPS.T, {"index": False}),
    "columns of subjects": (MAPS.set_axis(SUBJECTS).T, {}),
    "columns saved twice": (MAPS.T.reset_index(names="Unnamed: 0"), {}),
    "long": (MAPS.rename_axis(index="subject", columns="vertex").stack().rename("value"), {}),
    "long, with an index": (LONG, {}),
}


@pytest.mark.parametrize("form", TABLES)
def test_tables_of_pandas(tmp_path, form):
    table, how = TABLES[form]
    table.to_csv(tmp_path / "a.csv", **how)
    np.testing.assert_allclose(read_series(tmp_path / "a.csv", SPHERE), THREE, rtol=1e-15)
    np.testing.assert_array_equal(read_series(table, SPHERE), THREE)


@pytest.mark.parametrize("label", [None, "subject"])
def test_an_index_does_not_stand_in_for_a_lacking_value(tmp_path, label):
    MAPS.iloc[:, :-1].to_csv(tmp_path / "a.csv", index_label=label)
    for regions in None, np.arange(162) % 5:
        with pytest.raises(DensityError, match="a row or a column for each vertex"):
            read_series(tmp_path / "a.csv", SPHERE, regions=regions)


def test_a_bad_cell_does_not_make_the_first_row_a_header(file_with):
    with pytest.raises(DensityError, match="line 2 has '#DIV/0!'"):
        read_density(file_with("a.csv", "x,y,z\n#DIV/0!,0.6,0.8\n0,0,1.0\n0,1.0,0\n1.0,0,0\n"), SPHERE)


def test_rows_and_columns_keep_their_numbers(tmp_path):
    MAPS.to_csv(tmp_path / "rows.csv", index=False)
    pd.DataFrame({"hemi": "lh", "heat": THREE[0]}).to_csv(tmp_path / "columns.csv", index=False, header=False)
    for name in "rows.csv", "columns.csv":
        np.testing.assert_allclose(read_density(tmp_path / name, SPHERE, field="2"), THREE[0])


def test_empty_cells_at_the_ends_of_rows(tmp_path):
    holes = np.isin(np.arange(162), [0, 1, 160, 161])
    pd.DataFrame(np.where(holes, np.nan, THREE), index=SUBJECTS).to_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(read_series(tmp_path / "a.csv", SPHERE, missing="zero"), THREE * ~holes)
    np.testing.assert_allclose(
        read_density(tmp_path / "a.csv", SPHERE, field="100408", missing="zero"), THREE[1] * ~holes
    )


@pytest.mark.parametrize(
    ("table", "how", "words"),
    [
        (MAPS.T.assign(lost=np.nan), {}, "'lost' is empty"),
        (MAPS.T.assign(lost=np.nan)[[0, "lost", 1, 2]], {"na_rep": "NA"}, "'lost' is empty"),
        (MAPS.reindex([0, 1, 7, 2]).set_axis(list("abcd")), {}, "'c' is empty"),
        (MAPS.T.assign(label=np.arange(162) % 3), {}, "'label' looks like"),
        (MAPS.assign(age=[20.5, 30, 40]), {}, "left out: 'age'"),
        (MAPS.T.iloc[SHUFFLED], {}, "sorted"),
        (MAPS.iloc[:, SHUFFLED], {}, "sorted"),
        (MAPS.T.iloc[SHUFFLED].reset_index(), {}, "sorted"),
        (MAPS.T.assign(vtx=range(162)).iloc[SHUFFLED], {"index": False}, "sorted"),
        (MAPS.T.assign(vtkOriginalPointIds=range(162)).iloc[SHUFFLED], {"index": False}, "sorted"),
        (LONG.sort_values("time", ascending=False, kind="stable"), {}, "times are not in order"),
    ],
    ids=range(11),
)
def test_what_a_table_loses_or_has_reordered_is_said(tmp_path, table, how, words):
    table.to_csv(tmp_path / "a.csv", **how)
    with pytest.warns(DotsWarning, match=words):
        np.testing.assert_allclose(read_series(tmp_path / "a.csv", SPHERE), THREE, rtol=1e-15)


def test_labels_that_are_numbers_need_a_header(tmp_path):
    for table, how in (
        (MAPS.set_axis(SUBJECTS), {"header": False}),
        (MAPS.set_axis(SUBJECTS).T, {"index": False}),
    ):
        table.to_csv(tmp_path / "a.csv", **how)
        with pytest.raises(DensityError, match=r"163.*a header must be words"):
            read_series(tmp_path / "a.csv", SPHERE)


def test_an_index_sorts_and_another_numbering_is_asked_about():
    table = pd.DataFrame({"heat": EAST, "key": SHUFFLED})
    with pytest.raises(DensityError, match="'key' numbers its rows in another order"):
        read_density(table, SPHERE, field="heat")
    assert (read_density(table, SPHERE, field="heat", read_as="in-order") == EAST).all()
    with pytest.warns(DotsWarning, match="sorted"):
        assert (read_density(pd.Series(EAST).sort_values(), SPHERE) == EAST).all()
    with pytest.warns(DotsWarning, match="initial density is not in the order of its index"):
        assert dots.solve(SPHERE, pd.Series(EAST).sort_values(), EAST).distance < 1e-6
    with pytest.warns(DotsWarning, match="sorted"):
        assert (read_density(pd.Series(EAST).add_prefix("v").iloc[SHUFFLED], SPHERE) == EAST).all()


def test_a_column_of_hemispheres(tmp_path):
    both = dots.load_mesh(brain_files.write_hemispheres(tmp_path))
    table = pd.concat(
        [LONG.assign(hemi="rh", value=2 * LONG.value), LONG.assign(hemi="lh")], ignore_index=True
    )
    table.to_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(read_series(tmp_path / "a.csv", both), np.hstack([THREE, 2 * THREE]))
    np.testing.assert_allclose(read_series(tmp_path / "a.csv", LEFT), THREE)
    with pytest.warns(DotsWarning, match="for the right hemisphere"):
        read_series(MAPS.assign(hemisphere="Right"), LEFT)


def test_the_index_of_a_table_of_both_hemispheres(tmp_path):
    both, heat = dots.load_mesh(brain_files.write_hemispheres(tmp_path)), np.append(EAST, 2 * EAST)
    table = pd.DataFrame({"hemi": np.repeat(["lh", "rh"], 162), "heat": heat})
    for own, mesh in (table, both), (table.rename_axis("vertex"), both), (table[:162], SPHERE):
        with pytest.warns(DotsWarning, match="sorted"):
            assert (read_density(own.sort_values("heat"), mesh) == heat[: len(own)]).all()
    assert (read_series(LONG[LONG.time != 1], SPHERE) == THREE[::2]).all()
    columns = pd.DataFrame({"rh": 2 * EAST, "lh": EAST})
    assert (read_density(columns, both) == heat).all()
    with pytest.warns(DotsWarning, match="for the right hemisphere"):
        assert len(read_series(columns, LEFT)) == 2


def test_the_maps_of_a_pair_go_by_name(tmp_path, file_with):
    both, maps = dots.load_mesh(brain_files.write_hemispheres(tmp_path)), THREE[:2].astype(np.float32)
    left = file_with("one.gii", brain_files.func_gifti(maps, "CortexLeft", ["left_a", "left_b"]))
    right = file_with("two.gii", brain_files.func_gifti(2 * maps[::-1], names=["right_b", "right_a"]))
    assert (read_series([right, left], both) == np.hstack([maps, 2 * maps])).all()
    other = file_with("two.gii", brain_files.func_gifti(maps, names=["c", "d"]))
    with pytest.raises(DensityError, match=r"in order \('left_a' with 'c'"):
        read_series([left, other], both)
    assert (read_series([left, other], both, read_as="in-order") == np.hstack([maps, maps])).all()


def with_positions(positions, values, names="xyz"):
    return pd.DataFrame(positions, columns=list(names)).assign(heat=values)


def test_rounded_positions():
    with pytest.warns(DotsWarning, match="matched by position"):
        np.testing.assert_allclose(read_density(FILES / "xyz_rounded.csv", SPHERE), EAST, atol=5e-5)


@pytest.mark.parametrize(
    "names", ["XYZ", ["Points:0", "Points:1", "Points:2"], ["x (mm)", "y (mm)", "z (mm)"]]
)
def test_positions_of_vertices_and_of_faces(names):
    assert (read_density(with_positions(SPHERE.vertices.round(1), EAST, names), SPHERE) == EAST).all()
    order, on_faces = np.random.default_rng(1).permutation(320), EAST[SPHERE.triangles].mean(axis=1)
    centres = SPHERE.vertices[SPHERE.triangles].mean(axis=1).round(2)
    with pytest.warns(DotsWarning, match="faces, and are matched by position"):
        found = read_density(with_positions(centres[order], on_faces[order], names), SPHERE)
    np.testing.assert_allclose(found, read_density(on_faces, SPHERE))


@pytest.mark.parametrize("name", ["a.txt", "a.npy", "a.csv", "axes.npz", "vertices.npz", "a.vtp"])
def test_positions_under_any_name(tmp_path, name):
    rows = np.column_stack([SPHERE.vertices, EAST])[SHUFFLED]
    np.savetxt(tmp_path / "a.txt", rows)
    np.save(tmp_path / "a.npy", rows)
    pd.DataFrame(rows, columns=["px", "py", "pz", "heat"]).to_csv(tmp_path / "a.csv", index=False)
    np.savez(tmp_path / "axes.npz", **dict(zip(("heat", *"xyz"), np.roll(rows.T, 1, axis=0), strict=True)))
    np.savez(tmp_path / "vertices.npz", vertices=rows[:, :3], heat=rows[:, 3])
    (cloud := pv.PolyData(rows[:, :3].copy()))["heat"] = rows[:, 3]
    cloud.save(tmp_path / "a.vtp")
    with pytest.warns(DotsWarning, match="matched by position"):
        np.testing.assert_allclose(read_density(tmp_path / name, SPHERE), EAST)


def test_normals_are_no_positions():
    assert (
        read_density(np.column_stack([SPHERE.vertices, EAST, -SPHERE.vertices]), SPHERE, field="4") == EAST
    ).all()
    normals = with_positions(-SPHERE.vertices, EAST, ["nx", "ny", "nz"])
    assert (read_density(normals, SPHERE, field="heat") == EAST).all()


def test_an_archive_with_other_vertices_or_faces(tmp_path):
    on_faces, path = EAST[SPHERE.triangles].mean(axis=1), tmp_path / "a.npz"
    np.savez(
        path, vertices=SPHERE.vertices, faces=SPHERE.triangles[::-1] + 1, heat=on_faces[::-1], other=EAST
    )
    assert read_density(path, SPHERE, field="heat") == pytest.approx(read_density(on_faces, SPHERE))
    faces = np.argsort(SHUFFLED)[SPHERE.triangles]
    np.savez(path, vertices=100 * SPHERE.vertices[SHUFFLED], faces=faces, heat=EAST[SHUFFLED])
    with pytest.raises(DensityError, match="does not lie on"):
        read_density(path, SPHERE)


def test_the_table_of_a_larger_mesh():
    whole, half = grid(21, 11, 2, 1), grid(11, 11, 1, 1)
    with pytest.warns(DotsWarning, match="110 of its 231 values lie at no vertex"):
        found = read_density(with_positions(whole.vertices, 1 + whole.vertices[:, 0]), half)
    assert found == pytest.approx(1 + half.vertices[:, 0])


def test_what_only_looks_like_coordinates_a_globe_or_a_fill_value(tmp_path):
    with pytest.raises(DensityError, match="could be points, or maps"):
        read_series(pd.DataFrame(THREE.T, columns=list("xyz")), SPHERE)
    assert (read_density(EAST.reshape(9, 18), SPHERE, read_as="rows") == EAST).all()
    np.savez(tmp_path / "a.npz", heat=(heat := EAST * (EAST.mean() < EAST)), fill_value=0)
    assert (read_density(tmp_path / "a.npz", SPHERE) == heat).all()


def test_vertices_that_round_to_one_place():
    sheet = grid(12)
    sheet.vertices[13] = sheet.vertices[14] - [0.002, 0, 0]
    order, heat = np.random.default_rng(2).permutation(144), sheet.vertices[:, 0]
    with pytest.warns(DotsWarning, match="position"):
        found = read_density(with_positions(sheet.vertices.round(2)[order], heat[order]), sheet)
    assert np.abs(found - heat).max() < 0.0021


def test_coordinates_that_are_not_the_meshs():
    with pytest.warns(DotsWarning, match="moved or scaled copy"):
        assert (read_density(with_positions(1000 * SPHERE.vertices + 7, EAST), SPHERE) == EAST).all()
    other = with_positions(1000 * SPHERE.vertices[SHUFFLED], EAST)
    with pytest.raises(DensityError, match="not theirs, in any order"):
        read_density(other, SPHERE)
    with pytest.warns(DotsWarning, match="by their numbers"):
        assert (read_density(other.assign(vertex=range(162)), SPHERE) == EAST).all()


def test_fill_values(file_with, tmp_path):
    with pytest.raises(DensityError, match="1 of 162 values is missing"):
        read_density(FILES / "fill_value.txt", SPHERE)
    holed, rest = np.where(np.arange(162) == 13, -9999, EAST), EAST * (np.arange(162) != 13)
    np.savetxt(tmp_path / "a.txt", holed, header="_FillValue = -9999.")
    np.savez(tmp_path / "a.npz", heat=holed, fill_value=-9999)
    single = np.where(holed < 0, 9.969209968386869e36, EAST).astype(np.float32)
    for source in FILES / "fill_value.txt", tmp_path / "a.txt", tmp_path / "a.npz", single:
        np.testing.assert_allclose(read_density(source, SPHERE, missing="zero"), rest, rtol=1e-6)


@pytest.mark.parametrize("fill", [1e20, 3.4e38, 9999, -999, 65535, 2000])
def test_a_value_that_dwarfs_the_rest(fill):
    values = np.where(np.arange(162) % 50 == 1, fill, EAST)
    with pytest.warns(DotsWarning, match="4 values that dwarf"):
        read_density(values, SPHERE, part="absolute")
    with pytest.warns(DotsWarning, match="initial density has 4 values that dwarf"):
        dots.solve(SPHERE, np.abs(values), EAST, max_iterations=1)


def test_sharp_densities_dwarf_nothing():
    sheet = jittered(grid(20), 0.01, 0)
    for width in 0.005, 0.02, 0.05, 0.2:
        blob = gaussian(sheet, (0.5, 0.5), width)
        assert not any(map(describe_outliers, (blob, 1.0 * (blob == blob.max()), (blob > 0.5) + 1e-6)))


@pytest.mark.parametrize("read", [load_mesh, pv.read])
def test_arrays_in_the_shape_of_a_grid(tmp_path, read):
    mesh, ends = read(FILES / "grid.vts"), [FILES / f"grid_{end}.npy" for end in ("start", "end")]
    densities = [read_density(end, mesh) for end in ends]
    assert dots.solve(mesh, *densities).distance == pytest.approx(1.00, abs=0.005)
    assert dots.solve(mesh, *map(np.load, ends)).distance == pytest.approx(1.00, abs=0.005)
    assert (read_density(np.load(ends[0]).T, mesh) == densities[0]).all()
    pd.DataFrame(np.load(ends[0])).to_csv(tmp_path / "a.csv")
    np.testing.assert_allclose(read_density(tmp_path / "a.csv", mesh), densities[0])
    with pytest.raises(DensityError, match="62 × 8, and the mesh's grid 31 × 16"):
        read_density(np.ones((62, 8)), mesh)


def test_cells_frames_volumes_and_squares(tmp_path):
    image = pv.ImageData(dimensions=(6, 4, 1))
    cells, points = image.cell_centers().points[:, 0], image.points[:, 0]
    assert (read_density(cells.reshape(5, 3, order="F"), image) == read_density(cells, image)).all()
    frames = np.stack([points.reshape(6, 4, order="F")] * 3)
    assert (read_series(frames, image) == points).all()
    assert (read_series(frames.transpose(1, 2, 0), image) == points).all()
    (volume := pv.ImageData(dimensions=(2, 3, 4))).save(tmp_path / "a.vti")
    box = load_mesh(tmp_path / "a.vti")
    assert (read_density(volume.points[:, 2].reshape(2, 3, 4, order="F"), box) == box.vertices[:, 2]).all()
    square = pv.ImageData(dimensions=(4, 4, 1))
    with pytest.raises(DensityError, match="does not tell its axes apart"):
        read_density(np.indices((4, 4))[0], square)
    for way, axis in ("columns", 0), ("rows", 1):
        assert (read_density(np.indices((4, 4))[0], square, read_as=way) == square.points[:, axis]).all()


def test_a_transposed_grid_on_a_mesh_that_does_not_say_its_shape():
    sheet = grid(21, 11, 2, 1)
    blob = gaussian(sheet, (0.5, 0.5), 0.2)
    assert (read_density(blob.reshape(11, 21), sheet) == blob).all()
    for array, way in (
        (blob.reshape(11, 21).T, "columns"),
        (blob.reshape(21, 11), "rows"),
        (blob.reshape(7, 33), "rows"),
    ):
        with pytest.raises(DensityError, match=r'no grid of that shape.*read_density.*read_as="columns"'):
            dots.solve(sheet, array, blob)
        assert (read_density(array, sheet, read_as=way) == blob).all()


def test_an_open_seam():
    ends = [np.load(FILES / f"globe_{end}.npy") for end in ("start", "end")]
    assert dots.solve(load_mesh(FILES / "globe.vts"), *ends).discrete_distance == pytest.approx(
        1.06, abs=0.005
    )
    with pytest.warns(DotsWarning, match="open seam"):
        dots.solve(pv.read(FILES / "globe.vts"), *ends, max_iterations=1)
    with pytest.warns(DotsWarning, match="open seam"):
        dots.Solver(SPHERE.vertices[SPHERE.triangles].reshape(-1, 3), np.arange(960).reshape(-1, 3))


@pytest.mark.parametrize("kind", ["3mf", "dae"])
def test_scenes_as_trimesh_writes_them(tmp_path, kind):
    trimesh.Trimesh(SPHERE.vertices, SPHERE.triangles, process=False).export(tmp_path / f"a.{kind}")
    np.testing.assert_allclose(load_mesh(tmp_path / f"a.{kind}").vertices, SPHERE.vertices, atol=1e-6)


@pytest.mark.parametrize("name", ["data/values.bin", "../values.bin", "pipe"])
def test_the_external_file_of_a_gifti(tmp_path, name):
    (tmp_path / "in" / "data").mkdir(parents=True)
    if name != "pipe":
        (tmp_path / "in" / name).write_bytes(EAST.astype("<f4").tobytes())
    elif hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "in" / name)
    text = re.sub("<Data>.*</Data>", "<Data/>", brain_files.func_gifti(EAST).decode())
    text = text.replace("GZipBase64Binary", "ExternalFileBinary").replace('FileName=""', f'FileName="{name}"')
    (path := tmp_path / "in" / "a.func.gii").write_text(text)
    if name.startswith("data"):
        np.testing.assert_allclose(read_density(path, SPHERE), EAST, rtol=1e-6)
    else:
        with pytest.raises(DensityError, match=r"outside its folder|a pipe|is missing"):
            read_density(path, SPHERE)
