"""Set the runs of random models against an independent solver: each must be right, or warn.

python scripts/generated_models.py 0-999 --results runs.tsv    goes on where it stopped
python scripts/generated_models.py 0-999 --results runs.tsv --again    redoes those not right
python scripts/generated_models.py 17 --show                   the model file of a seed

It prints a line for each seed that is not right, and then the counts. The exit status is 1 if a run
was silently wrong, offered a bad step, was refused, crashed or ran out of time.
"""

import argparse
import runpy
import signal
import sys
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent


class Row(NamedTuple):
    seed: str
    outcome: str
    seconds: str
    kinds: str
    detail: str


def main(argv=None):
    from preyscope.tests.generated.generator import generate
    from preyscope.tests.generated.judge import RIGHT

    options = _parser().parse_args(argv)
    seeds = list(dict.fromkeys(seed for some in options.seeds for seed in some))
    models = (generate(s, including=options.including, without=options.without) for s in seeds)
    if options.show:
        print("\n".join(model.text for model in models), end="")
        return 0
    known, rows = _read(options.results), []
    for model in models:
        row = known.get((str(model.seed), " ".join(model.kinds)))
        if row is None or (options.again and row.outcome != RIGHT):
            row = _try(model, options.limit)
            if options.results:
                with options.results.open("a", encoding="utf-8") as file:
                    file.write("\t".join(row) + "\n")
        if row.outcome != RIGHT:
            print(f"{row.seed:>4}  {row.outcome}  [{row.kinds}]  {row.detail}", flush=True)
        rows.append(row)
    return _tally(rows)


def _parser():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("seeds", nargs="+", type=seed_range, help="such as 17, or 0-999 with both ends")
    add("--show", action="store_true", help="print the model files, and run nothing")
    add("--results", type=Path, help="add a line for each seed here, and skip the seeds it has")
    add("--again", action="store_true", help="skip only the seeds that were right")
    add("--limit", type=float, default=60, help="PreyScope's CPU seconds for one model (60)")
    for option in ("--including", "--without"):
        add(option, nargs="+", default=(), metavar="KIND", help="kinds or families, as in kinds.py")
    return parser


def seed_range(text):
    first, dash, last = text.partition("-")
    if not (seeds := range(int(first), int(last if dash else first) + 1)):
        raise ValueError(text)
    return seeds


def _read(path):
    """A seed's last line counts. A line that an interruption cut short is dropped from the file."""
    if not (path and path.exists()):
        return {}
    whole, newline, _ = path.read_bytes().rpartition(b"\n")
    lines = [line.split("\t") for line in whole.decode().splitlines()]
    if path.stat().st_size and {len(line) for line in lines} != {len(Row._fields)}:
        sys.exit(f"{path} is not a results file. Name another, or delete it.")
    with path.open("r+b") as file:
        file.truncate(len(whole + newline))
    return {(row.seed, row.kinds): row for row in map(Row._make, lines)}


def _try(model, limit):
    from preyscope.tests.generated.judge import judge

    began = time.process_time()
    verdict = judge(model, _simulate_within(limit))
    seconds, detail = f"{time.process_time() - began:.2f}", " ".join(verdict.detail.split())
    return Row(str(model.seed), verdict.outcome, seconds, " ".join(model.kinds), detail)


def _simulate_within(limit):
    """A `simulate` whose calls share `limit` CPU seconds. Windows has no such timer."""
    import preyscope
    from preyscope.tests.generated.judge import OutOfTime

    if not hasattr(signal, "setitimer"):
        return preyscope.simulate
    spent = []

    def expire(*_):
        raise OutOfTime(f"{limit:g} CPU seconds were spent by run {len(spent) + 1}")

    def simulate(study, **options):
        began = time.process_time()
        signal.signal(signal.SIGPROF, expire)
        signal.setitimer(signal.ITIMER_PROF, max(limit - sum(spent), 1e-3))
        try:
            return preyscope.simulate(study, **options)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            spent.append(time.process_time() - began)

    return simulate


def _tally(rows):
    from preyscope.tests.generated.judge import FAULTS, OUTCOMES

    print()
    for outcome in OUTCOMES:
        print(f"{sum(row.outcome == outcome for row in rows):5}  {outcome}")
    minutes = sum(float(row.seconds) for row in rows) / 60
    print(f"{len(rows):5}  in all, in {minutes:.1f} CPU minutes")
    return int(any(row.outcome in FAULTS for row in rows))


if __name__ == "__main__":
    runpy.run_path(str(HERE / "environment.py"))["enter"](__file__)
    sys.exit(main())
