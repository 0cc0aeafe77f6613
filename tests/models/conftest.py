import pytest

from preyscope.models.reader import parse_model
from preyscope.models.symbolic.evaluation import evaluate
from preyscope.models.text.errors import ModelError


def _text(equations, initial="x = 1", parameters="", rest="", top=""):
    return (
        f'{top}equations = """\n{equations}\n"""\n'
        f"[initial]\n{initial}\n[parameters]\n{parameters}\n{rest}\n"
    )


@pytest.fixture
def text_of():
    """A model file whose equations start on line 2."""
    return _text


@pytest.fixture
def system_of():
    def system(*parts, **named):
        model = parse_model(_text(*parts, **named))
        return model.system(model.values())

    return system


@pytest.fixture
def drift_of():
    """The first state's drift at the file's own values."""

    def drift(*parts, **named):
        model = parse_model(_text(*parts, **named))
        values = model.values() | {"t": 0.0}
        return float(evaluate(model.system(values).variables[0].drift, values))

    return drift


@pytest.fixture
def refusal():
    """The reason why a text is refused, and the rest of the line from the place it names."""

    def refused(text, read=parse_model):
        with pytest.raises(ModelError) as caught:
            read(text)
        error = caught.value
        return error.reason, text.split("\n")[error.line - 1][error.column - 1 :]

    return refused
