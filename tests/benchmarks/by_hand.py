"""The integrator beside the same scheme in hand-vectorised C. It needs GCC or Clang, as `cc`.

python tests/benchmarks/by_hand.py
"""

import ctypes
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import peers
from integrator import DT, ensemble, peer_arguments, seconds

import preyscope
from preyscope.simulation.engine.codegen import elementary

PATHS, STEPS = 4096, 9984


def built(folder):
    compiler = [os.environ.get("CC", "cc"), "-O3", "-march=native", "-fno-math-errno"]
    macros = subprocess.check_output([*compiler, "-dM", "-E", "-xc", os.devnull], text=True)
    defined = {"WIDTH": [8 if "__AVX512F__" in macros else 4 if "__AVX2__" in macros else 2]}
    defined |= {
        "EXP": elementary._exp_series(),
        "ATANH": elementary._atanh_series(),
        "SINE": elementary._wave_series(1),
        "COSINE": elementary._wave_series(0),
    }
    flags = [f"-D{name}={','.join(map(repr, values))}" for name, values in defined.items()]
    flags += ["-mprefer-vector-width=512"] * (defined["WIDTH"] == [8])
    source, library = Path(__file__).with_name("arena.c"), Path(folder) / "arena.so"
    subprocess.run([*compiler, *flags, "-shared", "-fPIC", source, "-o", library], check=True)
    arena, array = ctypes.CDLL(str(library)).arena, np.ctypeslib.ndpointer(np.float64)
    whole = ctypes.c_int64
    arena.argtypes = [array, array, whole, whole, ctypes.c_double, whole, array]
    return arena


def main():
    study = preyscope.load("foraging-arena", "6.3")
    start, p = map(np.array, peer_arguments(study, peers.ARENA_PARAMETERS))
    out, run = np.empty((6, PATHS)), ensemble(study, PATHS)
    with tempfile.TemporaryDirectory() as folder:
        arena = built(folder)
    works = {
        "C": lambda: arena(start, p, PATHS, STEPS, DT, 1, out),
        "positive": lambda: ensemble(study, PATHS).advance(STEPS),
    }
    rates = PATHS * STEPS / seconds(list(works.values()))
    run.advance(STEPS)
    gap = np.abs(out[:2] / run.state - 1).max()
    assert gap < 1e-9, f"The two do not compute the same paths: they differ by {gap:.1g}."
    for name, rate in zip(works, rates, strict=True):
        print(f"{name:10}{rate / 1e6:7.1f} million path-steps a CPU second")
    print(f"positive has {rates[1] / rates[0]:.0%} of the speed of C; paths agree to {gap:.1g}")


if __name__ == "__main__":
    main()
