"""Named arrays that kernels take as one pointer.

numba passes a tuple's arrays by value, seven words each, which for the search's dozens of arrays
multiplies both the compile time and the cost of a call. A bundle keeps their addresses and shapes
in one block instead, and a kernel reads from it only those that it uses.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from .compiler import HAS_NUMBA


@dataclass(frozen=True)
class Bundle:
    """A structure that kernels take by pointer.

    Subclass it as a frozen dataclass of contiguous arrays, numbers and other bundles.
    """

    def __post_init__(self) -> None:
        if not HAS_NUMBA:
            return
        words: list[int] = []
        fields = []
        for name, value in vars(self).items():
            fields.append((name, numba.typeof(value), len(words)))
            words += _words(name, value)
        block = np.array(words, dtype=np.int64)
        kind = BundleType(type(self).__name__, tuple(fields))
        vars(self).update(_block=block, _address=block.ctypes.data, _numba_type_=kind)


def _words(name: str, value: Any) -> list[int]:
    """Return the 64-bit words for one field: an array's address and shape, or a value."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError(f"{name} is not contiguous")
        return [value.ctypes.data, *value.shape]
    if isinstance(value, Bundle):
        return [vars(value)["_address"]]
    return [int(np.float64(value).view(np.int64)) if isinstance(value, float) else int(value)]


if HAS_NUMBA:
    import numba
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
