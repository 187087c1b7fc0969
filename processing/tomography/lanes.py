"""Eight float32 values at a time, for numba kernels.

LLVM turns these into the vector instructions of any processor. Left to itself it vectorises neither a
look-up by computed index nor a short scatter, which are the whole cost of the two back-projectors.
Nothing here checks bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8

_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


def has_permute() -> bool:
    """Whether numba compiles for a processor on which `look_up` is one instruction (AVX2)."""
    context: Any = cpu_target.target_context
    return "+avx2" in context.codegen().magic_tuple()[2].split(",")


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _FLOATS.as_pointer())


def _load(_: Any, array: Any, index: Any) -> Any:
    """The eight values from the flat `index` of a contiguous float32 array."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _LANES(array, types.intp), build


def _store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The inverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), build


def _repeat(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_FLOATS(ir.Undefined), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INTEGERS([0] * WIDTH))

    return _LANES(types.float32), build


def _look_up(_: Any, table: Any, places: Any) -> Any:
    """The lanes of `table` at the whole parts of `places`, modulo 8. It needs `has_permute`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS, _INTEGERS])
        permute = cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.avx2.permps")
        return builder.call(permute, [values[0], builder.fptosi(values[1], _INTEGERS)])

    return _LANES(_LANES, _LANES), build


def _fraction(_: Any, places: Any) -> Any:
    """What is left of numbers that are not negative, without their whole parts."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fsub(values[0], builder.sitofp(builder.fptosi(values[0], _INTEGERS), _FLOATS))

    return _LANES(_LANES), build


def _halves(_: Any, low: Any, high: Any) -> Any:
    """The first four lanes of `low`, and the last four of `high`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.shuffle_vector(*values, _INTEGERS([0, 1, 2, 3, 12, 13, 14, 15]))

    return _LANES(_LANES, _LANES), build


def _by_sign(_: Any, signs: Any, if_negative: Any, otherwise: Any) -> Any:
    """In each lane, one of two values."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", values[0], _FLOATS([0.0] * WIDTH)), *values[1:])

    return _LANES(_LANES, _LANES, _LANES), build


def _define(operation: Any, instruction: str) -> None:
    def typed(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=("contract",))

        return _LANES(_LANES, _LANES), build

    compiled: Any = intrinsic(typed)

    @overload(operation)
    def for_lanes(left, right):  # noqa: ANN001, ANN202 (numba compares the two signatures)
        return (lambda left, right: compiled(left, right)) if left == right == _LANES else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")

load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
repeat: Any = intrinsic(_repeat)
look_up: Any = intrinsic(_look_up)
fraction: Any = intrinsic(_fraction)
by_sign: Any = intrinsic(_by_sign)
halves: Any = intrinsic(_halves)
