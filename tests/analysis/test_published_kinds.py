"""The fates of models of the kinds that people publish, against calculations by hand."""

import pytest

from preyscope.simulation.analysis.fate.fate import assess
from preyscope.tests.analysis.fate_cases import CASES, KINDS


@pytest.mark.parametrize("name", CASES)
def test_each_kind_has_its_fate(write, name):
    case = CASES[name]
    found = assess(*write(case.equations, case.initial, case.tables), effort=2)
    fates = {state: found.fates[state].kind for state in case.initial}
    assert fates == dict(zip(case.initial, map(KINDS.get, case.fates), strict=True)), [
        fate.reason for fate in found.fates.values()
    ]
    for state, rate in case.rates.items():
        fate = found.fates[state]
        assert fate.rate == pytest.approx(rate, abs=1e-4 + 4 * fate.se)
