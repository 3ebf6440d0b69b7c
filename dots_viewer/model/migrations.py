"""Brings the contents of an older project file up to the present format, one version at a time."""

from typing import Any

from core.arrays import Array

Contents = tuple[dict[str, Any], dict[str, Array]]


def _from_version_1(header: dict[str, Any], arrays: dict[str, Array]) -> Contents:
    """Its two densities become layers, and its result the only segment."""
    ends = ["initial", "terminal"]

    def renamed(name: str) -> str:
        folder, slash, leaf = name.rpartition("/")
        if leaf in ends:
            return f"{folder}{slash}layers/{leaf}"
        return f"result/1/{leaf}" if folder == "result" else name

    painting = {"layers": ends, "loop": False}
    result = None if header["result"] is None else painting | {"segments": [header["result"]]}
    return header | painting | {"result": result}, {renamed(name): arrays[name] for name in arrays}


_STEPS = (_from_version_1,)
VERSION = len(_STEPS) + 1


def migrated(header: dict[str, Any], arrays: dict[str, Array]) -> Contents:
    for step in _STEPS[header["version"] - 1 :]:
        header, arrays = step(header, arrays)
    return header, arrays
