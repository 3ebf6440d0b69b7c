"""A cache for functions of arrays and other large objects that are never changed."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def cached_by_identity(size: int) -> Callable[[Function], Function]:
    """Like `lru_cache`, but a call is known again only by the very same arguments. Any thread may call."""

    def decorate(function: Function) -> Function:
        calls: list[tuple[tuple[object, ...], Any]] = []

        @wraps(function)
        def call(*arguments: object) -> Any:
            for earlier, result in calls[:]:
                if [*map(id, earlier)] == [*map(id, arguments)]:
                    return result
            result = function(*arguments)
            calls[:] = [(arguments, result), *calls[: size - 1]]
            return result

        return cast(Function, call)

    return decorate
