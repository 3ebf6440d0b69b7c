"""Numba compilation, cached in the user's cache folder."""

import hashlib
import os
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])
_ROOT = Path(__file__).parents[1]
_USES_NUMBA = re.compile(rb"core\.compiled|numba")
_IMPORT = re.compile(r"^from (core[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_ONLY_FOR_KERNELS = {"_nrt": False, "no_cpython_wrapper": True}

WIDEST = 16
lane_width = ContextVar("lane_width", default=WIDEST)
"""The lanes in a vector of the kernels that this thread calls. Each width is compiled at its first use."""


@cache
def _imports(source: Path) -> set[Path]:
    """Those of our own modules that `source` imports, and that use Numba or may give it a constant."""
    found = set()
    for module, members in _IMPORT.findall(source.read_text("utf-8")):
        path, names = _ROOT.joinpath(*module.split(".")), re.findall(r"\w+", members)
        if path.is_dir():
            found |= {file for name in names if (file := path / f"{name}.py").is_file()}
        elif (file := path.with_suffix(".py")).is_file() and (
            any(map(str.isupper, names)) or _USES_NUMBA.search(file.read_bytes())
        ):
            found.add(file)
    return found


def kernel_sources(source: Path) -> list[Path]:
    """`source`, and every file whose code or constants can be compiled into its kernels."""
    reached, waiting = {source}, [source]
    while waiting:
        new = _imports(waiting.pop()) - reached
        reached |= new
        waiting += new
    return sorted(reached)


@cache
def cache_folder(source: Path) -> Path:
    """Where the kernels of the file `source` are kept.

    Numba notices a change only in the file that defines a kernel, not in the files of its callees,
    so the folder is named after all of them.
    """
    digest = hashlib.sha256()
    for file in kernel_sources(source):
        digest.update(file.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("dots-viewer", appauthor=False)
    return Path(root) / "kernels" / digest.hexdigest()[:16]


class Deferred:
    """A function that is JIT-compiled at its first call. Until then, Numba is not imported."""

    _lock = threading.Lock()

    def __init__(self, function: Callable[..., Any], folder: Path | None, **options: Any) -> None:
        update_wrapper(self, function)
        self._function, self._folder, self._options = function, folder, options
        self._dispatchers: dict[int, Any] = {}

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return (self._dispatchers.get(lane_width.get()) or self.dispatcher)(*arguments, **keywords)

    @property
    def _numba_type_(self) -> Any:
        """How Numba sees it, when compiled code calls it."""
        return _callee_type()(self.dispatcher)

    @property
    def dispatcher(self) -> Any:
        import numba

        from core.kernel_cache import attach_cache

        with self._lock:
            if (width := lane_width.get()) not in self._dispatchers:
                function = _renamed(self._function, f"_{width}")
                dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **self._options)(function)
                if self._folder:
                    attach_cache(dispatcher, function, self._folder)
                self._dispatchers[width] = dispatcher
        return self._dispatchers[width]


@cache
def _callee_type() -> Any:
    from numba import types
    from numba.extending import models, register_model

    class Callee(types.Dispatcher):
        """Numba would compile a function again for each constant among its arguments."""

        def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
            return super().get_call_type(context, tuple(map(types.unliteral, args)), kws)

    register_model(Callee)(models.OpaqueModel)
    return Callee


def _renamed(function: Callable[..., Any], suffix: str) -> Callable[..., Any]:
    """A copy. Its name is that of its symbols and of its file in the cache, which widths must not share."""
    name = function.__name__ + suffix
    copy = FunctionType(
        function.__code__, function.__globals__, name, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = function.__qualname__ + suffix
    return copy


def _compile(function: Function, **options: Any) -> Function:
    folder = cache_folder(Path(function.__code__.co_filename))
    return cast(Function, Deferred(function, folder, nogil=True, **options))


def compiled(function: Function) -> Function:
    """Compile `function` on its first call. It runs without the GIL."""
    return _compile(function)


def kernel(function: Function) -> Function:
    """Like `compiled`, for code that allocates nothing: its arrays carry no reference counts."""
    return _compile(function, _nrt=False)


def stage(function: Function) -> Function:
    """A loop that only kernels call, and that is cached with them."""
    return cast(Function, Deferred(function, None, **_ONLY_FOR_KERNELS))


def inlined(function: Function) -> Function:
    """A small piece of a `kernel`, compiled into each of its callers."""
    return cast(Function, Deferred(function, None, forceinline=True, **_ONLY_FOR_KERNELS))


@contextmanager
def announcing_compilation(announce: Callable[[bool], object]) -> Iterator[None]:
    """Within the block, `announce(True)` precedes each compilation on any thread, and `False` follows it."""
    from numba.core import event

    class Listener(event.Listener):
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                announce(True)

        def on_end(self, _: object) -> None:
            self.depth = max(self.depth - 1, 0)
            if self.depth == 0:
                announce(False)

    with event.install_listener("numba:compile", Listener()):
        yield
