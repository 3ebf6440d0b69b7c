"""Running our own code in another process."""

import subprocess
import sys


def start_python(*arguments: str) -> subprocess.Popen[str]:
    """Its standard input and output are pipes. -P keeps the current and a script's folder off its path."""
    return subprocess.Popen(
        [sys.executable, "-P", "-X", "utf8", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        encoding="utf-8",
        errors="replace",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
