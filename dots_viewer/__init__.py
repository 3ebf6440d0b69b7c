"""Optimal transport on surfaces: solve it, look at it, and save it. See docs/tutorials/python.md.

>>> import dots_viewer as dots
>>> dots.load_example("maze").solve().solution.status
<Status.CONVERGED: 'converged'>
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import Any

from dots_viewer.shadowing import require_our_core

__version__ = "0.4.0"

# The names are listed in __init__.pyi. Each is imported on first use, so that `dots-viewer --help` answers
# at once, and only `show` loads Qt.
_HOMES = {
    alias.name: str(statement.module)
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_HOMES)

require_our_core()
import_module("core.viewable").Viewable.load_views = lambda: import_module("dots_viewer.export.notebook")


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dots_viewer' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
