"""View → Up Axis."""

import pytest

import dots_viewer as dots
from dots_viewer.ui.commands import file, shape, up_axis


def test_the_choice_is_ticked_and_named_views_follow_it(start, painted):
    user = start(painted)
    for up, direction in ("-x", (-1, 0, 0)), ("z", (0, 0, 1)):
        user.choose(up_axis.CHOICES[up])
        assert [name for name, each in up_axis.CHOICES.items() if user.window.commands[each].isChecked()] == [
            up
        ]
        user.choose(shape.NAMED_VIEWS["top"])
        assert user.project.camera.axes[2] == pytest.approx(direction)
    assert user.project.mesh is painted.mesh
    file.open_example(user.window.context, dots.examples()[0])
    user.settle()
    assert user.project.mesh is not painted.mesh and user.project.up is None
