"""What the long-run analysis hands back."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Method = Literal["closed-form", "quadrature", "monte-carlo"]
Kind = Literal["persists", "extinct", "depends-on-start", "undecided"]

# A simulated rate has a sign once it is this many standard errors from zero.
STANDARD_ERRORS = 3.0
# What rounding leaves of a rate that is exactly zero.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Rate:
    """A growth rate. The standard error of a simulated one covers the step size too."""

    value: float
    se: float = 0.0
    method: Method = "closed-form"

    @property
    def low(self) -> float:
        return self.value - STANDARD_ERRORS * self.se - _ROUNDING

    @property
    def high(self) -> float:
        return self.value + STANDARD_ERRORS * self.se + _ROUNDING


@dataclass(frozen=True)
class Invasion:
    """The growth rate of `invaders` when rare among `residents`; NaN while it awaits simulation.

    Both list the user's populations, and no links of a chain.
    """

    residents: tuple[str, ...]
    invaders: tuple[str, ...]
    rate: float
    se: float
    method: Method

    @property
    def is_exact(self) -> bool:
        """Whether the rate is finite, and was found without simulation."""
        return self.method != "monte-carlo" and math.isfinite(self.rate)

    @property
    def sign(self) -> int:
        """1 or -1, and 0 for a rate that is unknown or within its error of zero."""
        rate = Rate(self.rate, self.se)
        return int(rate.low > 0) - int(rate.high < 0)


@dataclass(frozen=True)
class Fate:
    """`reason` is a clause without capital or full stop. `rate` is that of an extinction.

    `pending` marks an undecided fate that more effort may decide, and `absent` a population
    that is extinct because it starts at zero. One that is `sudden` can hit zero in a finite time,
    and `log_lifetime` is the logarithm of the mean time to that, where it is known.
    """

    kind: Kind
    reason: str
    rate: float = math.nan
    se: float = math.nan
    pending: bool = False
    absent: bool = False
    sudden: bool = False
    log_lifetime: float = math.nan


@dataclass(frozen=True)
class Observation:
    """What became of a population on `paths` runs up to `time`. It is no verdict.

    The starts were `spread` wide, or else all the given one. By `median_time`, half had hit zero.
    """

    state: str
    spread: bool
    paths: int
    time: float
    lost: int
    unbounded: int
    failed: int
    median_time: float = math.nan

    @property
    def present(self) -> int:
        return self.paths - self.lost - self.unbounded - self.failed


@dataclass(frozen=True)
class Assessment:
    """Numerical evidence on the long run, for one parameter set.

    `fates` has every state; those outside `populations` are always undecided. `attractors` lists
    the communities in which paths end, and is empty unless all of them are known. `exact` says
    that more effort would change nothing. `provisos` are sentences on how the model was read.
    The `lingering` die out, yet outlasted a long run. Where the `rates_suffice`, a pending fate
    awaits only a longer run of the full model.
    """

    invasions: tuple[Invasion, ...]
    fates: Mapping[str, Fate]
    populations: tuple[str, ...]
    attractors: tuple[tuple[str, ...], ...] = ()
    exact: bool = True
    provisos: tuple[str, ...] = ()
    observed: tuple[Observation, ...] = ()
    lingering: tuple[str, ...] = ()
    rates_suffice: bool = False

    @property
    def pending(self) -> bool:
        """Whether more effort may decide a fate that is now undecided."""
        return any(fate.pending for fate in self.fates.values())


class OutsideTheory(Exception):
    """The criterion does not cover this model. The message is the reason, as a clause."""

    def __init__(self, reason: str, *, pending: bool = False) -> None:
        super().__init__(reason)
        self.pending = pending


class Unbounded(OutsideTheory):
    """Paths run away to infinity, or may do so."""
