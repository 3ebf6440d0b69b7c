"""Asking for a file, starting in the folder that was last used."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from core.geometry.mesh import Mesh
from core.io.writers.gifti import describe_bare_name, written_for
from dots_viewer.ui.common.preferences import preferences
from dots_viewer.ui.dialogs.messages import agrees, choose

_FOLDER = "folder"
_BRIEF = QFileDialog.Option.HideNameFilterDetails


def _folder() -> Path:
    return Path(str(preferences().value(_FOLDER, "."))).absolute()


def _remembered(name: str) -> Path | None:
    if not name:
        return None
    preferences().setValue(_FOLDER, str(Path(name).parent))
    return Path(name)


def _filters(kind: str, suffixes: Iterable[str]) -> str:
    patterns = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in suffixes)
    return f"{kind} ({patterns});;All files (*)"


def ask_to_open(parent: QWidget, title: str, kind: str, suffixes: Iterable[str]) -> Path | None:
    filters = _filters(kind, suffixes)
    return _remembered(QFileDialog.getOpenFileName(parent, title, str(_folder()), filters, options=_BRIEF)[0])


def ask_to_open_several(parent: QWidget, title: str, kind: str, suffixes: Iterable[str]) -> list[Path]:
    filters = _filters(kind, suffixes)
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(_folder()), filters, options=_BRIEF)
    _remembered(names[0] if names else "")
    return [Path(name) for name in names]


def ask_to_save(parent: QWidget, title: str, stem: str, kinds: Mapping[str, str]) -> Path | None:
    """`kinds` names each suffix; the first is the default, and "" asks for the name of a new folder."""
    filters = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    proposal = _folder() / (stem.replace("/", "-") + next(iter(kinds)))
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(proposal), ";;".join(filters))
    path = _remembered(name)
    if path is None or path.suffix.lower() in kinds:
        return path
    if "" in kinds:
        return path.with_name(path.name.replace(".", "_"))
    # The dialog asked about replacing the name as it was typed, not this one.
    path = path.with_name(path.name + filters.get(chosen, next(iter(kinds))))
    if path.exists() and not agrees(parent, f"{path.name} already exists.", "Replace it?"):
        return None
    return path


def ask_about_gifti(parent: QWidget, path: Path, mesh: Mesh) -> Path | None:
    """Offers to name it .func.gii, and asks before replacing other files than the one that was named."""
    named = path
    if advice := describe_bare_name(path, mesh):
        if (way := choose(parent, "Name it .func.gii?", advice, ["Rename", "Keep the Name"])) is None:
            return None
        path = path.with_suffix(".func.gii") if way == "Rename" else path
    if taken := [each.name for each in written_for(path, mesh) if each != named and each.exists()]:
        exists = f"{' and '.join(taken)} already {'exists' if len(taken) == 1 else 'exist'}."
        return path if agrees(parent, exists, "Replace?") else None
    return path


def describe_saved(paths: list[Path]) -> str:
    return f"Saved {' and '.join([str(paths[0]), *(path.name for path in paths[1:])])}"
