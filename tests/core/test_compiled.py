import importlib
import pkgutil
import sys
from pathlib import Path

from numba.core.extending import _Intrinsic

import core
from core.compiled import Deferred, kernel_sources


def test_the_cache_key_covers_every_source_that_a_kernel_calls():
    def callees(function):
        found = (function.__globals__.get(name) for name in function.__code__.co_names)
        return [each for each in found if isinstance(each, Deferred | _Intrinsic)]

    def files(compiled):
        own = {Path(sys.modules[compiled.__module__].__file__)}
        return (
            own.union(*map(files, callees(compiled.__wrapped__))) if isinstance(compiled, Deferred) else own
        )

    widest = 0
    for found in pkgutil.walk_packages(core.__path__, "core."):
        module = importlib.import_module(found.name)
        for each in vars(module).values():
            if isinstance(each, Deferred) and each.__module__ == found.name:
                assert files(each) <= set(kernel_sources(Path(module.__file__)))
                widest = max(widest, len(files(each)))
    assert widest >= 5
