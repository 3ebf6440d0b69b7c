"""Programs written against a release keep working: the interface may grow, and nothing else."""

import json
from pathlib import Path

import pytest

from tests.released_interface import describe, flags

RELEASES = {path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("released/*.json")}


def released(group):
    return [(release, name) for release, record in sorted(RELEASES.items()) for name in record[group]]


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


@pytest.mark.parametrize(("release", "name"), released("names"))
def test_exported_names(release, name):
    then, now = RELEASES[release]["names"][name], describe(name)
    for part in "bases", "values", "members":
        assert set(then.get(part, [])) <= set(now.get(part, []))
    assert_takes_the_same_calls(then.get("call", []), now.get("call", []))
    for member, parameters in then.get("members", {}).items():
        if parameters:
            assert_takes_the_same_calls(parameters, now["members"][member])


@pytest.mark.parametrize(("release", "command"), released("commands"))
def test_commands_and_flags(release, command):
    assert set(RELEASES[release]["commands"][command]) <= set(flags(command))
