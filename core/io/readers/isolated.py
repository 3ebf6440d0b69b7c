"""Running a library's reader in a process of its own, so that no file can crash or hang the caller.

The script gets the file and the .npz to write, then its own arguments. Exit status 2 comes with the
cause on standard output.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from core.arrays import Array
from core.child_process import start_python
from core.io.readers.mesh_data import damaged
from core.reporting import Report

PATIENCE_SECONDS = 60
SECONDS_PER_BYTE = 1e-6


def read_in_process(
    script: Path, library: str, data: bytes, arguments: list[str], report: Report
) -> dict[str, Array]:
    with tempfile.TemporaryDirectory(prefix="dots-") as folder:
        # A copy, since `data` is unpacked, and free of byte-order marks and UTF-16.
        source, output = Path(folder, "mesh"), Path(folder, "mesh.npz")
        source.write_bytes(data)
        command = [str(script), str(source), str(output), *arguments]
        _run(command, library, PATIENCE_SECONDS + SECONDS_PER_BYTE * len(data), report)
        with np.load(output) as arrays:
            return dict(arrays)


def _run(command: list[str], library: str, patience: float, report: Report) -> None:
    started = time.monotonic()
    with start_python(*command) as process:
        try:
            while (waited := time.monotonic() - started) < patience:
                report(waited / (waited + 2))
                try:
                    said = process.communicate(timeout=0.05)[0]
                    break
                except subprocess.TimeoutExpired:
                    continue
            else:
                raise damaged(f"{library} did not finish reading it in {patience:.0f} s")
        finally:
            process.kill()
    if process.returncode == 2:
        raise damaged(" ".join(said.split()))
    if process.returncode:
        raise damaged(f"it is truncated or damaged: {library}'s reader failed on it")
