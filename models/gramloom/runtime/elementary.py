"""The logarithm and the exponential in single precision, as plain arithmetic that LLVM can vectorise.

The C library's take one number at a time, and a gate needs dozens for each word. These are within two units in the last
place, and give the same result in a vector as alone.
"""

import math

import numpy as np

from gramloom.runtime.jit import inlined, multiply_add

_F = np.float32
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127
_ROOT_HALF_BITS = int(_F(math.sqrt(0.5)).view(np.int32))
# log 2 in two parts. The first has few enough bits that its product with an exponent is exact.
_LOG2_HIGH = _F(355 / 512)
_LOG2_LOW = _F(math.log(2) - 355 / 512)


@inlined
def log32(x: np.float32) -> np.float32:
    """For positive x = 2^e m, with m between √½ and √2: e log 2 + 2 artanh(s), where s = (m - 1) / (m + 1)."""
    bits = _F(x).view(np.int32)
    exponent = np.int32(bits - _ROOT_HALF_BITS) >> np.int32(_MANTISSA_BITS)
    mantissa = np.int32(bits - (exponent << np.int32(_MANTISSA_BITS))).view(_F)
    s = (mantissa - _F(1)) / (mantissa + _F(1))
    square = s * s
    series = multiply_add(square, _F(2 / 9), _F(2 / 7))
    series = multiply_add(square, series, _F(2 / 5))
    series = multiply_add(square, series, _F(2 / 3))
    series = multiply_add(square, series, _F(2))
    power = _F(np.int32(exponent))
    return multiply_add(power, _LOG2_HIGH, multiply_add(power, _LOG2_LOW, s * series))


@inlined
def exp32(x: np.float32) -> np.float32:
    """For x = n log 2 + r between -80 and 80, with r as small as can be: 2^n times the Taylor series of exp(r)."""
    n = np.floor(multiply_add(x, _F(1 / math.log(2)), _F(0.5)))
    r = multiply_add(-n, _LOG2_LOW, multiply_add(-n, _LOG2_HIGH, x))
    series = multiply_add(r, _F(1 / 5040), _F(1 / 720))
    series = multiply_add(r, series, _F(1 / 120))
    series = multiply_add(r, series, _F(1 / 24))
    series = multiply_add(r, series, _F(1 / 6))
    series = multiply_add(r, series, _F(1 / 2))
    series = multiply_add(r, multiply_add(r, series, _F(1)), _F(1))
    return series * np.int32((np.int32(n) + _EXPONENT_BIAS) << _MANTISSA_BITS).view(_F)
