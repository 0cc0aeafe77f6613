"""What users wait for, beside an earlier release, in turns so that both see the same machine.

    mkdir -p /tmp/old && git worktree add /tmp/old/preyscope ced3069
    xvfb-run -a -s "-screen 0 1600x1000x24" python tests/benchmarks/waits.py --before /tmp/old

Each figure is the median over `--rounds` new processes, with kernels and bytecode on disk and no
answer remembered. On a busy machine only the processor times can be compared.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).absolute().parent
MAIN = "import sys; from preyscope.main import main; sys.exit(main())"
MAP = "map beddington-strong --example case-2b --x alpha1=0:1:{0} --y alpha2=0:1:{0}"
CSV = "run foraging-arena --example 6.3 --paths 1000 --dt 0.01 --t-end {} --csv-paths all"


class Release:
    """`parent` is the folder that holds this release as `preyscope`."""

    def __init__(self, parent, scratch):
        self.parent, self.scratch = parent, scratch
        scratch.mkdir(parents=True, exist_ok=True)

    def python(self, *arguments, one_core=False):
        """What it prints, and the seconds it takes by the clock and of processor time."""
        with tempfile.TemporaryDirectory() as home:
            environment = os.environ | {
                "PYTHONPATH": str(self.parent),
                "PYTHONPYCACHEPREFIX": str(self.scratch.parent / "bytecode"),
                "PREYSCOPE_CACHE": str(self.scratch),
                "PREYSCOPE_HOME": home,
            }
            environment.pop("PYTHONDONTWRITEBYTECODE", None)
            pinned = ["taskset", "-c", str(max(os.sched_getaffinity(0)))] if one_core else []
            began, cpu = time.time(), sum(os.times()[2:4])
            command = [*pinned, sys.executable, *map(str, arguments)]
            ended = subprocess.run(command, env=environment, cwd=home, capture_output=True)
            if ended.returncode:
                sys.exit(ended.stderr.decode())
        return ended.stdout, {"s": time.time() - began, "CPU s": sum(os.times()[2:4]) - cpu}

    def command(self, line):
        return self.python("-c", MAIN, *line.split())[1]

    def window(self, measure, one_core=False, **options):
        options |= {"measure": measure, "model": "stage-nonlinear", "example": "5.1"}
        asked = json.dumps(options | {"began": time.time()})
        return json.loads(self.python(HERE / "window.py", "--child", asked, one_core=one_core)[0])


def fate_map(release, small):
    return release.command(MAP.format(5 if small else 64))


def map_in_window(release, small):
    script = release.parent / "preyscope" / "tests" / "benchmarks" / "map.py"
    printed, times = release.python(script, "warm_up" if small else "in_window")
    return {"s": json.loads(printed)["whole"], "CPU s with 8 s of stream": times["CPU s"]}


def drag(release, small):
    found = release.window("drags", True, seconds=0.5 if small else 6, fill=0 if small else 11)
    figures = {}
    for mode in ("stream", "replay"):
        fps, delay = found[mode]["fps"], found[mode]["delay"]
        figures |= {f"{mode}, frames a second": fps, f"{mode}, ms to the picture": delay}
    return figures


def frame(release, small):
    found = release.window("frame_cost", frames=12 if small else 200)
    costs = {mode: parts | {"in all": sum(parts.values())} for mode, parts in found.items()}
    return {f"{mode}, CPU ms {k}": ms for mode, parts in costs.items() for k, ms in parts.items()}


def start(release, small):
    found = release.window("start", cold=False, linger=3 * small)
    return {"s": found["moving"], "CPU s": found["cpu"]}


def tiny_run(release, small):
    return release.command("run logistic --t-end 1 --paths 4")


def csv(release, small):
    return release.command(CSV.format(1 if small else 99.99) + " --csv paths.csv")


def export(release, small):
    minute, hour = (
        release.window("export", minutes=minutes / (60 if small else 1))["cpu"]
        for minutes in (1, 60)
    )
    return {"CPU s after a minute": minute, "CPU s after an hour": hour}


# Each with its number of rounds. With `small`, it only fills the caches.
WAITS = {
    "map": (fate_map, 1),
    "map-in-window": (map_in_window, 1),
    "drag": (drag, 1),
    "frame": (frame, 1),
    "start": (start, 5),
    "tiny-run": (tiny_run, 7),
    "csv": (csv, 1),
    "export": (export, 1),
}


def compare(name, releases, rounds):
    measure, usual = WAITS[name]
    for release in releases:
        measure(release, True)
    turns = [[measure(release, False) for release in releases] for _ in range(rounds or usual)]
    for unit in turns[0][0]:
        figures = [statistics.median(r[unit] for r in own) for own in zip(*turns, strict=True)]
        ratio = f"{figures[0] / figures[1]:8.2f}" if len(figures) > 1 and figures[1] else ""
        print(f"{name + ', ' + unit:44}{''.join(f'{x:9.2f}' for x in figures)}{ratio}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--before", type=Path, help="holds the earlier release as preyscope/")
    parser.add_argument("--only", choices=WAITS, action="append")
    parser.add_argument("--rounds", type=int)
    parser.add_argument("--scratch", type=Path, help="keep kernels and bytecode here between runs")
    arguments = parser.parse_args()
    import preyscope

    with tempfile.TemporaryDirectory() as temporary:
        scratch = (arguments.scratch or Path(temporary)).absolute()
        now = Path(preyscope.__file__).parents[1]
        parents = {"before": arguments.before and arguments.before.absolute(), "now": now}
        releases = [Release(parent, scratch / name) for name, parent in parents.items() if parent]
        print(" " * 44 + ("   before      now   ratio" if arguments.before else "      now"))
        for name in arguments.only or WAITS:
            compare(name, releases, arguments.rounds)


if __name__ == "__main__":
    main()
