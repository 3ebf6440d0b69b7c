"""The disk cache of compiled kernels. Any failure in it costs only a compilation.

Numba's own cache raises on a damaged file or a full disk, falls back to folders outside our key, and lets two
processes that compile at once swap their entries. Replacing it takes private parts of Numba, which any
release may change. So they are imported and called only where an exception means a cache miss.
"""

import contextlib
import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numba

_CHECKSUM_BYTES = 32


def attach_cache(dispatcher: Any, function: Callable[..., Any], folder: Path) -> None:
    with contextlib.suppress(AttributeError):
        dispatcher._cache = _KernelCache(dispatcher._cache, function, folder)
        dispatcher.lacks_in_cache = partial(dispatcher._cache.lacks, target_context=dispatcher.targetctx)


class _KernelCache:
    """Replaces a dispatcher's cache. Each signature has a file, which starts with its checksum."""

    def __init__(self, null_cache: Any, function: Callable[..., Any], folder: Path) -> None:
        self._null_cache, self._function, self._folder = null_cache, function, folder

    def __getattr__(self, name: str) -> Any:
        return getattr(self._null_cache, name)

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        with contextlib.suppress(Exception):
            return self._load(*arguments, **keywords)

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        with contextlib.suppress(Exception):
            self._save(*arguments, **keywords)

    def lacks(self, sig: Any, target_context: Any) -> bool:
        """Whether it has no entry for this signature, and could take one."""
        with contextlib.suppress(Exception):
            if not self._path(sig, target_context).exists():
                self._folder.mkdir(parents=True, exist_ok=True)
                return os.access(self._folder, os.W_OK)
        return False

    def _load(self, sig: Any, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        content = self._path(sig, target_context).read_bytes()
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        signature, result = pickle.loads(payload)
        if signature != sig:
            return None
        # These two define the symbols that compiled code calls. Numba would load all of its compiler.
        rtsys.initialize(target_context)
        import_module("numba.cpython.hashing")
        return CompileResult._rebuild(target_context, *result)

    def _save(self, sig: Any, cres: Any) -> None:
        from numba.core.serialize import dumps

        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path, payload = self._path(sig, cres.target_context), dumps((sig, cres._reduce()))
        temporary = path.with_suffix(f".{secrets.token_hex(4)}.part")
        self._folder.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(hashlib.sha256(payload).digest() + payload)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)

    def _path(self, sig: Any, target_context: Any) -> Path:
        from numba.core.serialize import dumps

        function = self._function
        captured = [cell.cell_contents for cell in function.__closure__ or ()]
        processor = target_context.codegen().magic_tuple()
        versions = sys.version, numba.__version__
        identity = function.__module__, function.__code__.co_firstlineno, sig, processor, versions
        digest = hashlib.sha256(repr(identity).encode() + dumps(captured))
        return self._folder / f"{function.__name__.strip('<>')}-{digest.hexdigest()[:16]}.kernel"
