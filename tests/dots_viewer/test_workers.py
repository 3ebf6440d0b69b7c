import sys
from argparse import Namespace

import pytest

from dots_viewer.cli.running import workers


@pytest.mark.parametrize(
    ("platform", "jobs", "pairs", "count", "is_said"),
    [
        ("win32", 64, 100, 61, True),
        ("win32", 61, 100, 61, False),
        ("win32", 64, 10, 10, False),
        ("linux", 64, 100, 64, False),
    ],
)
def test_windows_gets_the_most_jobs_that_it_allows(
    platform, jobs, pairs, count, is_said, solved, monkeypatch, capsys
):
    if sys.platform == "win32" != platform:
        pytest.skip("Windows cannot pass for another system.")
    options = Namespace(scheduler_file=None, scheduler=None, jobs=jobs)
    monkeypatch.setattr(workers, "require_bytes", lambda *_: None)
    monkeypatch.setattr(workers, "load_kernels", lambda _: None)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)  # Python's pool reads it too. With no task, nothing starts.
        with workers.workers_for(options, solved, pairs) as executor:
            assert executor._count == count
    assert ("Using 61 jobs" in capsys.readouterr().err) == is_said
