import warnings

import pytest

from core.io.readers.mesh_file import load_mesh


@pytest.fixture
def file_with(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def load(file_with):
    return lambda name, content: load_mesh(file_with(name, content))


@pytest.fixture
def strict():
    """Any warning that a test does not expect fails it."""
    with warnings.catch_warnings(action="error"):
        yield
