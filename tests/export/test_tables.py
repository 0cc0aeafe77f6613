import csv
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import preyscope
from preyscope.simulation.export.tables.paths import SPREADSHEET_ROWS, describe_extent, extent
from preyscope.simulation.export.tables.writer import Table, write_table
from preyscope.simulation.views.table_settings import TableSettings

# Before version 3.1, the default parser of pandas could be off in the last digit.
OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
EXACT = {"float_precision": "round_trip"} if OLD_PANDAS else {}


@pytest.fixture
def table(tmp_path):
    def written(study, **options):
        preyscope.save(study, tmp_path / "table.csv", **options)
        dialect = {"sep": ";", "decimal": ","} if options.get("decimal_comma") else {}
        return pd.read_csv(tmp_path / "table.csv", **EXACT, **dialect)

    return written


@pytest.mark.parametrize("decimal_comma", [False, True])
def test_every_path_and_step_reads_back_exactly(changed, table, decimal_comma):
    rows, run = table(changed, decimal_comma=decimal_comma), preyscope.simulate(changed, samples=12)
    assert list(rows) == ["t", "path", "x1", "x2"]
    for state in run.states:
        wide = rows.pivot(index="t", columns="path", values=state)
        assert np.array_equal(wide.index, run.t)
        assert np.array_equal(wide, run.paths[state])


def test_fewer_rows_hold_the_same_values_and_the_end(study, table):
    whole, thin = table(study), table(study, paths=3, every=300)
    assert thin.t.unique().tolist() == [0, 3, 6, 9, 10]
    assert len(thin.merge(whole)) == len(thin) == 15


def test_a_log_axis_leaves_the_values_as_they_are(study, table):
    assert table(study, log=True).equals(table(study))
    bins = table(study, table="histograms", log=True).query("state == 'x1' and part == 'bin'")
    values = preyscope.simulate(study).stationary["x1"]
    assert bins.lower.min() <= np.median(values) <= bins.upper.max()
    assert np.ptp(bins.upper / bins.lower) < 1e-12


def test_the_default_fits_a_spreadsheet_and_everything_can_be_asked_for(study):
    large = study.with_settings(paths=1000, t_end=100)
    assert extent(large, TableSettings()) == (SPREADSHEET_ROWS // 10_001, 1)
    assert extent(large.with_settings(t_end=50_000), TableSettings()) == (1, 5)
    assert extent(large.with_settings(t_end=50_000), TableSettings(paths=10**7)) == (1000, 1)


def test_what_is_left_out_is_told(study, table, monkeypatch):
    monkeypatch.setattr("preyscope.simulation.export.tables.paths.SPREADSHEET_ROWS", 2_500)
    with pytest.warns(UserWarning, match="the first 2 of 12 paths"):
        assert len(table(study)) == 2_002


def test_statistics_are_those_of_the_paths_that_live(model_of, table):
    study = model_of("dx = -x*dt + 1.2*x*dB", dt=0.1, t_end=5, paths=64, scheme="euler")
    paths, rows = table(study).groupby("t").x, table(study, table="statistics").set_index("t")
    assert 0 < rows.failed_paths.iloc[-1] < 64
    assert np.array_equal(rows.paths, paths.count())
    expected = {"mean": paths.mean(), "sd": paths.std(), "q95": paths.quantile(0.95)}
    for name, values in expected.items():
        assert np.allclose(rows[f"x_{name}"], values, rtol=1e-12)
    assert np.allclose(rows.x_noise_free, np.exp(-rows.index), rtol=1e-5)


def test_histograms_account_for_every_value(model_of, table):
    study = model_of("dx = 1.5*x*dB", dt=0.1, t_end=1, paths=2000, scheme="euler")
    rows = table(study, table="histograms", histogram="paths", bins=20)
    with pytest.warns(UserWarning, match="failed"):
        final = preyscope.simulate(study).final["x"]
    bins, outside = rows[rows.part == "bin"], rows.set_index("part")["count"]
    edges = [*bins.lower, bins.upper.iloc[-1]]
    assert bins["count"].tolist() == np.histogram(final, edges)[0].tolist()
    assert outside["above"] == (final > edges[-1]).sum() > 0
    assert outside["failed"] == np.isnan(final).sum() > 0
    inside = bins["count"].sum() / np.isfinite(final).sum()
    assert (bins.density * (bins.upper - bins.lower)).sum() == pytest.approx(inside)


def test_regimes_count_from_one(table):
    rows = table(preyscope.load("regime-switching", paths=4, t_end=60))
    assert set(rows.regime) == {1, 2}
    assert (rows.regime[rows.t == 0] == 1).all()


def test_greek_and_clashing_names(model_of, table, tmp_path):
    study = model_of("dξ = -ξ*dt\ndpath = dB", {"ξ": 1, "path": 0}, t_end=1, paths=2)
    assert list(table(study)) == ["t", "path", "ξ", "path_"]
    assert (tmp_path / "table.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    names = ["=1+1", "+x", "-x", "@SUM(A1)", " =x", 'a,"b";c']
    write_table(Table(names, [[[name] for name in names]]), tmp_path / "a.csv")
    header, row = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    assert header == row == [*(f"'{name}" for name in names[:-1]), names[-1]]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(st.lists(st.floats(), min_size=1))
def test_any_number_reads_back(tmp_path, values):
    write_table(Table(["a", "b"], [[np.array(values), values]]), tmp_path / "a.csv")
    _, *rows = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    read = [[float(cell or math.nan) for cell in row] for row in rows]
    assert np.array_equal(read, np.column_stack([values, values]), equal_nan=True)


def test_a_greek_name_in_a_later_row_gets_the_mark_too(model_of, tmp_path):
    study = model_of("dx = dB1\ndξ = dB2", {"x": 0, "ξ": 0}, t_end=1, paths=2)
    preyscope.save(study, tmp_path / "a.csv", table="histograms")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(st.lists(st.tuples(st.floats(), st.integers(-(2**62), 2**62)), min_size=1), st.booleans())
def test_a_table_of_arrays_keeps_reals_whole_numbers_and_gaps(tmp_path, pairs, comma):
    reals, wholes = map(np.array, zip(*pairs, strict=True))
    columns = [wholes, reals, np.ma.array(wholes, mask=wholes % 2)]
    write_table(Table(["a", "b", "c"], [columns]), tmp_path / "a.csv", decimal_comma=comma)
    lines = (tmp_path / "a.csv").read_text().splitlines()
    _, *rows = csv.reader(lines, delimiter=";" if comma else ",")
    for (a, b, c), (real, whole) in zip(rows, pairs, strict=True):
        assert (a, c) == (str(whole), "" if whole % 2 else str(whole))
        assert repr(float(b.replace(",", ".") or "nan")) == repr(real)
        assert ("." if comma else ",") not in b and "n" not in b.replace("inf", "")


@pytest.mark.parametrize("table", ["paths", "statistics"])
@pytest.mark.parametrize("every", [1, 7])
def test_a_table_from_a_later_time_is_the_end_of_the_whole(changed, tmp_path, table, every):
    whole, late = tmp_path / "whole.csv", tmp_path / "late.csv"
    preyscope.save(changed, whole, table=table, every=1)
    preyscope.save(changed, late, table=table, every=every, since=5.5)
    rows, kept = (file.read_text(encoding="utf-8-sig").splitlines() for file in (whole, late))
    assert kept[1].startswith("5.5,") and kept[-1] == rows[-1] and set(kept) <= set(rows)
    settings = TableSettings(every=every, since=5.5)
    if table == "paths":
        assert f" {len(kept) - 1:,} rows" in describe_extent(changed, settings)
    preyscope.save(settings.put_in(changed), tmp_path / "late.preyscope")
    assert "format = 2" in (tmp_path / "late.preyscope").read_text().splitlines()[:5]


def test_a_table_cannot_begin_after_the_run(study, tmp_path):
    with pytest.raises(preyscope.InputError, match="begins at 10, but the run ends at 10"):
        preyscope.save(study, tmp_path / "late.csv", since=10)
    assert not (tmp_path / "late.csv").exists()
