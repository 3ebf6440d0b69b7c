"""A user's script, for `mypy --strict` against the installed package. It is checked, not run."""

from dataclasses import replace
from typing import assert_type

import numpy as np

import dots_viewer as dots

mesh = dots.load_mesh("sheet.obj")
initial, terminal = dots.read_density("start.txt", mesh), np.ones(len(mesh.vertices))
solution = dots.solve(mesh.vertices, mesh.triangles, initial, terminal, 15, tol=1e-3, time_limit=2.5)
assert_type(solution, dots.Solution)
assert_type(solution.distance, float)
assert_type(solution.status, dots.Status)
assert_type(dots.solve(mesh, initial=initial, terminal=terminal), dots.Solution)
assert_type(dots.Solver(mesh).solve(initial, terminal, max_iterations=10), dots.Solution)

project = replace(dots.Project.from_solution(solution, mesh), initial=terminal, look=dots.Look(arrows=True))
dots.save_movie(project, "flow.mp4", duration=1)
assert_type(dots.show(project), dots.Project)

# Each of these is a mistake. Were it not found, mypy would report its comment as unused.
dots.solve(mesh, initial, terminal, steps="many")  # type: ignore[call-overload]
dots.solve(mesh, initial, terminal, max_iteration=10)  # type: ignore[call-overload]
dots.Solver(mesh).solve(initial, terminal, time_limit="soon")  # type: ignore[arg-type]
dots.load_mash("sheet.obj")  # type: ignore[attr-defined]
