"""An earlier commit of this project, to measure against in the same run."""

import io
import os
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASED = "4152997"


@contextmanager
def checkout(commit: str = RELEASED) -> Iterator[Path]:
    """A temporary folder that holds the commit's files. Its kernels compile on their first use."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)


def environment_for(root: Path) -> dict[str, str]:
    """Makes `python -P`, and its child processes, import the project from `root`."""
    return {**os.environ, "PYTHONPATH": str(root), "PYTHONDONTWRITEBYTECODE": ""}
