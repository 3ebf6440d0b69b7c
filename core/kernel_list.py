"""The kernels that each stage of the program calls, with the types of their arguments.

Knowing them beforehand lets several processes compile at once. `make kernels` writes the list, and a test
keeps it current. It is only a hint: a kernel that it lacks compiles at its first call.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from numba import types

from core.compiled import lane_width

PATH = Path(__file__).with_name("kernels.jsonl")


class ListedKernel(NamedTuple):
    name: str
    """As "module:function"."""
    width: int
    seconds: float
    """About how long it takes to compile."""
    stages: list[str]
    arguments: list[Any]
    """Their types, as `written` gives them."""

    @property
    def is_cached(self) -> bool:
        """Also true if there is no cache to compile it into."""
        with self._dispatcher() as (dispatcher, signature):
            lacks = getattr(dispatcher, "lacks_in_cache", None)
            return signature in dispatcher.overloads or not (lacks and lacks(signature))

    def compile(self) -> None:
        with self._dispatcher() as (dispatcher, signature):
            dispatcher.compile(signature)

    @contextmanager
    def _dispatcher(self) -> Iterator[tuple[Any, tuple[Any, ...]]]:
        token = lane_width.set(self.width)
        try:
            yield resolve_name(self.name).dispatcher, tuple(map(_read, self.arguments))
        finally:
            lane_width.reset(token)


@cache
def listed_kernels() -> list[ListedKernel]:
    return [ListedKernel(*json.loads(line)) for line in PATH.read_text("utf-8").splitlines()]


def written(kind: Any) -> Any:
    """A Numba type as JSON: "int64"; an array as "float32 2 C writable"; a tuple as [class, members…]."""
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout} {'writable' if kind.mutable else 'frozen'}"
    if isinstance(kind, types.BaseTuple):
        own = getattr(kind, "instance_class", None)
        return [own and f"{own.__module__}:{own.__name__}", *map(written, kind)]
    return str(kind)


def _read(kind: Any) -> Any:
    if isinstance(kind, list):
        return types.BaseTuple.from_types([*map(_read, kind[1:])], kind[0] and resolve_name(kind[0]))
    name, *shape = kind.split()
    scalar = types.boolean if name == "bool" else getattr(types, name)
    return types.Array(scalar, int(shape[0]), shape[1], readonly=shape[2] == "frozen") if shape else scalar
