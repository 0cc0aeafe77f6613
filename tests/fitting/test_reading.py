"""Data files as people save them give the same table as a clean one, or name what is unclear."""

import ctypes.util
import datetime
import math
import os
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from preyscope.models.reader import parse_model
from preyscope.models.text.errors import InputError
from preyscope.simulation.data import cells, matching
from preyscope.simulation.data.spelling import Ambiguous
from preyscope.simulation.data.table import Reading, read_table
from preyscope.simulation.storage import opening, study_file
from preyscope.simulation.study import Study
from preyscope.simulation.views.data import Data
from preyscope.simulation.views.fit import FitSettings

needs_calamine = pytest.mark.skipif(
    os.name == "nt" and not ctypes.util.find_library("bcryptprimitives"),
    reason="Wine 8 lacks a library of Windows that the reader of workbooks needs",
)

CLEAN = "year,hare,lynx\n1900,1200.5,4\n1901,,6.1\n1903,70.2,0\n"
NAN = math.nan
MODEL = parse_model('''
name = "Pair"
equations = """
dx = x*(1 - y)*dt
dy = y*(x - 1)*dt
"""
[initial]
x = { value = 2, description = "snowshoe hare" }
y = { value = 1, description = "lynx" }
''')


def table(text, **reading):
    return read_table(cells.text_cells(text), Reading(**reading))


def assert_clean(found):
    columns = {column.heading.split()[0]: column.values for column in found.columns}
    np.testing.assert_array_equal(found.times, [1900, 1901, 1903])
    np.testing.assert_array_equal(columns["hare"], [1200.5, NAN, 70.2])
    np.testing.assert_array_equal(columns["lynx"], [4, 6.1, 0])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "year;hare;lynx\n1900;1.200,5;4\n1901;k.A.;6,1\n1903;70,2;0",
        'year,hare,lynx\n1900,"1,200.5",4\n1901,#N/A,6.1\n1903,70.2,0',
        "year\thare\tlynx\n1900\t1\u202f200,5\t４\n1901\t–\t6,1\n1903\t70,2\t0",
        "# year hare lynx\n1900  1.2005e3 4\n1901 NA 6.1 # cold\n 1903 70.2   0\n",
        "Pelts, in thousands,,\nSurvey of,1921,\n\n"
        + CLEAN
        + ",,\nTotal,1270.7,10.1\nSource: a book",
        "year,hare,lynx\n(AD),(pelts),(pelts)\n1903,70.2,0\n\n1900,1200.5,4\n# odd\n1901,NaN,6.1",
        '"","year","hare","lynx"\n"1",1900,1200.5,4\n"2",1901,NA,6.1\n"3",1903,70.2,0',
        '"year" "hare" "lynx"\n"1" 1900 1200.5 4\n"2" 1901 NA 6.1\n"3" 1903 70.2 0',
        "lynx,site,hare,year\n4,A,1200.5,1900\n6.1,A,,1901\n0,A,70.2,1903",
        "year,species,n\n1900,hare,1200.5\n1901,lynx,6.1\n1903,hare,70.2\n1900,lynx,4\n1903,lynx,0",
    ],
)
def test_a_table_is_the_same_however_it_is_written(text):
    found = table(text)
    if "species" not in text:
        assert_clean(found)
    data = matching.data_of(found, matching.match_columns(found, MODEL), "counts.csv")
    np.testing.assert_array_equal(data.points("x"), [[0, 3], [1200.5, 70.2]])
    np.testing.assert_array_equal(data.points("y"), [[0, 1, 3], [4, 6.1, 0]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (file := tmp_path / "a.csv").write_text("Lièvres à l'année\n" + CLEAN, encoding)
    assert_clean(read_table(cells.file_cells(file)))


@needs_calamine
def test_a_workbook_gives_its_first_sheet_with_a_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    counts, dated = book.create_sheet("counts"), book.create_sheet("dated")
    for row in [["Pelts"], [], [None, "year", "hare", "lynx"], [None, 1900, 1200.5, 4]]:
        counts.append(row)
    counts.append([None, 1901, None, "6,1"])
    counts.append([None, 1903, 70.2, 0])
    for row in [
        ["when", "x"],
        [datetime.date(1970, 1, 2), 1],
        [datetime.datetime(1970, 1, 3, 12), 2],
    ]:
        dated.append(row)
    book.save(file := tmp_path / "a.xlsx")
    assert_clean(read_table(cells.file_cells(file)))
    assert read_table(cells.file_cells(file, "dated")).times.tolist() == [1, 2.5]
    with pytest.raises(InputError, match="It has Sheet, counts, dated"):
        cells.file_cells(file, "other")
    counts["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(InputError, match="XFD1048576"):
        cells.file_cells(file)
    file.write_bytes(file.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        cells.file_cells(file)


@pytest.mark.parametrize(
    "dates",
    [
        ("2020-02-01", "2020-02-15"),
        ("01.02.2020", "15.02.2020"),
        ("1/2/20", "15/2/20"),
        ("2/1/2020", "2/15/2020"),
        ("1-Feb-20", "15 February 2020"),
        ("2020-02-01T01:00+01:00", "2020-02-15T00:00Z"),
        ("20200201", "20200215"),
        ("43862", "43876"),
    ],
)
def test_dates_start_at_the_first(dates):
    found = table(f"date,x\n{dates[0]},1\n{dates[1]},2")
    data = matching.data_of(found, {"x": "x"}, "", unit="week")
    assert data.model_times.tolist() == [0, 2]
    assert data.spell(1) == "2020-02-08"


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        ("t\tx\n1\t1,250\n2\t3", "decimal", "comma", [1.25, 3]),
        ("t;x\n1;1.250\n2;3", "decimal", "comma", [1250, 3]),
        ("t,x\n01/02/2020,1\n02/01/2020,3", "date_order", "dmy", [3, 1]),
        ("t,x\n01/02/2020,1\n02/01/2020,3", "date_order", "mdy", [1, 3]),
    ],
)
def test_what_has_two_readings_is_asked(text, option, answer, expected):
    with pytest.raises(Ambiguous, match="line 2") as asked:
        matching.data_of(table(text), {"x": "x"}, "")
    assert asked.value.option == option
    assert table(text, **{option: answer}).columns[0].values.tolist() == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t,x\n1,2,5\n2,3,5", "Line 2 has 3 cells.*decimal marks"),
        ("t,x\n1,2\n2,<0.1\n3,4", "Line 3 has '<0.1' under x"),
        ("t,x\n1,2\nspring,3\n3,4", "Line 3 has the time 'spring'"),
        ("t,x\n2021-02-28,2\n2021-02-30,3", "Line 3.*no date"),
        ("t x y\n1 2 3\n2 3\n3 4 5", "Line 3.*which is missing"),
        ("year,1900,1901,1902\nx,1,2,3\ny,4,5,6", "Transpose"),
        ("t,x\n", "No table"),
        ("t,x\n" + "1,2\n" * (cells.MAX_ROWS + 1), "limit of 20,000 rows"),
    ],
    ids=range(8),
)
def test_a_fault_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        matching.data_of(table(text), {"x": "x"}, "")


def test_a_code_for_missing_is_pointed_out_and_kept_until_the_user_says():
    text = "t,x,y\n1,2,990\n2,-99.9,999\n3,4,1020"
    assert matching.remarks(table(text), {"x": "x", "y": "y"}) == [
        "x holds -99.9 once, which looks like a code for a missing value."
    ]
    assert table(text).columns[0].values[1] == -99.9
    assert math.isnan(table(text, missing=(-99.9,)).columns[0].values[1])


def test_columns_match_by_name_and_never_by_order():
    found = table("t,Lynx (pelts),hares rep 1,hares rep 2,x2,rain\n1,1,2,4,4,5\n1,3,2,8,4,5")
    matches = matching.match_columns(found, MODEL)
    assert list(matches.values()) == ["y", "x", "x", "", ""]
    np.testing.assert_array_equal(matching.data_of(found, matches, "").pairs("x", "y"), [[4], [2]])
    assert matching.match_columns(found, MODEL, {"rain": "y"})["Lynx (pelts)"] == ""
    assert set(matching.match_columns(table("1,2,3\n2,3,4"), MODEL).values()) == {""}


@pytest.mark.parametrize(
    ("heading", "first", "t0"),
    [("Year", 1900, 1900), ("t", 1, 0), ("day", 1900, 0), ("year", 1, 0)],
)
def test_only_a_calendar_moves_time_zero(heading, first, t0):
    assert matching.first_time(table(f"{heading},x\n{first},1\n{first + 1},2")) == t0


def test_a_study_keeps_its_data(tmp_path):
    found = table(CLEAN)
    data = matching.data_of(found, matching.match_columns(found, MODEL), 'a "b".csv')
    study_file.write_study(data.put_in(Study.of(MODEL)), file := tmp_path / "a.preyscope")
    assert Data.of(opening.open_study(file).study) == data


PIECES = ["t", "x", "year", "month", "species", "1", "2,5", "1e999", "NA", "3/4/20", '"', "#", ""]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.sampled_from(PIECES), st.sampled_from(",,;\t \n\n")), max_size=24))
def test_any_text_gives_a_table_or_a_message(pieces):
    try:
        found = table("".join(map("".join, pieces)))
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite(found.times).all() and (np.diff(found.times) >= 0).all()
        assert all(len(column.values) == len(found.times) for column in found.columns)


def test_a_stored_study_with_data_and_a_fit_opens_whole():
    study = opening.open_study(Path(__file__).parent / "fixtures" / "data-2.preyscope").study
    times, prey = Data.of(study).points("x")
    assert (times.tolist(), prey[:2].tolist()) == (list(range(1, 41)), [178.5, 123.1])
    assert FitSettings.of(study).estimate == ("r", "K", "a", "c", "d", "s")
    assert "format = 2" in study_file.study_text(study)
