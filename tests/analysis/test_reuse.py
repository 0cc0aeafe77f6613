"""Work that cells share is given 1 for the parameters that it cannot depend on."""

import numpy as np
import pytest

from preyscope.models.library.catalogue import builtin_ids, load_builtin
from preyscope.models.text.errors import InputError
from preyscope.simulation.analysis.boundary import reuse
from preyscope.simulation.analysis.fate.fate import assess


@pytest.mark.parametrize("name", builtin_ids())
def test_no_verdict_changes_when_every_parameter_is_given(name, monkeypatch):
    model, random = load_builtin(name), np.random.default_rng(5)
    draws = []
    while len(draws) < 3:
        factors = {p.name: random.choice([0, 0.5, 1, 1, 1, 2]) for p in model.parameters}
        values = {k: v * float(factors.get(k, 1)) for k, v in model.values().items()}
        values |= {order: model.values()[order] for order in model.dynamics.orders}
        try:
            model.validate(values)
        except InputError:
            continue
        draws.append(values)
    shared = [repr(assess(model, values, effort=0)) for values in draws]
    monkeypatch.setattr(reuse, "_idle", lambda *_: frozenset())
    alone = [repr(assess(model, values, effort=0)) for values in draws]
    assert shared == alone
