"""A study of many maps: embedding them, and showing its maps and modes on the surface."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from core.arrays import Floats
from core.errors import UnbalancedPiecesError, collected_warnings
from core.io.readers.imported import ImportedDensity
from core.reporting import Report, part_of, step_of
from core.transport.kinds.transport import TransportProblem
from core.transport.settings import UNUSED_BY_AN_EMBEDDING, Settings, describe_unused
from dots_viewer.model.editing.edits import with_pieces_balanced
from dots_viewer.model.ground import with_missing_as_walls
from dots_viewer.model.kinds.through import Through
from dots_viewer.model.layers import INITIAL
from dots_viewer.model.painting import Painting
from dots_viewer.model.storage.frames import FileFrame, Frames, groups_by_file
from dots_viewer.model.study import Study
from dots_viewer.model.totals import describe_totals, scaled_totals
from dots_viewer.ui.commands import value_files
from dots_viewer.ui.commands.advice import next_step
from dots_viewer.ui.commands.command import command
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.notices import Notice
from dots_viewer.ui.dialogs.files import ask_to_save
from dots_viewer.ui.dialogs.messages import choose
from dots_viewer.ui.dialogs.series import StudyDialog

_PICTURES = {".png": "PNG", ".pdf": "PDF", ".svg": "SVG"}


@command("Study &Many Maps…", "Load a set of maps, and plot them by their transport distances", "data")
def load(context: Context) -> None:
    if context.commit_settings():
        value_files.ask_for(context, "Study Many Maps", value_files.Wanted.STUDY, partial(_ask_how, context))


def _ask_how(context: Context, frames: Frames) -> None:
    dialog = StudyDialog(context.window, context.document, frames, value_files.in_background(context))
    is_wanted = value_files.is_confirmed(context, dialog)
    context.document.set(pending=None)
    if not is_wanted:
        return
    chosen, settings = dialog.chosen, dialog.settings

    def go_on(read: list[ImportedDensity]) -> None:
        painting = context.document.painting.with_keyframes(each.density for each in read)
        painting = with_missing_as_walls(painting, read)
        _embed(context, frames.title, chosen, painting, settings)

    context.tasks.run(f"Loading {frames.title}", partial(frames.read, chosen, **dialog.reading), go_on)


def _embed(
    context: Context,
    title: str,
    frames: Sequence[FileFrame],
    painting: Painting,
    settings: Settings,
    balances: bool = False,
) -> None:
    """The maps are the keyframes of `painting`."""

    def work(report: Report) -> tuple[Study, str]:
        # These load Numba, which the window's start does without.
        from core.series.distances.pair_solver import Run
        from core.series.embedding.embed import embedding_of
        from core.transport.solver import Solver
        from core.transport.stages import stage_for

        context.kernels.wait_for(stage_for(settings, TransportProblem), report)
        maps, cleared = with_pieces_balanced(painting) if balances else (painting, "")
        run = Run(progress=lambda now: report(now.fraction), stop=context.tasks.stop)
        embedding = embedding_of(Solver(maps.mesh), maps.keyframes, maps.obstacles, settings, run)
        report(1.0)
        labels, modes = [frame.label for frame in frames], embedding.modes()
        study = Study(
            title, maps.mesh, maps.obstacles, maps.keyframes, labels, groups_by_file(frames), embedding, modes
        )
        return study, f"{describe_unused(settings, UNUSED_BY_AN_EMBEDDING, 'A study')} {cleared}".strip()

    def done(outcome: tuple[Study, str] | UnbalancedPiecesError) -> None:
        if isinstance(outcome, tuple):
            _show(context, *outcome, describe_totals(scaled_totals(painting, settings)))
        elif choose(context.window, "The maps cannot be compared as they are.", str(outcome), ["Balance"]):
            _embed(context, title, frames, painting, settings, balances=True)

    context.tasks.run(f"Solving {len(frames):,} maps", work, done, (UnbalancedPiecesError,))


def _show(context: Context, study: Study, notes: str, totals: str) -> None:
    document = context.document
    document.edit("Load Walls", replace(document.painting, obstacles=study.obstacles))
    document.set(study=study)
    if doubts := " ".join(filter(None, [study.flaw, study.embedding.caveat, notes])):
        context.notices.post(Notice(f"{doubts} {totals}".strip(), True))
    elif totals:
        context.notices.say(f"{next_step(document).text} {totals}")


def choose_map(context: Context, index: int) -> None:
    """The first that is chosen shows on the surface, and the second starts a solve between them."""
    document = context.document
    if document.busy or document.pending or not (study := document.shown_study):
        return
    context.solver.stop()
    document.adjust("playback", playing=False)
    document.edit("Choose Map", study.after_choosing(index, document.painting))
    document.adjust("brush", layer=INITIAL)
    document.set(wants_flow=False)
    if not document.painting.empty_densities:
        _solve(context)


def play_mode(context: Context, index: int) -> None:
    document = context.document
    if document.pending or not (study := document.shown_study):
        return

    def work(report: Report) -> tuple[Floats, ...]:
        from core.series.embedding.modes import PLACES

        context.kernels.wait_for("mesh tools", part_of(report, 0, 0))
        study.modes.caveat(report=part_of(report, 0, 0))
        parts = (step_of(report, done, len(PLACES)) for done in range(len(PLACES)))
        return tuple(
            study.modes.density(index, place, report=part) for place, part in zip(PLACES, parts, strict=True)
        )

    def done(keyframes: tuple[Floats, ...]) -> None:
        document.edit("Show Mode", document.painting.with_keyframes(keyframes, Through()))
        _solve(context)
        if caveat := study.modes.caveat():
            context.notices.warn(caveat)
        else:
            context.notices.say(f"Mode {index + 1}: from −2 standard deviations, through the mean, to +2.")

    context.tasks.run(f"Making mode {index + 1}", work, done)


def _solve(context: Context) -> None:
    if not context.document.live and context.commit_settings():  # With Live on, the edit has started it.
        context.solver.solve()


def export(context: Context, axes: tuple[int, int], as_table: bool) -> None:
    """The distances if `as_table`, or else the embedding."""
    if not (study := context.document.shown_study):
        return
    if as_table:
        what, picture, kinds = "Distances", "heat map", {".csv": "CSV", ".npy": "NumPy"}
    else:
        what, picture = "Study", "scatter plot"
        kinds = {".csv": "CSV of the scores", ".npz": "NumPy, with the vectors"}
    pictures = {suffix: f"{name} {picture}" for suffix, name in _PICTURES.items()}
    stem = f"{context.document.stem}_{what.lower()}"
    if not (path := ask_to_save(context.window, f"Export the {what}", stem, pictures | kinds)):
        return

    def work(report: Report) -> list[str]:
        from dots_viewer.export.distances import save_distances
        from dots_viewer.export.embedding import save_embedding

        with collected_warnings() as warnings:
            if as_table:
                save_distances(study.embedding, path, study.labels)
            else:
                save_embedding(study.embedding, path, study.labels, study.groups, axes=axes)
        return warnings

    def done(warnings: list[str]) -> None:
        text = f"Saved {path.name}. {warnings[0]}" if warnings else f"Saved {path}"
        context.notices.post(Notice(text, bool(warnings)))

    context.tasks.run(f"Saving {path.name}", work, done)
