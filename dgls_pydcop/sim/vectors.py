"""The innermost loops, in vector instructions. The compiler does not vectorise loops as short as a domain by itself.

Each works on a fixed number of lanes and may read past a row's end, so arrays carry `PADDING` spare cells and results
have room for `lanes_for` values. Lanes add in the same order as the agents do, and nothing is fused or reordered, so
the results are the same to the bit.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dgls_pydcop.compiling import inlined

_NARROW, _WIDE = 4, 16
PADDING = _WIDE
CACHED_CELLS = 1_000_000  # with more, it pays to prefetch


def lanes_for(sizes: Any) -> Any:
    """Room for results with these numbers of values."""
    return np.where(sizes <= _NARROW, _NARROW, -(-sizes // _WIDE) * _WIDE)


def aligned_zeros(length: int, precision: Any) -> Any:
    """Zeros that start on a cache line, so that a whole vector does not straddle two."""
    spare = np.zeros(length + PADDING, precision)
    return spare[-spare.ctypes.data % 64 // spare.itemsize :][:length]


def _keep_rolled(_: Any) -> Any:
    """In a short loop: keeps the compiler from unrolling it, which would only add branches that cannot be predicted."""

    def codegen(context: Any, builder: Any, *_: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.void(), codegen


def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading an entry into the cache. Any index is safe."""

    def codegen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address, flag = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        builder.call(
            builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind), [address, *map(flag, (0, 3, 1))]
        )
        return context.get_dummy_value()

    return types.void(array, index), codegen


keep_rolled: Any = intrinsic(_keep_rolled)
prefetch: Any = intrinsic(_prefetch)


class Lanes:
    """Emits the instructions of one loop."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any, width: int) -> None:
        self.builder, self._width = builder, width
        self.type = ir.VectorType(context.get_value_type(signature.args[0].dtype), width)
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64 if isinstance(kind, types.Integer) else kind)
            for kind, value in zip(signature.args, arguments)
        ]

    def scalar(self, data: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(data, [index]))

    def spread(self, data: Any, index: Any) -> Any:
        return self.repeat(self.scalar(data, index))

    def repeat(self, number: Any) -> Any:
        blank, zero = ir.Constant(self.type, ir.Undefined), ir.Constant(ir.IntType(32), 0)
        first = self.builder.insert_element(blank, number, zero)
        return self.builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(zero.type, self._width), None))

    def constant(self, value: float) -> Any:
        return ir.Constant(self.type, [value] * self._width)

    def load(self, data: Any, index: Any) -> Any:
        vector = self.builder.load(self._pointer(data, index), align=1)
        if vector.type == self.type:
            return vector
        is_whole = isinstance(vector.type.element, ir.IntType)
        return (self.builder.uitofp if is_whole else self.builder.fptrunc)(vector, self.type)

    def only_in(self, lane: Any, number: Any) -> Any:
        """Zeros in the other lanes."""
        positions = self.builder.fsub(
            ir.Constant(self.type, [float(each) for each in range(self._width)]),
            self.repeat(self.builder.sitofp(lane, self.type.element)),
        )
        is_chosen = self.builder.fcmp_ordered("==", positions, self.constant(0.0))
        return self.builder.select(is_chosen, self.repeat(number), self.constant(0.0))

    def store(self, vector: Any, data: Any, index: Any) -> None:
        self.builder.store(vector, self._pointer(data, index), align=4)

    def minimum(self, first: Any, second: Any) -> Any:
        return self.builder.select(self.builder.fcmp_ordered("<", first, second), first, second)

    def fold(self, initial: float, start: Any, stop: Any, step: Callable[[Any, Any], Any]) -> Any:
        total = cgutils.alloca_once_value(self.builder, self.constant(initial))
        with cgutils.for_range(self.builder, stop, start=start) as loop:
            self.builder.store(step(self.builder.load(total), loop.index), total)
            latch = self.builder.block
        # Unrolling a loop this short only adds set-up code and branches.
        module = self.builder.module
        hint = module.add_metadata([module.add_metadata(["llvm.loop.unroll.disable"])])
        hint.operands = (hint, *hint.operands)
        latch.terminator.set_metadata("llvm.loop", hint)
        return self.builder.load(total)

    def _pointer(self, data: Any, index: Any) -> Any:
        vector_type = ir.VectorType(data.type.pointee, self._width)
        return self.builder.bitcast(self.builder.gep(data, [index]), vector_type.as_pointer())


def vectorised(emit: Callable[..., Any]) -> Any:
    """From `emit(lanes, lane, *inputs)`, which gives one vector, to `function(out, at, size, inputs)`."""

    def of_width(width: int) -> Any:
        @intrinsic
        def run(_: Any, out: Any, at: Any, lane: Any, inputs: Any) -> Any:
            def codegen(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
                flat = types.void(*signature.args[:3], *signature.args[3])
                values = [*arguments[:3], *cgutils.unpack_tuple(builder, arguments[3])]
                lanes = Lanes(context, builder, flat, values, width)
                target, start, offset, *rest = lanes.arguments
                lanes.store(emit(lanes, offset, *rest), target, builder.add(start, offset))
                return context.get_dummy_value()

            return types.void(out, at, lane, inputs), codegen

        return run

    narrow, wide = of_width(_NARROW), of_width(_WIDE)

    def over_lanes(out: Any, at: int, size: int, inputs: Any) -> None:
        if size <= _NARROW:
            narrow(out, at, 0, inputs)
        else:
            for lane in range(0, size, _WIDE):
                wide(out, at, lane, inputs)

    return inlined(over_lanes)


def _effective(combine: Callable[[Lanes, Any, Any], Any]) -> Callable[..., Any]:
    def emit(lanes: Lanes, lane: Any, *inputs: Any) -> Any:
        first, end, rows, costs, ceilings, masks, offsets, stored, scales = inputs

        def add(total: Any, arc: Any) -> Any:
            row = lanes.builder.add(lanes.scalar(rows, arc), lane)
            cost = lanes.minimum(lanes.load(costs, row), lanes.spread(ceilings, arc))
            masked = lanes.builder.and_(lanes.scalar(rows, arc), lanes.scalar(masks, arc))
            stored_row = lanes.builder.add(lanes.builder.add(masked, lanes.scalar(offsets, arc)), lane)
            modifier = lanes.builder.fmul(lanes.load(stored, stored_row), lanes.spread(scales, arc))
            return lanes.builder.fadd(total, combine(lanes, cost, modifier))

        return lanes.fold(0.0, first, end, add)

    return emit


# Algorithm 2, summed over arcs.
sum_additive = vectorised(_effective(lambda lanes, cost, modifier: lanes.builder.fadd(modifier, cost)))
sum_multiplicative = vectorised(
    _effective(
        lambda lanes, cost, modifier: lanes.builder.fmul(lanes.builder.fadd(modifier, lanes.constant(1.0)), cost)
    )
)


@vectorised
def sum_rows(lanes: Lanes, lane: Any, first: Any, end: Any, rows: Any, cells: Any) -> Any:
    """The sum of one row for each arc."""

    def add(total: Any, arc: Any) -> Any:
        return lanes.builder.fadd(total, lanes.load(cells, lanes.builder.add(lanes.scalar(rows, arc), lane)))

    return lanes.fold(0.0, first, end, add)


@vectorised
def min_plus(lanes: Lanes, lane: Any, cells: Any, start: Any, rows: Any, length: Any, extras: Any, at: Any) -> Any:
    """The least, over a table's rows, of the row plus that row's extra cost. Cells may be bytes or floats."""
    builder = lanes.builder

    def lower(least: Any, row: Any) -> Any:
        costs = lanes.load(cells, builder.add(builder.add(start, lane), builder.mul(row, length)))
        return lanes.minimum(builder.fadd(costs, lanes.spread(extras, builder.add(at, row))), least)

    return lanes.fold(float("inf"), ir.Constant(rows.type, 0), rows, lower)


@vectorised
def damp(lanes: Lanes, lane: Any, *inputs: Any) -> Any:
    """A variable's next message to a factor: its beliefs without that factor's part, mixed with the last message.

    `level` is taken off every value, so that messages do not grow from round to round.
    """
    beliefs, belief_start, level, incoming, outgoing, start, damping = inputs
    builder = lanes.builder
    here = builder.add(start, lane)
    fresh = builder.fsub(lanes.load(beliefs, builder.add(belief_start, lane)), lanes.load(incoming, here))
    mixed = builder.fadd(fresh, builder.fmul(builder.fsub(lanes.load(outgoing, here), fresh), lanes.repeat(damping)))
    return builder.fsub(mixed, lanes.repeat(level))
