"""The examples that come with the program."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from core.errors import SettingsError
from dots_viewer.model.storage.resources import GALLERY

if TYPE_CHECKING:
    from dots_viewer.model.project import Project

INDEX = GALLERY / "index.json"


class Example(NamedTuple):
    """An entry of the gallery."""

    name: str
    """The name that `load_example` and `--example` take."""
    title: str
    """Its title in the gallery."""
    description: str
    """Its description in the gallery."""

    @property
    def path(self) -> Path:
        """Its project file."""
        return GALLERY / f"{self.name}.dots"

    @property
    def thumbnail(self) -> Path:
        """Its picture in the gallery."""
        return GALLERY / f"{self.name}.png"


def examples() -> list[Example]:
    """The examples of the gallery. The window opens the first at its first start."""
    return [example for group in groups().values() for example in group]


def groups() -> dict[str, list[Example]]:
    """By their titles."""
    index = json.loads(INDEX.read_text("utf-8"))
    return {title: [Example(**entry) for entry in entries] for title, entries in index.items()}


def load_example(name: str) -> Project:
    """An example of the gallery, ready for `Project.solve`."""
    from dots_viewer.model.storage.project_file import load_project

    by_name = {example.name: example for example in examples()}
    if name not in by_name:
        raise SettingsError(f"There is no example {name!r}; choose from {', '.join(by_name)}.")
    return load_project(by_name[name].path)
