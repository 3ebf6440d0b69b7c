from argparse import Namespace

from dots_viewer.cli.commands.crowds import crowd_project
from dots_viewer.cli.commands.solve import check_output, solve_and_report
from dots_viewer.model.kinds.crowds import WithCosts
from dots_viewer.model.layers import COST, RUNNING_COST


def run(options: Namespace) -> int:
    check_output(options)
    maps = {"terminal_cost": COST, "running_cost": RUNNING_COST}
    return solve_and_report(options, *crowd_project(options, WithCosts, maps))
