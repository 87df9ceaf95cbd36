"""`compiling.vectors` in vector instructions."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel.manager import DataModelManager
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import Signature
from numba.extending import lower_builtin, models, register_model, type_callable

from dgls_pydcop.compiling import vectors
from dgls_pydcop.compiling.native.bundles import address_in

_INDEX = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, dtype: types.Type, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(f"vector_of_{lanes}_{dtype}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager[kind.dtype].get_value_type(), kind.lanes))


class _Lanes(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("first_lanes", types.int64)


@register_model(_Lanes)
class _LanesModel(models.StructModel):
    def __init__(self, manager: DataModelManager, kind: _Lanes) -> None:
        super().__init__(manager, kind, [("next", types.EphemeralPointer(types.int64)), ("end", types.int64)])


_USUAL = VectorType(types.float32, vectors.LANES)


def _compiles(function: Callable[..., Any], result: Callable[..., Any]) -> Callable[[Any], None]:
    """`result` gives the type of a call from those of its arguments."""

    def register(emit: Any) -> None:
        type_callable(function)(lambda _: result)
        lower_builtin(function, types.VarArg(types.Any))(emit)

    return register


def _vector_at(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value], lanes: int
) -> ir.Value:
    address = address_in(context, builder, signature.args, values)
    return builder.bitcast(address, ir.VectorType(context.get_data_type(signature.args[0].dtype), lanes).as_pointer())


def _repeated(builder: ir.IRBuilder, kind: ir.VectorType, number: ir.Value) -> ir.Value:
    first = builder.insert_element(kind(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, kind.count)(None))


def _lower(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered("<", first, second), first, second)


@_compiles(vectors.load, lambda array, at, like=None: like or _USUAL)
def _load(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    stored, wanted = signature.args[0].dtype, signature.return_type
    vector = builder.load(_vector_at(context, builder, signature, values, wanted.lanes), align=1)
    convert = builder.uitofp if isinstance(stored, types.Integer) else builder.fptrunc
    return vector if stored == wanted.dtype else convert(vector, context.get_value_type(wanted))


@_compiles(vectors.store, lambda array, at, vector: types.none if array.dtype == vector.dtype else None)
def _store(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    builder.store(values[2], _vector_at(context, builder, signature, values, signature.args[2].lanes), align=4)
    return context.get_dummy_value()


@_compiles(vectors.spread, lambda number, like=None: like or _USUAL)
def _spread(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    number = context.cast(builder, values[0], signature.args[0], signature.return_type.dtype)
    return _repeated(builder, context.get_value_type(signature.return_type), number)


@_compiles(
    vectors.zeros,
    lambda array, lanes: VectorType(array.dtype, lanes.literal_value) if isinstance(lanes, types.Literal) else None,
)
def _zeros(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return context.get_value_type(signature.return_type)(None)


@_compiles(vectors.minimum, lambda first, second: first)
def _minimum(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return _lower(builder, *values)


@_compiles(vectors.lowest, lambda vector: types.float64)
def _lowest(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    (vector,), kind = values, signature.args[0]
    while half := vector.type.count // 2:
        picks = (ir.VectorType(_INDEX, half)([*range(first, first + half)]) for first in (0, half))
        vector = _lower(builder, *(builder.shuffle_vector(vector, vector, pick) for pick in picks))
    return context.cast(builder, builder.extract_element(vector, _INDEX(0)), kind.dtype, types.float64)


@_compiles(vectors.lane_of, lambda vector, number: types.int64)
def _lane_of(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    vector, kind = values[0], signature.args[0]
    wanted = _repeated(builder, vector.type, context.cast(builder, values[1], signature.args[1], kind.dtype))
    marks = builder.bitcast(builder.fcmp_ordered("==", vector, wanted), ir.IntType(kind.lanes))
    return builder.zext(builder.cttz(marks, cgutils.false_bit), ir.IntType(64))


@_compiles(vectors.prefetch, lambda array, at: types.none)
def _prefetch(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    address = builder.bitcast(address_in(context, builder, signature.args, values), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
    function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(function, [address, *map(_INDEX, (0, 3, 1))])
    return context.get_dummy_value()


@_compiles(vectors.first_lanes, lambda size: _Lanes())
def _first_lanes(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    lanes = context.make_helper(builder, signature.return_type)
    lanes.end = context.cast(builder, values[0], signature.args[0], types.int64)
    lanes.next = cgutils.alloca_once_value(builder, lanes.end.type(0))
    return lanes._getvalue()


@lower_builtin("iternext", _Lanes)
@iternext_impl(RefType.UNTRACKED)
def _next_lane(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value], result: Any
) -> None:
    """numba's `range` would first divide by the step."""
    lanes = context.make_helper(builder, signature.args[0], values[0])
    lane = builder.load(lanes.next)
    builder.store(builder.add(lane, lane.type(vectors.LANES)), lanes.next)
    result.set_valid(
        builder.or_(builder.icmp_signed("==", lane, lane.type(0)), builder.icmp_signed("<", lane, lanes.end))
    )
    result.yield_(lane)


def _arithmetic(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda _: lambda first, second: first if isinstance(first, VectorType) else None)
    lower_builtin(operation, VectorType, VectorType)(
        lambda _, builder, __, values: getattr(builder, instruction)(*values)
    )


for _name in ("add", "sub", "mul"):
    _arithmetic(getattr(operator, _name), f"f{_name}")
    _arithmetic(getattr(operator, f"i{_name}"), f"f{_name}")
