"""`python -m tests.combinations.long_form FIRST END` tells the stories of those seeds, and sums them up."""

import multiprocessing
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import dots_viewer as dots
from core.parallel.team import core_count, one_thread
from tests.combinations.histories import Story

STEPS = 6


def told(seed):
    with tempfile.TemporaryDirectory() as folder, one_thread():
        warnings.simplefilter("ignore", dots.DotsWarning)
        story, failure = Story(seed, Path(folder)), None
        try:
            story.tell(STEPS)
        except Exception:
            failure = traceback.format_exc(limit=-2)
    return failure, story.endings, story.judge.comparisons


def main(first, end):
    failures, endings, comparisons = 0, Counter(), []
    with ProcessPoolExecutor(core_count(), multiprocessing.get_context("spawn")) as pool:
        for seed, (failure, ended, compared) in enumerate(pool.map(told, range(first, end)), first):
            endings.update(ended)
            comparisons += compared
            if failure:
                failures += 1
                print(f"Seed {seed} failed:\n{failure}", flush=True)
    true, estimate, tol, doubt = np.reshape(comparisons, (-1, 4)).T
    # Only an error well above the reference's own can be judged.
    is_resolved = np.maximum(true, estimate) > 5 * doubt
    worst = ((true - doubt) / tol).max(initial=0)
    ratios = true[is_resolved] / estimate[is_resolved]
    print(f"{end - first:,} scenes, {failures} failed. Solves:")
    print(
        *(f"  {method} {status}: {count:,}" for (method, status), count in sorted(endings.items())), sep="\n"
    )
    print(f"{len(true):,} converged results. The largest error is {worst:.1f} tol.")
    print(
        f"True over estimated error, of {len(ratios):,} that the reference resolves: median "
        f"{np.median(ratios):.2f}, over 1 in {np.mean(ratios > 1):.1%}, over 2 in {np.mean(ratios > 2):.2%}, "
        f"at most {ratios.max(initial=0):.1f}."
    )
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
