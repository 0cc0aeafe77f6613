"""Sets the fates of random models against long runs.

    python -m preyscope.tests.generated.fates FIRST COUNT

prints a line for each model. Every third one has a kind of `published.py`. The run is of the model
as written, from its own start, and is judged by rules that share nothing with the analysis.
"""

import sys
import threading
import time
from collections import Counter
from dataclasses import dataclass

import numpy as np

from preyscope.models.reader import parse_model
from preyscope.simulation.analysis.fate.fate import assess
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.progress import Cancelled, Progress
from preyscope.tests.generated.generator import generate
from preyscope.tests.generated.kinds import ON_REQUEST

SPAN, STEP, LOOKS = 400, 0.1, 40  # the first two in units of 1/tempo
PATHS = 32
PATIENCE = 5  # seconds of the processor, for one model


@dataclass(frozen=True)
class Comparison:
    """`result` is "agrees", "conflicts", "open" where the run is too short, or "undecided"."""

    state: str
    result: str
    detail: str


def described(seed):
    return generate(
        seed, including=[sorted(ON_REQUEST)[seed // 3 % len(ON_REQUEST)]] * (seed % 3 == 0)
    )


def compare(description, progress=None):
    model = parse_model(description.text)
    values = model.values()
    found = assess(model, values, effort=1, progress=progress)
    fates = {name: found.fates[name] for name in found.populations}
    if all(fate.kind == "undecided" for fate in fates.values()):
        return [Comparison(name, "undecided", fate.reason) for name, fate in fates.items()]
    logs = _long_run(description, model.system(values), values, progress)
    span = SPAN / description.tempo
    return [_judged(name, fate, logs[name], span) for name, fate in fates.items()]


def _long_run(description, system, values, progress):
    """The logarithm of each state in units of its usual size, as `[look, path]`."""
    paths = PATHS if description.noisy else 1
    dt = STEP / description.tempo
    ensemble = Ensemble(system, values, paths=paths, dt=dt, seed=1, progress=progress)
    steps = round(SPAN / STEP)
    frames = ensemble.advance(steps, every=steps // LOOKS).frames.values
    with np.errstate(all="ignore"):
        return {
            name: np.log(np.maximum(frames[:, k], 0) / description.sizes[name])
            for k, name in enumerate(system.states)
        }


def _judged(name, fate, logs, span):
    late = logs[LOOKS // 2 :, ~np.isnan(logs[-1])]
    if fate.kind == "undecided":
        return Comparison(name, "undecided", fate.reason)
    if late.shape[1] < logs.shape[1] / 2:
        return Comparison(name, "open", "most paths failed")
    gone = (late[LOOKS // 4 :].max(axis=0) < -25).mean()
    there = (late[LOOKS // 4 :].max(axis=0) > -14).mean()
    claim = f"{fate.kind} ({fate.reason}; rate*span {fate.rate * span:.3g})"
    detail = f"{claim}: gone {gone:.2f}, there {there:.2f}"
    if fate.kind == "depends-on-start":
        return Comparison(name, "open", detail)
    right, wrong = (there, gone) if fate.kind == "persists" else (gone, there)
    if right >= 0.75:
        return Comparison(name, "agrees", detail)
    slow = abs(fate.rate) * span < 50 or fate.sudden
    return Comparison(name, "conflicts" if wrong >= 0.25 and not slow else "open", detail)


def _watch(progress, done):
    deadline = time.process_time() + PATIENCE
    while not done.wait(0.5):
        if time.process_time() > deadline:
            progress.cancel()


def main(first, count):
    tally = Counter()
    compare(described(1))  # The engine is compiled once, at no model's expense.
    for seed in range(first, first + count):
        description, progress = described(seed), Progress()
        done = threading.Event()
        threading.Thread(target=_watch, args=(progress, done)).start()
        try:
            found = compare(description, progress)
        except Cancelled:
            found = [Comparison("", "timed out", "")]
        except Exception as error:  # A sweep reports it, and goes on.
            found = [Comparison("", "error", repr(error))]
        done.set()
        tally.update(comparison.result for comparison in found)
        notes = [f"{c.state} {c.result}: {c.detail}" for c in found if c.result != "agrees"]
        print(seed, description.kinds, len(found), *notes, sep=" | ", flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
