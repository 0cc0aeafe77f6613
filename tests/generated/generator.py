"""Random models from a seed.

    from preyscope.tests.generated.generator import generate

    model = generate(7)
    model = generate(7, without=["forcing", "long_delay"], including=["chemostat", "regimes"])
    preyscope.load(model.text)

A seed gives the same model until the kinds change, so a regression test keeps the text.
"""

import copy
import random

from preyscope.tests.generated import published  # noqa: F401  (it adds its kinds)
from preyscope.tests.generated.description import Description, Unsuited, rounded
from preyscope.tests.generated.kinds import KINDS, ON_REQUEST

# The families in the order of building, with the chance of a first kind and then of a second.
CHANCES = {
    "community": (1,),
    "structure": (0.45, 0.3),
    "past": (0.3, 0.15),
    "forcing": (0.3, 0.15),
    "noise": (0.6, 0.3),
}
PATHS = 400


def generate(seed, *, without=(), including=()):
    """`without` names kinds or families to leave out, and `including` those that must be there."""
    known = {*KINDS, *(kind.__name__ for kinds in KINDS.values() for kind in kinds)}
    if unknown := {*without, *including} - known:
        raise ValueError(f"There is no kind or family {', '.join(sorted(unknown))}.")
    for attempt in range(1000):
        try:
            return _build(seed, random.Random(f"{seed}/{attempt}"), without, including)
        except Unsuited:
            continue
    raise ValueError(f"No model has {', '.join(including)} without {', '.join(without)}.")


def _build(seed, draws, without, including):
    wanted = {}
    for family, chances in CHANCES.items():
        kinds = [k for k in KINDS[family] if family not in without and k.__name__ not in without]
        kinds = [k for k in kinds if k.__name__ in including or k.__name__ not in ON_REQUEST]
        wanted[family] = [[kind] for kind in kinds if kind.__name__ in including]
        if not wanted[family] and kinds:
            for chance in (1, *chances[1:]) if family in including else chances:
                if draws.random() >= chance:
                    break
                wanted[family].append(draws.sample(kinds, len(kinds)))
    model = _empty(seed, draws, noisy=bool(wanted["noise"]))
    for family, slots in wanted.items():
        for candidates in slots:
            needed = len(candidates) == 1 or (family in including and candidates is slots[0])
            model = _with_one_of(model, candidates, needed)
    return model


def _empty(seed, draws, noisy):
    # The reference for noise is explicit, so its cost grows with the stiffness.
    model = Description(seed, draws, tempo=1.0, stiffness=300 if noisy else 1e6, run={})
    if model.chance(0.6):
        model.tempo = model.between(1e-3, 1e3)
    model.run["t_end"] = rounded(model.between(4, 20 if noisy else 50) / model.tempo, 2)
    if model.chance(0.25):
        model.run["dt"] = rounded(model.between(0.003, 0.3) / model.tempo, 1)
    if model.chance(0.2):
        model.run["burn_in"] = 0
    else:  # statistics begin at a whole step, and both solvers must average over the same span
        dt = model.run.get("dt", min(0.01, model.run["t_end"] / 100))
        model.run["burn_in"] = rounded(round(model.run["t_end"] / 5 / dt) * dt, 12)
    model.run |= {"paths": PATHS if noisy else 1, "seed": seed}
    return model


def _with_one_of(model, candidates, needed):
    for kind in candidates:
        trial = copy.deepcopy(model)
        try:
            kind(trial)
        except Unsuited:
            continue
        trial.kinds.append(kind.__name__)
        return trial
    if needed:
        raise Unsuited
    return model
