"""Exports in a child process, which runs this module.

VTK may draw only on the main thread, where one 4K frame would freeze the window for a second.
The child prints its progress, one JSON value a line. It cancels when a file appears beside its copy of the
project, or when nobody reads it any more. It must not wait on its standard input: on Windows, a thread that
is blocked there deadlocks the loading of libraries and the start of FFmpeg (cpython#78961).
"""

import json
import pkgutil
import queue
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from core.child_process import start_python
from core.errors import DotsError, OutputError, collected_warnings
from core.reporting import Cancelled, Report, part_of
from dots_viewer.model.project import Project
from dots_viewer.model.storage.project_file import load_project, save_project

_EXPORTS = {
    "movie": "movie:save_movie",
    "page": "page.saving:save_page",
    "picture": "picture:save_picture",
    "figure": "figure:save_figure",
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
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "project.dots"
        save_project(project, copy, part_of(report, 0, _SAVING))
        messages: queue.Queue[str] = queue.Queue()
        arguments = kind, str(copy), str(path.absolute()), json.dumps(options)
        with start_python("-m", __name__, *arguments) as child:

            def listen() -> None:
                for line in child.stdout or ():
                    messages.put(line)
                messages.put("null")

            listener = threading.Thread(target=listen, name="dots-export-listener")
            listener.start()
            try:
                outcome = _follow(messages, part_of(report, _SAVING, 1))
            finally:
                copy.with_name(_CANCEL).touch()
                listener.join()
    if not isinstance(outcome, list):
        raise OutputError(
            outcome or f"{path}: drawing ended early, perhaps for lack of memory. Try a smaller size."
        )
    return outcome


def _follow(messages: queue.Queue[str], report: Report) -> list[str] | str | None:
    """The warnings when done, the message of an error, or None if the child died."""
    fraction = 0.0
    while True:
        report(fraction)
        try:
            message = json.loads(messages.get(timeout=0.1))
        except (queue.Empty, json.JSONDecodeError):
            continue
        if not isinstance(message, float):
            return message
        fraction = message


def _serve(kind: str, project: str, path: str, options: str) -> None:
    def report(fraction: float) -> None:
        if Path(project).with_name(_CANCEL).exists():
            raise Cancelled
        print(json.dumps(float(fraction)), flush=True)

    export = pkgutil.resolve_name(f"{__package__}.{_EXPORTS[kind]}")
    try:
        with collected_warnings() as warnings:
            export(load_project(project), path, report=report, **json.loads(options))
        print(json.dumps(warnings))
    except DotsError as error:
        print(json.dumps(str(error)))
    except Cancelled:
        return


if __name__ == "__main__":
    _serve(*sys.argv[1:])
