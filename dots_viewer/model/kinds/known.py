"""All the kinds in this folder, and finding the right one."""

import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from core.transport.problem import Problem
from dots_viewer.model.kinds.kind import KINDS, Choice, Kind, Posing

for _module in pkgutil.iter_modules([str(Path(__file__).parent)]):
    import_module(f"{__package__}.{_module.name}")


def all_choices() -> dict[Choice, type[Kind]]:
    """In the window's order, each with the kind that declares it."""
    return dict(sorted((choice, kind) for kind in KINDS.values() for choice in vars(kind).get("choices", ())))


def kind_of(problems: Sequence[Problem], is_loop: bool) -> Posing:
    return next(filter(None, (kind.of_problems(problems, is_loop) for kind in KINDS.values())))


def stored(kind: Kind) -> dict[str, Any]:
    return {"name": kind.name, **asdict(kind)}


def restored(header: Mapping[str, Any]) -> Kind:
    kind = KINDS[header["name"]]
    hints = get_type_hints(kind)
    types: dict[str, Any] = {each.name: hints[each.name] for each in fields(kind)}
    values = {
        name: own(**header[name]) if hasattr(own, "__dataclass_fields__") else header[name]
        for name, own in types.items()
    }
    return kind(**values)
