"""Whatever is combined, a converged distance is right. `make combinations` runs many more seeds."""

import pytest

from tests.combinations.histories import Story
from tests.combinations.long_form import STEPS

pytestmark = pytest.mark.usefixtures("on_one_thread")


@pytest.mark.parametrize(
    "seeds",
    [
        range(3),
        range(3, 6),
        (6, 7, 47, 145),
        (353, 643, 963),
        pytest.param(range(8, 11), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_random_scenes_and_histories(seeds, tmp_path):
    stories = [Story(seed, tmp_path).tell(STEPS) for seed in seeds]
    assert sum(len(story.judge.comparisons) for story in stories) >= 3
