"""Remake resources/fitting.preyscope: simulated counts, and a model that starts far from them."""

from pathlib import Path

import numpy as np

import preyscope
from preyscope.simulation.views.data import Data, Series, packed
from preyscope.simulation.views.fit import FitSettings

MODEL = '''name = "Simulated counts"
description = """
The counts are simulated, not real. They came from this model with r = 1, K = 300, a = 0.02, \\
c = 0.25, d = 0.5 and s = 0.12, from x = 200 and y = 12, with a lognormal error of sd 0.15."""

equations = """
dx = x*(r*(1 - x/K) - a*y)*dt + s*x*dB1
dy = y*(c*a*x - d)*dt + s*y*dB2
"""

[initial]
x = { value = 200, description = "prey" }
y = { value = 12, description = "predator" }

[parameters]
s = { value = 0.05, min = 0, max = 1, description = "noise on both species" }
r = { value = 0.6, min = 0, max = 3, description = "growth rate of the prey" }
K = { value = 220, min = 0, max = 1000, description = "carrying capacity of the prey" }
a = { value = 0.012, min = 0, max = 0.1, description = "attack rate" }
c = { value = 0.2, min = 0, max = 1, description = "conversion of prey into predators" }
d = { value = 0.3, min = 0, max = 2, description = "death rate of the predator" }

[run]
t_end = 41
'''
TRUTH = {"r": 1, "K": 300, "a": 0.02, "c": 0.25, "d": 0.5, "s": 0.12}


def main():
    from preyscope.simulation.engine.ensemble import Ensemble

    study = preyscope.load(MODEL)
    path = Ensemble(study.system, {**study.values, **TRUTH}, paths=1, dt=0.01, seed=5)
    states = path.advance(4000, every=100).frames.values[:, :, 0].T
    counts = (states * np.random.default_rng(5).lognormal(0, 0.15, states.shape)).round(1)
    series = tuple(map(Series, ("prey", "predator"), "xy", map(packed, counts)))
    data = Data("simulated counts", "time", packed(np.arange(1.0, 41)), series=series)
    study = FitSettings(tuple(TRUTH)).put_in(data.put_in(study))
    preyscope.save(study, Path(__file__).parents[1] / "resources" / "fitting.preyscope")


if __name__ == "__main__":
    main()
