"""Exports in a child process, which runs this module.

VTK may draw only on the main thread, where one 4K frame would freeze the window for a second.
The child reads one request a line, and prints its progress, one JSON value a line. It cancels when a file
appears beside its copy of the project, or when nobody reads it any more. It must not wait on its standard
input while it works: on Windows, a thread that is blocked there deadlocks the loading of libraries and the
start of FFmpeg (cpython#78961).
"""

import json
import pkgutil
import queue
import sys
import tempfile
import threading
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from subprocess import Popen
from typing import Any

import psutil

from core.child_process import start_python
from core.errors import DotsError, OutputError, SettingsError, collected_warnings
from core.reporting import Cancelled, Report, part_of, silent
from dots_viewer.model.project import Project
from dots_viewer.model.storage.project_file import load_project, save_project

_EXPORTS = {
    "movie": "movie:save_movie",
    "page": "page.saving:save_page",
    "picture": "picture:save_picture",
    "figure": "figure:save_figure",
    "preview": "figure:save_preview",
    "residuals": "residuals:save_residuals",
    "flows": "flows:save_flows",
    "plan": "plan:save_plan",
    "data": "data:export_data",
}
"""By name, so that the window imports none of them and the child only one."""
_SAVING = 0.03
_CANCEL = "cancel"


def export_in_background(
    kind: str, project: Project, path: Path, options: dict[str, Any], report: Report
) -> list[str]:
    """Returns its warnings. It blocks until the export is done, so call it on a worker thread."""
    with closing(Exporter(project)) as exporter:
        return exporter.export(kind, path, options, report, {})


class Exporter:
    """A child process that keeps one project, so that only its first export waits for it to start."""

    def __init__(self, project: Project) -> None:
        self._project, self._held, self._is_abandoned = project, ExitStack(), False
        self._child: Popen[str] | None = None
        self._messages: queue.Queue[str] = queue.Queue()

    @cached_property
    def folder(self) -> Path:
        """It lasts until `close`."""
        return Path(self._held.enter_context(tempfile.TemporaryDirectory(prefix="dots-")))

    def export(
        self, kind: str, path: Path, options: dict[str, Any], report: Report, look: dict[str, Any]
    ) -> list[str]:
        """Like `export_in_background`, with these changes to the project's look."""
        child = self._child = self._child or self._start(part_of(report, 0, _SAVING))
        (self.folder / _CANCEL).unlink(missing_ok=True)
        with suppress(OSError):  # If the child has died, the listener says so.
            print(json.dumps([kind, str(path.absolute()), options, look]), file=child.stdin, flush=True)
        try:
            outcome = self._follow(part_of(report, _SAVING, 1))
        except BaseException:
            (self.folder / _CANCEL).touch()
            self._follow(silent)
            raise
        if outcome is None:
            raise OutputError("Drawing ended early, perhaps for lack of memory. Try a smaller size.")
        if "error" in outcome:
            raise (SettingsError if outcome["is_refusal"] else OutputError)(outcome["error"])
        return outcome["warnings"]

    def abandon(self) -> None:
        """From any thread: `export` no longer waits for the child to clear up. For a path in `folder`."""
        self._is_abandoned = True

    def close(self) -> None:
        self._held.close()

    def _start(self, report: Report) -> Popen[str]:
        save_project(self._project, copy := self.folder / "project.dots", report)
        child = start_python("-m", __name__, str(copy))

        def listen() -> None:
            for line in child.stdout or ():
                self._messages.put(line)
            self._messages.put("null")

        listener = threading.Thread(target=listen, name="dots-export-listener")
        listener.start()
        self._held.callback(_end, child, listener)
        return child

    def _follow(self, report: Report) -> dict[str, Any] | None:
        """How the export ended, or None if the child died."""
        fraction = 0.0
        while not self._is_abandoned:
            report(fraction)
            try:
                message = json.loads(self._messages.get(timeout=0.05))
            except (queue.Empty, json.JSONDecodeError):
                continue
            if message is None:
                self._child = None
            if not isinstance(message, float):
                return message
            fraction = message
        return None


def _end(child: Popen[str], listener: threading.Thread) -> None:
    """With its own children, such as the trial of OpenGL."""
    with suppress(psutil.Error):
        for each in psutil.Process(child.pid).children(recursive=True):
            each.kill()
    child.kill()
    listener.join()
    with suppress(OSError):  # A request may be left in the pipe.
        child.communicate()


def _serve(copy: Path) -> None:
    def report(fraction: float) -> None:
        if copy.with_name(_CANCEL).exists():
            raise Cancelled
        print(json.dumps(float(fraction)), flush=True)

    project, outcome = None, dict[str, Any]()
    for kind, path, options, look in map(json.loads, sys.stdin):
        export = pkgutil.resolve_name(f"{__package__}.{_EXPORTS[kind]}")
        try:
            with collected_warnings() as warnings:
                project = project or load_project(copy)
                export(replace(project, look=project.look.changed(**look)), path, report=report, **options)
            outcome = {"warnings": warnings}
        except (DotsError, Cancelled) as error:
            outcome = {"error": str(error), "is_refusal": isinstance(error, SettingsError)}
        print(json.dumps(outcome), flush=True)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
