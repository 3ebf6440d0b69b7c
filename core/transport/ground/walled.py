"""Densities that bring their walls along, as `read_density` gives them with `missing="wall"`."""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce, wraps
from typing import Any, TypeVar, cast

import numpy as np

from core.arrays import Array
from core.errors import ObstacleError
from core.transport.ground.obstacles import checked_obstacles
from core.values.density import WithWalls

Function = TypeVar("Function", bound=Callable[..., Any])


def without_walls(values: Iterable[Any], obstacles: Any) -> tuple[list[Any], Any]:
    """The values with zeros under their walls, and the obstacles with those walls. Lists are looked into."""
    masks: list[Array] = []

    def bare(given: Any) -> Any:
        given = [*given] if isinstance(given, Iterator) else given
        if isinstance(given, list | tuple) and any(isinstance(each, WithWalls) for each in given):
            return [*map(bare, given)]
        if not (isinstance(given, WithWalls) and given.ndim):
            return given
        masks.append(np.asarray(np.ma.getmaskarray(given).reshape(-1, given.shape[-1]).any(axis=0)))
        return np.array(given.filled(0))

    plain = [*map(bare, values)]
    if not masks:
        return plain, obstacles
    if len({len(mask) for mask in masks}) > 1:
        raise ObstacleError("The densities with walls differ in length; read all for the same mesh.")
    walls = reduce(np.logical_or, masks)
    levels = checked_obstacles(obstacles, len(walls))
    return plain, np.where(walls, 1.0, 0.0 if levels is None else levels)


def takes_walls(function: Function) -> Function:
    """For a function with the keyword `obstacles`, to which the walls of its arguments are added."""

    @wraps(function)
    def call(*args: Any, obstacles: Any = None, **keywords: Any) -> Any:
        plain, obstacles = without_walls([*args, *keywords.values()], obstacles)
        named = dict(zip(keywords, plain[len(args) :], strict=True))
        return function(*plain[: len(args)], obstacles=obstacles, **named)

    return cast(Function, call)
