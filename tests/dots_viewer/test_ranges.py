"""A number that is refused gets the range that is allowed."""

import re

import pytest

import dots_viewer as dots
from core.transport.crowd_settings import Coefficients
from core.transport.settings import Settings
from dots_viewer.export.options import FigureOptions, MovieOptions

NUMBERS = {
    Settings: "steps tol theta max_iterations time_limit reach capacity",
    Coefficients: "duration diffusion pressure",
    dots.Crowd: "hurry packing spreading",
    dots.Look: "power threshold morph low high",
    MovieOptions: "duration fps hold turn",
    FigureOptions: "panels columns time barycentres width_cm dpi font_size",
}


@pytest.mark.parametrize(
    ("owner", "name"), [(owner, name) for owner, names in NUMBERS.items() for name in names.split()]
)
def test_the_range_that_is_named_is_the_one_that_is_taken(owner, name):
    with pytest.raises(dots.SettingsError) as refusal:
        owner(**{name: 10**400})
    ends = re.search(r"from (\S+) to (\S*\d)", str(refusal.value).replace(",", "")).groups()
    low, high = (int(end) if end.lstrip("-").isdecimal() else float(end) for end in ends)
    for allowed in low, high:
        assert getattr(owner(**{name: allowed}), name) == allowed
    for beyond in low - max(abs(low), 1), 2 * high:
        with pytest.raises(dots.SettingsError):
            owner(**{name: beyond})
