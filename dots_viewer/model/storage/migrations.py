"""Brings the contents of an older project file up to the present format, one version at a time."""

from contextlib import suppress
from operator import itemgetter
from typing import Any

from core.arrays import Array

Contents = tuple[dict[str, Any], dict[str, Array]]
_DISCRETE = {"sharp": False}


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
    """A segment has no estimate of its error. One of version 1 was solved without focus."""
    header = header | {
        "mesh": header["mesh"] | {"anatomical": False, "files": [], "grid": []},
        "regions": None,
    }
    with suppress(LookupError, TypeError):  # There is no result; or a damaged one, which reading will report.
        result = header["result"]
        segments = [
            segment | {"settings": {"focus": False} | segment["settings"], "error": None}
            for segment in result["segments"]
        ]
        header["result"] = result | {"segments": segments, "settings": None}
    return header, arrays


def _from_version_3(header: dict[str, Any], arrays: dict[str, Array]) -> Contents:
    """The loop, the weights and the crowd become one kind. The look's blend becomes its morph.

    Nothing was sharp. A gradient flow could freeze, so it loses its error, and Solve does it again.
    """
    look = {"morph" if name == "blend" else name: value for name, value in header["look"].items()}
    header = header | {"look": look, "kind": _kind_in(header, header)}
    header["settings"] = header["settings"] | _DISCRETE
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        result = header["result"]
        segments = [
            {"legs": [], "parameters": each.get("coefficients") or {}, "measured": None}
            | each
            | {"settings": each["settings"] | _DISCRETE}
            | ({"error": None} if each.get("coefficients") else {})
            for each in result["segments"]
        ]
        # Without the settings that were asked for, those of the loosest tol are met by every segment.
        settings = result["settings"] or max((each["settings"] for each in segments), key=itemgetter("tol"))
        header["result"] = result | {
            "kind": _kind_in(result, segments[0]),
            "settings": settings | _DISCRETE,
            "segments": segments,
        }
    return header, arrays


def _kind_in(painting: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A crowd beside more keyframes, a loop or a blend could be saved, but never solved. They prevail."""
    crowd, coefficients = own.get("crowd"), own.get("coefficients")
    if own.get("weights") is not None:
        return {"name": "blend", "weights": own["weights"]}
    if painting["loop"] or "keyframe-2" in painting["layers"] or not (crowd or coefficients):
        return {"name": "transport", "is_loop": painting["loop"]}
    if crowd:
        return {"name": "goal", "crowd": crowd}
    return {
        "name": "gradient flow" if coefficients and coefficients["duration"] else "game",
        "coefficients": coefficients,
    }


_STEPS = _from_version_1, _from_version_2, _from_version_3
VERSION = len(_STEPS) + 1


def migrated(header: dict[str, Any], arrays: dict[str, Array]) -> Contents:
    for step in _STEPS[header["version"] - 1 :]:
        header, arrays = step(header, arrays)
    return header, arrays
