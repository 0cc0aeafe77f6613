"""What a reference solver returns."""

from dataclasses import dataclass

import numpy as np


class Unsure(Exception):
    """The reference cannot vouch for its own answer."""


@dataclass(frozen=True)
class Answer:
    """Arrays by state and path. The time average begins at the burn-in."""

    final: np.ndarray
    time_average: np.ndarray


@dataclass(frozen=True)
class Reference:
    """`rough` solves the same paths less accurately: its distance bounds the error of `fine`."""

    fine: Answer
    rough: Answer
