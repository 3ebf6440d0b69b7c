"""Adding and removing the desktop entry, MIME type and icon, by the specifications of freedesktop.org."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_data_path

from core.errors import OutputError, warn
from core.io.atomic import atomic_file
from dots_viewer.model.storage.resources import ICONS, PROGRAM

_MIME_TYPE = "application/x-dots-viewer-project"
_MIME_PACKAGE = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{_MIME_TYPE}">
    <comment>DOTs Viewer project</comment>
    <icon name="{PROGRAM}"/>
    <glob pattern="*.dots"/>
  </mime-type>
</mime-info>
"""


class Files(NamedTuple):
    entry: Path
    mime_type: Path
    icon: Path


def add_to_menu(options: Namespace) -> int:
    files, icon = _files(), (ICONS / "application.svg").read_text("utf-8")
    contents = {files.icon: icon, files.mime_type: _MIME_PACKAGE, files.entry: entry(sys.executable)}
    for path, text in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_file(path) as temporary:
            temporary.write_text(text, "utf-8")
        print(f"Wrote {path}")
    _refresh(files)
    return 0


def remove_from_menu(options: Namespace) -> int:
    files = _files()
    if not (present := [path for path in files if path.exists()]):
        print("DOTs Viewer is not in the menu.")
        return 0
    for path in present:
        path.unlink()
        print(f"Removed {path}")
    _refresh(files)
    return 0


def _files() -> Files:
    """Under XDG_DATA_HOME."""
    if sys.platform != "linux":
        raise OutputError("Menu entries can be made only on Linux. Here, make a shortcut to dots-viewer.")
    data = user_data_path()
    return Files(
        data / "applications" / f"{PROGRAM}.desktop",
        data / "mime" / "packages" / f"{PROGRAM}.xml",
        data / "icons" / "hicolor" / "scalable" / "apps" / f"{PROGRAM}.svg",
    )


def entry(python: str) -> str:
    """It names the interpreter, since the desktop's PATH has no virtual environment."""
    if not python.isprintable() or "=" in python:
        raise OutputError(f"A menu entry cannot name {python!r}. Install the program under a plainer path.")
    # GLib looks for the program before it turns %% back into %.
    launcher = "env " if "%" in python else ""
    return f"""\
[Desktop Entry]
Type=Application
Name=DOTs Viewer
Comment=Optimal transport on surfaces
TryExec={_escaped(python)}
Exec={launcher}{_escaped(_quoted(python))} -P -m dots_viewer %f
Icon={PROGRAM}
Categories=Science;Math;
MimeType={_MIME_TYPE};
StartupWMClass={PROGRAM}
"""


def _quoted(argument: str) -> str:
    """Only where needed, since xdg-open does not understand quotes."""
    if re.fullmatch(r"[\w/.+@-]+", argument):
        return argument
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("%", "%%") + '"'


def _escaped(value: str) -> str:
    """Every value is unescaped once, before Exec is unquoted."""
    return value.replace("\\", "\\\\")


def _refresh(files: Files) -> None:
    """Update the desktop's caches."""
    with contextlib.suppress(OSError):
        os.utime(files.icon.parents[2])  # An icon cache that is older than its theme's folder is ignored.
    for tool, package, folder in (
        ("update-mime-database", "shared-mime-info", files.mime_type.parents[1]),
        ("update-desktop-database", "desktop-file-utils", files.entry.parent),
    ):
        try:
            subprocess.run([tool, folder], check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            warn(
                f"{tool} is missing or failed, so what opens .dots files may not have changed. "
                f"Install {package}, and run: {tool} {shlex.quote(str(folder))}"
            )
