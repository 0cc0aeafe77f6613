"""Splitting against exact tipping times: its bias, whether its errors are honest, and its cost.

python tests/benchmarks/tipping.py [SEEDS]
"""

import sys
import time

import numpy as np

import preyscope

GRAZING = "dx = (x*(1 - x/10) - 2*x^2/(1 + x^2))*dt + s*x*dB1"
WELLS = "dx = (x - x^3)*dt + s*dB1"
# The two wells lie along the diagonal, and springs hold the paths to it.
TURNED = "u = (x + y + z)/sqrt(3)\n" + "\n".join(
    f"d{state} = ((2*u - u^3)/sqrt(3) - {state})*dt + s*dB{k}" for k, state in enumerate("xyz", 1)
)
CASES = [
    ("grazing, 1 state", GRAZING, "x", GRAZING, 0.12),
    (
        "grazing and a follower, 2 states",
        f"{GRAZING}\ndy = (x - y)*dt + 0.1*y*dB2",
        "xy",
        GRAZING,
        0.12,
    ),
    ("two wells, turned in 3 states", TURNED, "xyz", WELLS, 0.2),
]


def study(equations, states, noise, seed=1):
    starts = "".join(f"{state} = 1\n" for state in states)
    text = f'equations = """\n{equations}\n"""\n[initial]\n{starts}[parameters]\ns = {noise}\n'
    return preyscope.load(text, seed=seed, dt=0.02)


def column(result, name):
    return np.array([transition[name] for transition in result["transitions"]], dtype=float)


def main(seeds):
    print("| model | exact times | estimate / exact | stated error | rms of z | CPU seconds |")
    for title, equations, states, line, noise in CASES:
        exact = column(preyscope.tipping(study(line, "x", noise)), "mean_time")
        began = time.process_time()
        runs = [
            preyscope.tipping(study(equations, states, noise, seed), method="splitting", paths=500)
            for seed in range(seeds)
        ]
        seconds = (time.process_time() - began) / seeds
        ratios, errors = (
            np.array([column(r, n) / exact for r in runs]) for n in ("mean_time", "se")
        )
        mean = f"{ratios.mean():.3f} ± {ratios.std(ddof=1) / ratios.size**0.5:.3f}"
        spread = np.sqrt((((ratios - 1) / errors) ** 2).mean())
        times = ", ".join(f"{each:.3g}" for each in exact)
        print(
            f"| {title} | {times} | {mean} | {errors.mean():.1%} | {spread:.2f} | {seconds:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 8)
