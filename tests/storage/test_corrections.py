"""A study of 0.1.0 says so when its paths have changed, and only then."""

import pytest

import preyscope
from preyscope.models.reader import parse_model
from preyscope.simulation.storage.study_file import study_text
from preyscope.simulation.storage.study_reader import parse_study
from preyscope.simulation.study import Study

NOISE = " + 0.1*x*dB"


def notices(equation, extra="", **settings):
    model = parse_model(f'equations = "{equation}"\n[initial]\nx = 1\n{extra}')
    text = study_text(Study.of(model).with_settings(**settings))
    return parse_study(text.replace(f'"{preyscope.__version__}"', '"0.1.0"')).notices


@pytest.mark.parametrize(
    ("equation", "options", "reason"),
    [
        (f"dx = (1 - x)*dt{NOISE}", {}, "conserve mass"),
        ("dx = x*(1 - x)*dt", {}, "error test"),
        (f"dx = x*(sin(t) - x)*dt{NOISE}", {}, "forcing"),
        (f"dx = -x*dt{NOISE} + x*dN1", {"extra": "[jumps.N1]\nrate = 1"}, "their own times"),
        (f"dx = x*(1 - delay(x, 0.001))*dt{NOISE}", {}, "lag below dt"),
        (f"dx = x*(1 - delay(x, 1, 0.5))*dt{NOISE}", {}, "history"),
        (f"dx = -x*dt{NOISE}", {"dt": 0.3, "t_end": 1.0, "scheme": "euler"}, "end time"),
    ],
)
def test_a_changed_path_is_told_with_its_reason(equation, options, reason):
    (notice,) = notices(equation, **options)
    assert reason in notice


def test_unchanged_paths_need_no_notice():
    assert not notices(f"dx = x*(1 - delay(x, 1))*dt{NOISE}")
    assert not notices(f"dx = (1 - x)*dt{NOISE}", scheme="euler")
