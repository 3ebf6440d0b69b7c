import warnings

import pytest

from core.errors import DotsWarning


@pytest.fixture(autouse=True)
def strict():
    """Any warning of ours that a test does not expect fails it."""
    with warnings.catch_warnings(action="error", category=DotsWarning):
        yield
