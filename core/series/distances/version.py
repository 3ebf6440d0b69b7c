"""The version of the program, which its workers must share."""

from functools import cache
from importlib import metadata
from pathlib import Path

from core.errors import SettingsError
from core.transport.ground.fingerprint import digest


def release() -> str:
    try:
        return metadata.version("dots-viewer")
    except metadata.PackageNotFoundError:
        return ""


@cache
def exact_version() -> str:
    """With a digest of the solver's source, since commits between two releases share one number."""
    root = Path(__file__).parents[2]
    sources = sorted(source.read_text("utf-8") for source in root.rglob("*.py"))
    return f"{release()}+{digest(''.join(sources).encode())[:8]}"


def other_version(host: str, found: str, wanted: str) -> SettingsError:
    return SettingsError(
        f"A worker on {host} has {found}, and this is {wanted}. Install the same version on every worker, "
        "and start them again."
    )
