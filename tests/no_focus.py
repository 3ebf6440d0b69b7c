"""The public functions with focus off, for tests of the solver on the whole surface."""

from functools import partial, partialmethod

import dots_viewer as dots

solve = partial(dots.solve, focus=False)
barycentre = partial(dots.barycentre, focus=False)
solve_game = partial(dots.solve_game, focus=False)
solve_sequence = partial(dots.solve_sequence, focus=False)
distances = partial(dots.distances, focus=False)
distance_table = partial(dots.distance_table, focus=False)
embed = partial(dots.embed, focus=False)


class Solver(dots.Solver):
    solve = partialmethod(dots.Solver.solve, focus=False)
    pose = partialmethod(dots.Solver.pose, focus=False)
