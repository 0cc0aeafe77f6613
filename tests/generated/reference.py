"""The true answer for a generated model, found without any of PreyScope's code.

It starts from the model's description and not from its text, so a misread file shows too.
"""

import numpy as np

from preyscope.tests.generated import with_noise, without_noise
from preyscope.tests.generated.answers import Unsure
from preyscope.tests.generated.gaps import gaps

# The share of what a run is allowed by which the rough and the fine solution may differ.
WITH_NOISE, WITHOUT_NOISE = 0.5, 0.1


def reference(model, repeats=1):
    """On `repeats` times the model's paths. Raises `Unsure`."""

    def converged(found):
        return _worst(model, found).excess() < WITH_NOISE

    if model.noisy:
        return with_noise.solve(model, model.run["paths"] * repeats, converged, seed=repeats)
    found = without_noise.solve(model)
    if (gap := _worst(model, found)).excess() >= WITHOUT_NOISE:
        raise Unsure(f"at a looser tolerance, {gap}")
    return found


def _worst(model, found):
    with np.errstate(all="ignore"):
        return max(gaps(model, found.rough, found.fine), key=lambda gap: gap.excess())
