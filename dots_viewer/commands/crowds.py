"""Reading the crowd of `game` and `gradient-flow`."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import fields, replace

from core.errors import SettingsError
from core.transport.crowd_settings import Coefficients, Crowd
from dots_viewer.commands.density_options import check_density_options, read_named_map
from dots_viewer.commands.solve import open_source, with_ends
from dots_viewer.commands.terminal import given
from dots_viewer.model.crowds import Motive
from dots_viewer.model.opening import is_project
from dots_viewer.model.painting import COST, INITIAL, RUNNING_COST, TERMINAL, Layer
from dots_viewer.model.project import Project


def crowd_project(
    options: Namespace, plans_ahead: bool, maps: Mapping[str, Layer]
) -> tuple[Project, dict[str, str]]:
    """And where its densities came from. `maps` has the layer of each option that names a cost."""
    if options.files and not any(map(is_project, options.files)) and not options.initial:
        raise SettingsError(f"{options.files[0]}: a mesh needs a crowd. Give --initial FILE.")
    check_density_options(options, ("initial", "goal"))
    project = open_source(options)
    motive = _motive(options, project, plans_ahead, maps)
    painting = project.painting
    if isinstance(motive, Coefficients) and not _is_of_kind(project.crowd, plans_ahead):
        painting = painting.without_map(COST).without_map(RUNNING_COST)  # A potential is no terminal cost.
    for name, layer in maps.items():
        if (values := read_named_map(options, name, project)) is not None:
            painting = painting.with_layer(layer, values)
    project = replace(project.with_painting(painting), crowd=motive)
    return with_ends(options, project, {"initial": INITIAL, "goal": TERMINAL}, [])


def _is_of_kind(motive: Motive | None, plans_ahead: bool) -> bool:
    return isinstance(motive, Coefficients) and motive.plans_ahead == plans_ahead


def _motive(options: Namespace, project: Project, plans_ahead: bool, maps: Mapping[str, Layer]) -> Motive:
    """The project's own, with what the options change."""

    def typed(kind: type) -> dict[str, float]:
        return given(options, [each.name for each in fields(kind) if each.name in options])

    of_goal, of_costs = (
        [*given(options, ["goal"]), *typed(Crowd)],
        [*given(options, maps), *typed(Coefficients)],
    )
    if of_goal and of_costs:
        flags = (name.replace("_", "-") for name in (of_goal[0], of_costs[0]))
        raise SettingsError(
            "--{} is for a goal, and --{} takes the place of one. Give only one.".format(*flags)
        )
    own = project.crowd
    if of_costs and isinstance(own, Crowd) and not given(options, maps):
        raise SettingsError(
            f"--{of_costs[0]} is for a flow without a goal, and this project has one. Give --hurry and "
            "--spreading, or a --potential in place of the goal."
        )
    if of_costs or (not of_goal and _is_of_kind(own, plans_ahead)):
        earlier = own if isinstance(own, Coefficients) and _is_of_kind(own, plans_ahead) else Coefficients()
        if (coefficients := replace(earlier, **typed(Coefficients))).plans_ahead != plans_ahead:
            raise SettingsError("A gradient flow needs a duration. Give --duration TIME.")
        return coefficients
    if not (options.goal or project.terminal.any()):
        costs = "--terminal-cost FILE" if plans_ahead else "--duration TIME with its terms"
        raise SettingsError(f"Nothing moves the crowd. Give --goal FILE, or {costs}.")
    return replace(own if isinstance(own, Crowd) else Crowd(), plans_ahead=plans_ahead, **typed(Crowd))
