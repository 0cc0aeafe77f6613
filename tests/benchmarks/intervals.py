"""How often the 95 % intervals cover the truth, on counts simulated from a predator and its prey.

    python tests/benchmarks/intervals.py [DATA SETS]

The model is that of resources/fitting.preyscope. From 25 counts of each species, r, a, d, s and the
error's sd are estimated, starting from its wrong first guesses.
"""

import sys
import time
from collections import Counter
from importlib import resources

import numpy as np

import preyscope
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.fitting.fit import fit
from preyscope.simulation.views.data import Data, Series, packed
from preyscope.simulation.views.fit import FitSettings

TRUTH, KNOWN = {"r": 1, "a": 0.02, "d": 0.5, "s": 0.12}, {"K": 300, "c": 0.25}
SD, COUNTS = 0.15, 25


def main(count):
    study = preyscope.load(str(resources.files("preyscope.resources") / "fitting.preyscope"))
    study = FitSettings(tuple(TRUTH)).put_in(study.with_values(KNOWN))
    paths = Ensemble(study.system, {**study.values, **TRUTH}, paths=count, dt=0.01, seed=11)
    states = paths.advance(100 * COUNTS, every=100).frames.values
    covered, began = Counter(), time.process_time()
    for k in range(count):
        counts = states[:, :, k].T * np.random.default_rng(k).lognormal(0, SD, (2, COUNTS))
        series = tuple(map(Series, "xy", "xy", map(packed, counts)))
        asked = Data(times=packed(np.arange(COUNTS) + 1.0), series=series).put_in(study)
        estimates = fit(asked.with_settings(seed=k), threads=1).estimates
        for name, true in (TRUTH | {"error_sd": SD}).items():
            covered[name] += estimates[name].low <= true <= estimates[name].high
        share, seconds = covered.total() / 5 / (k + 1), (time.process_time() - began) / (k + 1)
        print(f"{k + 1} sets: {dict(covered)}, {share:.1%}, {seconds:.1f} CPU s each", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
