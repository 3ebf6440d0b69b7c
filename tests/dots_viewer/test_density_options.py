"""The command line's choices about density files."""

import gzip
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from nibabel.cifti2 import ScalarAxis
from nibabel.gifti import GiftiDataArray, GiftiImage

from dots_viewer import load_mesh, load_project
from dots_viewer.cli import main
from tests.brain_files import cifti, cortex_axis, stc, surface_gifti
from tests.other_shapes import bent

FILES = Path(__file__).parents[1] / "core" / "io" / "fixtures"


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))
    np.savetxt("signed.txt", np.loadtxt("start.txt") - np.loadtxt("end.txt"))
    np.savetxt("both.txt", np.column_stack([np.loadtxt("start.txt"), np.loadtxt("end.txt")]))
    return lambda line: (main(f"solve lh.pial {line}".split()), *capsys.readouterr())


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ("signed.txt --part positive --terminal signed.txt --terminal-part negative", "the positive part"),
        ("start_nan_mask.txt --missing zero --terminal end.txt", "missing taken as zero"),
        ("both.txt --initial-field 1 --terminal both.txt --terminal-field 2", "field 'column 1'"),
    ],
)
def test_it_says_what_it_read(solve, files, said):
    status, out, _ = solve(f"--initial {files} --json")
    assert status == 0 and said in json.loads(out)["initial"]
    assert json.loads(out)["discrete_distance"] == pytest.approx(1.0086, abs=2e-3)
    assert said in solve(f"--initial {files} -N 3")[1].splitlines()[0]


@pytest.mark.parametrize(
    ("terminal", "remedy"),
    [
        ("signed.txt", "--terminal-part positive, negative or absolute"),
        ("start_nan_mask.txt", "--missing zero"),
        ("both.txt", "'column 1', 'column 2', with --terminal-field NAME"),
        ("end.txt --terminal-part negative", "zero everywhere"),
    ],
)
def test_a_refusal_names_the_flag(solve, terminal, remedy):
    status, out, err = solve(f"--initial start.txt --terminal {terminal}")
    assert (status, out) == (2, "") and remedy in err


def test_the_worked_example_runs(solve):
    """On the sheet, under the names of the cortex's files."""
    depth = GiftiImage(darrays=[GiftiDataArray(np.loadtxt("signed.txt", np.float32))])
    Path("sulc_left.gii.gz").write_bytes(gzip.compress(depth.to_bytes()))
    Path("pial_left.gii.gz").write_bytes(gzip.compress(Path("sheet.surf.gii").read_bytes()))
    sheet, signed = load_mesh("sheet.surf.gii"), np.loadtxt("signed.txt")
    for side in "Left", "Right":
        Path(f"fs_LR.32k.{side[0]}.midthickness.surf.gii").write_bytes(surface_gifti(sheet, f"Cortex{side}"))
    cortex = np.arange(1, len(signed))
    places = cortex_axis(len(signed), cortex, cortex)
    Path("sulc.dscalar.nii").write_bytes(cifti(np.tile(signed[cortex], 2), ScalarAxis(["sulc"]), places))
    Path("infl_left.gii.gz").write_bytes(gzip.compress(surface_gifti(bent(load_mesh("sheet.surf.gii")))))
    frames = [np.loadtxt(name) for name in ("start.txt", "end.txt")]
    Path("meg_source_estimate-lh.stc").write_bytes(stc(range(len(frames[0])), frames))
    page = (Path(__file__).parents[2] / "docs/tutorials/cortex.md").read_text("utf-8").replace("\\\n", "")
    for words in (line.split()[1:] for line in page.splitlines() if line.startswith("dots-viewer ")):
        assert (
            main(
                words + ["--size", "64x64"] * (words[0] == "render") + ["--fps", "1"] * (".mp4" in str(words))
            )
            == 0
        )
    assert len(GiftiImage.from_filename("cortex.func.gii").darrays) == 33 and Path("cortex.mp4").exists()
    assert np.flatnonzero(load_project("cortex.dots").obstacles).tolist() == [0]
