"""Compiled kernels on disk. Whatever goes wrong there costs only a compilation.

Numba's own cache raises on a damaged file or a full disk, falls back to folders outside our key, and lets two
processes that compile at once swap their entries.
"""

import contextlib
import hashlib
import pickle
import secrets
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 32


class KernelCache(NullCache):
    """Stands in for a dispatcher's cache. Each signature has a file, which starts with its checksum."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function, self._folder = function, folder

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            content = self._path(sig, target_context).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        try:
            signature, result = pickle.loads(payload)
        except (AttributeError, ImportError):  # It names a type that has moved since.
            return None
        if signature != sig:
            return None
        # These two define the symbols that compiled code calls. Numba would load all of its compiler.
        rtsys.initialize(target_context)
        import_module("numba.cpython.hashing")
        return CompileResult._rebuild(target_context, *result)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path, payload = self._path(sig, cres.target_context), dumps((sig, cres._reduce()))
        temporary = path.with_suffix(f".{secrets.token_hex(4)}.part")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
            temporary.replace(path)
        except OSError:
            with contextlib.suppress(OSError):
                temporary.unlink()

    def _path(self, sig: Any, target_context: Any) -> Path:
        function = self._function
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        processor = target_context.codegen().magic_tuple()
        versions = sys.version, numba.__version__
        identity = function.__module__, function.__code__.co_firstlineno, sig, processor, versions
        digest = hashlib.sha256(repr(identity).encode() + dumps(captured))
        return self._folder / f"{function.__name__.strip('<>')}-{digest.hexdigest()[:16]}.kernel"
