import inspect
from dataclasses import fields
from typing import Unpack

import numpy as np
import pytest

from core.errors import SettingsError
from core.setting_kinds import Switch
from core.transport.settings import AllSettings, KeywordSettings, Settings, takes_settings


def test_type_checkers_know_every_setting():
    assert AllSettings.__annotations__ == {field.name: field.type for field in fields(Settings)}


def test_a_signature_lists_the_settings_with_their_defaults():
    @takes_settings
    def function(mesh, steps=Settings.steps, *, stop=None, **settings: Unpack[KeywordSettings]):
        pass

    parameters = inspect.signature(function).parameters
    assert set(parameters) == {"mesh", "stop", *vars(Settings())} - {"tol", "theta", "method"}
    assert parameters["max_iterations"].default == 500_000
    assert parameters["max_iterations"].kind == inspect.Parameter.KEYWORD_ONLY


def test_limits_and_tol_leave_the_problem_as_it_is():
    limited = Settings(tol=1e-3, max_iterations=5, time_limit=2)
    assert limited.of_problem == Settings().of_problem
    assert limited.without_limits() == Settings(tol=1e-3)
    assert not any(Settings().of_problem == other.of_problem for other in (Settings(7), Settings(theta=0.1)))


@pytest.mark.parametrize("value", ["yes", None, 2, np.ones(3, bool)])
def test_a_switch_is_true_or_false(value):
    assert Switch(role="effort").checked("switch", np.True_) is True
    with pytest.raises(SettingsError, match="True or False"):
        Switch(role="effort").checked("switch", value)
