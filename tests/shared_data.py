"""Other people's meshes, which lie beside the checkout when they are there at all."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"{relative} is other people's data, and ../shared does not hold it")
    return path
