"""Runs the command that was typed, and turns its errors into a message and an exit status."""

import argparse
import atexit
import gc
import os
import pkgutil
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

from core.errors import DotsError, DotsWarning, MassUnderWallsError, SettingsError, UnbalancedPiecesError
from core.free_memory import address_limit_advice
from core.geometry.sides import sides_of_pair
from dots_viewer.cli.options import (
    barycentre,
    desktop,
    distances,
    embed,
    examples,
    export,
    game,
    gradient_flow,
    info,
    render,
    solve,
    window,
)
from dots_viewer.cli.options.shared import FLAGS_OF_PAIRS
from dots_viewer.cli.running.failures import BAD_INPUT, INTERRUPTED, report_unexpected
from dots_viewer.cli.running.signals import handling
from dots_viewer.model.view.view_names import UPS, VIEWS

_COMMANDS = {
    "info": (info.build_parser, "info:run"),
    "examples": (examples.build_parser, "examples:run"),
    "solve": (solve.build_parser, "solve:run"),
    "distances": (distances.build_parser, "distances:run"),
    "embed": (embed.build_parser, "embed:run"),
    "barycentre": (barycentre.build_parser, "barycentre:run"),
    "game": (game.build_parser, "crowds:run_game"),
    "gradient-flow": (gradient_flow.build_parser, "crowds:run_gradient_flow"),
    "render": (render.build_parser, "render:run"),
    "export": (export.build_parser, "export:run"),
    "add-to-menu": (desktop.parser_to_add, "desktop:add_to_menu"),
    "remove-from-menu": (desktop.parser_to_remove, "desktop:remove_from_menu"),
}
"""What parses each, and what runs it in `commands`. That goes by name, so that only one is imported."""
_WINDOW = "window:run"
_FLAGS_THAT_HELP = {
    MassUnderWallsError: " The flag is --invert-obstacles.",
    UnbalancedPiecesError: " The flags are --balance and --reach LENGTH.",
}


def _flags_that_help(error: DotsError, words: list[str]) -> str:
    if isinstance(error, MassUnderWallsError) and "--invert-obstacles" in words:
        return " They are inverted now: leave out --invert-obstacles."
    return "".join(advice for kind, advice in _FLAGS_THAT_HELP.items() if isinstance(error, kind))


def _with_outputs_attached(words: list[str]) -> list[str]:
    """`-o -name.mp4` as `--output=-name.mp4`, which argparse would otherwise take for an option."""
    for index, (flag, value) in enumerate(pairwise(words)):
        if flag in ("-o", "--output") and re.match(r"-.*[./]", value):
            return [*words[:index], f"--output={value}", *words[index + 2 :]]
    return words


def _with_pairs_flagged(words: list[str]) -> list[str]:
    """`--initial lh.sulc rh.sulc` with the flag repeated. Any other word after a file is not its pair."""
    flagged = words[:2]
    for flag, first, second in zip(words, words[1:], words[2:], strict=False):
        flagged += [flag, second] if flag in FLAGS_OF_PAIRS and sides_of_pair(first, second) else [second]
    return flagged


def _with_views_flagged(words: list[str]) -> list[str]:
    """`--view lateral medial` with the flag repeated. A word that is no view ends the list.

    And `--up -z` as one word, since argparse would take -z for an option.
    """
    flagged: list[str] = []
    for word in words:
        if word in UPS and flagged[-1:] == ["--up"]:
            flagged[-1] += f"={word}"
        else:
            flagged += ["--view", word] if word in VIEWS and flagged[-2:-1] == ["--view"] else [word]
    return flagged


def _parse(words: list[str]) -> tuple[str, argparse.Namespace]:
    """What runs the command, and its options."""
    words = ["barycentre", *words[1:]] if words[:1] == ["barycenter"] else words
    if words and words[0] in _COMMANDS:
        build_parser, runner = _COMMANDS[words[0]]
        words = _with_views_flagged(_with_pairs_flagged(_with_outputs_attached(words[1:])))
        return runner, build_parser().parse_args(words)
    if len(words) > 1 and words[0].isalpha() and not Path(words[0]).exists():
        raise SettingsError(f"There is no command {words[0]!r}; choose from {', '.join(_COMMANDS)}.")
    purposes = {name: build_parser().purpose for name, (build_parser, _) in _COMMANDS.items()}
    return _WINDOW, window.build_parser(purposes).parse_args(words)


def _spare_the_collector() -> None:
    """The libraries make half a million objects that live to the end. Searching them for garbage, while they
    load and again on the way out, would take a fifth of a short run."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


@contextmanager
def _printing_warnings() -> Iterator[None]:
    """Ours are for the user, and so have no line of code."""
    with warnings.catch_warnings():
        show = warnings.showwarning

        def show_plainly(message: Warning | str, category: type[Warning], *place: Any) -> None:
            if issubclass(category, DotsWarning):
                print(f"dots-viewer: {message}", file=sys.stderr)
            else:
                show(message, category, *place)

        warnings.simplefilter("default", DotsWarning)
        warnings.showwarning = show_plainly  # type: ignore[assignment]
        yield


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        _spare_the_collector()
    for stream in sys.stdout, sys.stderr:
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        runner, options = _parse(words)
        # A command that is told to end clears up as after Ctrl-C. The window leaves its recovery copy.
        signals = [] if runner == _WINDOW else [signal.SIGTERM]
        with handling(signal.default_int_handler, *signals), _printing_warnings():
            status: int = pkgutil.resolve_name(f"dots_viewer.cli.commands.{runner}")(options)
        sys.stdout.flush()
        return status
    except DotsError as error:
        print(f"dots-viewer: {error}{_flags_that_help(error, words)}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        if not isinstance(error, BrokenPipeError):  # A reader that has gone, as `head` does, needs no word.
            print(f"dots-viewer: {error} {address_limit_advice() or ''}".rstrip(), file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or Python would complain at exit.
        return BAD_INPUT
    except Exception as error:
        return report_unexpected(error)
