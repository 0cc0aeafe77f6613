"""The addresses of a system's kernels. Only one that was never compiled needs its equations."""

from __future__ import annotations

from functools import partial

from preyscope.models.symbolic.outline import Outline
from preyscope.simulation.engine.codegen import noise
from preyscope.simulation.engine.codegen.lanes import Lanes
from preyscope.simulation.engine.codegen.routine import routine


def draw_routine(width: int) -> int:
    return routine(f"draw {width}", noise.DRAW_SIGNATURE, partial(noise.emit_draw, width))


def sweep_routine(system: Outline, short_lags: tuple[str, ...], scheme: str, width: int) -> int:
    def emit(*arguments: Lanes) -> Lanes:
        from preyscope.simulation.engine.kernel import blended, emit_sweep

        return emit_sweep(blended(system.source(), short_lags), scheme, width, *arguments)

    identity = f"sweep {scheme} {width} {short_lags} {system.identity}"
    return routine(identity, "iiiiifffi", emit, system)


def event_routine(system: Outline, short_lags: tuple[str, ...]) -> int:
    def emit(*arguments: Lanes) -> None:
        from preyscope.simulation.engine.kernel import blended, emit_event

        emit_event(blended(system.source(), short_lags), *arguments)

    return routine(f"event {short_lags} {system.identity}", "iiiifffff", emit, system)
