"""Reading files of values, and asking how to load them: as a layer, keyframes, regions or the underlay."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any, get_args

from core.errors import AmbiguityError, DensityError, DotsError, MisfitError, OtherSurfaceError
from core.io.readers.density_file import DensityFile
from core.io.readers.fields.target import AS_IT_SAYS, Reading
from core.io.readers.imported import ImportedDensity
from core.io.readers.mesh_file import read_mesh
from core.io.readers.region_file import joined_regions, read_atlas
from core.io.readers.registry import DENSITY_READ_SUFFIXES, MESH_SUFFIXES
from core.reporting import Report, part_of
from core.values.placements.globe import CORNERS
from core.values.placements.samples import usual_width
from core.values.readings import WAYS, checked_ways
from core.values.regions import Regions, describe_regions
from dots_viewer.model.ground import with_missing_as_walls
from dots_viewer.model.layers import OBSTACLES, UNDERLAY, Layer
from dots_viewer.model.storage.frames import Frames, in_natural_order, title_of
from dots_viewer.model.totals import describe_totals, scaled_totals
from dots_viewer.ui.commands.advice import advice_after_loading
from dots_viewer.ui.commands.choosing import choose_keyframe
from dots_viewer.ui.commands.context import Context
from dots_viewer.ui.common.notices import Notice
from dots_viewer.ui.dialogs.density_file import REGIONS, LoadDensityDialog
from dots_viewer.ui.dialogs.files import ask_to_open_several
from dots_viewer.ui.dialogs.messages import choose
from dots_viewer.ui.dialogs.reading import ReadingDialog
from dots_viewer.ui.dialogs.series import LoadKeyframesDialog

_SPELLING = {
    "field": "the list of fields",
    "part": "the choice for negative values",
    "missing": "the choice for missing values",
    "regions": "the file of the regions",
    "source_mesh": "the file of that mesh",
    "width": "a width",
    "corner": "its corner",
    "read_as": "a button below",
}
_ATLAS, _MESH, _OPEN = "Choose an Atlas…", "Choose Their Mesh…", "Open It as the Mesh"
_FOR_AN_ATLAS = {"read_as": "the buttons that come when you load it by itself"}
_REGIONS = "Choose Regions…"
_POINTS, _GLOBE = "Read as Points", "Read as a Globe"
_BUTTONS = {"width": _POINTS, "corner": _GLOBE, "source_mesh": _MESH}
_Question = AmbiguityError | MisfitError | OtherSurfaceError


class Wanted(Enum):
    ANYTHING = auto()
    ONE_LAYER = auto()
    KEYFRAMES = auto()
    REGIONS = auto()
    UNDERLAY = auto()
    STUDY = auto()


def ask_for(
    context: Context, title: str, wanted: Wanted, take: Callable[[Frames], object] | None = None
) -> None:
    kind = {Wanted.REGIONS: "Regions", Wanted.UNDERLAY: "Maps", Wanted.STUDY: "Maps"}.get(wanted, "Densities")
    if paths := ask_to_open_several(context.window, title, kind, DENSITY_READ_SUFFIXES):
        load(context, paths, wanted, take=take)


def load(
    context: Context,
    paths: Sequence[Path],
    wanted: Wanted,
    open_as_mesh: Callable[[Sequence[Path]], object] | None = None,
    source_mesh: Sequence[Path] = (),
    take: Callable[[Frames], object] | None = None,
    answers: Reading = AS_IT_SAYS,
) -> None:
    """`open_as_mesh` is offered for a file that holds another surface. `take` replaces the usual dialogs."""
    project, paths = context.document.project, in_natural_order(paths)

    def read(report: Report) -> tuple[Frames, Wanted]:
        source = read_mesh(source_mesh, part_of(report, 0, 0.2)) if source_mesh else None
        frames = Frames(
            paths,
            project.mesh,
            report,
            _SPELLING,
            replace(answers, regions=project.regions, source_mesh=source),
        )
        frames.files[0].prepare_walls()
        return frames, _most_likely(frames, wanted)

    def done(outcome: tuple[Frames, Wanted] | _Question) -> None:
        if isinstance(outcome, tuple):
            (take or partial(_ask_how, context, wanted=outcome[1]))(outcome[0])
            return
        again = partial(
            load, context, paths, wanted, open_as_mesh, source_mesh=source_mesh, take=take, answers=answers
        )
        if isinstance(outcome, AmbiguityError):
            words = {caption: word for word, caption in WAYS.items() if word in outcome.ways}
            question = f"How is {title_of(paths)} to be read?"
            if way := choose(context.window, question, str(outcome), [*words], is_a_question=True):
                again(answers=replace(answers, read_as=[*checked_ways(answers.read_as), words[way]]))
            return
        regions = _ATLAS if project.mesh.is_anatomical else _REGIONS
        ways = (
            [*map((_BUTTONS | {"regions": regions}).__getitem__, outcome.options)]
            if isinstance(outcome, MisfitError)
            else [_OPEN]
            if open_as_mesh
            else []
        )
        way = choose(context.window, f"{title_of(paths)} does not fit this mesh.", str(outcome), ways)
        ask = partial(ask_to_open_several, context.window)
        if way == _OPEN and open_as_mesh:
            open_as_mesh(paths[:1])
        elif way == _POINTS:
            again(answers=replace(answers, width=usual_width(project.mesh)))
        elif way == _GLOBE:
            again(answers=replace(answers, corner=CORNERS[0]))
        elif way == _MESH and (chosen := ask("Their Mesh", "Meshes", MESH_SUFFIXES)):
            again(source_mesh=in_natural_order(chosen))
        elif way == regions and (chosen := ask("Load Regions", "Regions", DENSITY_READ_SUFFIXES)):
            work = partial(read_atlas, chosen, project.mesh, None, spelling=_SPELLING | _FOR_AN_ATLAS)
            _load_regions(context, title_of(chosen), work, again)

    context.tasks.run(f"Reading {title_of(paths)}", read, done, get_args(_Question))


def _most_likely(frames: Frames, wanted: Wanted) -> Wanted:
    files = frames.files
    if wanted == Wanted.UNDERLAY and len(files) > 1:
        raise DensityError(
            f"{frames.title}: the underlay is one map. Choose one file, or one for each hemisphere."
        )
    if wanted == Wanted.STUDY and len(files) == 1 and not frames.series:
        raise DensityError(f"{frames.title}: a study needs two maps or more. Choose more files, or a table.")
    if wanted in (Wanted.UNDERLAY, Wanted.STUDY):
        return wanted
    if wanted == Wanted.REGIONS or (wanted == Wanted.ANYTHING and all(file.is_an_atlas for file in files)):
        return Wanted.REGIONS
    if wanted == Wanted.KEYFRAMES:
        is_series = bool(frames.series)
    else:
        is_series = wanted == Wanted.ANYTHING and frames.is_plainly_a_series
    return Wanted.KEYFRAMES if is_series or len(files) > 1 else Wanted.ONE_LAYER


def _ask_how(context: Context, frames: Frames, wanted: Wanted) -> None:
    if wanted == Wanted.KEYFRAMES:
        _ask_for_keyframes(context, frames)
    elif len(frames.files) > 1:
        _load_regions(context, frames.title, lambda report: joined_regions(frames.files, None))
    else:
        proposed = {Wanted.REGIONS: REGIONS, Wanted.UNDERLAY: UNDERLAY}.get(wanted)
        _ask_for_one(context, frames.files[0], proposed)


def is_confirmed(context: Context, dialog: ReadingDialog[Any]) -> bool:
    answer = dialog.is_confirmed()
    if context.document.busy:  # It was cancelled while it was placing the values anew.
        context.tasks.cancel()
    return answer


def in_background(context: Context) -> Callable[..., None]:
    return partial(context.tasks.run, "Placing the values", expected=(DotsError,))


def _ask_for_one(context: Context, file: DensityFile, proposed: Layer | None) -> None:
    document = context.document
    dialog = LoadDensityDialog(context.window, document, file, in_background(context), proposed)
    if not (is_confirmed(context, dialog) and dialog.painting):
        document.set(pending=None)
        return
    layer, title = dialog.layer.value, title_of(file.paths)
    if layer == REGIONS:
        _take_regions(context, title, dialog.painting.regions)
        return
    if layer == UNDERLAY:
        document.edit("Load Underlay", dialog.painting)
        context.notices.say(f"Loaded the underlay from {title}. View → Underlay inverts or removes it.")
        return
    document.edit("Load Obstacles" if layer == OBSTACLES else "Load Density", dialog.painting)
    document.adjust("brush", layer=layer)
    if layer != OBSTACLES:
        document.set(camera=document.project.facing_the_mass().camera)
    _say(
        context,
        f"Loaded {document.painting.noun_of(layer)} from {title}: {dialog.description}.",
        layer in document.painting.densities,
    )


def _ask_for_keyframes(context: Context, frames: Frames) -> None:
    dialog = LoadKeyframesDialog(context.window, context.document, frames, in_background(context))
    is_wanted = is_confirmed(context, dialog)
    context.document.set(pending=None)
    if dialog.wants_one:
        context.tasks.cancel(then=partial(_ask_for_one, context, frames.files[0], None))
    elif is_wanted:
        work = partial(frames.read, dialog.chosen, **dialog.reading)
        done = partial(_take_keyframes, context, frames.title)
        context.tasks.run(f"Loading {frames.title}", work, done)


def _take_keyframes(context: Context, title: str, read: list[ImportedDensity]) -> None:
    """The frames keep their own values, whose ratios count where mass may grow and decay."""
    document = context.document
    painting = document.painting.with_keyframes(each.density for each in read)
    document.edit("Load Keyframes", with_missing_as_walls(painting, read))
    document.set(camera=document.project.facing_the_mass().camera)
    choose_keyframe(document, 0)
    name = painting.kind.worded("keyframes")
    _say(context, f"Loaded {len(read):,} {name} from {title}. The first: {read[0].description}.")


def _load_regions(
    context: Context,
    title: str,
    read: Callable[..., tuple[Regions, list[str]]],
    then: Callable[[], object] | None = None,
) -> None:
    """Without a dialog, so that the warnings are asked about by themselves."""

    def done(outcome: tuple[Regions, list[str]]) -> None:
        regions, warnings = outcome
        if not warnings or choose(context.window, f"Load {title}?", "\n\n".join(warnings), ["Load Anyway"]):
            _take_regions(context, title, regions)
            if then:
                then()

    context.tasks.run(f"Reading {title}", lambda report: read(report=report), done)


def _take_regions(context: Context, title: str, regions: Regions | None) -> None:
    assert regions
    context.document.edit("Load Regions", replace(context.document.painting, regions=regions))
    context.document.adjust("brush", by_region=True)
    context.notices.say(
        f"Loaded {describe_regions(regions)}, from {title}. Fill now takes the region under the pointer, and "
        "a table of values by region can be loaded."
    )


def _say(context: Context, news: str, names_totals: bool = True) -> None:
    """Only here does the bar name the totals: those of painted densities always differ, and mean nothing."""
    project = context.document.project
    if names_totals:
        news = f"{news} {describe_totals(scaled_totals(project.painting, project.settings))}".strip()
    context.notices.post(advice_after_loading(project, news) or Notice(news))
