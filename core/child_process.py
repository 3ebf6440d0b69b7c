"""Running our own code in another process."""

import os
import subprocess
import sys

NO_CONSOLE: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)
"""As `creationflags`, keeps Windows from flashing a console for the child."""


def start_python(*arguments: str) -> subprocess.Popen[str]:
    """Its standard input and output are pipes. -P keeps the current and a script's folder off its path."""
    python, environment = _interpreter()
    return subprocess.Popen(
        [python, "-P", "-X", "utf8", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        encoding="utf-8",
        errors="replace",
        creationflags=NO_CONSOLE,
    )


def _interpreter() -> tuple[str, dict[str, str] | None]:
    """In a virtual environment on Windows `sys.executable` only launches Python, so its pid is not the one
    to watch or slow down. This goes round the launcher, as `multiprocessing` does."""
    base = getattr(sys, "_base_executable", sys.executable)
    if sys.platform == "win32" and base != sys.executable:
        return base, {**os.environ, "__PYVENV_LAUNCHER__": sys.executable}
    return sys.executable, None
