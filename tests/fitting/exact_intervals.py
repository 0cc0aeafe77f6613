"""How often 95 % profile intervals hold the truth, where the likelihood is known exactly.

    python tests/fitting/exact_intervals.py COUNTS SETS [--fit]

Each set has that many lognormal counts of a Gompertz population, from which r, K, s and the error's
sd are estimated. Kalman's filter gives the exact profiles. `--fit` sets PreyScope's beside them.
"""

import sys

import numpy as np
from conftest import Gompertz
from scipy import optimize, stats

from preyscope.models.reader import parse_model
from preyscope.simulation.fitting.fit import fit
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data, Series, packed
from preyscope.simulation.views.fit import FitSettings

TRUTH = np.array([0.3, 100, 0.25, 0.15])
DROP = stats.chi2(1).ppf(0.95) / 2
STARTS = np.log(TRUTH) + np.array([[0, 0, 0, 0], [0, 0, 0.4, -1.5], [0, 0, -1.5, 0.6]])


def misfit(logs, seen):
    r, capacity, s, sd = np.exp(logs).tolist()
    kept, pull, added = map(float, Gompertz.transition(1, r, capacity, s))
    mean, variance, total, spreads = float(np.log(20)), 0.0, 0.0, []
    for value in seen:
        mean, variance = kept * mean + pull, kept * kept * variance + added
        spread = variance + sd * sd
        total += (value - mean) ** 2 / spread
        spreads.append(spread)
        mean, variance = mean + variance / spread * (value - mean), variance * sd * sd / spread
    return (total + np.log(spreads).sum()) / 2


def least(seen, held=None, value=1.0):
    free, found = np.arange(4) != held, []
    for start in STARTS:
        logs = np.where(free, start, np.log(value))

        def height(own, logs=logs):
            logs[free] = own
            return misfit(logs, seen)

        bounds = [(middle - 9, middle + 9) for middle in STARTS[0][free]]
        found.append(optimize.minimize(height, logs[free], bounds=bounds).fun)
    return min(found)


def estimates(times, counts, seed):
    study = Study.of(parse_model(f'name = "Gompertz"\n{Gompertz.text}'))
    data = Data(times=packed(times), series=(Series("x", "x", packed(counts)),))
    study = FitSettings(("r", "K", "s")).put_in(data.put_in(study.with_settings(seed=seed)))
    return list(fit(study.with_values({"r": 1, "K": 50, "s": 0.1}), threads=1).estimates.values())


def main(count, sets, fitted):
    times, exact, own, drops = np.arange(count) + 1.0, [], [], []
    for seed in range(sets):
        counts = Gompertz().draw(times, TRUTH[3], seed)
        seen = np.log(counts).tolist()
        best = least(seen)
        exact.append([least(seen, k, true) - best < DROP for k, true in enumerate(TRUTH)])
        error = np.mean(exact, axis=1).std() / len(exact) ** 0.5
        line = f"{seed + 1} sets: exact {np.mean(exact):.1%} ± {error:.1%}"
        if fitted:
            found = estimates(times, counts, seed)
            own.append([e.low <= true <= e.high for e, true in zip(found, TRUTH, strict=True)])
            ends = [
                least(seen, k, end) - best
                for k, e in enumerate(found)
                for end, side in zip((e.low, e.high), e.sides, strict=True)
                if side == "crossed"
            ]
            drops += ends
            line += (
                f", PreyScope {np.mean(own):.1%}, {np.sum(np.not_equal(own, exact))} differ. "
                f"Exact drops at its {len(drops)} ends, 1, 5, 50, 95 and 99 %: "
                f"{np.percentile(drops, (1, 5, 50, 95, 99)).round(2)}; "
                f"this set's {np.round(ends, 2)}"
            )
        print(line, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), "--fit" in sys.argv)
