"""Models written for the purpose, whose answers are known."""

import pytest

from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import parse_model


@pytest.fixture(scope="session")
def write():
    """A model and its values, from equations, starts and parameters."""

    def written(equations, initial, tables="", header="", **parameters):
        lines = [header, f'equations = """\n{equations}\n"""', "[initial]"]
        lines += [f"{name} = {value}" for name, value in initial.items()]
        lines += ["[parameters]", *(f"{name} = {value}" for name, value in parameters.items())]
        model = parse_model("\n".join([*lines, tables]))
        return model, model.values()

    return written


@pytest.fixture
def builtin():
    def loaded(model_id, example=None, **changes):
        model = load_builtin(model_id)
        return model, model.values(example or model.examples[0].id) | changes

    return loaded


@pytest.fixture
def invasion():
    """The growth of `invader` among exactly these residents."""

    def found(assessment, invader, *residents):
        [only] = [
            i for i in assessment.invasions if invader in i.invaders and i.residents == residents
        ]
        return only

    return found


@pytest.fixture
def kinds():
    return lambda assessment: [fate.kind for fate in assessment.fates.values()]
