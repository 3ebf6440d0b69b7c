"""How much memory there is."""

import sys
from pathlib import Path

import psutil

from core.errors import ProblemTooLargeError


def free_memory() -> int:
    """What the system has free, or less where a limit on this process or its container says so."""
    limits = [psutil.virtual_memory().available]
    if sys.platform == "linux":
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            limits.append(cap - process.memory_info().vms)
        container = Path("/sys/fs/cgroup/memory.max")
        if container.exists() and (text := container.read_text().strip()).isdigit():
            limits.append(int(text) - process.memory_info().rss)
    return int(max(min(limits), 0))


def describe_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def require_bytes(needed: int, subject: str, remedy: str) -> None:
    if needed > (free := free_memory()):
        sizes = f"{describe_bytes(needed)}, and {describe_bytes(free)} are free"
        raise ProblemTooLargeError(f"{subject} need about {sizes}. {remedy}")
