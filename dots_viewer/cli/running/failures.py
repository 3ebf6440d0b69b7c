"""The exit statuses of failures, and going on when one output of several cannot be written."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from core.errors import DotsError
from core.free_memory import address_limit_advice

BAD_INPUT, UNEXPECTED, INTERRUPTED = 2, 3, 130


class Outputs:
    """The outputs of a command. One that fails costs neither the others nor the printed result."""

    def __init__(self) -> None:
        self.status = 0
        """The exit status that the failures call for."""

    @contextmanager
    def attempt(self, name: object) -> Iterator[None]:
        """An error within the block is printed, with the output's name, and ends only the block."""
        try:
            yield
        except (DotsError, OSError) as error:
            place = "" if str(name) in str(error) else f"{name}: "
            print(f"dots-viewer: {place}{error}", file=sys.stderr)
            self.status = max(self.status, BAD_INPUT)
        except Exception as error:
            print(f"dots-viewer: {name} is not written.", file=sys.stderr)
            self.status = max(self.status, report_unexpected(error))


def report_unexpected(error: Exception) -> int:
    if advice := address_limit_advice():
        cause = str(error).strip().rpartition("\n")[2] or type(error).__name__
        print(f"dots-viewer: The memory seems to have run out ({cause}). {advice}", file=sys.stderr)
        return BAD_INPUT
    if isinstance(error, MemoryError):
        print("dots-viewer: The memory ran out. Use a smaller mesh, N or picture.", file=sys.stderr)
        return BAD_INPUT
    traceback.print_exception(error)
    print("dots-viewer: This error was unexpected. Please report it, with the lines above.", file=sys.stderr)
    return UNEXPECTED
