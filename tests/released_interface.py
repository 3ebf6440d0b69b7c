"""Describes the public interface as data. Run it on a release to write that release's record."""

import dataclasses
import enum
import inspect
import json
import re
import sys
from contextlib import redirect_stdout, suppress
from io import StringIO

import dots_viewer as dots
from dots_viewer.cli import main


def parameters(function):
    """[name, kind, default] of each; the default only where it is a plain value."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"

    listed = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default(each.default)] for each in listed]


def members(kind):
    names = {name for name in dir(kind) if not name.startswith("_")}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    found = {name: getattr(kind, name, None) for name in sorted(names)}
    return {name: parameters(each) if inspect.isfunction(each) else None for name, each in found.items()}


def describe(name):
    thing = getattr(dots, name)
    if not inspect.isclass(thing):
        return {"call": parameters(thing)}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    if issubclass(thing, enum.Enum):
        return {"values": [f"{each.name}={each.value}" for each in thing]}
    return {"call": parameters(thing), "members": members(thing)}


def flags(command):
    with redirect_stdout(StringIO()) as text, suppress(SystemExit):
        main([*command.split(), "--help"])
    options = "\n".join(line for line in text.getvalue().splitlines() if line.startswith("  -"))
    choices = {word for group in re.findall(r"\{(.*?)\}", options) for word in group.split(",")}
    return sorted({*re.findall(r"(?<![\w-])--?[A-Za-z][\w-]*", options), *choices})


if __name__ == "__main__":
    record = {
        "names": {name: describe(name) for name in dots.__all__},
        "commands": {command: flags(command) for command in ["", *sys.argv[1:]]},
    }
    groups = (
        f'"{group}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in entries.items()) + "\n}"
        for group, entries in record.items()
    )
    print("{\n" + ",\n".join(groups) + "\n}")
