"""A file of finished pairs, from which a table that was cut short goes on. docs/distances.md has the format.

A pair is filed under its fingerprint, so no name or position can bring back another's result.
"""

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path

from core.errors import OutputError
from core.series.distances.table import Outcome, Pair
from core.transport.fingerprint import Fingerprint, digest
from core.transport.settings import Settings
from core.transport.solution import Status

_HEADER = b'{"format": "dots-viewer distances journal", "version": 1}\n'
_ENDED_BY_ITSELF = Status.CONVERGED, Status.UNCERTAIN


class Journal:
    """`fingerprint` has all the table's densities as its ends."""

    def __init__(self, path: Path, fingerprint: Fingerprint, settings: Settings) -> None:
        self._path, self._densities, self._settings = path, fingerprint.ends, settings
        # The digests of release 0.2.0 were made in another way, so its results are never recalled.
        study = _version(), tuple(fingerprint.without_ends), settings.without_limits()
        self._study = digest(repr(study).encode())
        self._known: dict[frozenset[str], Outcome] = {}
        with self._errors_named(), path.open("a+b") as file:
            file.seek(0)
            line = file.readline(len(_HEADER))
            if not _HEADER.startswith(line):
                raise OutputError(f"{path}: this is not a journal of distances. Choose another name.")
            if line != _HEADER:
                file.write(_HEADER[len(line) :])
                return
            for line in file:
                self._learn(line)
            if not line.endswith(b"\n"):  # Its writer was killed.
                file.write(b"\n")

    def recall(self, pair: Pair) -> Outcome | None:
        """The pair's outcome, if a new solve within the limits would end the same way."""
        known, settings = self._known.get(frozenset(self._ends(pair))), self._settings
        if known is None or known.seconds > (settings.time_limit or math.inf):
            return None
        if known.status == Status.ITERATION_LIMIT:
            return known if known.iterations == settings.max_iterations else None
        return known if known.iterations <= settings.max_iterations else None

    def record(self, pair: Pair, outcome: Outcome) -> None:
        if outcome.status in (*_ENDED_BY_ITSELF, Status.ITERATION_LIMIT):
            entry = {"study": self._study, "ends": self._ends(pair), **outcome._asdict()}
            with self._errors_named(), self._path.open("ab") as file:
                file.write(json.dumps(entry).encode() + b"\n")

    def _ends(self, pair: Pair) -> list[str]:
        return [self._densities[end] for end in pair]

    def _learn(self, line: bytes) -> None:
        try:
            entry = json.loads(line)
            outcome = Outcome(*(kind(entry[name]) for name, kind in Outcome.__annotations__.items()))
            study, ends = entry["study"], frozenset(entry["ends"])
        except (KeyError, TypeError, ValueError, OverflowError):
            return  # A damaged line costs one solve.
        is_best_cut = outcome.status == Status.ITERATION_LIMIT and not self._has_ended(ends)
        if study == self._study and (outcome.status in _ENDED_BY_ITSELF or is_best_cut):
            self._known[ends] = outcome

    def _has_ended(self, ends: frozenset[str]) -> bool:
        return ends in self._known and self._known[ends].status in _ENDED_BY_ITSELF

    @contextmanager
    def _errors_named(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = error.strerror or error
            raise OutputError(f"{self._path}: cannot be written ({cause}). Choose another place.") from error


def _version() -> str:
    try:
        return metadata.version("dots-viewer")
    except metadata.PackageNotFoundError:
        return ""
