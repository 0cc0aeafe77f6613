"""Normal variates that depend on nothing but their address: seed, path, step and channel.

The generator is Philox4x32-10, of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as
easy as 1, 2, 3". Box and Muller's transform turns one call into the normals of four steps, a quad.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from preyscope.simulation.engine.codegen import elementary
from preyscope.simulation.engine.codegen.lanes import Lanes, lane_numbers, repeat

# A lone path draws this many quads at once, so its buffer is a multiple of that long.
QUADS_AT_ONCE = 8
DRAW_SIGNATURE = "iiiiiiiif"

_LOW = 0xFFFFFFFF


def philox(counter: Sequence[Lanes], key: Sequence[Lanes]) -> list[Lanes]:
    """Four random 32-bit words. On the way, the upper half of each 64-bit lane holds rubbish."""
    a, b, c, d = counter
    for turn in range(10):
        first, second = (a & _LOW) * 0xD2511F53, (c & _LOW) * 0xCD9E8D57
        a = (second >> 32) ^ b ^ (key[0] + turn * 0x9E3779B9)
        c = (first >> 32) ^ d ^ (key[1] + turn * 0xBB67AE85)
        b, d = second, first
    return [word & _LOW for word in (a, b, c, d)]


def _radius(size: Lanes, variance: Lanes) -> Lanes:
    uniform = elementary.real_of(size) * 2.0**-32 + 2.0**-33
    return (elementary.log_of_normal(uniform) * (variance * -2.0)).intrinsic("sqrt")


def _turned(radius: Lanes, turn: Lanes) -> list[Lanes]:
    # The lowest bit chooses the half of the circle, and the rest the angle within it.
    angle = elementary.real_of(turn | 1, -(2.0**31)) * (math.pi / 2**32)
    sine, cosine = elementary.sine_and_cosine(angle)
    return [((radius * cosine).bits() ^ (turn << 63)).bits(), radius * sine]


def emit_draw(width: int, *arguments: Lanes) -> None:
    """Fill `out[step*stride + lane]` with normals, for `quads` quads of `width` paths."""
    if width == 1:
        _emit_lone_draw(*arguments)
        return
    out, stride, seed, first_path, first_quad, quads, channel, node, variance = arguments
    paths = first_path + lane_numbers(out.builder, width)
    # Three passes over `out`: the processor can overlap the turns of a short loop, not a long one.
    with repeat(quads) as (done, _):
        words = philox([first_quad + done, paths, channel, node], [seed & _LOW, seed >> 32])
        for k, word in enumerate(words):
            out.store((done * 4 + k) * stride, word.bits(), width)
    with repeat(quads * 4, 2) as (step, _):
        out.store(step * stride, _radius(out.load(step * stride, width).bits(), variance), width)
    with repeat(quads * 4, 2) as (step, _):
        places = [step * stride, (step + 1) * stride]
        radius, turn = (out.load(place, width) for place in places)
        for place, normal in zip(places, _turned(radius, turn.bits()), strict=True):
            out.store(place, normal, width)


def _emit_lone_draw(*arguments: Lanes) -> None:
    """The lanes carry successive quads of the one path."""
    out, stride, seed, path, first_quad, quads, channel, node, variance = arguments
    lanes = lane_numbers(out.builder, QUADS_AT_ONCE)
    with repeat(quads, QUADS_AT_ONCE) as (done, _):
        counter = [first_quad + done + lanes, path, channel, node]
        a, b, c, d = philox(counter, [seed & _LOW, seed >> 32])
        normals = _turned(_radius(a, variance), b) + _turned(_radius(c, variance), d)
        for k, normal in enumerate(normals):
            for lane in range(QUADS_AT_ONCE):
                out.store(((done + lane) * 4 + k) * stride, normal.lane(lane))
