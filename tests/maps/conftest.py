import pytest

from preyscope.models.catalogue import load_builtin
from preyscope.models.reader import parse_model
from preyscope.simulation.maps.axis import parse_axis
from preyscope.simulation.maps.ledger import Ledger
from preyscope.simulation.maps.settings import MapSettings
from preyscope.simulation.maps.venue import Venue
from preyscope.simulation.study import Study


@pytest.fixture
def here():
    """On the test's own thread, with nothing remembered."""
    return Venue(processes=0, ledger=Ledger())


@pytest.fixture(scope="session")
def study_of():
    def made(equations, initial, parameters, tables="", **run):
        def table(values):
            return "\n".join(f"{name} = {value}" for name, value in values.items())

        text = (
            f'equations = """\n{equations}\n"""\n[initial]\n{table(initial)}\n'
            f"[parameters]\n{table(parameters)}\n{tables}\n"
        )
        return Study.of(parse_model(text)).with_settings(**run)

    return made


@pytest.fixture(scope="session")
def mapped():
    def made(model, x, y, example=None, **settings):
        study = Study.of(load_builtin(model), example) if isinstance(model, str) else model
        return MapSettings(parse_axis(x), parse_axis(y), **settings).put_in(study)

    return made
