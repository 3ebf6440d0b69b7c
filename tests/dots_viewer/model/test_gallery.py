import numpy as np
import pytest
from PIL import Image

import dots_viewer as dots
from meshes.catalogue import EXAMPLES
from tests.pixels import coloured

pytestmark = pytest.mark.usefixtures("on_one_thread")


def test_the_gallery_is_the_catalogue():
    assert [example.name for example in dots.examples()] == list(EXAMPLES)


@pytest.mark.parametrize("example", dots.examples(), ids=lambda example: example.name)
def test_every_example_converges_with_its_defaults(example):
    project = dots.load_example(example.name)
    mesh = project.mesh
    solution = project.solve().sequence
    assert solution.status == "converged"
    assert max(segment.iterations for segment in solution.segments) <= (
        5000 if isinstance(solution.segments[0], dots.GradientFlow) else 1000
    )
    assert mesh.piece_count == 1
    assert coloured(np.asarray(Image.open(example.thumbnail))).mean() > 0.01


def test_the_spiral_needs_no_congestion():
    spiral = dots.load_example("spiral")
    assert dots.solve(spiral.mesh, spiral.initial, spiral.terminal, max_iterations=1000).status == "converged"
