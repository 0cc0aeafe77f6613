"""The integrator beside its peers, in one go. Run it on a machine that is otherwise idle.

python tests/benchmarks/integrator.py
"""

import math
import platform
import subprocess
import sys
import time

import numpy as np
import peers
from numba.core.compiler_lock import global_compiler_lock

from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.engine import kernel
from preyscope.simulation.engine.codegen import processor, routine
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.study import Study

CASES = [
    ("foraging-arena", "6.3", peers.arena, peers.arena_loop, peers.ARENA_PARAMETERS),
    ("stage-nonlinear", "5.1", peers.stages, peers.stages_loop, peers.STAGES_PARAMETERS),
]
DT = 0.01
RANDOM = np.random.default_rng(1)

MILLION = """
import resource, sys
from preyscope.models.library.catalogue import load_builtin
from preyscope.simulation.engine.simulate import simulate
from preyscope.simulation.study import Study
study = Study.of(load_builtin("stage-nonlinear"), "5.1")
simulate(study.with_settings(paths=10**6, dt=0.01, t_end=10.0, burn_in=None))
if sys.platform == "linux":  # where getrusage would count the parent's peak too
    print(next(int(s.split()[1]) for s in open("/proc/self/status") if "VmHWM" in s) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def seconds(works, clock=time.process_time, rounds=9):
    """The median time of each, taken in turns so that all see the same machine."""
    times = np.empty((rounds + 1, len(works)))
    for turn in range(rounds + 1):
        for k, work in enumerate(works):
            began = clock()
            work()
            times[turn, k] = clock() - began
    return np.median(times[1:], axis=0)


def ensemble(study, paths, dt=DT, **options):
    return Ensemble(study.system, study.values, paths=paths, dt=dt, seed=1, **options)


def peer_arguments(study, names):
    start = tuple(study.system.start(study.values))
    return start, tuple(float(study.values[name]) for name in names.split())


def throughput(study, equations, loop, names):
    start, p = peer_arguments(study, names)
    paths, steps = 1024, 10_000
    whole = study.with_settings(paths=4 * paths, dt=DT, t_end=5 * steps * DT, burn_in=None)
    works = {
        "numba Euler loop": (lambda: loop(RANDOM, start, p, paths, steps, DT), 1),
        "positive": (lambda: ensemble(study, 4 * paths).advance(steps), 4),
        "positive, with bands and histograms": (lambda: simulate(whole, threads=1), 20),
        "euler": (lambda: ensemble(study, 4 * paths, scheme="euler").advance(steps), 4),
        "positive, one long path": (lambda: ensemble(study, 1).advance(paths * steps), 1),
    }
    try:
        works["diffrax Euler"] = peers.diffrax_euler(equations, start, p, paths, 1000, DT), 0.1
    except ImportError:
        print("  diffrax is not installed")
    sizes = np.array([size for _, size in works.values()]) * paths * steps
    rates = dict(zip(works, sizes / seconds([work for work, _ in works.values()]), strict=True))
    for name, rate in rates.items():
        ratio = rate / rates["numba Euler loop"]
        print(f"  {name:38}{rate / 1e6:7.1f} million path-steps a CPU second {ratio:6.2f} x")
    if "diffrax Euler" in rates:
        print(f"  positive against diffrax: {rates['positive'] / rates['diffrax Euler']:.0f} x")
    runs = [lambda n=n: ensemble(study, 8192, threads=n).advance(steps) for n in (1, 2)]
    one, two = seconds(runs, time.perf_counter, rounds=25)
    print(f"  two threads against one: {one / two:.2f} x")


def vector_share(study):
    """How much of the sweep's floating-point arithmetic is on vectors, from its assembly."""
    width = processor.vector_width()

    def emit(*arguments):
        return kernel.emit_sweep(study.system, "positive", width, *arguments)

    with global_compiler_lock:
        assembly = routine.compiled("iiiiifffi", emit).get_asm_str()
    lines = [line.split() for line in assembly.splitlines()]
    arithmetic = [w for w in lines if w and any(op in w[0] for op in ("mul", "add", "div", "sub"))]
    packed = sum(w[0].endswith("pd") or ".2d" in " ".join(w) for w in arithmetic)
    scalar = sum(w[0].endswith("sd") for w in arithmetic)
    calls = sum(bool(w) and w[0] in ("callq", "bl", "blr") for w in lines)
    print(f"  sweep: {packed} vector and {scalar} scalar arithmetic instructions, {calls} calls")


def sds(mean, square):
    return np.sqrt(square.mean(axis=-1) - mean.mean(axis=-1) ** 2)


def time_to_one_percent(study):
    """Each method at the dt that needs the fewest steps for |bias| + 2 se <= 1 % in both sds."""
    burn_in, paths = 20.0, 16

    def moments(paths, span, dt, scheme="positive"):
        run = ensemble(study, paths, dt, scheme=scheme)
        run.advance(round(burn_in / dt))
        run.restart_statistics()
        run.advance(round(span / dt))
        return run.statistics().time_average, run.statistics().mean_square

    def plan(scheme, dt):
        room = 0.01 - np.abs(sds(*moments(4096, 1000.0, dt, scheme)) / truth - 1)
        span = np.max((2 * unit_error / room) ** 2) / paths if np.all(room > 0) else math.inf
        return (burn_in + span) / dt, dt, span

    mean, square = moments(4096, 2000.0, DT)
    truth = sds(mean, square)
    unit_error = np.sqrt(square - mean**2).std(axis=1) / truth * math.sqrt(2000.0)
    _, our_dt, our_span = min(plan("positive", dt) for dt in (0.04, 0.05, 0.0625, 0.08, 0.1, 0.125))
    steps, dt, span = min(plan("euler", dt) for dt in (0.0025, 0.003, 0.004, 0.005, 0.00625))
    start, p = peer_arguments(study, peers.ARENA_PARAMETERS)
    works = [
        lambda: sds(*moments(paths, our_span, our_dt)),
        lambda: sds(*peers.arena_loop(RANDOM, start, p, paths, int(steps), dt, int(burn_in / dt))),
    ]
    ours, theirs = seconds(works)
    errors = [np.abs(work() / truth - 1).max() for work in works]
    print(f"Both sds of 6.3 within 1 % of {truth.round(4)}, on {paths} paths")
    print(
        f"  positive   dt {our_dt:<7} t {our_span:6.0f} {ours * 1e3:7.1f} ms, off {errors[0]:.2%}"
    )
    print(f"  numba loop dt {dt:<7} t {span:6.0f} {theirs * 1e3:7.1f} ms, off {errors[1]:.2%}")
    print(f"  {theirs / ours:.0f} x")


def main():
    print(
        f"{platform.machine()}, Python {platform.python_version()}, "
        f"{processor.vector_width()} lanes"
    )
    studies = [Study.of(load_builtin(model_id), example) for model_id, example, *_ in CASES]
    for study, (model_id, example, *peer) in zip(studies, CASES, strict=True):
        print(f"{model_id} {example}, dt {DT}")
        throughput(study, *peer)
        vector_share(study)
    time_to_one_percent(studies[0])
    if sys.platform != "win32":
        peak = int(subprocess.check_output([sys.executable, "-c", MILLION]))
        print(f"A million paths of three species: {peak / 1e6:.0f} MB at the peak")


if __name__ == "__main__":
    main()
