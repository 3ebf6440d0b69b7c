from argparse import Namespace

from dots_viewer.cli.commands.crowds import crowd_project
from dots_viewer.cli.commands.solve import check_output, solve_and_report
from dots_viewer.model.kinds.crowds import WithEnergy
from dots_viewer.model.layers import COST


def run(options: Namespace) -> int:
    check_output(options)
    return solve_and_report(options, *crowd_project(options, WithEnergy, {"potential": COST}))
