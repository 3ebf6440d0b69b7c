"""The libraries that only some users need, and how to add them to this installation."""

import json
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, distribution
from importlib.util import find_spec
from pathlib import Path

from core.errors import DotsError

PACKAGES = {"geo": ("netCDF4", "pyproj", "rasterio", "xarray"), "dask": ("distributed",)}
_NAME = "dots-viewer"


@contextmanager
def needing(extra: str, what: str) -> Iterator[None]:
    """Around the imports of an extra. The packages are named, since ours is on no index."""
    try:
        yield
    except ImportError as error:
        raise DotsError(
            f"{what} needs the extra {extra!r}. Install it with: {install_command(extra)}"
        ) from error


def install_command(extra: str) -> str:
    packages, folder = " ".join(PACKAGES[extra]), Path(sys.prefix)
    if (folder / "pipx_metadata.json").exists():
        return f"pipx inject {_NAME} {packages}"
    if (folder / "uv-receipt.toml").exists():
        # uv makes a tool's environment anew, so an extra that is there must be named again.
        wanted = [
            name for key, names in PACKAGES.items() for name in names if key == extra or find_spec(name)
        ]
        return " ".join(["uv tool install", *(f"--with {name}" for name in wanted), _quoted(_origin())])
    python = _quoted(sys.executable)
    return (
        f"{python} -m pip install {packages}"
        if find_spec("pip")
        else f"uv pip install -p {python} {packages}"
    )


def _origin() -> str:
    """What it was installed from, without any password."""
    try:
        origin = json.loads(distribution(_NAME).read_text("direct_url.json") or "")
    except (PackageNotFoundError, ValueError):
        return "git+URL"
    return ("git+" if "vcs_info" in origin else "") + re.sub(r"//[^/@]*:[^/@]*@", "//", origin["url"])


def _quoted(word: str) -> str:
    return shlex.quote(word) if sys.platform != "win32" else f'"{word}"' if " " in word else word
