import numpy as np
import pytest

from preyscope.models.reader import parse_model
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data, Series, packed
from preyscope.simulation.views.fit import FitSettings


@pytest.fixture(scope="session")
def observed():
    """A study of a model's text, with columns of data by name and the fit's settings."""

    def study(text, times, columns, **settings):
        series = tuple(
            Series(name, name, packed(np.array(own, float))) for name, own in columns.items()
        )
        data = Data("test", times=packed(np.array(times, float)), series=series)
        model = parse_model(f'name = "Test"\n{text}')
        return FitSettings(**settings).put_in(data.put_in(Study.of(model)))

    return study


class Gompertz:
    """log x is an Ornstein-Uhlenbeck process, so Kalman's filter gives the exact likelihood."""

    text = """equations = "dx = r*x*log(K/x)*dt + s*x*dB1"
initial = { x = 20 }
parameters = { r = 0.3, K = 100, s = 0.25 }
"""

    @staticmethod
    def transition(gap, r, K, s):
        kept = np.exp(-r * gap)
        return kept, (1 - kept) * (np.log(K) - s * s / (2 * r)), s * s * (1 - kept**2) / (2 * r)

    def draw(self, times, sd, seed):
        random, level, levels = np.random.default_rng(seed), np.log(20), []
        for gap in np.diff(times, prepend=0):
            kept, pull, variance = self.transition(gap, 0.3, 100, 0.25)
            level = kept * level + pull + variance**0.5 * random.normal()
            levels.append(level)
        return np.exp(levels + sd * random.normal(size=len(times)))

    def exact(self, times, counts, r, K, s, sd):
        mean, variance, total = np.log(20), 0.0, 0.0
        for gap, seen in zip(np.diff(times, prepend=0), np.log(counts), strict=True):
            kept, pull, added = self.transition(gap, r, K, s)
            mean, variance = kept * mean + pull, kept**2 * variance + added
            if not np.isnan(seen):
                spread = variance + sd * sd
                total -= 0.5 * (np.log(2 * np.pi * spread) + (seen - mean) ** 2 / spread) + seen
                mean, variance = (
                    mean + variance / spread * (seen - mean),
                    variance * sd * sd / spread,
                )
        return total


@pytest.fixture(scope="session")
def gompertz():
    return Gompertz()
