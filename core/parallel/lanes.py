"""A Numba SIMD type over time steps, since Numba's own vectoriser leaves the loops 3 times slower.

A field over time is stored as (blocks, rows, 16): time step k is lane k % 16 of block k // 16.
Up to 8 times fit in one narrower block, of 4 or 8 lanes; `lane_width` says which a kernel is compiled for.
LLVM lowers the vectors to whatever the processor has. Lanes combine with lanes (float32 with
float64 gives float64) and with scalars, which take the lanes' precision.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike

from core.arrays import Array
from core.compiled import WIDEST, lane_width

Lanes = Any
"""What `load` returns inside a kernel."""

_INDEX = ir.IntType(32)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def block_count(steps: int) -> int:
    """How many blocks hold the times 0 to `steps`."""
    return steps // WIDEST + 1


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype, self.width = dtype, lane_width.get()
        super().__init__(f"Lanes({dtype}, {self.width})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(
            manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.width)
        )


def _vector(element: Any) -> Any:
    return ir.VectorType(element, lane_width.get())


def _constant(values: Any) -> Any:
    return ir.Constant(_vector(_INDEX), values)


def _common(*kinds: Any) -> Any:
    """The type of an operation on these operands, or None if it is not ours."""
    ours = [kind for kind in kinds if isinstance(kind, _LanesType)]
    if not ours or not all(isinstance(kind, _LanesType | types.Number) for kind in kinds):
        return None
    return max(ours, key=lambda kind: kind.dtype.bitwidth)


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    vector = context.get_value_type(target)
    if source == target:
        return value
    if isinstance(source, _LanesType):
        return (builder.fpext if target.dtype == types.float64 else builder.fptrunc)(value, vector)
    scalar = context.cast(builder, value, source, target.dtype)
    first = builder.insert_element(ir.Constant(vector, None), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, _constant(0))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    pairs = zip(values, signature.args, strict=True)
    return [_convert(context, builder, value, kind, signature.return_type) for value, kind in pairs]


def _define(functions: list[Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values))

    for function in functions:
        type_callable(function)(lambda context: lambda left, right: _common(left, right))
        for pair in (_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType):
            lower_builtin(function, *pair)(lower)


def maximum(left: Lanes, right: Lanes) -> Lanes:
    """Lane by lane; `right` where `left` is NaN."""
    return np.fmax(left, right)


def minimum(left: Lanes, right: Lanes) -> Lanes:
    """Lane by lane; `right` where `left` is NaN."""
    return np.fmin(left, right)


_FUSE = ("contract",)
_define([operator.add, operator.iadd], lambda builder, a, b: builder.fadd(a, b, flags=_FUSE))
_define([operator.sub, operator.isub], lambda builder, a, b: builder.fsub(a, b, flags=_FUSE))
_define([operator.mul, operator.imul], lambda builder, a, b: builder.fmul(a, b, flags=_FUSE))
_define([operator.truediv], lambda builder, a, b: builder.fdiv(a, b))
_define([maximum], lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define([minimum], lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))


def _lanes_of(array: Any) -> Any:
    if not isinstance(array, types.Array) or array.layout != "C":
        raise TypeError(f"Lanes need a C-contiguous array, not {array}")
    return _LanesType(types.float64 if array.dtype == types.float64 else types.float32)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, row = signature.args[:2]
    data = context.make_array(array)(context, builder, values[0]).data
    rows = builder.bitcast(data, _vector(context.get_data_type(array.dtype)).as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], row, types.intp)])


def _uncached_intrinsic(function: Any) -> Any:
    """Like `intrinsic`, for a type that depends on `lane_width`: Numba would keep the first that it saw."""

    def type_it(context: Any) -> Any:
        def typer(*kinds: Any) -> Any:
            return function(context, *kinds)[0]

        typer.pysig = inspect.Signature([*inspect.signature(function).parameters.values()][1:])  # type: ignore[attr-defined]
        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return function(None, *signature.args)[1](context, builder, signature, values)

    type_callable(function)(type_it)
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


@_uncached_intrinsic
def lane_count(typing: Any) -> Any:
    """`lane_width`, as a constant."""
    return types.intp(), lambda context, *_: context.get_constant(types.intp, lane_width.get())


@_uncached_intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """Row `row` of `array`, taken as rows of lanes. int16 is read as its value, uint16 as bfloat16."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        raw = builder.load(_address(context, builder, signature, values), align=array.dtype.bitwidth // 8)
        if array.dtype == types.int16:
            return builder.sitofp(raw, _vector(ir.FloatType()))
        if array.dtype == types.uint16:
            bits = builder.shl(builder.zext(raw, _vector(_INDEX)), _constant(16))
            return builder.bitcast(bits, _vector(ir.FloatType()))
        return raw

    return _lanes_of(array)(array, row), emit


@intrinsic
def store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """The reverse of `load`. A scalar fills the row; int16 truncates, bfloat16 rounds."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        raw = _convert(context, builder, values[2], value, _lanes_of(array))
        if array.dtype == types.int16:
            raw = builder.fptosi(raw, _vector(ir.IntType(16)))
        elif array.dtype == types.uint16:
            bits = builder.add(builder.bitcast(raw, _vector(_INDEX)), _constant(0x8000))
            raw = builder.trunc(builder.lshr(bits, _constant(16)), _vector(ir.IntType(16)))
        builder.store(raw, _address(context, builder, signature, values), align=array.dtype.bitwidth // 8)

    return types.none(array, row, value), emit


@intrinsic
def add_to(typing: Any, array: Any, row: Any, value: Any) -> Any:
    """Add `value` to a row of a float array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, align = _address(context, builder, signature, values), array.dtype.bitwidth // 8
        term = _convert(context, builder, values[2], value, _lanes_of(array))
        builder.store(builder.fadd(builder.load(address, align=align), term, flags=_FUSE), address, align)

    return types.none(array, row, value), emit


@intrinsic
def prefetch(typing: Any, array: Any, row: Any) -> Any:
    """Ask for a row that will soon be loaded, where the processor cannot foresee it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, values), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INDEX(0), _INDEX(3), _INDEX(1)])  # To read; keep it; it is data.

    return types.none(array, row), emit


@_uncached_intrinsic
def zero_like(typing: Any, array: Any) -> Any:
    """Zeros in the precision of `array`."""
    kind = _lanes_of(array)
    return kind(array), lambda context, *_: ir.Constant(context.get_value_type(kind), None)


@intrinsic
def wide(typing: Any, value: Any) -> Any:
    """`value` in float64."""
    return _LanesType(types.float64)(value), lambda *arguments: _operands(*arguments)[0]


@intrinsic
def square_root(typing: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0].type
        name = f"llvm.sqrt.v{value.width}f{value.dtype.bitwidth}"
        function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), name)
        return builder.call(function, values)

    return value(value), emit


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def reduce(typing: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            folded = values[0]
            for bit in reversed(range(value.width.bit_length() - 1)):
                partners = _constant([lane ^ (1 << bit) for lane in range(value.width)])
                folded = combine(builder, folded, builder.shuffle_vector(folded, folded, partners))
            return builder.extract_element(folded, _INDEX(0))

        return value.dtype(value), emit

    return reduce


total = _reduction(lambda builder, a, b: builder.fadd(a, b))
largest = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


def _window(shift: int) -> Any:
    @intrinsic
    def window(typing: Any, first: Any, second: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            start, width = shift % lane_width.get(), lane_width.get()
            lanes = _constant(list(range(start, start + width)))
            return builder.shuffle_vector(*_operands(context, builder, signature, values), lanes)

        return _common(first, second)(first, second), emit

    return window


earlier = _window(-1)
"""earlier(previous block, block): lane k holds time step k − 1."""
later = _window(1)
"""later(block, next block): lane k holds time step k + 1."""
