"""Programs written against a release keep working: the interface may grow, and nothing else."""

import json
from pathlib import Path

import pytest

from tests.released_interface import describe, flags

RELEASED = json.loads((Path(__file__).parent / "released_interface.json").read_text())


def assert_takes_the_same_calls(then, now):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    assert positional(now)[: len(positional(then))] == positional(then)
    defaults = {name: default for name, kind, default in now if not kind.startswith("VAR")}
    for name, kind, default in then:
        if not kind.startswith("VAR"):
            found = defaults.pop(name)
            assert default in ("required", found), name
    assert "required" not in defaults.values()


@pytest.mark.parametrize("name", RELEASED["names"])
def test_exported_names(name):
    then, now = RELEASED["names"][name], describe(name)
    for part in "bases", "values", "members":
        assert set(then.get(part, [])) <= set(now.get(part, []))
    assert_takes_the_same_calls(then.get("call", []), now.get("call", []))
    for member, parameters in then.get("members", {}).items():
        if parameters:
            assert_takes_the_same_calls(parameters, now["members"][member])


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags(command):
    assert set(RELEASED["commands"][command]) <= set(flags(command))
