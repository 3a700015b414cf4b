"""Teaches numba to take a `Bundle` as a pointer, and to read its fields."""

from __future__ import annotations

from functools import reduce
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core.typing.templates import AttributeTemplate


class BundleType(types.Type):
    """numba's type for a bundle, which holds the type and offset of each field."""

    def __init__(self, name: str, fields: tuple[tuple[str, Any, int], ...]) -> None:
        self.fields = {field: (kind, offset) for field, kind, offset in fields}
        self._key = (name, fields)
        super().__init__(name)

    @property
    def key(self) -> object:
        return self._key


class _Attributes(AttributeTemplate):
    key = BundleType

    def generic_resolve(self, bundle: BundleType, name: str) -> Any:
        return bundle.fields[name][0] if name in bundle.fields else None


def _unbox(_bundle: BundleType, value: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(value, "_address")
    pointer = unboxing.pyapi.long_as_voidptr(address)
    unboxing.pyapi.decref(address)
    return extending.NativeValue(pointer)


def _read_field(context: Any, builder: Any, bundle: BundleType, block: Any, name: str) -> Any:
    """Emit the LLVM instructions that load one field from a bundle's block."""
    kind, offset = bundle.fields[name]
    word = ir.IntType(64)

    def load(index: int, as_type: Any) -> Any:
        pointer = builder.gep(builder.bitcast(block, word.as_pointer()), [word(offset + index)])
        loaded = builder.load(builder.bitcast(pointer, as_type.as_pointer()))
        # The block never changes, so LLVM may hoist these loads out of loops.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if isinstance(kind, types.Boolean):
        return builder.trunc(load(0, word), ir.IntType(1))
    if not isinstance(kind, types.Array):
        return load(0, context.get_value_type(kind))
    item = context.get_data_type(kind.dtype)
    shape = [load(1 + axis, word) for axis in range(kind.ndim)]
    strides = [word(context.get_abi_sizeof(item))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    count = reduce(builder.mul, shape)
    data = load(0, item.as_pointer())
    model = context.data_model_manager[kind]
    array = ir.Constant(model.get_value_type(), None)
    for part, value in {"nitems": count, "itemsize": strides[-1], "data": data}.items():
        array = builder.insert_value(array, value, model.get_field_position(part))
    for part, values in {"shape": shape, "strides": strides}.items():
        for axis, value in enumerate(values):
            array = builder.insert_value(array, value, [model.get_field_position(part), axis])
    return array


extending.register_model(BundleType)(extending.models.OpaqueModel)
extending.unbox(BundleType)(_unbox)
extending.infer_getattr(_Attributes)
extending.lower_getattr_generic(BundleType)(_read_field)
