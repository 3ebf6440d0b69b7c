"""What runs on a worker. Each of its threads keeps the last mesh that it was sent, and its solver."""

import secrets
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

from core.arrays import Floats
from core.errors import DotsError
from core.geometry.surface import Surface
from core.parallel.team import one_thread
from core.series.distances.table import FAILED, Outcome
from core.transport.solver import Solver

_kept = threading.local()


class Study(NamedTuple):
    """What all pairs of a table share."""

    surface: Surface
    options: Mapping[str, Any]
    """The keywords of `Solver.pose`."""


class Reply(NamedTuple):
    worker: str
    outcome: Outcome | None
    """None asks for the study."""


def solve_pair(
    solver: Solver,
    initial: Floats,
    terminal: Floats,
    options: Mapping[str, Any],
    stop: threading.Event | None = None,
) -> Outcome:
    try:
        return Outcome.of(solver.solve_problem(solver.pose(initial, terminal, **options), stop=stop))
    except DotsError as error:
        return Outcome(FAILED, note=str(error))
    except Exception as error:
        return Outcome(FAILED, note=repr(error))
    finally:
        solver.forget()  # A warm start would make a distance depend on which pair came before.


def work(study_id: str, study: Study | None, initial: Floats, terminal: Floats, serial: int) -> Reply:
    """`serial` makes each call unique: Dask answers a call that it has seen with the earlier reply."""
    if not hasattr(_kept, "name"):
        _kept.name, _kept.study_id = secrets.token_hex(8), None
    if _kept.study_id != study_id:
        if study is None:
            return Reply(_kept.name, None)
        _kept.solver = Solver(study.surface)
        _kept.study_id, _kept.options = study_id, study.options
    with one_thread():  # The other cores belong to the other workers.
        return Reply(_kept.name, solve_pair(_kept.solver, initial, terminal, _kept.options))
