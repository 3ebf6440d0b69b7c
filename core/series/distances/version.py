"""Which version of the program this is."""

from functools import cache
from importlib import metadata
from pathlib import Path

from core.transport.fingerprint import digest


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
