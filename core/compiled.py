"""Numba compilation, cached in the user's cache folder."""

import hashlib
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
_ONLY_FOR_KERNELS = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def cache_folder(package: Path) -> Path:
    """Where the kernels of the source folder `package` are kept.

    Numba notices a change only in the file that defines a kernel, not in the files of its callees,
    so the folder is named after every source of the package that uses Numba.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in [Path(__file__), *sorted(package.glob("*.py"))]:
        text = source.read_bytes()
        if b"core.compiled" in text or b"numba" in text:
            digest.update(text)
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("dots-viewer", appauthor=False)
    return Path(root) / "kernels" / digest.hexdigest()[:16]


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if numba.config.DISABLE_JIT:
        return cast(Function, dispatcher)
    # The setting is global, so the calling program's own value is put back.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).parent))
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        pass  # No folder can be written: compile in every run.
    finally:
        numba.config.CACHE_DIR = previous
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. It runs without the GIL."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Like `compiled`, for code that allocates nothing: its arrays carry no reference counts."""
    return _compile(function, _nrt=False)


def stage(function: Function) -> Function:
    """A loop that only kernels call, and that is cached with them."""
    return cast(Function, numba.njit(error_model="numpy", **_ONLY_FOR_KERNELS)(function))


def inlined(function: Function) -> Function:
    """A small piece of a `kernel`, compiled into each of its callers."""
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **_ONLY_FOR_KERNELS)(function))
