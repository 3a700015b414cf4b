"""Primitives with a Python meaning, and a faster one inside compiled kernels."""

from __future__ import annotations

import ctypes
import math
from typing import Any

from .compiler import CALLEE_OPTIONS, INTERPRETED, falling_back, has_numba

_LN2 = math.log(2)
_MANTISSA_BITS = 52
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def log(x: float) -> float:
    """Natural logarithm of a positive number. Compiled, it vectorises, which libm's cannot."""
    return math.log(x)


def exp(x: float) -> float:
    """Exponential, for |x| < 700. Compiled, it vectorises, and is accurate to 1e-11 like `log`."""
    return math.exp(x)


def call_kernel(address: int, bundle: object, index: int, value: float) -> int:
    """Call what `compiler.address_of` gave this address for."""
    return INTERPRETED[address](bundle, index, value)


def call_getter(address: int, handle: int, index: int, code: int, out: int) -> int:
    """Call a C function that takes a pointer, two ints and a pointer, as EPANET's getters do."""
    pointer, integer = ctypes.c_void_p, ctypes.c_int
    function = ctypes.CFUNCTYPE(integer, pointer, integer, integer, pointer)(address)
    return int(function(handle, index, code, out))


def _register() -> None:
    """Give numba the compiled form of each primitive above."""
    from llvmlite import ir
    from numba import types
    from numba.extending import intrinsic, overload

    def reinterpret(source: Any, target: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.bitcast(values[0], context.get_value_type(target))

        return intrinsic(lambda _context, value: (target(source), emit))

    def emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.IntType(32), [value.type for value in values[1:]])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), values[1:])

    word, integer = types.int64, types.int32
    to_bits, from_bits = reinterpret(types.float64, word), reinterpret(word, types.float64)
    kernel_caller = intrinsic(
        lambda _context, a, b, c, d: (integer(word, b, word, types.float64), emit_call)
    )
    getter_caller = intrinsic(
        lambda _context, a, b, c, d, e: (integer(word, word, integer, integer, word), emit_call)
    )

    def series_log(x: Any) -> Any:
        """Split off the power of two, and sum the series of 2 atanh(s) for the mantissa."""
        power = (to_bits(x) - _SQRT_HALF_BITS) >> _MANTISSA_BITS
        mantissa = from_bits(to_bits(x) - (power << _MANTISSA_BITS))
        s = (mantissa - 1) / (mantissa + 1)
        t = s * s
        tail = 2 / 7 + t * (2 / 9 + t * (2 / 11 + t * (2 / 13)))
        return power * _LN2 + s * (2 + t * (2 / 3 + t * (2 / 5 + t * tail)))

    def series_exp(x: Any) -> Any:
        """Split off the power of two, and sum the Taylor series for the remainder."""
        power = math.floor(x / _LN2 + 0.5)
        r = x - power * _LN2
        tail = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r / 362880)))
        value = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * tail))))
        return from_bits(to_bits(value) + (power << _MANTISSA_BITS))

    options = {"forceinline": True, "error_model": "numpy", "fastmath": {"contract", "arcp"}}

    def compile_as(function: Any, body: Any) -> None:
        overload(function, jit_options=options | CALLEE_OPTIONS, strict=False)(lambda *_types: body)

    compile_as(log, series_log)
    compile_as(exp, series_exp)
    compile_as(call_kernel, lambda a, b, c, d: kernel_caller(a, b, c, d))
    compile_as(call_getter, lambda a, b, c, d, e: getter_caller(a, b, c, d, e))


if has_numba():
    with falling_back():
        _register()
