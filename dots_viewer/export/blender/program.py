"""Finding Blender, and running it without a window."""

import os
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

from core.child_process import NO_CONSOLE
from core.errors import OutputError
from core.reporting import Report

_VARIABLE = "DOTS_BLENDER"


def find_blender() -> Path:
    if named := os.environ.get(_VARIABLE):
        if found := shutil.which(named):
            return Path(found).absolute()
        raise OutputError(f"{_VARIABLE} is {named!r}, which is no program. Set it to Blender's executable.")
    # The installers for Windows and macOS do not put it on the PATH.
    folder = Path(os.environ.get("PROGRAMFILES", "/"), "Blender Foundation")
    usual = (
        *sorted(folder.glob("*/blender.exe"), reverse=True),
        "/Applications/Blender.app/Contents/MacOS/Blender",
    )
    for candidate in "blender", *usual:
        if found := shutil.which(str(candidate)):
            return Path(found).absolute()
    raise OutputError(
        f"A .blend file is written by Blender, which was not found. Install it, or set {_VARIABLE} to its "
        "executable. A .glb of one time needs no Blender."
    )


def run_script(blender: Path, script: Path, folder: Path, report: Report) -> str:
    """Runs it in `folder`, and returns the line of its output that best explains a failure."""
    command = [str(blender), "--background", "--factory-startup", "--python", str(script)]
    # A Linux distribution's Blender takes its library from the first Python on the PATH, which may be ours.
    path = os.pathsep.join([str(blender.resolve().parent), *os.get_exec_path()])
    log = folder / "log.txt"
    with log.open("wb") as output:
        try:
            child = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {"PATH": path},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                creationflags=NO_CONSOLE,
            )
        except OSError as error:
            return f"it does not start: {error.strerror}"
        try:
            while child.poll() is None:
                report(0.0)
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.1)
        finally:
            child.kill()
            child.wait()
    errors = [line for line in log.read_text("utf-8", "replace").splitlines() if "error" in line.lower()]
    return errors[-1].strip(" .") if errors else f"it ended with status {child.returncode}"
