"""The names of the views, apart from their cameras so that the command line starts without NumPy."""

from core.errors import SettingsError

CORTEX_VIEWS = "lateral", "medial", "dorsal", "ventral"
PLAIN_VIEWS = "front", "side", "top"
VIEWS = *CORTEX_VIEWS, *PLAIN_VIEWS


def checked_view(view: object) -> str:
    if not (isinstance(view, str) and view in VIEWS):
        raise SettingsError(f"There is no view {view!r}; choose from {', '.join(VIEWS)}.")
    return view
