"""Teaches numba to take a `Bundle` as a single pointer.

numba passes a tuple of arrays as seven words for each array, to every function. With dozens of arrays, most of the
time spent compiling, and most of the time of a short call, went into that.
"""

import dataclasses
import zlib
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox
from numba.np.arrayobj import populate_array

from dgls_pydcop.search.bundle import Bundle

# For each field: a number, or an address and the sizes of up to two axes.
_WORDS = 3


class BundleType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, kind in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"Bundle{zlib.crc32(self.name.encode())}", ()


register_model(BundleType)(models.OpaqueModel)


def describe(bundle: Any) -> tuple[BundleType, np.ndarray]:
    values = {field.name: getattr(bundle, field.name) for field in dataclasses.fields(bundle)}
    table, kinds = np.zeros((len(values), _WORDS), np.int64), {}
    for words, (name, value) in zip(table, values.items()):
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError(f"{name} is not contiguous")
            kinds[name] = types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
            words[: 1 + value.ndim] = value.ctypes.data, *value.shape
        elif isinstance(value, Bundle):
            kinds[name], words[0] = value._numba_type_, vars(value)["_address"]
        else:
            number = np.asarray(value)
            kinds[name] = numba.from_dtype(number.dtype)
            words.view(number.dtype)[0] = number
    return BundleType(type(bundle).__name__, kinds), table


@unbox(BundleType)
def _unbox(kind: BundleType, bundle: Any, compiler: Any) -> NativeValue:
    address = compiler.pyapi.object_getattr_string(bundle, "_address")
    pointer = compiler.pyapi.long_as_voidptr(address)
    compiler.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, kind: BundleType, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


@lower_getattr_generic(BundleType)
def _read_field(context: Any, builder: Any, kind: BundleType, pointer: Any, name: str) -> Any:
    field, first = kind.fields[name], _WORDS * list(kind.fields).index(name)
    word = ir.IntType(64)

    def load(offset: int, of_type: Any) -> Any:
        address = builder.gep(builder.bitcast(pointer, word.as_pointer()), [word(first + offset)])
        loaded = builder.load(builder.bitcast(address, of_type.as_pointer()))
        # The table never changes, so a loop need not read it again after each store.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if not isinstance(field, types.Array):
        return context.data_model_manager[field].from_data(builder, load(0, context.get_data_type(field)))
    array, item = context.make_array(field)(context, builder), context.get_data_type(field.dtype)
    shape, size = [load(1 + axis, word) for axis in range(field.ndim)], word(context.get_abi_sizeof(item))
    strides = [*(builder.mul(size, length) for length in shape[1:]), size]
    populate_array(array, load(0, item.as_pointer()), cgutils.pack_array(builder, shape), strides, size, None)
    return array._getvalue()
