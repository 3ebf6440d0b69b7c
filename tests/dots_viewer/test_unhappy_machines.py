"""The command line, where the machine or the program itself is at fault."""

import os
import subprocess
import sys

import pytest

from dots_viewer.cli import main
from dots_viewer.cli.commands import examples


def test_an_unexpected_error_is_not_mistaken_for_a_solve_that_did_not_converge(monkeypatch, capsys):
    monkeypatch.setattr(examples, "run", lambda options: 1 / 0)
    assert main(["examples"]) == 3
    assert "ZeroDivisionError" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
@pytest.mark.parametrize("megabytes", [300, 900, 1100])
def test_drawing_names_the_limit_on_address_space(solved_file, megabytes):
    picture = solved_file.with_suffix(".png")
    limited = ["sh", "-c", f'ulimit -v {megabytes * 1000} && exec "$@"', "sh"]
    command = [*limited, sys.executable, "-m", "dots_viewer", "render", solved_file, "-o", picture]
    threads = {"OPENBLAS_NUM_THREADS": "1", "LP_NUM_THREADS": "4"}
    ended = subprocess.run(command, env=os.environ | threads, capture_output=True, text=True, timeout=60)
    assert (ended.returncode, ended.stderr.count("\n"), picture.exists()) == (2, 1, False)
    assert "ulimit -v" in ended.stderr
