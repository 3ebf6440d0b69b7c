"""Paintings from lists of keyframes."""

from dots_viewer.model.painting import Painting


def painting_of(mesh, keyframes, obstacles=None):
    first, *between, last = keyframes
    return Painting(mesh, first, last, between=tuple(between), obstacles=obstacles)
