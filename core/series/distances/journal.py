"""A checkpoint file of finished pairs, to resume an interrupted run; see docs/reference/file-formats.md.

A pair is filed under its fingerprint, so no name or position can bring back another's result.
"""

import base64
import json
import math
import re
import zlib
from pathlib import Path

import numpy as np

from core.arrays import Floats
from core.errors import OutputError, warn
from core.io.atomic import writing
from core.series.distances.table import Outcome, Pair, Result
from core.series.distances.version import release
from core.transport.ground.fingerprint import Fingerprint, digest
from core.transport.iterate import Status
from core.transport.settings import Settings

_HEADER = b'{"format": "dots-viewer distances journal", "version": 1}\n'
_ENTRY = re.compile(rb'\{"study": "\w+", "ends": \["')
_SEARCHED = 1 << 20
"""Bytes in which an entry shows that a file with a damaged header is a journal."""
_ENDED_BY_ITSELF = Status.CONVERGED, Status.UNCERTAIN
_Key = tuple[str, ...]


class Journal:
    """The checkpoint file of one table. `fingerprint` has all the table's densities as its ends."""

    def __init__(self, path: Path, fingerprint: Fingerprint, settings: Settings) -> None:
        self._path, self._densities, self._settings = path, fingerprint.ends, settings
        # Another release may solve differently, so its results are never recalled.
        study = repr((release(), tuple(fingerprint.without_ends), settings.without_limits()))
        self._of_distances, self._of_potentials = digest(study.encode()), digest(f"{study} φ".encode())
        """A solve for a potential does not measure the true distance, so neither serves for the other."""
        self._known: dict[_Key, Result] = {}
        self._ours, self._is_writable = set(self._densities), True
        with writing(path), path.open("a+b") as file:
            file.seek(0)
            start = file.read(_SEARCHED)
            if _HEADER.startswith(start):
                file.write(_HEADER[len(start) :])
                return
            if not (start.startswith(_HEADER.strip()) or _ENTRY.search(start)):
                raise OutputError(f"{path}: this is not a journal of distances. Choose another name.")
            file.seek(0)
            for line in file:
                self._learn(line)
            if not line.endswith(b"\n"):  # Its writer was killed.
                file.write(b"\n")

    def recall(self, pair: Pair, keeps_potential: bool) -> Result | None:
        """The pair's result, if a new solve within the limits would end the same way."""
        result, settings = self._known.get(self._key(*self._filing(pair, keeps_potential))), self._settings
        if result is None or result.outcome.seconds > (settings.time_limit or math.inf):
            return None
        if result.outcome.status == Status.ITERATION_LIMIT:
            return result if result.outcome.iterations == settings.max_iterations else None
        return result if result.outcome.iterations <= settings.max_iterations else None

    def record(self, pair: Pair, keeps_potential: bool, result: Result) -> None:
        if self._is_writable and result.outcome.status in (*_ENDED_BY_ITSELF, Status.ITERATION_LIMIT):
            study, ends = self._filing(pair, keeps_potential)
            entry = {"study": study, "ends": ends, **result.outcome._asdict()}
            if result.potential is not None:
                entry["potential"] = _packed(result.potential)
            try:
                with writing(self._path), self._path.open("ab") as file:
                    file.write(json.dumps(entry | {"crc": _checksum(entry)}).encode() + b"\n")
            except OutputError as error:
                self._is_writable = False
                warn(f"{error} This run goes on without its journal.")

    def _filing(self, pair: Pair, keeps_potential: bool) -> tuple[str, list[str]]:
        study = self._of_potentials if keeps_potential else self._of_distances
        return study, [self._densities[end] for end in pair]

    def _key(self, study: str, ends: list[str]) -> _Key:
        """Unlike a distance, a potential depends on which density is the initial one."""
        return study, *(ends if study == self._of_potentials else sorted(ends))

    def _learn(self, line: bytes) -> None:
        try:
            entry = json.loads(line)
            if entry.pop("crc") != _checksum(entry):
                return
        except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
            return  # A damaged line costs one solve.
        study, ends = entry["study"], entry["ends"]
        if study not in (self._of_distances, self._of_potentials) or not set(ends) <= self._ours:
            return
        outcome = Outcome(*(entry[name] for name in Outcome._fields))
        result = Result(outcome, _unpacked(entry["potential"]) if "potential" in entry else None)
        key = self._key(study, ends)
        is_best_cut = outcome.status == Status.ITERATION_LIMIT and not self._has_ended(key)
        if outcome.status in _ENDED_BY_ITSELF or is_best_cut:
            self._known[key] = result

    def _has_ended(self, key: _Key) -> bool:
        return key in self._known and self._known[key].outcome.status in _ENDED_BY_ITSELF


def _checksum(entry: dict[str, object]) -> int:
    """Damage can leave a line that still reads, with other digits or types."""
    return zlib.crc32(json.dumps(entry, sort_keys=True).encode())


def _packed(potential: Floats) -> str:
    return base64.b64encode(zlib.compress(potential.astype("<f4").tobytes(), 1)).decode()


def _unpacked(text: str) -> Floats:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<f4")
