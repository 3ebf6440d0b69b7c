"""No fault in a result keeps the painting from opening."""

import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import dots_viewer as dots
from core.io.archive import read_archive, write_archive
from dots_viewer.cli import main

FIXTURES = Path(__file__).parent / "fixtures"


def opened_with_warning(path, cause=""):
    with pytest.warns(dots.DotsWarning, match=f"the result could not be read .*{cause}.* painting is whole"):
        return dots.load_project(path)


def places_in(tree):
    """(container, key) of every entry of a JSON value."""
    for key, value in list(tree.items() if isinstance(tree, dict) else enumerate(tree)):
        yield tree, key
        if isinstance(value, dict | list):
            yield from places_in(value)


@pytest.mark.filterwarnings("ignore::dots_viewer.DotsWarning")
@pytest.mark.parametrize("version", [1, 2, 3])
def test_any_value_in_the_results_header_may_be_wrong(version, tmp_path):
    fixture, path = FIXTURES / f"version-{version}.dots", tmp_path / "a.dots"
    (header, arrays), whole = read_archive(fixture), dots.load_project(fixture)
    random = np.random.default_rng(version)
    for container, key in [(header, "result"), *places_in(header["result"])]:
        right, container[key] = (
            container[key],
            [None, "text", -1, [], {}, float("nan"), 1e400][random.integers(7)],
        )
        write_archive(path, header, arrays)
        container[key] = right
        assert dots.load_project(path).painting.is_like(whole.painting)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda header, arrays: arrays.pop("result/1/B"), "B.* is missing"),
        (lambda header, arrays: arrays.update({"result/1/rho": np.zeros((2, 2))}), "rho does not fit"),
        (lambda header, arrays: arrays["result/1/phi"].fill(np.nan), "phi does not fit"),
        (lambda header, arrays: arrays["result/layers/initial"].fill(0), "zero"),
        (lambda header, arrays: header["result"].update(segments=[]), "number of segments"),
    ],
)
def test_the_fault_is_named(solved, solved_file, damage, cause):
    header, arrays = read_archive(solved_file)
    damage(header, arrays)
    write_archive(solved_file, header, arrays)
    project = opened_with_warning(solved_file, cause)
    assert project.flow is None and project.painting.is_like(solved.painting)


def test_changed_bytes_cost_only_their_segment(tmp_path, capsys):
    path, whole = tmp_path / "a.dots", dots.load_project(FIXTURES / "version-3.dots")
    content = bytearray((FIXTURES / "version-3.dots").read_bytes())
    with zipfile.ZipFile(FIXTURES / "version-3.dots") as archive:
        content[archive.getinfo("result/2/phi.npy").header_offset + 150] ^= 0xFF
    path.write_bytes(content)
    project = opened_with_warning(path, "result/2/phi.npy is damaged")
    assert project.flow.statuses == ["converged", "stopped", "converged"]
    assert main(["solve", str(path), "-o", str(path)]) == 0
    assert "segment 2 of the result could not be read" in capsys.readouterr().err
    assert dots.load_project(path).flow.distance == pytest.approx(whole.flow.distance)


def test_a_result_too_large_for_the_memory_is_left_out(solved_file, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=200_000))
    assert opened_with_warning(solved_file, "free memory").flow is None


@pytest.mark.filterwarnings("error::dots_viewer.DotsWarning")
def test_a_region_that_release_2_saved_out_of_balance_opens_whole_and_goes_on():
    """It was solved with focus at tol 1e-3, and stopped at 1e-4. Its pieces are 5e-6 out of balance."""
    project = dots.load_project(FIXTURES / "version-2-unbalanced.dots")
    assert [each.problem.domain.unit.piece_count for each in project.flow.segments] == [2, 2]
    assert project.flow.distance == pytest.approx(0.216616, rel=1e-5)
    settings = {"steps": 3, "focus": True, "start": project.flow}
    flow = dots.solve_sequence(project.mesh, project.painting.keyframes, **settings)
    assert replace(project, flow=None).solved_by(flow).is_solved
