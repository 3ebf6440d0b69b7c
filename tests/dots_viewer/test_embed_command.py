import csv
import json
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import imageio_ffmpeg
import numpy as np
import pandas as pd
import pytest
import trimesh
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb
from PIL import Image
from scipy.spatial.distance import cdist

import dots_viewer as dots
from core.io.readers.group_file import read_groups
from dots_viewer.cli import main
from dots_viewer.export import movie
from dots_viewer.export.charts.scatter import Scatter, place_labels
from dots_viewer.export.charts.scatter_figure import save_scatter
from tests.brain_files import label_gifti
from tests.shapes import gaussian, grid

SHEET = grid(25, 13, 2, 1)
SUBJECTS = {"=a": (0.6, 0.42), "b $x$": (0.8, 0.58), "_c": (1.0, 0.45), "007": (1.2, 0.55), "e": (0.9, 0.5)}
CENTRES = np.array(list(SUBJECTS.values()))
SHIFT = np.array([0.15, 0])


def write_maps(name, subjects, shift=0):
    pd.DataFrame({each: gaussian(SHEET, np.add(SUBJECTS[each], shift), 0.13) for each in subjects}).to_csv(
        name, index=False
    )


@pytest.fixture(autouse=True)
def users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.Trimesh(SHEET.vertices, SHEET.triangles, process=False).export("sheet.obj")
    write_maps("before.csv", SUBJECTS)
    write_maps("after.csv", reversed(SUBJECTS), SHIFT)


def embed(line):
    return main(["embed", "sheet.obj", *line.split(), "-N", "7", "--tol", "1e-3"])


def test_the_outputs_hold_the_shifts(capsys):
    assert embed("before.csv -o s.npz -o s.csv -o s.svg --table t.npy --table t.png") == 0
    assert capsys.readouterr().out.startswith("5 densities: 5 converged; within ")
    study, scores, apart = np.load("s.npz"), pd.read_csv("s.csv", index_col="label"), cdist(CENTRES, CENTRES)
    for found in cdist(study["vectors"], study["vectors"]), cdist(scores, scores), np.load("t.npy"):
        assert found == pytest.approx(apart, rel=0.03)
    assert study["labels"].tolist() == list(SUBJECTS) and study["vectors"].dtype == np.float32
    assert list(scores.index) == ["'=a", "b $x$", "_c", "'007", "e"]
    assert study["error"] == np.abs(study["ratios"] - 1).max() and study["steps"] == 7
    assert all(f"<!-- {label} -->" in Path("s.svg").read_text() for label in SUBJECTS)
    pairs = pd.read_csv("s.pairs.csv")
    assert pairs["first"].tolist().count("(reference)") == 5 and len(pairs) == 13
    assert embed("before.csv -o s.npz") == 0
    assert "(13 solves from s.journal)" in capsys.readouterr().out


def test_a_mode_opens_as_a_project_and_plays_as_a_movie(monkeypatch):
    monkeypatch.setattr(movie, "save_movie", partial(movie.save_movie, size=(160, 90), fps=4))
    assert embed("before.csv --mode 1 m.dots --mode 1 m.gif --checks 0") == 0
    project, x = dots.load_project("m.dots"), SHEET.vertex_areas * SHEET.vertices[:, 0]
    ends = sorted(project.flow.density_at(time) @ x for time in (0, 1))
    assert project.is_solved and len(project.painting.keyframes) == 3
    assert ends == pytest.approx(0.9 + np.array([-2, 2]) * CENTRES[:, 0].std(ddof=1), abs=0.02)
    assert imageio_ffmpeg.count_frames_and_secs("m.gif")[0] > 20


def test_a_paired_test_matches_the_subjects_by_name(capsys):
    Path("atlas.label.gii").write_bytes(label_gifti(1 + (SHEET.vertices[:, 0] > 1.8), ["???", "most", "rim"]))
    words = "before.csv --against after.csv --paired --regions atlas.label.gii -o s.png"
    assert embed(f"{words} --json --where w.txt --p-values p.npy --difference d.dots") == 0
    found = json.loads(capsys.readouterr().out)
    assert found["labels"][5:] == [f"after: {name}" for name in reversed(SUBJECTS)]
    assert found["test"]["p_value"] == pytest.approx(2 / 2**5, rel=0.15)
    assert found["test"]["distance"] == pytest.approx(0.15, rel=0.03)
    middle = np.linalg.norm(SHEET.vertices[:, :2] - (1, 0.5), axis=1) < 0.2
    assert (
        np.loadtxt("w.txt")[middle] == pytest.approx(0.15, rel=0.1) and np.load("p.npy")[middle].max() < 0.1
    )
    assert dots.load_project("d.dots").flow.distance == pytest.approx(0.15, rel=0.05)
    pixels = np.asarray(Image.open("s.png").convert("RGB")).astype(int)
    places = [
        np.nonzero(np.abs(pixels[100:] - 255 * np.array(to_rgb(colour))).max(axis=2) < 2)[1].mean()
        for colour in ("#8a63d2", "#16a07a")
    ]
    assert abs(places[1] - places[0]) == pytest.approx(0.15 / 0.87 * pixels.shape[1], rel=0.4)
    assert embed(f"{words} --by-region r.csv") == 0
    header, most, _ = csv.reader(Path("r.csv").read_text().splitlines())
    assert header == [*found["by_region"]] and float(most[3]) == found["by_region"]["effect"][0]
    assert (
        "before (5) against after (5), paired" in (out := capsys.readouterr().out)
        and "difference: most 100" in out
        and "(+ where after has more): most " in out
    )


def test_a_column_of_the_groups_file_names_the_subjects(capsys):
    places = [*CENTRES, *(CENTRES[::-1] + SHIFT)]
    maps = {f"scan{k}": gaussian(SHEET, place, 0.13) for k, place in enumerate(places)}
    pd.DataFrame(maps).to_csv("scans.csv", index=False)
    columns = {"subject": [*"abcde", *"edcba"], "age": 30, "visit": [*"1111122222"], "scan": [*maps]}
    pd.DataFrame(columns).to_csv("g.tsv", sep="\t", index=False)
    assert embed("scans.csv --groups g.tsv --groups-field visit --paired --json --checks 0") == 0
    assert json.loads(capsys.readouterr().out)["test"]["p_value"] == pytest.approx(2 / 2**5, rel=0.15)


def test_three_groups_are_shown_and_not_tested(capsys):
    Path("g.csv").write_text("e,none\n007,x\n_c,x\nb $x$,y\n=a,y\n")
    assert embed("before.csv --groups g.csv -o s.csv --checks 0") == 0
    assert "not tested" in capsys.readouterr().err and pd.read_csv("s.csv")["group"].tolist()[-1] == "none"


def test_groups_and_a_reference_come_from_files(capsys):
    Path("g.csv").write_text("id;group\ne;\n'007;far\n_c;far\nb $x$;near\n=a;near\nother;far\n")
    assert embed("before.csv --groups g.csv --reference after.csv --reference-field e --json -o s.npz") == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["test"]["groups"] == ["near", "far"] and "left out of the test: 'e'" in err
    assert json.loads(out)["test"]["distance"] == pytest.approx(0.4, rel=0.03)
    assert np.load("s.npz")["reference"] @ (SHEET.vertex_areas * SHEET.vertices[:, 0]) == pytest.approx(
        1.05, abs=0.01
    )


@pytest.mark.parametrize(
    "text", ["a,x\r\nb,y\r\n", "\ufeffname\tgroup\nb\ty\t\na\tx\n\n", '"a", "x"\n"b", "y"', "a  x\nb  y"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_file_of_groups_may_be_saved_in_any_usual_way(text, encoding):
    Path("g.txt").write_bytes(text.encode(encoding))
    assert read_groups(Path("g.txt"), ["a", "b"]).groups == ["x", "y"]


def test_nearly_equal_maps_have_their_distances_and_do_not_fail_the_command(capsys):
    shifts = np.array([[0, 0], [1e-4, 0], [3e-4, 0]])
    np.save("near.npy", [gaussian(SHEET, np.add((1, 0.5), shift), 0.13) for shift in shifts])
    assert embed("near.npy --json") == 0
    found = json.loads(capsys.readouterr().out)
    assert np.array(found["distances"]) == pytest.approx(cdist(shifts, shifts), rel=0.02)


def test_a_map_that_fails_is_named_and_the_rest_is_written(capsys):
    np.savetxt("empty.txt", np.zeros(len(SHEET.vertices)))
    assert embed("before.csv empty.txt -o s.csv -o s.png --table t.png --jobs 2") == 1
    assert "'(reference)' to 'empty.txt': The density is zero" in capsys.readouterr().err
    assert pd.read_csv("s.csv")["mode 1"].isna().tolist() == [False] * 5 + [True]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("before.csv --theta 0.1", "unrecognized arguments: --theta"),
        ("before.csv --paired", "--against or --groups"),
        ("before.csv --mode 5 m.dots", "from 1 to 4"),
        ("before.csv --mode m.dots 1", ".dots, .mp4"),
        ("before.csv -o s.txt", ".npz, .csv"),
        ("before.csv -o before.csv", "one of the inputs"),
        ("before.csv --against after.csv --obstacles g.csv --where g.csv", "one of the inputs"),
        ("before.csv -o s.csv --table s.csv", "two of the outputs"),
        ("before.csv --against some.csv --paired", "no single partner for 'before: e'"),
        ("before.csv --against after.csv --seed -1", "seed"),
        ("before.csv --groups some.csv", "no line for"),
        ("before.csv --groups g.csv", "no line for 'b $x$'"),
        ("before.csv --reference after.csv", "--reference-field"),
    ],
)
def test_mistakes_are_named_before_any_solve(line, words, capsys):
    write_maps("some.csv", list(SUBJECTS)[:4])
    Path("g.csv").write_text("=a,x\n")
    assert embed(f"{line} --journal j") == 2
    assert words in capsys.readouterr().err and not Path("j").exists()


@pytest.mark.parametrize(("seconds", "count"), [(14, 0), (15, 1)])
def test_a_long_table_names_embed_once(seconds, count, monkeypatch, capsys):
    clock = iter(np.arange(99) * seconds - np.arange(99) * 0.1)  # After two of 45 pairs, 43 are left.
    monkeypatch.setattr(
        "core.series.distances.pair_solver.time", SimpleNamespace(perf_counter=clock.__next__)
    )
    assert main(["distances", "sheet.obj", "before.csv", "after.csv", "-N", "7", "--tol", "1e-2"]) == 0
    assert (
        capsys.readouterr().err.count("'dots-viewer embed' estimates all the distances from 18 solves")
        == count
    )


@pytest.mark.parametrize("seed", range(5))
def test_labels_cover_no_point_and_no_other_label(seed):
    random, frame = np.random.default_rng(seed), np.array([[0, 0], [300, 200]])
    points, sizes = random.uniform(*frame, (60, 2)), random.uniform([10, 9], [50, 9], (60, 2))
    centres = place_labels(points, sizes, 4, frame)
    shown = np.flatnonzero(~np.isnan(centres[:, 0]))
    assert 20 < len(shown) < 60
    for index in shown:
        low, high = centres[index] - sizes[index] / 2, centres[index] + sizes[index] / 2
        assert (low >= 0).all() and (high <= frame[1]).all()
        assert not ((points > low) & (points < high)).all(axis=1).any()
        overlaps = (np.abs(centres[shown] - centres[index]) < (sizes[shown] + sizes[index]) / 2).all(axis=1)
        assert overlaps.sum() == 1


def test_two_maps_lie_on_a_line():
    embedding = dots.embed(SHEET, dots.read_series("before.csv", SHEET)[:2], steps=7, tol=1e-3)
    points = Scatter.of(embedding.modes(), (0, 1), ["a", "b"], None).points
    assert np.abs(points) == pytest.approx(np.array([[embedding.distances[0, 1] / 2, 0]] * 2))


def test_all_labels_of_a_plot_are_measured_with_one_renderer(monkeypatch):
    made, make = [], RendererAgg.__init__
    monkeypatch.setattr(RendererAgg, "__init__", lambda *arguments: made.append(1) or make(*arguments))
    points = np.random.default_rng(0).random((40, 2))
    save_scatter(Scatter(points, ["label"] * 40, ["red"] * 40, {}, ["x", "y"]), Path("s.png"))
    assert 1 <= len(made) < 5
