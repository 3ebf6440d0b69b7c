"""A cache for functions of arrays and other large objects that are never changed."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def are_identical(first: Sequence[object], second: Sequence[object]) -> bool:
    """Whether they hold the very same objects, in the same order."""
    return [*map(id, first)] == [*map(id, second)]


def cached_by_identity(size: int) -> Callable[[Function], Function]:
    """Like `lru_cache`, but a call is known again only by the very same arguments. Any thread may call."""

    def decorate(function: Function) -> Function:
        calls: list[tuple[tuple[object, ...], Any]] = []

        @wraps(function)
        def call(*arguments: object) -> Any:
            for earlier, result in calls[:]:
                if are_identical(earlier, arguments):
                    return result
            result = function(*arguments)
            calls[:] = [(arguments, result), *calls[: size - 1]]
            return result

        return cast(Function, call)

    return decorate
