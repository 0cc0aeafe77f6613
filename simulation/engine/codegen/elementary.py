"""exp, log, sine and cosine as polynomials, which stay in vector registers where libm cannot."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

from preyscope.simulation.engine.codegen.lanes import Lanes, Operand, rarely

_LN2_HIGH = 0.6931471803691238  # ln 2 to 32 bits, so that a multiple of it is exact
_LN2_LOW = 1.9082149292705877e-10
_ROUND = 1.5 * 2.0**52  # adding this leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_ONE_BITS = 0x3FF0000000000000


def _economised(taylor: Sequence[Fraction], reach: float, degree: int) -> list[float]:
    """The Taylor series cut to `degree` by Chebyshev's method: near-best on [-reach, reach]."""
    series = list(taylor)
    # Monic Chebyshev polynomials of the interval, lowest power first.
    quarter = Fraction(reach).limit_denominator(10_000) ** 2 / 4
    monic = [[Fraction(2)], [Fraction(0), Fraction(1)]]
    while len(monic) < len(series):
        raised, older = [Fraction(0), *monic[-1]], monic[-2] + [Fraction(0)] * 2
        monic.append([a - quarter * b for a, b in zip(raised, older, strict=True)])
    while len(series) > degree + 1:
        top = series[-1]
        series = [a - top * b for a, b in zip(series, monic[len(series) - 1], strict=True)][:-1]
    return [float(coefficient) for coefficient in series]


def _even(terms: Sequence[Fraction], reach: float, count: int) -> list[float]:
    """The same for a series in x^2, of which `count` terms are kept."""
    series = [part for term in terms for part in (term, Fraction(0))]
    return _economised(series, reach, 2 * count - 2)[::2]


@functools.cache
def _exp_series() -> list[float]:
    taylor = [Fraction(1, math.factorial(k + 1)) for k in range(16)]
    return [1.0, *_economised(taylor, 0.3466, 10)]


@functools.cache
def _atanh_series() -> list[float]:
    return _even([Fraction(2, 2 * k + 3) for k in range(13)], 0.1716, 7)


@functools.cache
def _wave_series(odd: int) -> list[float]:
    """The cosine, or with `odd` the sine over its angle."""
    return _even([Fraction((-1) ** k, math.factorial(2 * k + odd)) for k in range(12)], 1.5708, 7)


def _polynomial(x: Lanes, coefficients: Sequence[Operand]) -> Lanes:
    """Estrin's scheme: its steps wait less on one another than Horner's."""
    terms = [x.like(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms = pairs + terms[2 * len(pairs) :]
        x = x * x
    return terms[0]


def _horner(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """Fewest operations, for where other work fills the waits."""
    total = x.like(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        total = coefficient + total * x
    return total


def exp(x: Lanes) -> Lanes:
    x = (x < -750.0).select(-750.0, (x > 710.0).select(710.0, x))
    shifted = x * (1 / math.log(2)) + _ROUND
    doublings = shifted - _ROUND
    reduced = _polynomial(x - doublings * _LN2_HIGH - doublings * _LN2_LOW, _exp_series())
    # 2^doublings in two factors, since it may itself lie outside the range of a float.
    biased = (shifted.bits() + 2046) & 0xFFF
    half = biased >> 1
    return reduced * (half << 52).bits() * ((biased + half * -1) << 52).bits()


def exp_near_zero(x: Lanes) -> Lanes:
    """The same bits as `exp`, and quicker while no lane needs a power of 2."""
    return rarely(abs(x) > 0.3465, lambda: exp(x), _polynomial(x, _exp_series()))


def log_of_normal(x: Lanes) -> Lanes:
    """ln x for x that is finite, positive and not subnormal."""
    moved = x.bits() + (_ONE_BITS - _SQRT_HALF_BITS)
    mantissa = ((moved & (2**52 - 1)) + _SQRT_HALF_BITS).bits()
    doublings = real_of(moved >> 52, -1023.0)
    # ln m = 2 atanh(s), for s = (m - 1)/(m + 1).
    s = (mantissa - 1.0) / (mantissa + 1.0)
    square = s * s
    return s * (_horner(square, [2.0, *_atanh_series()])) + doublings * math.log(2)


def log(x: Lanes) -> Lanes:
    tiny = x < 1e-290
    finite = log_of_normal(tiny.select(x * 2.0**200, x)) - tiny.select(200 * math.log(2), 0.0)
    edge = x.equals(0.0).select(-math.inf, (x > 0.0).select(math.inf, math.nan))
    return ((x > 0.0) & (x < math.inf)).select(finite, edge)


def sine_and_cosine(angle: Lanes) -> tuple[Lanes, Lanes]:
    """To 1e-12, for an angle within a quarter turn of 0."""
    square = angle * angle
    return angle * _horner(square, _wave_series(1)), _horner(square, _wave_series(0))


def real_of(whole: Lanes, offset: float = 0.0) -> Lanes:
    """whole + offset, for whole numbers below 2^51. Processors before AVX-512 cannot convert."""
    return (whole | 0x4330000000000000).bits() - (2.0**52 - offset)
