"""Noise that fades as the root of a population, and so can take it to zero."""

from __future__ import annotations

import math

from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.lanes import Lanes, rarely


def never_negative(mean: Lanes, variance: Lanes, normal: Lanes) -> Lanes:
    """A value with this mean and variance, which rises with the standard `normal`.

    Andersen's quadratic-exponential rule, from "Simple and efficient simulation of the Heston
    stochastic volatility model". Near zero it puts weight on 0 itself, as the true law does.
    """
    spread = variance / mean / mean
    noisy = (variance > 0.0) & (mean > 0.0)
    centre = (1.0 - 0.5 * spread).intrinsic("sqrt")
    root = centre.intrinsic("sqrt") + normal * (0.5 * spread / (1.0 + centre)).intrinsic("sqrt")
    quadratic = mean * root * root

    def exponential() -> Lanes:
        survival = 2.0 / (spread + 1.0)
        upper_tail = 0.5 * (normal * math.sqrt(0.5)).libm("erfc")
        size = mean / survival * elementary.log(survival / upper_tail)
        return (spread > 1.5).select((upper_tail < survival).select(size, 0.0), quadratic)

    return noisy.select(rarely(noisy & (spread > 1.5), exponential, quadratic), mean)
