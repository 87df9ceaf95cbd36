"""Teaches numba to take a `Bundle` as a single pointer, and its arrays as a pointer and a length.

numba's own arrays take seven words each and test every index for its sign. With dozens of them, most of the time spent
compiling, and most of the time of a short call, went into that.
"""

import array
import functools
import hashlib
import operator
import sys
from collections.abc import Sequence
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel.manager import DataModelManager
from numba.core.typing.templates import AttributeTemplate, Signature
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)

_WORD = ir.IntType(64)


class BundleType(types.Type):
    def __init__(self, name: str, fields: dict[str, types.Type]) -> None:
        self.fields = fields
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, kind in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Bundle{hashlib.sha256(self.name.encode()).hexdigest()[:24]}", ()


class BufferType(types.Type):
    """Of numbers or of bundles. Whole numbers are read as 64 bits, so that one compiled function serves all widths."""

    def __init__(self, dtype: types.Type) -> None:
        self.dtype, self.read_as = dtype, types.int64 if isinstance(dtype, types.Integer) else dtype
        super().__init__(f"buffer_of_{dtype}")


register_model(BundleType)(models.OpaqueModel)


@register_model(BufferType)
class _BufferModel(models.StructModel):
    def __init__(self, manager: DataModelManager, kind: BufferType) -> None:
        super().__init__(manager, kind, [("data", types.CPointer(kind.dtype)), ("length", types.int64)])


def describe(bundle: Any) -> BundleType:
    """Gives the bundle its table, with two words for each field: a number, or an address and a length."""
    words: list[int] = []
    kinds: list[object] = []
    state, kept = vars(bundle), []
    for name in bundle.__dataclass_fields__:
        if isinstance(value := state[name], np.ndarray):
            if value.ndim != 1 or not value.flags.c_contiguous:
                raise TypeError(f"{name} is not a contiguous array of one axis")
            kinds += True, value.dtype
            words += value.ctypes.data, len(value)
        elif isinstance(value, tuple):
            (kind,) = {each._numba_type_ for each in value}
            kinds += True, kind
            kept.append(np.array([each._address for each in value]))
            words += kept[-1].ctypes.data, len(value)
        elif hasattr(value, "_numba_type_"):
            kinds += False, value._numba_type_
            words += value._address, 0
        else:
            kinds += False, (number := np.asarray(value)).dtype
            words += int.from_bytes(number.tobytes().ljust(8, b"\0"), sys.byteorder, signed=True), 0
    table = array.array("q", words)
    state.update(_kept=(table, *kept), _address=table.buffer_info()[0])
    return _type_of(type(bundle), tuple(kinds))  # type: ignore[arg-type]


@functools.cache
def _type_of(cls: Any, kinds: tuple[Any, ...]) -> BundleType:
    fields = {}
    for name, is_buffer, kind in zip(cls.__dataclass_fields__, kinds[::2], kinds[1::2]):
        item = kind if isinstance(kind, BundleType) else numba.from_dtype(kind)
        fields[name] = BufferType(item) if is_buffer else item
    return BundleType(cls.__name__, fields)


@unbox(BundleType)
def _unbox(kind: BundleType, address: Any, compiler: Any) -> NativeValue:
    """A kernel is handed a bundle's address in its place."""
    return NativeValue(compiler.pyapi.long_as_voidptr(address))


@infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


@lower_getattr_generic(BundleType)
def _read_field(
    context: BaseContext, builder: ir.IRBuilder, kind: BundleType, pointer: ir.Value, name: str
) -> ir.Value:
    model = context.data_model_manager[kind.fields[name]]
    address = builder.gep(pointer, [_WORD(16 * list(kind.fields).index(name))])
    address = builder.bitcast(address, model.get_data_type().as_pointer())

    def read(place: ir.Value) -> ir.Value:
        # The table never changes, so a loop need not read it again after each store.
        (loaded := builder.load(place)).set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if isinstance(kind.fields[name], BufferType):
        return cgutils.pack_struct(builder, [read(cgutils.gep(builder, address, 0, word)) for word in (0, 1)])
    return model.from_data(builder, read(address))


def address_in(
    context: BaseContext, builder: ir.IRBuilder, kinds: Sequence[types.Type], values: Sequence[ir.Value]
) -> ir.Value:
    """Of an entry, given a buffer and an index."""
    return builder.gep(builder.extract_value(values[0], 0), [context.cast(builder, values[1], kinds[1], types.int64)])


@type_callable(operator.getitem)
def _type_read(_: Any) -> Any:
    def typer(buffer: Any, index: Any) -> Any:
        if isinstance(buffer, BufferType):
            return buffer if isinstance(index, types.SliceType) else buffer.read_as

    return typer


@lower_builtin(operator.getitem, BufferType, types.Integer)
def _read(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    buffer = signature.args[0]
    item = context.unpack_value(builder, buffer.dtype, address_in(context, builder, signature.args, values))
    return context.cast(builder, item, buffer.dtype, buffer.read_as)


@lower_builtin(operator.getitem, BufferType, types.SliceType)
def _read_tail(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    """Only `buffer[start:]`."""
    start = builder.extract_value(values[1], 0)
    data, length = cgutils.unpack_tuple(builder, values[0], 2)
    return cgutils.pack_struct(builder, [builder.gep(data, [start]), builder.sub(length, start)])


@type_callable(operator.setitem)
def _type_write(_: Any) -> Any:
    return lambda buffer, index, value: types.none if isinstance(buffer, BufferType) else None


@lower_builtin(operator.setitem, BufferType, types.Integer, types.Any)
def _write(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    dtype = signature.args[0].dtype
    item = context.cast(builder, values[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, item, address_in(context, builder, signature.args, values))
    return context.get_dummy_value()


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda buffer: types.int64 if isinstance(buffer, BufferType) else None


@lower_builtin(len, BufferType)
def _length(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]) -> ir.Value:
    return builder.extract_value(values[0], 1)
