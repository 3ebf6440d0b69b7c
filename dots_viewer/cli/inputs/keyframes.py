"""Reading the series that --keyframes names, as the other options say."""

from argparse import Namespace

from core.errors import DensityError, SettingsError
from core.io.readers.imported import ImportedDensity
from core.reporting import part_of
from dots_viewer.cli.inputs.densities import reading_of, spelling
from dots_viewer.cli.running.terminal import given, progress_bar
from dots_viewer.model.layers import ENDS
from dots_viewer.model.project import Project
from dots_viewer.model.storage.frames import Frames, describe_shell_order, listed

_COUNTS = "first", "last", "stride"


def check_keyframe_options(options: Namespace) -> None:
    if options.keyframes and (ends := given(options, ENDS)):
        raise SettingsError(f"--keyframes gives every density. Leave --{next(iter(ends))} out.")
    if not options.keyframes and (stray := given(options, ("field", *_COUNTS))):
        raise SettingsError(f"--{next(iter(stray))} chooses frames of a series. Give --keyframes FILE too.")
    for name, value in given(options, _COUNTS).items():
        if value < 1:
            raise SettingsError(f"--{name} is {value}; give a number from 1 up.")


def read_keyframes(options: Namespace, project: Project) -> tuple[list[ImportedDensity], str]:
    """The densities, and which frames they are."""
    field = options.field[0] if options.field and len(options.field) == 1 else options.field
    with progress_bar("Reading") as show:
        reading = reading_of(options, project)
        frames = Frames(options.keyframes, project.mesh, part_of(show, 0, 0.8), spelling(), reading)
        every = frames.of(field)
        for name, value in given(options, ("first", "last")).items():
            if value > len(every):
                raise SettingsError(
                    f"--{name} is {value}, but {frames.title} gives only {len(every)}; give a number "
                    f"from 1 to {len(every)}."
                )
        chosen = every[(options.first or 1) - 1 : options.last : options.stride]
        if len(chosen) < len(ENDS):
            remedy = "Give more files, or one with more frames"
            if len(every) > 1:
                remedy = "Widen the range, or lower --stride"
            raise DensityError(f"{frames.title}: that makes fewer than two keyframes. {remedy}.")
        choices = {"as_mass": options.mass, "part": options.part, "missing": options.missing}
        read = frames.read(chosen, part_of(show, 0.8, 1), **choices)
    for frame, each in zip(chosen, read, strict=True):
        if not each.density.any():
            raise DensityError(
                f"{frames.title}: {frame.label} is zero everywhere. Leave it out, or give it some mass."
            )
    warnings = describe_shell_order(options.keyframes), *frames.omissions(field)
    read[0] = read[0].warning(filter(None, warnings))
    return read, f"{frames.title}: {listed(chosen)}. The first: {read[0].description}"
