"""The public functions with focus and sharp off, for tests of the discrete problem on the whole surface."""

from functools import partial, partialmethod

import dots_viewer as dots

solve = partial(dots.solve, focus=False, sharp=False)
barycentre = partial(dots.barycentre, focus=False, sharp=False)
solve_game = partial(dots.solve_game, focus=False)
solve_sequence = partial(dots.solve_sequence, focus=False, sharp=False)
distances = partial(dots.distances, focus=False, sharp=False)
distance_table = partial(dots.distance_table, focus=False, sharp=False)
embed = partial(dots.embed, focus=False)


class Solver(dots.Solver):
    solve = partialmethod(dots.Solver.solve, focus=False, sharp=False)
    pose = partialmethod(dots.Solver.pose, focus=False, sharp=False)
