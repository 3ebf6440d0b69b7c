"""The manual's test against spun maps: its time, and how often it rejects where there is nothing to find."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import dots_viewer as dots
from benchmarks.cases import timed
from benchmarks.report import table
from core.arrays import Floats
from core.parallel.team import core_count
from dots_viewer.cli.running.workers import local_workers

_PAGE = Path(__file__).parents[1] / "docs/how-to/chance.md"
_TRIALS, _SPINS, _WAVES = 200, 19, 40


def random_map(sphere: Floats, waves_round: float, random: np.random.Generator) -> Floats:
    """The positive part of a smooth field that prefers no place and no direction."""
    phases = sphere / np.linalg.norm(sphere[0]) @ random.normal(0, waves_round, (3, _WAVES))
    return np.maximum(np.sin(phases + random.uniform(0, 2 * np.pi, _WAVES)).sum(axis=1), 0)


def run() -> None:
    page: dict[str, Any] = {}
    exec(re.findall(r"```python\n(.*?)\nif __name__", _PAGE.read_text("utf-8"), re.DOTALL)[0], page)
    p_value, gyri, thick, is_wall = (page[name] for name in ("p_value", "gyri", "thick", "is_wall"))
    solve = partial(dots.solve, page["cortex"], gyri, thick, obstacles=is_wall)
    with local_workers(core_count()) as executor:
        solves = [timed(solve)[0] for _ in range(5)]
        seconds, _ = timed(lambda: p_value(gyri, thick, 1000, executor))
        spinning, _ = timed(lambda: page["gen_spinsamples"](page["sphere"], 0 * is_wall, 1000, False))
        usual = np.median(solves + [timed(solve)[0] for _ in range(5)])
        row = f"{seconds:.0f}", f"{seconds / usual:.0f}", f"{spinning / usual:.0f}"
        table(
            "1,000 surrogates on the cortex", ("seconds", "in default solves", "of those, the spins"), [row]
        )
        rows, random = [], np.random.default_rng(0)
        for name, waves_round in ("broad", 2), ("fine", 6):
            maps = (random_map(page["sphere"], waves_round, random) for _ in range(_TRIALS))
            found = np.array([p_value(gyri, each, _SPINS, executor, seed) for seed, each in enumerate(maps)])
            rows.append(
                (name, *(f"{100 * np.mean(found < level + 1e-9):.1f} %" for level in (0.05, 0.2, 0.5)))
            )
    table(f"Rejections of {_TRIALS} unrelated maps", ("maps", "at 5 %", "at 20 %", "at 50 %"), rows)
