"""Running one of our own modules in another process."""

import subprocess
import sys
from typing import IO


def start_module(
    module: str, *arguments: str, errors: IO[str] | int = subprocess.DEVNULL
) -> subprocess.Popen[str]:
    """Its standard input and output are pipes. -P keeps the current folder off its import path."""
    command = [sys.executable, "-P", "-X", "utf8", "-m", module, *arguments]
    pipe, no_console = subprocess.PIPE, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    return subprocess.Popen(
        command,
        stdin=pipe,
        stdout=pipe,
        stderr=errors,
        encoding="utf-8",
        errors="replace",
        creationflags=no_console,
    )
