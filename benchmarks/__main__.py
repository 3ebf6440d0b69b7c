"""`python -m benchmarks [PART ...]` runs those parts, by default all."""

import sys
from importlib import import_module

from core.parallel.team import core_count
from dots_viewer.model import warm_up

PARTS = (
    "speed",
    "peers",
    "sharp",
    "variety",
    "models",
    "reuse",
    "series",
    "gradient",
    "surrogates",
    "embedding",
    "barycentres",
    "crowds",
    "time_steps",
    "scaling",
    "memory",
    "keyframes",
    "focus",
    "accuracy",
    "particles",
    "origins",
    "frames",
    "pages",
    "brush",
    "remeshing",
    "loading",
    "waiting",
    "features",
    "live",
)

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part {unknown.pop()}; choose from {', '.join(PARTS)}.")
print(f"{core_count()} cores. Warming the kernels.", flush=True)
for stage in warm_up.STAGES:
    warm_up.warm_up(stage)
for part in sys.argv[1:] or PARTS:
    import_module(f"benchmarks.{part}").run()
