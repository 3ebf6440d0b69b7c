"""The memory available to this process, and checks that work will fit in it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import psutil

from core.cgroups import room_in_groups
from core.errors import ProblemTooLargeError

_allowance: ContextVar[int | None] = ContextVar("allowance", default=None)


@contextmanager
def allowing(count: int | None) -> Iterator[None]:
    """Within the block, at most so many bytes count as free for the calling thread."""
    token = _allowance.set(count)
    try:
        yield
    finally:
        _allowance.reset(token)


def address_limit() -> int | None:
    """What `ulimit -v` allows. It counts all that is mapped, such as libraries and threads' stacks."""
    if sys.platform != "linux":
        return None
    limit: int = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
    return None if limit == psutil.RLIM_INFINITY else limit


def address_limit_advice() -> str | None:
    """Under that limit libraries fail in ways that do not name it, so a failure's message should."""
    if limit := address_limit():
        return f"This process may map only {describe_bytes(limit)} of memory. Raise that limit (ulimit -v)."
    return None


def free_memory() -> int:
    """What the system has free, or less where a limit on this process or its control group says so."""
    limits = [psutil.virtual_memory().available, *room_in_groups()]
    if limit := address_limit():
        limits.append(limit - psutil.Process().memory_info().vms)
    if (allowance := _allowance.get()) is not None:
        limits.append(allowance)
    return int(max(min(limits), 0))


def describe_bytes(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 1):.0f} MB"


def require_bytes(needed: int, subject: str, remedy: str) -> None:
    if needed > (free := free_memory()):
        sizes = f"{describe_bytes(needed)}, and {describe_bytes(free)} are free"
        raise ProblemTooLargeError(
            f"{subject} need about {sizes}. {remedy} {address_limit_advice() or ''}".strip()
        )


def require_address_space(needed: int, subject: str) -> None:
    """For libraries that crash when they cannot map memory, most of which they never use."""
    if (limit := address_limit()) and (total := psutil.Process().memory_info().vms + needed) > limit:
        raise ProblemTooLargeError(
            f"{subject} needs {describe_bytes(total)} of address space or more. {address_limit_advice()}"
        )
