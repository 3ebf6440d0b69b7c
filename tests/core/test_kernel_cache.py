import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from core import compiled as compiling
from core.compiled import announcing_compilation, compiled
from core.kernel_cache import attach_cache

ONES = np.ones(3)


def total(values):
    return values[0] + values[1] + values[2]


def has_to_compile(values=ONES):
    """In a new run of the program, as far as the cache can tell."""
    announced = []
    with announcing_compilation(announced.append):
        assert compiled(total)(values) == 3
    assert announced in ([], [True, False])
    return bool(announced)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "cache_folder", lambda source: tmp_path / "kernels")
    return tmp_path / "kernels"


def test_each_signature_is_compiled_once():
    assert [has_to_compile(values) for values in (ONES, ONES.astype(np.float32)) * 2] == [
        True,
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:900] + bytes(999) + data[1899:],
    ],
    ids=["empty", "cut short", "a hole"],
)
def test_a_damaged_file_is_replaced(folder, damage):
    has_to_compile()
    (file,) = folder.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [has_to_compile(), has_to_compile()] == [True, False]


def test_a_full_disk_costs_only_the_cache(folder):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        assert has_to_compile()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not list(folder.iterdir())


def test_an_unwritable_folder_means_no_cache_rather_than_another(folder):
    folder.write_text("A file is in the way, even for root.")
    assert [has_to_compile(), has_to_compile()] == [True, True]


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.serialize.dumps",
        "numba.core.codegen.JITCPUCodegen.magic_tuple",
    ],
)
def test_a_change_in_numbas_private_parts_costs_only_a_compilation(monkeypatch, name):
    monkeypatch.setattr(name, None)
    assert [has_to_compile(), has_to_compile()] == [True, True]


def test_so_does_a_private_module_that_has_moved(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.core.caching", None)
    monkeypatch.delattr("numba.core.serialize.dumps")
    monkeypatch.delitem(sys.modules, "core.kernel_cache")
    assert [has_to_compile(), has_to_compile()] == [True, True]


def test_a_dispatcher_that_keeps_its_cache_elsewhere_is_left_alone(folder):
    attach_cache(dispatcher := SimpleNamespace(), total, folder)
    assert not vars(dispatcher)


def test_a_new_process_runs_cached_code_without_the_compiler(tmp_path, request):
    (tmp_path / "counting.py").write_text(
        "import sys, numpy as np\nfrom core.compiled import compiled\n"
        "count = compiled(lambda n: len(np.zeros(n)) + (hash('a') != 0))\n"
        "print(count(4), 'numba.np.linalg' in sys.modules)\n"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(request.config.rootpath)}
    command = [sys.executable, tmp_path / "counting.py"]
    outputs = [subprocess.check_output(command, env=environment, text=True).split() for _ in range(2)]
    assert outputs == [["5", "True"], ["5", "False"]]
