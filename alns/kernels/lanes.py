"""Short vectors for kernels: 8 float32 or 4 float64 values that each operation treats at once.

Our loops run over 10 resources or some 60 scenarios, too few for LLVM's automatic vectoriser, whose
main loop takes 32 at a time. These compile to AVX, SSE or NEON, whichever the machine has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from maintenance.model import Floats

BYTES = 32
LANES = BYTES // 4  # of float32: scenarios or periods
RESOURCE_LANES = BYTES // 8  # of float64


def padded(shape: tuple[int, int], dtype: type[np.floating[Any]], fill: float = 0.0) -> Floats:
    """A table whose rows are whole vectors, aligned in memory."""
    per_vector = BYTES // np.dtype(dtype).itemsize
    width = max(-(-shape[1] // per_vector), 1) * per_vector
    block = np.full(shape[0] * width + 2 * per_vector, fill, dtype)
    skip = -block.ctypes.data % (2 * BYTES) // block.itemsize
    return block[skip : skip + shape[0] * width].reshape(shape[0], width)


class ShortVector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * BYTES // dtype.bitwidth
        super().__init__(name=f"ShortVector({dtype})")


@register_model(ShortVector)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: ShortVector) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager[lanes.dtype].get_value_type(), lanes.count))


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, args[0])
    row, column = (context.cast(builder, args[k], signature.args[k], types.intp) for k in (1, 2))
    offset = builder.add(builder.mul(row, builder.extract_value(table.shape, 1)), column)
    vector = context.get_value_type(ShortVector(signature.args[0].dtype))
    return builder.bitcast(builder.gep(table.data, [offset]), vector.as_pointer())


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    """Positions past the vector's end give 0."""
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(order)), order)
    return builder.shuffle_vector(vector, ir.Constant(vector.type, None), mask)


@intrinsic
def load(_typing: Any, table: Any, row: Any, column: Any) -> Any:
    """The vector that begins at table[row, column]."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return ShortVector(table.dtype)(table, row, column), generate


@intrinsic
def store(_typing: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[3], _address(context, builder, signature, args), align=4)

    return types.void(table, row, column, vector), generate


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    """A vector with `value` in every lane."""
    lanes = ShortVector(value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        empty = ir.Constant(context.get_value_type(lanes), ir.Undefined)
        return _shuffle(builder, builder.insert_element(empty, args[0], ir.IntType(32)(0)), [0] * lanes.count)

    return lanes(value), generate


@intrinsic
def if_above(_typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if left > right else otherwise`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return then(left, right, then, otherwise), generate


def _lane_by_lane(combine: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_typing: Any, left: Any, right: Any) -> Any:
        return left(left, right), lambda context, builder, signature, args: combine(builder, *args)

    return operation


def _across_lanes(combine: Callable[..., Any]) -> Any:
    @intrinsic
    def operation(_typing: Any, lanes: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            vector = args[0]
            while half := vector.type.count // 2:
                halves = (_shuffle(builder, vector, list(range(at, at + half))) for at in (0, half))
                vector = combine(builder, *halves)
            return builder.extract_element(vector, ir.IntType(32)(0))

        return lanes.dtype(lanes), generate

    return operation


def _pick(comparison: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(
        builder.fcmp_ordered(comparison, left, right), left, right
    )


def _define(python_operator: Any, instruction: Callable[..., Any]) -> None:
    operation = _lane_by_lane(instruction)

    @overload(python_operator, jit_options={"forceinline": True, "_nrt": False})
    def for_lanes(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202 (must match the lambda)
        return (lambda left, right: operation(left, right)) if isinstance(left, ShortVector) else None


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.iadd, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.isub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
minimum = _lane_by_lane(_pick("<"))
maximum = _lane_by_lane(_pick(">"))
total = _across_lanes(ir.IRBuilder.fadd)
least = _across_lanes(_pick("<"))
greatest = _across_lanes(_pick(">"))


@intrinsic
def running_totals(_typing: Any, lanes: Any) -> Any:
    """In each lane, its value plus those before it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector, count, step = args[0], lanes.count, 1
        while step < count:
            order = [lane - step if lane >= step else count for lane in range(count)]
            vector, step = builder.fadd(vector, _shuffle(builder, vector, order)), 2 * step
        return vector

    return lanes(lanes), generate
