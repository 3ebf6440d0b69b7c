import importlib
import inspect
import pkgutil
import re
import sys
from pathlib import Path

from numba.core.extending import _Intrinsic

import core
from core import compiled as compiling
from core.compiled import Deferred, kernel_sources


def test_the_cache_key_covers_every_source_that_a_kernel_calls():
    def callees(function):
        found = (function.__globals__.get(name) for name in function.__code__.co_names)
        return [each for each in found if isinstance(each, Deferred | _Intrinsic)]

    def constants(function):
        found = {name: function.__globals__.get(name, len) for name in function.__code__.co_names}
        return [name for name, each in found.items() if not (callable(each) or inspect.ismodule(each))]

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
                keyed = "".join(file.read_text("utf-8") for file in kernel_sources(Path(module.__file__)))
                for name in constants(each.__wrapped__):
                    assert re.search(rf"^(\w+, )*{name}\b[^(\n]* = ", keyed, re.MULTILINE), (found.name, name)
                widest = max(widest, len(files(each)))
    assert widest >= 5


def test_the_cache_key_covers_imported_constants(tmp_path, monkeypatch):
    sources = {
        "kernels": "from core.a import (\n    helper,\n    FULL,\n)\nfrom core import b, c",
        "a": "from core.d import HALF\nfrom core.e import helper\nFULL = 2 * HALF",
        **dict.fromkeys("bcde", ""),
    }
    (tmp_path / "core").mkdir()
    for name, source in sources.items():
        (tmp_path / "core" / f"{name}.py").write_text(source)
    monkeypatch.setattr(compiling, "_ROOT", tmp_path)
    assert [file.stem for file in kernel_sources(tmp_path / "core" / "kernels.py")] == [*"abcd", "kernels"]
