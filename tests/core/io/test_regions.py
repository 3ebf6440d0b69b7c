"""Atlases, a region as a density, and values by region."""

import warnings

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from nibabel import cifti2

import dots_viewer as dots
from dots_viewer import DensityError, DotsError, DotsWarning, read_density, read_regions, read_series
from tests import brain_files
from tests.shapes import sphere
from tests.shared_data import shared

pytestmark = pytest.mark.usefixtures("strict")
BALL = dots.Mesh(sphere(2).vertices, sphere(2).triangles)
LABELS = np.digitize(BALL.vertices[:, 2], [-0.8, -0.3, 0.1, 0.6]) - 1
NAMES = "L_V1_ROI", "L_G&S-front_ROI", "L_4_ROI", "L_V2_ROI"
REGIONS = dots.Regions(LABELS, NAMES, (1, 2, 3, 4))
VALUES = np.array([[0.5, 2.5, 1.5, 4.0], [3.0, 1.0, 0.25, 2.0]])
LAID = VALUES[:, LABELS] * (LABELS >= 0)


def write_annot(path, labels, names):
    colours = np.column_stack([10 + 20 * np.arange(len(names)), np.full((len(names), 3), [5, 25, 0])])
    nib.freesurfer.write_annot(path, labels, colours, list(names))
    return path


def write_label(path, vertices):
    rows = "".join(f"{vertex}  1.0  2.0  3.0 0.5\n" for vertex in vertices)
    path.write_text(f"#!ascii label  , from subject x vox2ras=TkReg\n{len(vertices)}\n{rows}")
    return path


@pytest.fixture(params=["gifti", "annot", "cifti"])
def atlas(request, file_with, tmp_path):
    if request.param == "gifti":
        return file_with("a.label.gii", brain_files.label_gifti(LABELS + 1, ["???", *NAMES, "unused"]))
    if request.param == "annot":
        return write_annot(
            tmp_path / "a.annot", np.where(LABELS < 0, -(np.arange(162) % 2), LABELS + 1), ["unknown", *NAMES]
        )
    table = {number: (name, (1, 1, 1, 1)) for number, name in enumerate(["???", *NAMES])}
    places = cifti2.BrainModelAxis.from_surface(np.flatnonzero(LABELS >= 0), 162, "CortexLeft")
    return file_with(
        "a.dlabel.nii", brain_files.cifti(LABELS[LABELS >= 0] + 1, cifti2.LabelAxis(["a"], [table]), places)
    )


def test_an_atlas(atlas):
    regions = read_regions(atlas, BALL)
    assert (regions.names, regions.numbers, regions.labels.tolist()) == (NAMES, (1, 2, 3, 4), LABELS.tolist())
    assert (read_density(atlas, BALL, field="L_4_ROI") == (LABELS == 2)).all()
    assert (read_series(atlas, BALL, field=["lh.v2", "V1"]) == [LABELS == 3, LABELS == 0]).all()
    for field in None, "R_V1_ROI":
        with pytest.raises(DensityError, match="Choose a field from 'L_V1_ROI'"):
            read_density(atlas, BALL, field=field)


def test_a_damaged_atlas_gives_regions_or_an_error(atlas):
    warnings.simplefilter("ignore")
    whole, random = atlas.read_bytes(), np.random.default_rng(0)
    for trial in range(60):
        data, at = bytearray(whole), random.integers(len(whole))
        data[at : at + 2 if trial % 5 else None] = random.bytes(2)
        atlas.write_bytes(data)
        try:
            assert read_regions(atlas, BALL).labels.shape == (162,)
        except DotsError as error:
            assert atlas.name in str(error) and "\n" not in str(error)


def test_a_colour_that_the_table_lacks(tmp_path):
    data = bytearray(write_annot(tmp_path / "a.annot", np.maximum(LABELS, 0), NAMES).read_bytes())
    data[8:12] = (12345).to_bytes(4)
    (tmp_path / "a.annot").write_bytes(data)
    with pytest.warns(DotsWarning, match="1 of its vertices have a colour"):
        assert np.flatnonzero(read_regions(tmp_path / "a.annot", BALL).labels < 0).tolist() == [0]


def test_freesurfer_labels(tmp_path):
    first, second = (
        write_label(tmp_path / "lh.V1.label", [5, 3, 9]),
        write_label(tmp_path / "MT-lh.label", [9, 20]),
    )
    assert np.flatnonzero(read_density(first, BALL)).tolist() == [3, 5, 9]
    assert read_density(first, BALL, field="value", missing="zero").sum() == 1.5
    with pytest.warns(DotsWarning, match="1 of its vertices stay"):
        regions = read_regions([first, second], BALL)
    assert (regions.names, regions.labels[[3, 9, 20, 21]].tolist()) == (("V1", "MT"), [0, 0, 1, -1])
    with pytest.raises(DensityError, match="vertex 500, of 162"):
        read_regions(write_label(first, [500]), BALL)


def test_any_field_of_whole_numbers(tmp_path):
    regions = read_regions(np.where(LABELS < 0, np.nan, 10 * LABELS), BALL)
    assert (regions.names, regions.labels.tolist()) == (("0", "10", "20", "30"), LABELS.tolist())
    assert (read_density(10 * LABELS, BALL, field="region 20") == (LABELS == 2)).all()
    with pytest.raises(DensityError, match="no field '20'"):
        read_density(10 * LABELS, BALL, field="20")
    sheet = pv.Plane(i_resolution=4, j_resolution=2)
    sheet.point_data["heat"], sheet.cell_data["material"] = sheet.points[:, 0], [7, 7, 7, 9] * 2
    sheet.save(tmp_path / "a.vtp")
    regions = read_regions(tmp_path / "a.vtp", dots.load_mesh(tmp_path / "a.vtp"))
    assert regions.names == ("7", "9") and regions.labels[[0, 2, 4]].tolist() == [0, 0, 1]
    with pytest.raises(DensityError, match="not whole numbers"):
        read_regions(BALL.vertices[:, 0], BALL)


ACROSS = pd.DataFrame(VALUES, columns=NAMES)
BARE = "V1", "G&S-front", "4", "V2"
TABLES = {
    "across": (ACROSS.set_axis(["s1", "s2"]).iloc[:, ::-1], {}),
    "subject numbers": (ACROSS.set_axis(pd.Index([100307, 100408], name="subject")), {}),
    "down": (ACROSS.T.iloc[::-1].set_axis(["a", "b"], axis=1), {}),
    "freesurfer": (
        ACROSS.set_axis([f"lh_{each}_thickness" for each in ("V1", "G_and_S_front", "4", "V2")], axis=1).iloc[
            :, ::-1
        ],
        {"sep": "\t"},
    ),
    "numbers": (
        pd.DataFrame({"region": [4, 3, 2, 1], "a": VALUES[0, ::-1], "b": VALUES[1, ::-1]}),
        {"index": False},
    ),
    "names like numbers, down": (ACROSS.set_axis(BARE, axis=1).T.iloc[[2, 3, 0, 1]], {}),
    "names like numbers, across": (ACROSS.set_axis(BARE, axis=1).iloc[:, [2, 3, 0, 1]], {"index": False}),
    "names as R mends them": (ACROSS.set_axis(["V1", "G.and.S.front", "X4", "V2"], axis=1).iloc[:, ::-1], {}),
    "numbers as the index": (pd.DataFrame(VALUES.T, [1.0, 2, 3, 4], ["a", "b"]).iloc[::-1], {}),
    "numbers as ids": (
        pd.DataFrame(VALUES.T, pd.Index([1, 2, 3, 4], name="id")).iloc[::-1].add_prefix("s"),
        {},
    ),
    "numbers with no header": (pd.DataFrame(VALUES.T, [1, 2, 3, 4]).iloc[::-1], {"header": False}),
    "numbers across": (
        pd.DataFrame(VALUES, pd.Index(["a", "b"], name="who"), [1, 2, 3, 4]).iloc[:, ::-1],
        {},
    ),
    "long": (
        ACROSS.iloc[:, ::-1].rename_axis(index="subject", columns="region").stack().reset_index(name="v"),
        {},
    ),
    "two levels": (pd.concat({"thickness": ACROSS.iloc[:, ::-1]}, axis=1).rename_axis("who"), {}),
    "melted": (ACROSS.T.iloc[::-1].set_axis(["a", "b"], axis=1).reset_index(names="roi").melt("roi"), {}),
    "in order, across": (pd.DataFrame(VALUES), {}),
    "in order, down": (pd.DataFrame(VALUES.T), {"header": False, "index": False}),
    "as R names columns": (pd.DataFrame(VALUES, columns=["V1", "V2", "V3", "V4"]), {"index": False}),
}


@pytest.mark.parametrize("form", TABLES)
def test_values_by_region(tmp_path, form):
    table, how = TABLES[form]
    table.to_csv(tmp_path / "a.csv", **how)
    for source in tmp_path / "a.csv", table:
        assert (read_series(source, BALL, regions=REGIONS, missing="zero") == LAID).all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ([0, 1, 2, 3, 4], "1 of 5 of its numbers are of no region"),
        ([-1, 0, 1, 2, 3], "−1, which is no region"),
    ],
)
def test_means_by_label(keys, words):
    """As pandas groups them: by the file's numbers or by `labels`, with or without the vertices of none."""
    means = pd.Series([9.5, *VALUES[0]][-len(keys) :], sorted(keys)).loc[keys]
    with pytest.warns(DotsWarning, match=words):
        assert (read_density(means, BALL, regions=REGIONS, missing="zero") == LAID[0]).all()


@pytest.mark.parametrize("keys", [[3, 2, 1, 0], [1004, 1003, 1002, 1001], list("abcd")])
def test_keys_that_are_not_the_atlass_are_taken_in_order_only_if_asked(keys):
    means = pd.Series(VALUES[0], sorted(keys)).loc[keys]
    with pytest.raises(DensityError, match=f"'{min(keys)}' is 'L_V1_ROI'.*in-order"):
        read_density(means, BALL, regions=REGIONS, missing="zero")
    assert (read_density(means, BALL, regions=REGIONS, missing="zero", read_as="in-order") == LAID[0]).all()


def test_numbers_that_need_a_word():
    with pytest.raises(DensityError, match="could be the atlas's, or count its regions from 0"):
        read_density(pd.Series([0.5, 1.5, 2.5], [0, 1, 3]), BALL, regions=REGIONS, missing="zero")
    table = pd.DataFrame({"SegId": [4, 3, 2, 1], "heat": VALUES[0, ::-1]})
    with pytest.warns(DotsWarning, match="'SegId' holds the numbers of the regions"):
        assert (read_density(table, BALL, regions=REGIONS, missing="zero") == LAID[0]).all()


def test_regions_have_the_side_of_their_mesh(tmp_path):
    paths = brain_files.write_hemispheres(tmp_path)
    left, both, unsided = dots.load_mesh(paths[0]), dots.load_mesh(paths), dots.Regions(LABELS, tuple("abcd"))
    wide = pd.Series(VALUES[::-1].ravel(), [f"{side}_{name}" for side in ("rh", "lh") for name in "abcd"])
    with pytest.warns(DotsWarning, match="4 of 8 of its names .* 'rh_a'"):
        assert (read_density(wide, left, regions=unsided, missing="zero") == LAID[0]).all()
    with pytest.warns(DotsWarning, match="right side, and the regions of the left"):
        read_density(wide[:4], left, regions=unsided, missing="zero")
    long = pd.DataFrame({"hemi": [*"RRRRLLLL"], "name": [*"abcd"] * 2, "heat": wide.to_numpy()})
    assert (read_density(long, left, regions=unsided, missing="zero") == LAID[0]).all()
    sided = dots.Regions(
        np.append(LABELS, np.where(LABELS < 0, -1, LABELS + 4)), tuple(np.roll(wide.index, 4))
    )
    for table in wide, long, long.pivot(index="name", columns="hemi", values="heat"):
        assert (read_density(table, both, regions=sided, missing="zero") == LAID.ravel()).all()


def test_values_by_region_from_a_program():
    for source in VALUES, VALUES.T, ACROSS.iloc[:, ::-1]:
        assert (read_series(source, BALL, regions=REGIONS, missing="zero") == LAID).all()
    assert (read_density(ACROSS.iloc[0, ::-1], BALL, regions=REGIONS, missing="zero") == LAID[0]).all()
    assert (read_density(VALUES[0], BALL, regions=LABELS + 1, missing="zero") == LAID[0]).all()
    masses = read_density(VALUES[0], BALL, regions=REGIONS, missing="zero", as_mass=True) * BALL.vertex_areas
    assert np.bincount(LABELS + 1, masses) == pytest.approx([0, *VALUES[0]])
    with pytest.raises(DensityError, match=f"missing at {(LABELS < 0).sum()} of 162 vertices"):
        read_density(VALUES[0], BALL, regions=REGIONS)
    with pytest.raises(DensityError, match="Values by region need regions="):
        read_density(VALUES[0], BALL)
    with pytest.raises(DensityError, match="162 vertices"):
        read_density(VALUES[0], BALL, regions=LABELS[1:])


def test_names_that_do_not_match_are_said():
    with pytest.warns(DotsWarning) as caught:
        read = read_series(ACROSS.rename(columns={"L_4_ROI": "eTIV"}), BALL, regions=REGIONS, missing="zero")
    assert (read == LAID * (LABELS != 2)).all()
    assert "'eTIV'" in str(caught[0].message) and "'L_4_ROI'" in str(caught[1].message)
    right = ACROSS.rename(columns=lambda name: "R" + name[1:]).iloc[:, ::-1]
    with pytest.warns(DotsWarning, match="right side, and the regions of the left"):
        assert (read_series(right, BALL, regions=REGIONS, missing="zero") == LAID).all()
    with pytest.raises(DensityError, match="two values for one region"):
        read_series(ACROSS.rename(columns={"L_4_ROI": "V1"}), BALL, regions=REGIONS, missing="zero")


@pytest.mark.parametrize("regions", [None, REGIONS])
def test_a_pscalar(file_with, regions):
    parcels = [
        (name, cifti2.BrainModelAxis.from_surface(np.flatnonzero(number == LABELS), 162, "CortexLeft"))
        for number, name in enumerate(NAMES)
    ]
    places = cifti2.ParcelsAxis.from_brain_models(parcels[::-1])
    path = file_with(
        "a.pscalar.nii", brain_files.cifti(VALUES[:, ::-1], cifti2.ScalarAxis(["a", "b"]), places)
    )
    assert (read_series(path, BALL, regions=regions, missing="zero") == LAID).all()


def test_two_atlases_with_the_same_names(tmp_path):
    both = dots.load_mesh(brain_files.write_hemispheres(tmp_path))
    paths = [
        write_annot(tmp_path / f"{side}.a.annot", LABELS + 1, ["unknown", *"abcd"]) for side in ("rh", "lh")
    ]
    regions = read_regions(paths, both)
    assert regions.names == tuple(f"{side}_{name}" for side in ("lh", "rh") for name in "abcd")
    assert regions.labels.tolist() == [*LABELS, *np.where(LABELS < 0, -1, LABELS + 4)]
    assert (read_density(paths, both, field="c") == np.tile(LABELS == 2, 2)).all()
    labels = [write_label(tmp_path / f"{side}.wall.label", [3, 4]) for side in ("lh", "rh")]
    assert np.flatnonzero(read_density(labels, both)).tolist() == [3, 4, 165, 166]
    tables = [tmp_path / "lh.stats.csv", tmp_path / "rh.stats.csv"]
    for path, row in zip(tables, VALUES, strict=True):
        pd.DataFrame([row], columns=list("abcd")).to_csv(path, index=False)
    assert (read_density(tables, both, regions=regions, missing="zero") == LAID.ravel()).all()
    subjects = pd.DataFrame(VALUES, pd.Index([1, 2], name="aparc"), list("abcd"))
    subjects.to_csv(tables[0])
    subjects[::-1].to_csv(tables[1])
    assert (read_series(tables, both, regions=regions, missing="zero") == np.tile(LAID, 2)).all()


def test_a_real_atlas_and_its_table():
    cortex = dots.load_mesh(shared("brain/32k/fs_LR.32k.L.midthickness.surf.gii"))
    path, table = shared("brain/32k/Glasser_2016.32k.L.label.gii"), shared("brain/32k/faces.csv")
    regions, numbers = read_regions(path, cortex), nib.load(path).agg_data()
    assert len(regions.names) == 180 and (regions.labels == numbers - 1).all()
    maps = read_series(table, cortex, regions=regions, part="absolute", missing="zero")
    assert (pd.read_csv(table)["L_MST_ROI"].abs().to_numpy() == maps[:, numbers == 2].T).all()
