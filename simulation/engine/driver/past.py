"""Reading and writing the ring of delayed values."""

from __future__ import annotations

from typing import Any

from preyscope.simulation.engine.driver.records import Delays, jitted


@jitted
def look_back(delays: Delays, inputs: Any, block: int, step: int, slot: int, count: int) -> int:
    """Fill in the delayed values of up to `count` steps. Returns for how many they are known."""
    history, length, last = delays.history, delays.history.shape[1], len(delays.lags) - 1
    first_column = inputs.shape[1] - 2 * len(delays.rows)
    for delay in range(len(delays.rows)):
        for k in range(2 * count):
            ahead = (k + 1) // 2
            behind = delays.lags[min(step + ahead - delays.first_step, last), delay] - ahead
            if behind < 0 and k > 1:
                count = k // 2
                break
            behind = max(behind, 0.0)
            at, share = (step - int(behind)) % length, behind - int(behind)
            before, column = (at - 1) % length, first_column + 2 * delay + k % 2
            # The ring spreads a leap at time 0 over a step. This puts its weight where it belongs.
            excess = k % 2 * delays.leaps[delay] * max(1.0 - abs(step - behind), 0.0)
            for lane in range(history.shape[3]):
                later, earlier = (
                    history[block, at, delay, lane],
                    history[block, before, delay, lane],
                )
                inputs[slot + k // 2, column, lane] = (1 - share) * later + share * earlier - excess
    return count


@jitted
def remember(delays: Delays, tape: Any, block: int, step: int, slot: int, count: int) -> None:
    for delay in range(len(delays.rows)):
        for k in range(1, count + 1):
            kept, row = (step + k) % delays.history.shape[1], delays.rows[delay]
            for lane in range(tape.shape[2]):
                delays.history[block, kept, delay, lane] = tape[slot + k, row, lane]
