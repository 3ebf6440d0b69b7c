"""The plan as a file, in the vertex order of the mesh's file; and a sharp result through a project file."""

import numpy as np
import pytest
import scipy

import dots_viewer as dots
from dots_viewer.cli import main
from tests.shapes import grid
from tests.true_scenes import dab


def test_the_plan_has_the_numbers_of_the_files_vertices(tmp_path, capsys):
    sheet = grid(15)
    soup = np.vstack([[9, 9, 9], *sheet.vertices[sheet.triangles]])
    faces = "".join(f"3 {k} {k + 1} {k + 2}\n" for k in range(1, len(soup), 3))
    lines = "".join(" ".join(map(str, point)) + "\n" for point in soup)
    (tmp_path / "soup.off").write_text(f"OFF\n{len(soup)} {len(sheet.triangles)} 0\n{lines}{faces}")
    mesh, project = dots.load_mesh(tmp_path / "soup.off"), tmp_path / "solved.dots"
    dots.save_project(
        dots.solve(mesh, dab(mesh, (3 / 14, 0.5), 0.2), dab(mesh, (10 / 14, 0.5), 0.2), 7), project
    )
    for name in "plan.csv", "plan.npz":
        assert main(["export", str(project), "--plan", "-o", str(tmp_path / name)]) == 0
    table = np.loadtxt(tmp_path / "plan.csv", delimiter=",", skiprows=1)
    (starts, ends), masses = table[:, :2].T.astype(int), table[:, 2]
    assert masses @ (soup[ends] - soup[starts]) == pytest.approx([0.5, 0, 0], abs=1e-9)
    assert np.array_equal(scipy.sparse.load_npz(tmp_path / "plan.npz")[starts, ends], masses)
    assert main(["export", str(project), "--plan", "-o", str(tmp_path / "plan.ply")]) == 2
    assert ".npz" in capsys.readouterr().err


def test_a_saved_flow_has_the_same_distance_and_pictures(solved, solved_file):
    before, after = solved.solution, dots.load_project(solved_file).solution
    assert after.is_sharp and (after.distance, after.error) == (before.distance, before.error)
    assert np.array_equal(after.density_at(0.37), before.density_at(0.37))


@pytest.mark.parametrize(
    ("values", "flags", "are_kept"),
    [
        ((3, 7), [], True),
        ((3, 7), ["--no-labels"], False),
        ((0.5, 7), [], False),
        ((0.5, 7), ["--labels"], True),
    ],
)
def test_a_flag_says_whether_carried_values_are_labels(solved, solved_file, values, flags, are_kept):
    source, out = solved_file.with_name("values.txt"), solved_file.with_name("out.npy")
    np.savetxt(source, np.where(solved.mesh.vertices[:, 1] > 1, *values))
    assert main(["export", str(solved_file), "--carry", str(source), "-o", str(out), *flags]) == 0
    carried = np.load(out)
    assert (set(carried[~np.isnan(carried)]) == {*values}) == are_kept
