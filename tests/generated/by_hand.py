"""Descriptions whose answers are known."""

import random

from preyscope.tests.generated.description import Description


def one_state(t_end, start=1.0, paths=2000, burn_in=0, fields=None, **terms):
    run = {"t_end": t_end, "burn_in": burn_in, "paths": paths, "seed": 1}
    model = Description(1, random.Random(1), 1.0, 300, run, **(fields or {}))
    model.state("x", 1.0, start)
    for increment, formula in terms.items():
        model.add("x", formula, increment)
    model.noises = [increment for increment in terms if increment.startswith("dB")]
    return model
