"""Values with two readings are refused until the user says which is meant."""

import numpy as np
import pandas as pd
import pytest
from nibabel.freesurfer import write_geometry

import dots_viewer as dots
from dots_viewer import DensityError, DotsWarning, SettingsError, read_density, read_series
from tests import brain_files
from tests.shapes import gaussian, grid, sphere

pytestmark = pytest.mark.usefixtures("strict")
SHEET = grid(21, 11, 2, 1)
MAPS = np.column_stack([gaussian(SHEET, (x, 0.5), 0.2) for x in (0.5, 1.5, 1, 0.8)])


def centre(mesh, density):
    return np.average(mesh.vertices, 0, density * mesh.vertex_areas)


def in_every_form(folder, array):
    np.save(folder / "a.npy", array)
    np.savez(folder / "a.npz", heat=array)
    np.savetxt(folder / "a.csv", array, delimiter=",")
    (frame := pd.DataFrame(array)).to_csv(folder / "pandas.csv")
    return array, frame, *(folder / name for name in ("a.npy", "a.npz", "a.csv", "pandas.csv"))


@pytest.mark.parametrize("columns", [2, 3, 4])
@pytest.mark.parametrize("rows", [230, 227, 3])
def test_maps_that_lack_rows_are_no_points(tmp_path, rows, columns):
    for source in in_every_form(tmp_path, MAPS[:rows, :columns]):
        with pytest.raises(DensityError, match=rf"{rows} × \d, but .* 231 vertices"):
            read_series(source, SHEET)


def test_a_blank_last_line_stands_for_no_value(file_with):
    with pytest.raises(DensityError, match="230 values"):
        read_density(file_with("a.txt", "0.5\n" * 230 + "\n"), SHEET, missing="zero")
    assert read_density(file_with("a.txt", "0.5\n" * 230 + '""\n'), SHEET, missing="zero")[-1] == 0


@pytest.mark.parametrize("count", [5, 231])
@pytest.mark.parametrize("columns", [2, 3, 4])
def test_a_width_makes_them_points(tmp_path, columns, count):
    points = np.random.default_rng(count).random((count, 4)) * [2, 1, 0, 1]
    weights = points[:, 3] if columns == 4 else None
    named = pd.DataFrame(points[:5, :columns]).add_prefix("column ").assign(id=[7, 3, 4, 9, 1])
    for source in in_every_form(tmp_path, points[:, :columns])[: 6 if count == 5 else 5]:
        found = centre(SHEET, read_density(source, SHEET, width=0, read_as=None if count == 5 else "points"))
        assert found == pytest.approx(np.average(points[:, :3], 0, weights))
    assert (read_density(named, SHEET, width=0) == read_density(points[:5, :columns], SHEET, width=0)).all()


def test_an_empty_coordinate_is_named(file_with):
    with pytest.warns(DotsWarning, match="1 of its 2 points lack a coordinate, and"):
        read_density(file_with("a.csv", "x,y,z\n0.5,0.5,0\n,0.5,0\n"), SHEET)
    with pytest.raises(DensityError, match="column 'x' holds no numbers"):
        read_density(file_with("a.csv", "x,y,z\n,0.5,0\n,0.25,0\n"), SHEET)


@pytest.mark.parametrize("by_region", [False, True])
def test_a_square_table(tmp_path, by_region):
    mesh, labels = grid(4, 3), np.arange(12) % 4 if by_region else np.arange(12)
    regions, table = labels if by_region else None, np.random.default_rng(0).random([labels.max() + 1] * 2)
    for source in in_every_form(tmp_path, table):
        with pytest.raises(DensityError, match='read_as="rows" or read_as="columns"'):
            read_series(source, mesh, regions=regions)
        for way, maps in ("rows", table), ("columns", table.T):
            assert read_series(source, mesh, regions=regions, read_as=way) == pytest.approx(maps[:, labels])


def test_maps_of_another_mesh_are_no_grid_of_faces(tmp_path):
    for source in in_every_form(tmp_path, MAPS[:100])[:5]:
        with pytest.raises(DensityError, match="no grid of that shape"):
            read_density(source, SHEET)


def test_points_in_the_scanners_coordinates(tmp_path):
    ball, offset = sphere(3), np.array([5.0, -18, 12])
    volume = {"head": np.array([2, 0, 20]), "valid": "1", "filename": "a.mgz", "volume": [256] * 3}
    volume |= {
        "voxelsize": [1] * 3,
        "xras": [-1, 0, 0],
        "yras": [0, 0, -1],
        "zras": [0, 1, 0],
        "cras": offset,
    }
    write_geometry(tmp_path / "lh.white", 70 * ball.vertices, ball.triangles, volume_info=volume)
    dots.save_project(
        dots.Project(dots.load_mesh(tmp_path / "lh.white"), *[ball.vertex_areas] * 2), tmp_path / "a.dots"
    )
    mesh = dots.load_project(tmp_path / "a.dots").mesh
    place = mesh.vertices[100]
    for way, point in ("scanner", place + offset), ("surface", place):
        table = pd.DataFrame([point], columns=["ras_x", "ras_y", "ras_z"])
        with pytest.raises(DensityError, match='read_as="surface" or read_as="scanner"'):
            read_density(table, mesh)
        assert centre(mesh, read_density(table, mesh, width=0, read_as=way)) == pytest.approx(place, abs=1e-4)
    with pytest.warns(DotsWarning, match="gives no way to the scanner's"):
        read_density([ball.vertices[0]], ball, width=0, read_as="scanner")


def test_a_way_that_is_none():
    for way in "row", 3, ["rows", None]:
        with pytest.raises(SettingsError, match="choose from 'rows'"):
            read_density(MAPS[:, 0], SHEET, read_as=way)


def test_a_saved_table_names_the_hemispheres(tmp_path):
    paths, heat = brain_files.write_hemispheres(tmp_path), np.random.default_rng(0).random(324)
    dots.write_density(tmp_path / "a.csv", dots.load_mesh(paths), heat)
    assert (read_density(tmp_path / "a.csv", dots.load_mesh(paths)) == heat).all()
    assert (read_density(tmp_path / "a.csv", dots.load_mesh(paths[::-1])) == np.roll(heat, 162)).all()
    assert (read_density(tmp_path / "a.csv", dots.load_mesh(paths[1])) == heat[162:]).all()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_names_with_accents(file_with, encoding):
    name = "dens\xe9" if encoding == "cp1252" else "dense\u0301"
    path = file_with("a.csv", (f"{name},other\n" + "1.5,2.5\n" * 231).encode(encoding))
    assert read_density(path, SHEET, field="dens\xe9") == pytest.approx(1.5)


def test_a_width_for_another_file_makes_no_points_of_maps(tmp_path):
    np.savetxt(path := tmp_path / "a.txt", np.column_stack([np.arange(231), MAPS[:, 0]]))
    with pytest.raises(DensityError, match='read_as="points" or read_as="maps"'):
        read_density(path, SHEET, width=0.1)
    with pytest.warns(DotsWarning, match="width is not used"):
        assert (read_density(path, SHEET, width=0.1, read_as="maps") == MAPS[:, 0]).all()


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_the_header_of_pandas_stands_in_for_no_row(tmp_path, columns):
    holed = np.where(np.arange(231)[:, None] == 60, np.nan, MAPS[:, :columns])
    pd.DataFrame(holed).to_csv(tmp_path / "a.csv", index=False)
    assert (read_series(tmp_path / "a.csv", SHEET, missing="zero") == np.nan_to_num(holed.T)).all()
    pd.DataFrame(MAPS[1:]).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(DensityError, match="230 × 4"):
        read_series(tmp_path / "a.csv", SHEET)


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ('BA,a\n"17,18",2.345\n' + "4,1.250\n" * 230, [2.345, 1.25]),
        ("Kapitel;a\n1.2;2,345\n" + "4;1,250\n" * 230, [2.345, 1.25]),
        ("a\n950,5\n" + "1\u202f200,25\n" * 230, [950.5, 1200.25]),
        (",a\n" + "".join(f"{k},{k == 1}\n" for k in range(231)), [0, 1]),
        ("name,lobe,a,p\nx,y,0.5,0.1\n" + "x,y,1.5,\n" * 230, [0.5, 1.5]),
    ],
    ids=range(5),
)
def test_other_columns_do_not_change_a_column(file_with, text, first):
    assert read_density(file_with("a.csv", text), SHEET, field="a")[:2].tolist() == first


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a;b\n950;1\n" + "1.200;2\n" * 230, "thousands separator"),
        (",a\n" + "".join(f"{k},12.5%\n" for k in range(231)), "text like '12.5%'"),
    ],
    ids=range(2),
)
def test_columns_that_are_no_plain_numbers(file_with, text, cause):
    with pytest.raises(DensityError, match=cause):
        read_density(file_with("a.csv", text), SHEET, field="a")


def test_a_series_is_one_map_whatever_its_index():
    assert (read_series(pd.Series(MAPS[:, 0], 2 * np.arange(231)), SHEET) == MAPS[:, :1].T).all()


def test_as_many_subjects_as_vertices_under_the_names_of_regions():
    regions = dots.Regions(np.arange(231) % 4, ("north", "south", "east", "west"))
    table = pd.DataFrame(MAPS, columns=regions.names)
    with pytest.raises(DensityError, match='read_as="rows"'):
        read_series(table, SHEET, regions=regions)
    assert read_series(table, SHEET, regions=regions, read_as="rows") == pytest.approx(
        MAPS[:, regions.labels]
    )


def test_a_table_of_the_globe_keeps_its_rows_and_columns(tmp_path):
    ball, heat = sphere(3), 1.5 + np.arange(18)[:, None] + np.arange(36) / 7
    heat[:3], heat[:, -6:], path = np.nan, np.nan, tmp_path / "a.csv"
    right = read_density(heat, ball, corner="90N,0E", missing="zero")
    for table, has_index in (
        (pd.DataFrame(heat), False),
        (pd.DataFrame(heat, columns=range(1, 37)).add_prefix("V"), True),
    ):
        table.to_csv(path, index=has_index, na_rep="NA" if has_index else "")
        assert read_density(path, ball, corner="90N,0E", missing="zero") == pytest.approx(right)
    pd.DataFrame(heat).to_csv(path, index=False, header=False)
    with pytest.raises(DensityError, match="empty rows or columns"):
        read_density(path, ball, corner="90N,0E", missing="zero")
