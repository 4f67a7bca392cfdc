"""Several floats as one numba value, for loops that LLVM cannot vectorise by itself.

Running sums and in-place stencils carry a value from cell to cell, which defeats the automatic
vectoriser. These are plain LLVM vector operations, so they compile for any processor. Nothing here reorders
or fuses arithmetic unasked, so a level road stays exactly level. Loads and stores are unchecked: callers
keep ghost cells.
"""

import operator
import platform
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic, models, overload, register_model

from nonlocal_traffic.solver.numerics.compiled import hot

_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDTH = 8 if "+avx512f" in _FEATURES.split(",") else 4
"""The slots of a vector. Without AVX-512, eight would need more registers than there are."""
EVERY_SLOT = 2**WIDTH - 1
Vector = Any
"""In annotations: WIDTH floats inside compiled code."""

_STRIDES = [stride for stride in (4, 2, 1) if stride < WIDTH]
_I32 = ir.IntType(32)
_FLOATS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Vector")


_vector = VectorType()


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def _shuffle(builder: Any, a: Any, b: Any, picks: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, WIDTH), list(picks)))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(arguments))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), arguments
    )


def _lanewise(emit: Callable[..., Any], result: Any = _vector) -> Any:
    """An intrinsic from `emit(builder, *vectors)`. Plain numbers among its arguments fill all slots."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = []
        for value, kind in zip(values, signature.args, strict=True):
            if kind != _vector:
                number = context.cast(builder, value, kind, types.float64)
                value = builder.insert_element(ir.Constant(_FLOATS, None), number, _I32(0))
                value = _shuffle(builder, value, value, [0] * WIDTH)
            vectors.append(value)
        return emit(builder, *vectors)

    by_count: list[Callable[..., Any]] = [
        lambda typing, a: (result(a), generate),
        lambda typing, a, b: (result(a, b), generate),
        lambda typing, a, b, c: (result(a, b, c), generate),
        lambda typing, a, b, c, d: (result(a, b, c, d), generate),
    ]
    return intrinsic(by_count[emit.__code__.co_argcount - 2])


def _total(builder: Any, x: Any) -> Any:
    for stride in _STRIDES:
        x = builder.fadd(x, _shuffle(builder, x, x, [slot ^ stride for slot in range(WIDTH)]))
    return builder.extract_element(x, _I32(0))


def _highest(builder: Any, x: Any) -> Any:
    for stride in _STRIDES:
        x = _larger(builder, x, _shuffle(builder, x, x, [slot ^ stride for slot in range(WIDTH)]))
    return builder.extract_element(x, _I32(0))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _power_of_two(builder: Any, n: Any) -> Any:
    # Adding 2⁵² leaves the biased exponent in the lowest bits; a shift moves it into place.
    bits = builder.bitcast(builder.fadd(n, _FLOATS([2.0**52 + 1023] * WIDTH)), _INTEGERS)
    return builder.bitcast(builder.shl(bits, _INTEGERS([52] * WIDTH)), _FLOATS)


def _from_ahead(count: int) -> Any:
    return _lanewise(lambda ll, x, later: _shuffle(ll, x, later, range(count, count + WIDTH)))


def _which_above(builder: Any, a: Any, b: Any) -> Any:
    return builder.zext(builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH)), ir.IntType(64))


splat = _lanewise(lambda ll, x: x)
slot_numbers = _lanewise(lambda ll, start: ll.fadd(start, _FLOATS([float(i) for i in range(WIDTH)])))
magnitude = _lanewise(lambda ll, x: _call(ll, "fabs", x))
floor = _lanewise(lambda ll, x: _call(ll, "floor", x))
power_of_two = _lanewise(_power_of_two)
larger = _lanewise(_larger)
smaller = _lanewise(lambda ll, a, b: ll.select(ll.fcmp_ordered("<", a, b), a, b))
fma = _lanewise(lambda ll, a, b, c: _call(ll, "fmuladd", a, b, c))
"""a·b + c."""
if_above = _lanewise(lambda ll, a, b, yes, no: ll.select(ll.fcmp_ordered(">", a, b), yes, no))
"""`yes` in the slots where a > b, and `no` in the others."""
total = _lanewise(_total, types.float64)
highest = _lanewise(_highest, types.float64)
which_above = _lanewise(_which_above, types.int64)
"""A bit for each slot in which a > b."""
first_slot = _lanewise(lambda ll, x: _shuffle(ll, x, x, [0] * WIDTH))
behind = _lanewise(lambda ll, earlier, x: _shuffle(ll, earlier, x, range(WIDTH - 1, 2 * WIDTH - 1)))
"""Each slot's left neighbour; the first slot's is the last slot of `earlier`."""
one_ahead, two_ahead, four_ahead = _from_ahead(1), _from_ahead(2), _from_ahead(4)
"""The slots so many places to the right, continued by those of `later`."""


def _arithmetic(python: Any, instruction: str) -> None:
    emitted = _lanewise(lambda ll, a, b: getattr(ll, instruction)(a, b))
    overload(python, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: emitted(a, b)) if _vector in (a, b) else None
    )


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, values: Any, index: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [index])


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index : index + WIDTH], counted through the whole of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, values[1])
        return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=8)

    return _vector(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, index: Any, x: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values, values[1])
        builder.store(values[2], builder.bitcast(address, _FLOATS.as_pointer()), align=8)

    return types.void(array, types.intp, _vector), generate


@intrinsic
def gather_pairs(typing: Any, array: Any, index: Any) -> Any:
    """array[2·index] and array[2·index + 1], slot by slot, for indices held as whole floats."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = builder.fptosi(values[1], ir.VectorType(_I32, WIDTH))
        pair = ir.VectorType(ir.DoubleType(), 2)
        pairs = builder.bitcast(_address(context, builder, signature, values, _I32(0)), pair.as_pointer())
        parts = [
            builder.load(builder.gep(pairs, [builder.extract_element(places, _I32(slot))]), align=8)
            for slot in range(WIDTH)
        ]
        while len(parts) > 2:
            size = 2 * parts[0].type.count
            joined = ir.Constant(ir.VectorType(_I32, size), list(range(size)))
            parts = [
                builder.shuffle_vector(a, b, joined) for a, b in zip(parts[::2], parts[1::2], strict=True)
            ]
        halves = [_shuffle(builder, parts[0], parts[1], range(start, 2 * WIDTH, 2)) for start in (0, 1)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_vector, 2)(array, _vector), generate


@intrinsic
def _flush_subnormals(typing: Any, on: Any) -> Any:
    """Switch this thread's flush-to-zero mode, and return what it was.

    Densities decay geometrically into a vacuum, and x86 takes a hundred times longer over numbers
    below 1e-308. Other processors have no such penalty, and there this does nothing.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if platform.machine().lower() not in ("x86_64", "amd64"):
            return values[0]
        slot = cgutils.alloca_once(builder, _I32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        read, write = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}mxcsr")
            for name in ("st", "ld")
        )
        builder.call(read, [builder.bitcast(slot, cgutils.voidptr_t)])
        before, bit = builder.load(slot), _I32(0x8000)
        builder.store(
            builder.select(values[0], builder.or_(before, bit), builder.and_(before, _I32(0x7FFF))), slot
        )
        builder.call(write, [builder.bitcast(slot, cgutils.voidptr_t)])
        return builder.icmp_unsigned("!=", builder.and_(before, bit), _I32(0))

    return types.boolean(types.boolean), generate


@hot
def _set_flushing(on: bool) -> bool:
    return _flush_subnormals(on)


class FlushedSubnormals:
    """A context in which this thread takes numbers below 1e-308 for zero, or, with `on` false, does not."""

    def __init__(self, on: bool = True) -> None:
        self._on = on

    def __enter__(self) -> None:
        self._before = _set_flushing(self._on)

    def __exit__(self, *_: object) -> None:
        _set_flushing(self._before)
