import contextlib
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preyscope
from preyscope.models.library.catalogue import builtin_ids
from preyscope.simulation.engine.run import Run
from preyscope.simulation.steps import study_until
from preyscope.simulation.storage.opening import open_study, with_settings
from preyscope.simulation.storage.pinning import pin
from preyscope.simulation.storage.study_file import study_text
from preyscope.simulation.storage.study_reader import parse_study
from preyscope.simulation.study import MAX_SEED, Change
from preyscope.simulation.views.figure_settings import FigureSettings

VERSION_1 = Path(__file__).parent / "fixtures" / "version-1.preyscope"
TEXT = VERSION_1.read_text(encoding="utf-8")
PROSE = st.text(st.characters(codec="utf-8") | st.sampled_from("'\"\\\n\x1b\u2028“”"), max_size=20)


def test_version_1_still_opens():
    study = open_study(VERSION_1).study
    assert (study.model.name, study.example) == ("Räuber und Beute", None)
    assert study.values == {"sigma": 0.25, "r": 1.0, "d": 0.4, "x": 0.5, "y": 0.125}
    assert (study.settings.seed, study.settings.burn_in, study.settings.paths) == (7, 2.5, 8)
    assert study.changes[0] == Change(300, "parameter", "sigma", 0.1 + 0.2)
    assert [change.kind for change in study.changes] == ["parameter", "put-back", "dt"]
    assert FigureSettings.of(study).labels == {"Time $t$": "Days"}
    assert [(run.label, run.values["sigma"]) for run in study.pinned] == [("calm", 0.0)]


@pytest.mark.parametrize("model", builtin_ids())
def test_every_model_travels_in_plain_toml(model):
    study = preyscope.load(model)
    text = study_text(study)
    assert tomllib.loads(text)["model"]["text"] == study.model.text
    assert parse_study(text).study == study
    assert not parse_study(text).notices


@settings(max_examples=60)
@given(PROSE, st.floats(0, 1e100), st.integers(0, MAX_SEED))
def test_any_label_number_and_seed_come_back(words, number, seed):
    study = parse_study(TEXT).study.with_values({"r": number}).with_settings(seed=seed)
    study = FigureSettings(labels={words: words}).put_in(replace(study, label=words))
    study = pin(study, preyscope.load("logistic", label=words))
    assert parse_study(study_text(study)).study == study


@pytest.mark.parametrize("comment", ["'''", '"""\\', "it's \x0c odd'", '\'\'\'""""'])
def test_any_model_text_comes_back(model_of, comment):
    study = model_of("dx = -x*dt", extra=f"# {comment}")
    text = study_text(study)
    assert parse_study(text).study.model.text == study.model.text
    assert tomllib.loads(text)["model"]["text"] == study.model.text


def test_a_stream_with_live_changes_replays_bit_for_bit(study, tmp_path):
    live = Run(study)
    for steps, change in [
        (137, ("parameter", "sigma1", 1 / 3)),
        (411, ("dt", "dt", 0.003)),
        (59, ("put-back", "x2", 2.0)),
    ]:
        live.advance(steps)
        live.apply(*change)
    live.advance(2_777)
    preyscope.save(study_until(live.study, live.step, live.time), tmp_path / "a.preyscope")
    replayed = preyscope.simulate(tmp_path / "a.preyscope", threads=2)
    assert np.array_equal(list(replayed.final.values()), live.ensemble.state)


def test_another_version_is_told_and_a_newer_format_refused():
    other = parse_study(TEXT.replace('written_by = "0.1.0"', 'written_by = "0.0.3"'))
    assert "PreyScope 0.0.3" in other.notices[0]
    with pytest.raises(preyscope.InputError, match=r"format 3.*newer version"):
        parse_study(TEXT.replace("format = 1", "format = 3", 1))


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("seed = 7", "seed\xa0=\t7").replace('"positive"', "“positive”").encode(),
        TEXT.replace("dt = 0.01", "dt = 0,01").encode(),
    ],
    ids=["bom", "utf-16", "cp1252", "crlf", "cr", "pasted", "decimal comma"],
)
def test_a_study_as_people_save_it(tmp_path, data):
    (tmp_path / "a.preyscope.txt").write_bytes(data)
    assert open_study(tmp_path / "a.preyscope.txt").study == open_study(VERSION_1).study


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed = 7", "sead = 7", "Did you mean seed"),
        ("seed = 7", "seed = 7.5", "whole number"),
        ("seed = 7", "seed 7", r"line \d+, column"),
        ("d = 0.4\n", "", "no value for d"),
        ('name = "x"', 'name = "z"', "'z' cannot take a live change"),
        ("width = 90.0", "width = -1", "width"),
        ("dy = y", "dy = )", "In the study's model, line"),
    ],
)
def test_a_fault_is_named(old, new, message):
    with pytest.raises(preyscope.InputError, match=message):
        parse_study(TEXT.replace(old, new, 1))


def test_a_file_that_was_cut_short_never_opens():
    for length in range(0, len(TEXT.rstrip()), 7):
        with pytest.raises(preyscope.InputError):
            parse_study(TEXT[:length])


@given(
    st.sampled_from([line for line in TEXT.splitlines() if " = " in line]),
    st.sampled_from(["[]", "[[1]]", "{}", "{a=[]}", '""', "true", "-1", "1e308", "9" * 30, "0"]),
)
def test_any_edit_gives_a_study_or_a_message(line, value):
    with contextlib.suppress(preyscope.InputError):
        opened = parse_study(TEXT.replace(line, f"{line.partition(' = ')[0]} = {value}", 1))
        assert parse_study(study_text(opened.study)).study == opened.study


def test_live_changes_keep_their_times_under_another_step(changed):
    finer = with_settings(changed, {"dt": 0.005})
    for study in (changed, finer):
        run = Run(study, paths=1)
        run.advance(run.total_steps)
        assert run.change_times == pytest.approx([3, 5, 6])


def test_a_value_that_is_set_is_not_overruled_by_its_live_changes(changed):
    study = preyscope.load(changed, values={"sigma1": 2.0})
    assert study.current_values["sigma1"] == 2
    assert study.changes == changed.changes[1:]
    assert preyscope.check(study)["fate"] == {"x1": "extinct", "x2": "extinct"}


def test_a_shortened_run_drops_the_changes_that_it_never_reaches(changed):
    assert with_settings(changed, {"t_end": 2}).current_values == changed.values
    assert with_settings(changed, {"t_end": 5.5}).changes == changed.changes[:2]
    assert with_settings(changed, {"t_end": 20}).changes == changed.changes


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (Change(5, "parameter", "rate", -1.0), "at step 5: The rate of a memory"),
        (Change(5, "dt", "dt", 5e-324), "limit of 4,000,000,000 steps"),
    ],
)
def test_an_impossible_live_change_is_refused(model_of, change, message):
    study = model_of("dx = -memory(x, rate, 1)*x*dt", extra="[parameters]\nrate = 1")
    with pytest.raises(preyscope.InputError, match=message):
        parse_study(study_text(replace(study, changes=(change,))))


def test_live_changes_at_one_step_are_judged_together(model_of):
    study = model_of("dx = -memory(x, a - b, 1)*x*dt", extra="[parameters]\na = 2\nb = 1")
    changes = (Change(5, "parameter", "b", 3.0), Change(5, "parameter", "a", 4.0))
    assert parse_study(study_text(replace(study, changes=changes))).study.changes == changes
