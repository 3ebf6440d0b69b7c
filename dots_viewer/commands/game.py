from argparse import Namespace

from dots_viewer.commands.crowds import crowd_project
from dots_viewer.commands.solve import check_output, solve_and_report
from dots_viewer.model.painting import COST, RUNNING_COST


def run(options: Namespace) -> int:
    check_output(options)
    maps = {"terminal_cost": COST, "running_cost": RUNNING_COST}
    return solve_and_report(options, *crowd_project(options, True, maps))
