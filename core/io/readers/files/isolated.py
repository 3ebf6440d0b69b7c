"""Running a library's reader in a process of its own, so that no file can crash or hang the caller.

The script gets the name of a file and of an .npz, then its own arguments. For each line on its standard
input it reads that file anew, and puts the .npz in place in one step. Exit status 2 comes with the cause
on standard output.
"""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from core.arrays import Array
from core.child_process import start_python
from core.io.readers.files.mesh_data import damaged
from core.reporting import Report

PATIENCE_SECONDS = 60
SECONDS_PER_BYTE = 1e-6

ReadArrays = Callable[[bytes, Report], dict[str, Array]]


@contextmanager
def reading_process(
    script: Path, library: str, arguments: list[str], patience: float | None = None
) -> Iterator[ReadArrays]:
    """One process reads any number of files in turn, since starting it takes longer than most of them."""
    with tempfile.TemporaryDirectory(prefix="dots-") as folder:
        source, output = Path(folder, "mesh"), Path(folder, "mesh.npz")

        def read(data: bytes, report: Report) -> dict[str, Array]:
            # A copy, since `data` is unpacked, and free of byte-order marks and UTF-16.
            source.write_bytes(data)
            output.unlink(missing_ok=True)
            seconds = (patience or PATIENCE_SECONDS) + SECONDS_PER_BYTE * len(data)
            _ask(process, output, library, seconds, report)
            with np.load(output) as arrays:
                return dict(arrays)

        with start_python(str(script), str(source), str(output), *arguments) as process:
            try:
                yield read
            finally:
                process.kill()


def _ask(process: subprocess.Popen[str], output: Path, library: str, patience: float, report: Report) -> None:
    assert process.stdin and process.stdout
    with suppress(OSError):  # If it has died, its status says more.
        os.write(process.stdin.fileno(), b"\n")
    started = time.monotonic()
    while not output.exists():
        if process.poll() == 2:
            raise damaged(" ".join(process.stdout.read().split()))
        if process.returncode is not None:
            raise damaged(f"it is truncated or damaged: {library}'s reader failed on it")
        if (waited := time.monotonic() - started) > patience:
            raise damaged(f"{library} did not finish reading it in {patience:.0f} s")
        report(waited / (waited + 2))
        time.sleep(min(0.001 + waited / 10, 0.05))
