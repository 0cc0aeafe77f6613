import json

import numpy as np
import pytest

from preyscope.models.library.catalogue import load_builtin
from preyscope.models.reader import parse_model
from preyscope.simulation.engine.ensemble import Ensemble
from preyscope.simulation.study import Study


@pytest.fixture
def written():
    """A study from equations. `extra` is more of the file; `top` goes before the equations."""

    def study(equations, initial, parameters=None, *, extra="", top="", **settings):
        def table(values):
            return "".join(f"{name} = {json.dumps(value)}\n" for name, value in values.items())

        text = f'{top}\nequations = """\n{equations}\n"""\n[initial]\n{table(initial)}'
        text += f"[parameters]\n{table(parameters or {})}{extra}"
        return Study.of(parse_model(text)).with_settings(**settings)

    return study


@pytest.fixture
def builtin():
    def study(model_id, example=None, **settings):
        return Study.of(load_builtin(model_id), example).with_settings(**settings)

    return study


@pytest.fixture
def ensemble_of():
    def ensemble(study, **options):
        run = study.settings
        chosen = {"paths": run.paths, "dt": run.dt, "seed": run.seed, "scheme": run.scheme}
        return Ensemble(study.system, study.values, **chosen | options)

    return ensemble


@pytest.fixture
def assert_mean():
    """Independent values average to `truth`, within four standard errors."""

    def check(values, truth, truth_se=0.0):
        se = np.hypot(np.std(values, ddof=1) / np.sqrt(len(values)), truth_se)
        assert abs(np.mean(values) - truth) <= 4 * se, (np.mean(values), truth, se)

    return check


@pytest.fixture
def increments(written, ensemble_of):
    """The engine's own Brownian increments, `[step, noise, path]`, read off dx = dB."""

    def draw(noises, steps, paths, dt, seed=1):
        lines = "\n".join(f"dx{k} = dB{k}" for k in range(noises))
        study = written(lines, {f"x{k}": 0 for k in range(noises)})
        ensemble = ensemble_of(study, paths=paths, dt=dt, seed=seed)
        return np.diff(ensemble.advance(steps, every=1).frames.values, axis=0, prepend=0)

    return draw
