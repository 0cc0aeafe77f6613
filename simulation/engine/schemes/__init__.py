"""The schemes. Each turns a system and one step's increments into the next state.

A scheme draws no random numbers and owns no loop.
"""

from collections.abc import Callable

from preyscope.models.symbolic.system import System
from preyscope.simulation.engine.schemes import positive, textbook
from preyscope.simulation.engine.schemes.step import Outcome, Step

STEPPERS: dict[str, Callable[[System, Step], Outcome]] = {
    "positive": positive.advance,
    "milstein": textbook.milstein,
    "euler": textbook.euler,
}
