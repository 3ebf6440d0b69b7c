"""View → Up Axis."""

import pytest

from dots_viewer.ui.commands import shape, up_axis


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
