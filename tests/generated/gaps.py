"""How far two answers lie apart, statistic by statistic, and how far they may."""

import math
from dataclasses import dataclass

import numpy as np

RELATIVE = 1e-3
NEGLIGIBLE = 1e-12  # of a state's usual size


@dataclass(frozen=True)
class Gap:
    """One statistic on both sides. `error` is the standard error of their difference."""

    name: str
    found: float
    true: float
    allowed: float
    error: float = 0.0

    def excess(self, errors=0):
        """Above 1 when the gap is more than is allowed, with that many standard errors to spare."""
        gap, room = abs(self.found - self.true), self.allowed + errors * self.error
        return gap / room if math.isfinite(gap + room) else math.inf

    def __str__(self):
        chance = f" (standard error {self.error:.2g})" if self.error else ""
        return (
            f"{self.name} is {self.found:.6g} for {self.true:.6g}, "
            f"off by {abs(self.found - self.true):.2g}{chance} where {self.allowed:.2g} is allowed"
        )


def gaps(model, found, fine, rough=None):
    """Allowed is the standard error of one run, or 0.1 % if that is more, plus the error of `fine`.

    Both sides have as many paths, so that a skewed law cannot fake a difference.
    """
    for row, state in enumerate(model.states):
        sides = (found, fine, rough or fine)
        finals = [side.final[row] for side in sides]
        averages = [side.time_average[row] for side in sides]
        samples = {"final": finals, "average": averages}
        if model.noisy:
            centre = np.median(np.concatenate(finals[:2]))
            samples["spread of the final"] = [abs(final - centre) for final in finals]
        for name, (ours, true, rougher) in samples.items():
            scale = np.abs(averages[1] if name == "average" else finals[1]).mean()
            floor = RELATIVE * scale + NEGLIGIBLE * model.sizes[state]
            allowed = max(true.std() / math.sqrt(model.run["paths"]), floor)
            allowed += abs(true.mean() - rougher.mean())
            error = math.sqrt((ours.var() + true.var()) / len(true))
            yield Gap(f"{name} {state}", ours.mean(), true.mean(), allowed, error)
