"""Detects a module of the user's that shadows our top-level package `core`."""

import sys
from importlib.util import find_spec
from pathlib import Path


def require_our_core() -> None:
    """Without importing the other one, which would run it."""
    spec = find_spec("core")
    folders = list(spec.submodule_search_locations or []) if spec else []
    if not spec or any(Path(folder, "viewable.py").exists() for folder in folders):
        return
    message = (
        f"{folders[0] if folders else spec.origin} hides DOTs Viewer's own package 'core', because Python "
        "finds it first. Rename it, or move it out of the script's folder, the current one and PYTHONPATH."
    )
    # This runs before `main` can catch anything. Under -m, only the original arguments name the module.
    program = "".join(sys.orig_argv[-len(sys.argv) :][:1])
    if Path(program).stem in ("dots_viewer", "dots-viewer"):
        print(f"dots-viewer: {message}", file=sys.stderr)
        sys.exit(2)
    raise ImportError(message, name="core")
