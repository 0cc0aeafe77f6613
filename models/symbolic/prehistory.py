"""Where the links of memory chains start, after a history that is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.symbolic.terms import Expression

_POINTS = 2**17
_FORGOTTEN = 40.0  # time scales after which a link has lost all trace of its start


def past_times(rates: Sequence[float]) -> Any:
    """Even times up to 0, from further back than any chain of links at these rates remembers."""
    span = _FORGOTTEN / min(rates) + 2 * sum(1 / rate for rate in rates)
    return np.linspace(-span, 0.0, _POINTS)


def link_through(times: Any, rate: float, source: Expression, past: Mapping[str, Any]) -> Any:
    """A link at each of `times`, solved exactly for a source that is linear between them."""
    from scipy.signal import lfilter  # slow to import, and seldom needed

    given, y = evaluate(source, past) + 0.0 * times, rate * (times[1] - times[0])
    kept, mean_kept = np.exp(-y), -np.expm1(-y) / y
    return given[0] + lfilter([1 - mean_kept, mean_kept - kept], [1, -kept], given - given[0])
