"""Bifurcation diagrams beside AUTO-07p: whether the points agree, and who is sooner.

    apt-get install auto-07p gfortran
    python tests/benchmarks/bifurcation.py

AUTO is given what it needs and PreyScope finds for itself: an equilibrium to start from, and its
step sizes. Its time is that of compiling, linking, one branch of equilibria and one of cycles,
without its Python shell. PreyScope's is that of the whole diagram without noise, first for a model
that the process has not seen, and then again at another value of a parameter. All are CPU seconds.
"""

import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sympy

import preyscope
from preyscope.models.symbolic.structure import symbol
from preyscope.simulation.api.bifurcation import bifurcation_study
from preyscope.simulation.sweeps.bifurcation.stages import diagram_pictures

LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"
TURNS, AGREEMENT = 5, 1e-6
KINDS = {1: "transcritical", 2: "fold", 3: "hopf", 5: "cycle-fold", 7: "period-doubling"}

# The equations, the range, AUTO's first value and its longest step.
CASES = {
    "Rosenzweig-MacArthur": (
        "dx = (x*(1 - x/K) - x*y/(1 + x))*dt\ndy = (x*y/(1 + x) - y/2)*dt",
        ("K", 0.5, 8), 8, 0.5,
    ),
    "Bazykin": (
        "dx = (x - x*y/(1 + 0.4*x) - 0.01*x^2)*dt\ndy = (-y + x*y/(1 + 0.4*x) - d*y^2)*dt",
        ("d", 0.13, 0.4), 0.4, 1.0,
    ),
    "Allee prey": (
        "dx = (x^2*(1 - x)/(1/15 + x) - x*y)*dt\ndy = y*(x - m)*dt",
        ("m", 0.19, 0.22), 0.22, 0.02,
    ),
    "Hastings-Powell": (
        "F = 5*x*y/(1 + b*x)\nG = 0.1*y*z/(1 + 2*y)\n"
        "dx = (x*(1 - x) - F)*dt\ndy = (F - G - 0.4*y)*dt\ndz = (G - 0.01*z)*dt",
        ("b", 2, 2.3), 2, 0.1,
    ),
}  # fmt: skip

PROGRAM = """subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
integer ndim, icp(*), ijac
double precision u(ndim), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{}
if (ijac == 0) return
{}
end
subroutine stpnt(ndim, u, par, t)
integer ndim
double precision u(ndim), par(*), t
{}
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))


def study_of(equations, name, value, pace=1.0):
    states = "\n".join(f"{state} = 1" for state in re.findall(r"^d(\w) =", equations, re.M))
    equations = equations.replace("*dt", "*pace*dt")
    values = f"[initial]\n{states}\n[parameters]\n{name} = {value}\npace = {pace}"
    return preyscope.load(f'equations = """\n{equations}\n"""\n{values}')


def fortran(study, name):
    system = study.system
    unknowns = [*(variable.symbol for variable in system.variables), symbol(name)]
    slots = [*(f"u({k + 1})" for k in range(len(system.names))), "par(1)"]
    renamed = dict(zip(unknowns, map(sympy.Symbol, slots), strict=True)) | {symbol("pace"): 1}

    def line(target, expression):
        return f"{target} = {sympy.fcode(expression.subs(renamed), source_format='free')}"

    rates, slopes = [], []
    for row, variable in enumerate(system.variables, start=1):
        rates.append(line(f"f({row})", variable.drift))
        targets = [*(f"dfdu({row}, {k + 1})" for k in range(len(slots) - 1)), f"dfdp({row}, 1)"]
        slopes += [line(t, variable.drift.diff(x)) for t, x in zip(targets, unknowns, strict=True)]
    states = (each["state"].values() for each in preyscope.check(study)["equilibria"])
    start = [*max((list(state) for state in states), key=min), study.values[name]]
    starts = [f"{slot} = {value!r}d0" for slot, value in zip(slots, map(float, start), strict=True)]
    return PROGRAM.format(*("\n".join(lines) for lines in (rates, slopes, starts)))


def run_auto(source, size, span, first, step):
    """Its points, and its CPU seconds."""

    def run(folder, constants):
        common = f"NDIM={size}, NTST=40, NCOL=4, IAD=3, ISP=2, ILP=1, JAC=1, NMX=400, NPR=1000"
        limits = f"RL0={span[1]}, RL1={span[2]}, EPSL=1e-8, EPSU=1e-8, EPSS=1e-7, MXBF=0, IID=0"
        steps = f"DSMIN=1e-7, DSMAX={step}, THL={{11: 0.0}}, UZSTOP={{11: 80}}"
        (folder / "fort.2").write_text("\n".join([common, limits, steps, constants, ""]))
        subprocess.run(["./model"], cwd=folder, check=True, capture_output=True)
        rows = [row.split() for row in (folder / "fort.7").read_text().splitlines()]
        rows = [(abs(int(r[2])) % 10, int(r[3]), float(r[4])) for r in rows if r[0] != "0"]
        return [(KINDS[kind], label, value) for kind, label, value in rows if kind in KINDS]

    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "model.f90").write_text(source)
        command = ["gfortran", "-O", "-fopenmp", "model.f90", *LIBRARY.glob("*.o"), "-o", "model"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        points = run(
            folder, f"IPS=1, IRS=0, ICP=[1], DS={step / (10 if first == span[1] else -10)}"
        )
        (folder / "fort.8").rename(folder / "fort.3")
        [label] = [label for kind, label, _ in points if kind == "hopf"]
        points += run(folder, f"IPS=2, IRS={label}, ICP=[1, 11], DS={step / 10}")
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return [(kind, value) for kind, _, value in points], seconds


def run_preyscope(study, span):
    """Its points, and its CPU seconds to the equilibria and to the whole."""
    study, began, times = bifurcation_study(study, span, None, noise=False), time.process_time(), []
    for diagram in diagram_pictures(study, threads=1):
        times.append(time.process_time() - began)
        points = [(point.kind, point.parameters[span[0]]) for point in diagram.points]
    return points, times[0], times[-1]


def main():
    os.environ["OMP_NUM_THREADS"] = "1"
    run_preyscope(preyscope.load("holling-2"), ("K", 0.5, 4))  # the imports
    agree = True
    for title, (equations, span, first, step) in CASES.items():
        study = study_of(equations, span[0], first)
        ours, _, new = run_preyscope(study, span)
        paces = (study.with_values({"pace": 1.01 + turn / 100}) for turn in range(TURNS))
        times = [run_preyscope(other, span)[1:] for other in paces]
        equilibria, again = map(statistics.median, zip(*times, strict=True))
        print(f"{title}: {new:.2f} s, again {again:.2f} s, of which equilibria {equilibria:.3f} s")
        source, size = fortran(study, span[0]), len(study.system.names)
        try:
            runs = [run_auto(source, size, span, first, step) for _ in range(TURNS)]
        except subprocess.CalledProcessError as error:
            print(f"  AUTO failed, so nothing is compared: {error}")
            continue
        theirs = runs[0][0]
        print(f"  AUTO {statistics.median(seconds for _, seconds in runs):.2f} s")
        for kind, value in ours:
            near = min(
                (v for k, v in theirs if k == kind), key=lambda v: abs(v - value), default=None
            )
            agree &= near is not None and abs(near / value - 1) < AGREEMENT
            print(f"  {kind:16} {value:.10f}  AUTO {near}")
        for kind, value in theirs:
            if not any(abs(value / own - 1) < AGREEMENT for _, own in ours):
                print(f"  {kind:16} {value:.10f}  from AUTO alone")
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
