"""`game` and `gradient-flow`, which read a crowd and solve it."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import fields, replace

from core.errors import SettingsError
from core.transport.crowd_settings import Coefficients, Crowd
from dots_viewer.cli.commands.solve import check_output, open_source, solve_and_report, with_ends
from dots_viewer.cli.inputs.densities import check_density_options, read_named_map
from dots_viewer.cli.running.terminal import given
from dots_viewer.model.kinds.crowds import ToGoal, WithCosts, WithEnergy
from dots_viewer.model.kinds.kind import Kind
from dots_viewer.model.layers import COST, INITIAL, RUNNING_COST, TERMINAL, Layer
from dots_viewer.model.project import Project
from dots_viewer.model.storage.opening import is_project


def run_game(options: Namespace) -> int:
    return _run(options, WithCosts, {"terminal_cost": COST, "running_cost": RUNNING_COST})


def run_gradient_flow(options: Namespace) -> int:
    return _run(options, WithEnergy, {"potential": COST})


def _run(options: Namespace, with_costs: type[WithCosts], maps: Mapping[str, Layer]) -> int:
    """`maps` has the layer of each option that names a cost."""
    check_output(options)
    if options.files and not any(map(is_project, options.files)) and not options.initial:
        raise SettingsError(f"{options.files[0]}: a mesh needs a crowd. Give --initial FILE.")
    check_density_options(options, ("initial", "goal"))
    project = open_source(options)
    kind, painting = _kind(options, project, with_costs, maps), project.painting
    if type(kind) is with_costs and type(project.kind) is not with_costs:
        painting = painting.without_map(COST).without_map(RUNNING_COST)  # A potential is no terminal cost.
    for name, layer in maps.items():
        if (values := read_named_map(options, name, project)) is not None:
            painting = painting.with_layer(layer, values)
    if painting.choice.has_keyframes:
        raise SettingsError(
            "A crowd has one start and one goal, so it cannot have more keyframes, a loop or a blend."
        )
    project = project.with_painting(replace(painting, kind=kind))
    return solve_and_report(options, *with_ends(options, project, {"initial": INITIAL, "goal": TERMINAL}, []))


def _kind(
    options: Namespace, project: Project, with_costs: type[WithCosts], maps: Mapping[str, Layer]
) -> Kind:
    """The project's own, with what the options change."""

    def typed(kind: type) -> dict[str, float]:
        return given(options, [each.name for each in fields(kind) if each.name in options])

    of_goal = [*given(options, ["goal"]), *typed(Crowd)]
    of_costs = [*given(options, maps), *typed(Coefficients)]
    if of_goal and of_costs:
        first, second = (name.replace("_", "-") for name in (of_goal[0], of_costs[0]))
        raise SettingsError(f"--{first} is for a goal, and --{second} takes the place of one. Give only one.")
    own, plans_ahead = project.kind, with_costs is WithCosts
    if of_costs and isinstance(own, ToGoal) and not given(options, maps):
        raise SettingsError(
            f"--{of_costs[0]} is for a flow without a goal, and this project has one. Give --hurry and "
            "--spreading, or a --potential in place of the goal."
        )
    if type(own) is with_costs and not of_goal:
        if isinstance(own, WithEnergy):
            return WithEnergy(replace(own.coefficients, **typed(Coefficients)))
        return own
    if of_costs and not plans_ahead and options.duration is None:
        raise SettingsError("A gradient flow needs a duration. Give --duration TIME.")
    if of_costs:
        return WithCosts() if plans_ahead else WithEnergy(Coefficients(**typed(Coefficients)))
    if not (options.goal or project.terminal.any()):
        costs = "--terminal-cost FILE" if plans_ahead else "--duration TIME with its terms"
        raise SettingsError(f"Nothing moves the crowd. Give --goal FILE, or {costs}.")
    crowd = own.crowd if isinstance(own, ToGoal) else Crowd()
    return ToGoal(replace(crowd, plans_ahead=plans_ahead, **typed(Crowd)))
