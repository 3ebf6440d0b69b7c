"""The groups of options that several commands take."""

import argparse
from pathlib import Path
from typing import Any

from core.setting_kinds import Number, OneOf
from core.transport.settings import SETTINGS, Settings

PARTS = "positive", "negative", "absolute"


def add_settings(parser: argparse.ArgumentParser, title: str) -> None:
    """A flag for each of `Settings`, which is None unless it is given."""
    group, defaults = parser.add_argument_group(title), Settings().with_program_defaults()
    for name, setting in SETTINGS.items():
        default = getattr(defaults, name)
        how: dict[str, Any]
        if isinstance(setting, Number):
            how = {"type": setting.type, "metavar": setting.metavar}
            default = "none" if default is None else f"{default:g}"
        elif isinstance(setting, OneOf):
            how = {"choices": tuple(setting.titles)}
        else:
            how, default = {"action": argparse.BooleanOptionalAction}, "on" if default else "off"
        flags = filter(None, [setting.short_flag, f"--{name.replace('_', '-')}"])
        group.add_argument(*flags, help=f"{setting.help} ({default})".strip(), **how)


def add_reading(group: argparse._ArgumentGroup) -> None:
    """How every density file of a command is read."""
    group.add_argument(
        "--mass", action="store_true", help="the files hold mass per vertex or face, not per area"
    )
    group.add_argument(
        "--part",
        choices=PARTS,
        metavar="PART",
        help="what to take of signed values: positive, negative or absolute",
    )
    group.add_argument("--missing", choices=["zero", "wall"], help="what NaN, empty and masked values are")
    group.add_argument(
        "--obstacles",
        type=Path,
        metavar="FILE",
        help="levels from 0 (free) to 1: from 0.95 a wall, below it slow ground (a project's own)",
    )
    group.add_argument("--obstacles-field", metavar="NAME", help="its column, frame, field or colour channel")
