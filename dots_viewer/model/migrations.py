"""Brings the contents of an older project file up to the present format, one version at a time."""

from contextlib import suppress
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
    result = None if header.get("result") is None else painting | {"segments": [header["result"]]}
    return header | painting | {"result": result}, {renamed(name): arrays[name] for name in arrays}


def _from_version_2(header: dict[str, Any], arrays: dict[str, Array]) -> Contents:
    """Each segment names the layers that it joins, and has no estimate of its error."""
    header = header | {
        "mesh": header["mesh"] | {"anatomical": False, "files": [], "grid": []},
        "regions": None,
    }
    with suppress(LookupError, TypeError):  # There is no result; or a damaged one, which reading will report.
        result = header["result"]
        names = [name for name in result["layers"] if name != "obstacles"]
        segments = [
            segment | {"ends": [names[index], names[(index + 1) % len(names)]], "error": None}
            for index, segment in enumerate(result["segments"])
        ]
        header["result"] = result | {"segments": segments, "settings": None}
    return header, arrays


_STEPS = _from_version_1, _from_version_2
VERSION = len(_STEPS) + 1


def migrated(header: dict[str, Any], arrays: dict[str, Array]) -> Contents:
    for step in _STEPS[header["version"] - 1 :]:
        header, arrays = step(header, arrays)
    return header, arrays
