"""The increments of each step, and of its parts on the same Brownian path."""

from __future__ import annotations

import math

from preyscope.simulation.engine.codegen.machine import call
from preyscope.simulation.engine.driver.records import Plan, Scratch, address, jitted

_NODES = 4294967291  # the largest prime of 32 bits: a deep node's number keeps its whole ancestry
_DEPTHS = 4096  # that a channel can tell apart


@jitted
def draw_increments(plan: Plan, work: Scratch, path: int, first: int, count: int) -> None:
    """The batch that begins at step `first`. A halved step splits on a Brownian bridge."""
    columns, width = work.inputs.shape[1:]
    whole = 1 << plan.halvings
    quad, quads = first // (4 * whole), (count + 4 * whole - 1) // (4 * whole)
    for noise in range(plan.noises):
        out, stride = address(work.inputs, noise * width), whole * columns * width
        call(plan.draw, (out, stride, plan.seed, path, quad, quads, noise, 0, plan.dt * whole))
        for node in range(1, whole):
            depth = math.frexp(node)[1] - 1
            span = whole >> depth
            out, channel = address(work.normals, 0), noise | depth << 16
            call(
                plan.draw,
                (out, width, plan.seed, path, quad, quads, channel, node, plan.dt * span / 4),
            )
            for k in range(4 * quads):
                left = k * whole + (node - (1 << depth)) * span
                for lane in range(width):
                    half, bend = (
                        0.5 * work.inputs[left, noise, lane],
                        work.normals[k * width + lane],
                    )
                    work.inputs[left, noise, lane] = half + bend
                    work.inputs[left + span // 2, noise, lane] = half - bend


@jitted
def split(plan: Plan, work: Scratch, top: int, path: int, step: int, share: float) -> None:
    """Replace the sub-step on top of the stack by its rest, and put its first `share` above."""
    node, depth, dt = work.nodes[top, 0], work.nodes[top, 1], work.lengths[top]
    whole_step, pending, rest = step >> plan.halvings, work.pending, 1.0 - share
    out, quad, variance = address(work.normals, 0), whole_step // 4, dt * (share * rest)
    for noise in range(plan.noises):
        channel = noise | depth % _DEPTHS << 16
        call(plan.lone_draw, (out, 1, plan.seed, path, quad, 1, channel, node, variance))
        whole, bend = pending[top, noise], work.normals[whole_step % 4]
        pending[top + 1, noise], pending[top, noise] = share * whole + bend, rest * whole - bend
    for column in range(plan.noises, pending.shape[1], 2):
        middle = rest * pending[top, column] + share * pending[top, column + 1]
        pending[top + 1, column], pending[top + 1, column + 1] = pending[top, column], middle
        pending[top, column] = middle
    work.nodes[top + 1, 0], work.nodes[top, 0] = 2 * node % _NODES, (2 * node + 1) % _NODES
    work.nodes[top + 1, 1] = work.nodes[top, 1] = depth + 1
    work.lengths[top + 1], work.lengths[top] = share * dt, rest * dt
