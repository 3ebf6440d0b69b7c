"""Keeps each action enabled only when it can act, and checked when it holds."""

from dots_viewer.model.document import PAINTING, Document
from dots_viewer.model.edits import can_balance, unbalanced_vertices
from dots_viewer.ui.actions import Actions
from dots_viewer.ui.theme import icon


def keep_up_to_date(actions: Actions, document: Document) -> None:
    topics = "flow", "wants_flow", "history", "brush", "playback", "live", "solving", "busy", "draft"
    document.follow(lambda: _update(actions, document), *PAINTING, *topics)


def _update(actions: Actions, document: Document) -> None:
    project, history, brush = document.project, document.history, document.brush
    is_free, has_flow = not document.busy, project.flow is not None
    if document.draft is not None:  # A stroke passes too quickly to grey the panels out for it.
        return
    has_mass, has_pieces = project.density(brush.end).any(), project.mesh.piece_count > 1
    is_unbalanced = unbalanced_vertices(document.painting, project.settings.tol).any()
    for names, is_enabled in {
        "open gallery save save_as export_picture stamp uniform invert load_density refine simplify": is_free,
        "export_movie export_figure export_residuals export_data": is_free and has_flow,
        "undo": is_free and history.past,
        "redo": is_free and history.future,
        "clear save_density": is_free and has_mass,
        "swap": is_free and (project.initial.any() or project.terminal.any()),
        "balance": is_free and is_unbalanced and can_balance(document.painting),
        "keep_largest": is_free and has_pieces,
        "solve": is_free and (not document.solving or project.is_out_of_date),
        "stop": is_free and document.solving,
        "cancel": document.busy,
        "show_flow play first previous next last": has_flow,
    }.items():
        for name in names.split():
            actions[name].setEnabled(bool(is_enabled))
    for name in brush.end, brush.tool.value, "show_flow" if project.shown_flow else "show_densities":
        actions[name].setChecked(True)
    actions["live"].setChecked(document.live)
    actions["undo"].setText(f"&Undo {history.past[-1].name}" if history.past else "&Undo")
    actions["redo"].setText(f"&Redo {history.future[-1].name}" if history.future else "&Redo")
    actions["play"].setIcon(icon("pause" if document.playback.playing and project.shown_flow else "play"))
