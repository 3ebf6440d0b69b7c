"""The objects that a command acts on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtWidgets import QWidget

from dots_viewer.model.document import Document
from dots_viewer.ui.background.kernel_loader import KernelLoader
from dots_viewer.ui.background.solve_controller import SolveController
from dots_viewer.ui.background.tasks import Tasks
from dots_viewer.ui.common.notices import Notices
from dots_viewer.ui.view.navigator import Navigator
from dots_viewer.ui.view.player import Player
from dots_viewer.ui.view.viewport import Viewport


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    window: QWidget
    document: Document
    notices: Notices
    tasks: Tasks
    solver: SolveController
    kernels: KernelLoader
    viewport: Viewport
    navigator: Navigator
    player: Player
    commit_settings: Callable[[], bool]
    """Take the settings that are typed but not yet entered. False if one is not valid."""
    last_exports: dict[str, tuple[str, dict[str, Any]]] = field(default_factory=dict)
    """The format and options last chosen for each kind of export."""
