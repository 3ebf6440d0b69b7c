"""Records which kernels each stage calls. Running this module writes the list, with an empty cache."""

import json
import os
import tempfile
import time
from unittest import mock

if __name__ == "__main__":
    os.environ["NUMBA_CACHE_DIR"] = (cache := tempfile.TemporaryDirectory()).name

import numba

from core.compiled import Deferred, lane_width
from core.kernel_list import PATH, ListedKernel, written
from core.parallel.team import one_thread
from dots_viewer.model.warm_up import STAGES


def recorded():
    found, call = {}, Deferred.__call__

    def note(kernel, *arguments):
        began, result = time.process_time(), call(kernel, *arguments)
        seconds, name = round(time.process_time() - began, 1), f"{kernel.__module__}:{kernel.__name__}"
        key = name, lane_width.get(), tuple(map(numba.typeof, arguments))
        entry = found.setdefault(key, ListedKernel(*key[:2], max(seconds, 0.1), [], [*map(written, key[2])]))
        if stage not in entry.stages:
            entry.stages.append(stage)
        return result

    with mock.patch.object(Deferred, "__call__", note), one_thread():
        for stage in STAGES:
            STAGES[stage]()
    return sorted(found.values(), key=lambda each: (each.name, each.width, repr(each.arguments)))


if __name__ == "__main__":
    PATH.write_text("".join(json.dumps(each) + "\n" for each in recorded()), "utf-8")
