"""What is given for each density finds it by its label."""

import unicodedata

import numpy as np
import pandas as pd
import pytest

import dots_viewer as dots
from core.io.readers.group_file import read_groups
from core.series.embedding.groups import paired_subjects
from core.values.regions import Regions
from tests import discrete
from tests.shapes import gaussian, grid

SHEET = grid(25, 13, 2, 1)
MAPS = pd.DataFrame({"west": gaussian(SHEET, (0.5, 0.5), 0.13), "east": gaussian(SHEET, (1.5, 0.5), 0.13)})
ZOE, DECOMPOSED = (unicodedata.normalize(form, "Zoë") for form in ("NFC", "NFD"))


def centre_of(maps, weights):
    mean = dots.barycentre(SHEET, maps, weights, steps=7, tol=1e-3)
    return mean.density @ (SHEET.vertex_areas * SHEET.vertices[:, 0])


@pytest.mark.parametrize(
    ("maps", "weights"),
    [
        (MAPS, pd.Series({"east": 1, "west": 3})),
        (MAPS.T, {"east": 1, "west": 3}),
        (MAPS, pd.DataFrame({"weight": {"east": 1, "west": 3}})),
        (MAPS.set_axis([DECOMPOSED, "7"], axis=1), {7: 1, ZOE: 3}),
        (MAPS.set_axis([1, 0], axis=1), pd.Series([1, 3])),
        (MAPS, pd.Series([3, 1])),
        (MAPS, [3, 1]),
        (MAPS.T.to_numpy(), pd.Series([3, 1])),
    ],
)
def test_weights_find_their_maps(maps, weights):
    assert centre_of(maps, weights) == pytest.approx(0.75, abs=0.01)


@pytest.mark.parametrize(
    ("maps", "weights", "words"),
    [
        (MAPS, {"East": 1, "west": 3}, "nothing for 'east', and no density for 'East'"),
        (MAPS, {"east": 1, "west": 3, "north": 1}, "no density for 'north'"),
        (MAPS, pd.Series([1, 3, 2], ["east", "west", "east"]), "several entries for 'east'"),
        (MAPS, pd.DataFrame({"map": ["east", "west"], "weight": [1, 3]}), "labels as its index"),
        (MAPS.T.to_numpy(), pd.Series({"east": 1, "west": 3}), "densities have none"),
    ],
)
def test_weights_that_do_not_fit_are_refused_by_name(maps, weights, words):
    with pytest.raises(dots.WeightsError, match=words):
        centre_of(maps, weights)


def test_a_blend_has_no_labels_to_match():
    with pytest.raises(dots.WeightsError, match="as a list"):
        dots.Blend(pd.Series({"east": 1, "west": 3}))


@pytest.fixture(scope="module")
def study():
    """Twelve subjects that differ widely, and all move a little. One group is sorted as text."""
    places = np.random.default_rng(0).normal((1, 0.5), (0.2, 0.04), (12, 2))
    before, after = (
        {
            f"s{k + 1}_{name}": gaussian(SHEET, np.add(place, (shift, 0)), 0.13)
            for k, place in enumerate(places)
        }
        for name, shift in (("pre", 0), ("post", 0.03))
    )
    maps = pd.DataFrame(before | dict(sorted(after.items())))
    return discrete.embed(SHEET, maps, steps=7, tol=1e-3, checks=0)


def test_pairs_are_matched_by_their_labels(study):
    groups = {label: label.split("_")[1] for label in sorted(study.labels)}
    for given in groups, pd.Series(groups), ["pre"] * 12 + ["post"] * 12:
        # Only the true signs and their opposites put the means so far apart: 2 of 2¹², or 0.0005.
        assert study.compare(given, paired=True).p_value < 0.002
    in_order = study.compare(groups, paired=True, subjects=[*range(12)] * 2)
    assert in_order.p_value > 0.3
    with pytest.raises(dots.SettingsError, match="no single partner for 's2_pre', 's1_post'"):
        study.compare(groups | {"s1_pre": None, "s2_post": None}, paired=True)
    without_one = study.compare(groups | {"s2_pre": None, "s2_post": None}, paired=True)
    assert without_one.sizes == (11, 11) and without_one.p_value < 0.003
    with pytest.raises(dots.SettingsError, match="paired=True"):
        study.compare(groups, subjects=[*range(12)] * 2)


def test_files_get_their_names_and_groups_by_label(study, tmp_path):
    backwards = study.labels[::-1]
    names, groups = {each: each.upper() for each in backwards}, {each: each[-2:] for each in backwards}
    dots.save_embedding(study, tmp_path / "s.csv", names, groups)
    rows = pd.read_csv(tmp_path / "s.csv")
    assert rows["label"].tolist() == [each.upper() for each in study.labels]
    assert rows["group"].tolist() == ["re"] * 12 + ["st"] * 12


@pytest.mark.parametrize(
    ("first", "second", "partners"),
    [
        ("A/s0 A/s2 A/s10", "B/s10 B/s0 B/s2", [4, 5, 3]),
        ("sub-01_ses-01 sub-02_ses-01", "sub-02_ses-02 sub-01_ses-02", [3, 2]),
        ("ann/pre bob/pre", "bob/post ann/post", [3, 2]),
        (f"{ZOE}_a Bo_a", f"Bo_b {DECOMPOSED}_b", [3, 2]),
        ("A/s0 A/s2 A/s4", "B/s0 B/s1 B/s2", None),
        ("a_s1 a_s1 a_s2", "b_s1 b_s2 b_s2", None),
    ],
)
def test_subjects_are_paired_by_what_their_labels_share(first, second, partners):
    labels, count = first.split() + second.split(), len(first.split())
    groups = ["x"] * count + ["y"] * count
    if partners:
        subjects = paired_subjects(groups, labels, None)
        assert [subjects.index(each, count) for each in subjects[:count]] == partners
    else:
        with pytest.raises(dots.SettingsError, match="no single partner"):
            paired_subjects(groups, labels, None)


def test_labels_that_name_no_subject_twice_pair_in_order_and_say_so():
    with pytest.warns(dots.DotsWarning, match="'scan1' with 'scan4', 'scan3' with 'scan2'"):
        assert paired_subjects([*"xxyy"], ["scan1", "scan3", "scan4", "scan2"], None) == [0, 1, 0, 1]


@pytest.mark.parametrize(
    "labels", [[f"s{k}_{end}" for end in "ab" for k in "123"], [*"pqrstu"], range(6), None]
)
@pytest.mark.parametrize("groups", ["-aabb-", "aa--bb", "-baba-"])
def test_a_scan_that_is_left_out_shifts_no_pair(labels, groups):
    with pytest.raises(dots.SettingsError, match=r"partner|shift"):
        paired_subjects([None if each == "-" else each for each in groups], labels, None)


def test_a_whole_pair_may_be_left_out():
    assert paired_subjects(["a", None, "a", "b", None, "b"], None, None) == [0, None, 1, 0, None, 1]
    assert paired_subjects(["a", "b", None, None, "a", "b"], None, None) == [0, 0, None, None, 1, 1]


@pytest.mark.parametrize(
    ("text", "field", "subjects"),
    [
        ("participant_id\tage\tgroup\tsex\nb\t31\ty\tF\na\t\tx\tM\nc\t2\tz\tF", None, None),
        ("label,Group,subject\nb,y,2\na,x,1", None, ["1", "2"]),
        ("subject;session;file\n2;y;b\n1;x;a", None, ["1", "2"]),
        ('"","label","group"\n"1","a","x"\n"2","b","y"', None, None),
        ('"group"\n"a" "x"\n"b" "y"', None, None),
        ("id,group,diagnosis\na,1,x\nb,2,y", "diagnosis", None),
    ],
)
def test_the_header_says_which_column_has_the_groups(tmp_path, text, field, subjects):
    (tmp_path / "g").write_text(text)
    assert read_groups(tmp_path / "g", ["a", "b"], field) == (["x", "y"], subjects)


@pytest.mark.parametrize(
    ("text", "field", "words"),
    [
        ("id,sex,diagnosis\na,F,x\nb,M,y", None, "'sex', 'diagnosis', with --groups-field"),
        ("a,x,1\nb,y,1", None, "no header"),
        ("label group\n1 a x\n2 b y", None, "no header"),
        ("id,group\na,x\nb,y", "sex", "no single column 'sex'"),
        ("a,x\nb,y\na,y", None, "'a' two groups"),
    ],
)
def test_a_file_of_groups_with_two_readings_is_refused(tmp_path, text, field, words):
    (tmp_path / "g").write_text(text)
    with pytest.raises(dots.SettingsError, match=words):
        read_groups(tmp_path / "g", ["a", "b"], field)


@pytest.mark.parametrize(("own", "asked"), [(ZOE, DECOMPOSED), (DECOMPOSED, ZOE)])
def test_accents_match_however_they_are_stored(tmp_path, study, own, asked):
    regions = Regions(np.array([0, 1, 1]), ("Zoe", f"L_{own}"))
    assert regions.called(f"L_{asked}") == regions.called(asked) == [1] and regions.called("zoe") == [0]
    (tmp_path / "g").write_text(f"{own},x\nb,y", "utf-8")
    assert read_groups(tmp_path / "g", [asked, "b"]).groups == ["x", "y"]
    assert study.compare([own] * 6 + [asked] * 6 + ["b"] * 12).sizes == (12, 12)


def test_a_dictionary_is_never_taken_by_position():
    with pytest.raises(dots.DotsError, match="nothing for"):
        centre_of(MAPS, {0: 1, 1: 3})
