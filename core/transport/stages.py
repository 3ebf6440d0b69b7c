"""Which stage of kernels a solve needs. `dots_viewer/model/warm_up.py` defines the stages."""

from core.compiled import WIDEST
from core.transport.discrete.layout import width_for
from core.transport.kinds.gradient_flow import GradientFlowProblem
from core.transport.problem import Problem
from core.transport.settings import Settings


def stage_for(settings: Settings, problem_type: type[Problem]) -> str:
    if problem_type is GradientFlowProblem:
        return "gradient flow"
    settings = settings.without(*problem_type.unused_settings)
    width = width_for(settings)
    if problem_type.has_free_end and not problem_type.ends_anywhere:
        return f"barycentre in {width} lanes"
    return settings.method if width == WIDEST else f"{settings.method} in {width} lanes"
