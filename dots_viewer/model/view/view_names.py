"""The names of the views, apart from their cameras so that the command line starts without NumPy."""

from core.errors import SettingsError

CORTEX_VIEWS = "lateral", "medial", "dorsal", "ventral"
PLAIN_VIEWS = "front", "side", "top"
VIEWS = *CORTEX_VIEWS, *PLAIN_VIEWS
UPS = "x", "y", "z", "-x", "-y", "-z"


def checked_view(view: object) -> str:
    if not (isinstance(view, str) and view in VIEWS):
        raise SettingsError(f"There is no view {view!r}; choose from {', '.join(VIEWS)}.")
    return view


def checked_up(up: object) -> str:
    if not (isinstance(up, str) and up in UPS):
        raise SettingsError(f"Up cannot be {up!r}; choose from {', '.join(UPS)}.")
    return up
