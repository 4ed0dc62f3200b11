"""Dates that arrive as plain numbers are read as dates or refused, and large counts and times are left alone."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlsrgm
from xlsrgm.readers.options import Options
from xlsrgm.udfs import blocks, cells
from xlsrgm.udfs import formulas as f
from xlsrgm.udfs.declaration import FAILURE, FORMULAS

MONDAY = 45663.0  # 2025-01-06
WEEKLY = [30, 25, 27, 18, 15, 12, 13, 8, 5, 4, 2, 3]
WEEKS = [MONDAY + 7 * week for week in range(len(WEEKLY))]
FOUND = [week + 5 * bug // count for week, count in zip(WEEKS, WEEKLY, strict=True) for bug in range(count)]
FIXED = [None if at % 5 == 0 else day + at % 9 for at, day in enumerate(FOUND)]
SHUFFLED = np.random.default_rng(1).permutation(FOUND).tolist()


def down(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def as_date(serial):
    return datetime(1899, 12, 30) + timedelta(serial)


def in_formula(rows, **options):
    return blocks.to_data("data", cells.to_grid(rows), Options(**options))


def in_file(rows, **options):
    csv.writer(text := io.StringIO()).writerows(rows)
    return xlsrgm.read(io.StringIO(text.getvalue()), **options)


both_ways = pytest.mark.parametrize("read", [in_formula, in_file])
SURE = {
    "a column": down(FOUND),
    "a row": [FOUND],
    "newest first": down(FOUND[::-1]),
    "unsorted": down(SHUFFLED),
    "times of day": down([day + at / 200 for at, day in enumerate(SHUFFLED)]),
    "blanks around": down([None, *FOUND, None, ""]),
    "found and fixed": down(FOUND, FIXED),
    "fixed and found": down(FIXED, FOUND),
    "only the fixes formatted": down(FOUND, [day and as_date(day) for day in FIXED]),
    "some formatted": down([day if at % 3 else as_date(day) for at, day in enumerate(FOUND)]),
    "numbered": down(range(1, len(FOUND) + 1), FOUND),
    "an unknown heading": down(["Spotted at", *FOUND]),
    "yyyymmdd": down([int(f"{as_date(day):%Y%m%d}") for day in FOUND]),
    "weeks and counts": down(WEEKS, WEEKLY),
    "counts and weeks": down(WEEKLY, WEEKS),
    "weeks across": [WEEKS, WEEKLY],
    "weeks and named counts": down(["Foo", *WEEKS], ["Faults", *WEEKLY]),
}


@both_ways
@pytest.mark.parametrize("rows", SURE.values(), ids=SURE)
def test_read_as_dates(read, rows):
    data = read(rows)
    assert (data.counts.tolist(), str(data.calendar.start)) == (WEEKLY, "2025-01-06")


def test_a_note_says_so():
    assert "The numbers in column A and column B are taken as dates." in in_formula(down(FOUND, FIXED)).notes


DOUBTFUL = {
    "few": down(FOUND[::50]),
    "no day twice, as with ids": down(sorted(set(FOUND))),
    "weeks alone": down(WEEKS),
    "beside other numbers": down(FOUND, [1 + at % 4 for at in range(len(FOUND))]),
    "headed as faults": down(["Defects", *SHUFFLED]),
    "headed as time": down(["Time", *(day + 0.5 for day in FOUND)]),
}


@both_ways
@pytest.mark.parametrize("rows", DOUBTFUL.values(), ids=DOUBTFUL)
def test_refused_with_remedies_that_work(read, rows):
    body = [row for row in rows if not isinstance(row[0], str)]
    with pytest.raises(xlsrgm.InputError, match=f'could be dates, from 2025-01-06.*"dates", which reads {len(body)} '):
        read(rows)
    assert read(rows, shape="dates").total == read([["Created", "Foo"][: len(body[0])], *body]).total == len(body)


@both_ways
@pytest.mark.parametrize(
    ("cell", "cause"),
    [(None, "row 51.*is empty"), (0, "row 51.*not a date"), (4567, "could be dates"), (56000, "could be dates")],
)
def test_a_flaw_does_not_turn_dates_into_counts(read, cell, cause):
    with pytest.raises(xlsrgm.InputError, match=cause):
        read(down([*FOUND[:50], cell, *FOUND[50:]]))


@both_ways
def test_scattered_days_beside_counts(read):
    rows = down([MONDAY + day for day in (0, 1, 2, 5, 9, 10, 15, 20)], [9, 8, 6, 7, 4, 3, 1, 1])
    with pytest.raises(xlsrgm.InputError, match='could be dates.*time_column="A", which reads 39 '):
        read(rows)
    assert read(rows, time_column="A").counts.tolist() == [30, 7, 2]


@both_ways
def test_options_are_obeyed(read):
    assert read(down(FOUND), shape="counts").total == sum(FOUND)
    assert read(down(FOUND), shape="cumulative").total == FOUND[-1]
    assert read(down(FOUND), shape="times").duration == FOUND[-1]
    assert read(down(FOUND), shape="intervals").duration == sum(FOUND)
    assert read(down(WEEKS, np.cumsum(WEEKLY).tolist()), shape="cumulative").counts.tolist() == WEEKLY
    assert read(down(WEEKLY, WEEKS), column="B", shape="counts", time_column="none").total == sum(WEEKS)
    assert read(DOUBTFUL["beside other numbers"], column="A").counts.tolist() == WEEKLY


@both_ways
def test_large_numbers_that_are_no_dates(read):
    counts = [57000, 52000, 47000, 44000, 39000, 36000, 34000, 33000]
    assert read(down(counts)).counts.tolist() == counts
    totals = [round(45000 * (1 - 0.5**week)) for week in range(1, 60)]
    assert read(down(["Cumulative faults", *totals])).total == 45000
    assert read(down(["Failure time", *counts[::-1]])).duration == 57000
    assert read(down(["Faults", *WEEKLY], ["Size", *FOUND[:48:4]])).counts.tolist() == WEEKLY


@pytest.mark.slow
def test_every_formula_that_takes_data():
    further = {"SRGM_PLAN": {"costs": f.SRGM_COSTS(2, 1, 5, 10, 50, 200, 2), "model": "geometric"}}
    further |= {"SRGM_ENVIRONMENT": {"field_data": [3, 2, 2, 1, 2, 0, 1, 0], "model": "geometric"}}
    takers = {name: first for name, each in FORMULAS.items() if (first := next(iter(each.arguments))).endswith("data")}
    assert len(takers) > 6
    for name, first in takers.items():
        given = dict.fromkeys(FORMULAS[name].arguments.keys() - FORMULAS[name].optional, 1) | further.get(name, {})
        serials, dates, few = (
            FORMULAS[name].call(given | {first: column}) for column in (FOUND, list(map(as_date, FOUND)), FOUND[::50])
        )
        assert few.startswith(FAILURE) and "could be dates" in few, name
        assert name == "SRGM_READ" or serials == dates, name
    assert f.SRGM_READ(FOUND).startswith(f"SRGM data: {len(FOUND)} faults")
    assert [row[1] for row in f.SRGM_BIN(down(FIXED, FOUND))[1:]] == WEEKLY


@settings(max_examples=40)
@given(st.integers(33000, 50000), st.lists(st.integers(0, 700), min_size=2, max_size=60), st.booleans(), st.booleans())
def test_serials_never_make_more_faults_than_rows(first, offsets, is_sorted, has_times):
    days = [first + offset + 0.25 * has_times for offset in (sorted(offsets) if is_sorted else offsets)]
    try:
        assert in_formula(down(days)).total == len(days)
    except xlsrgm.InputError as error:
        assert "could be dates" in str(error)


@pytest.mark.slow
def test_no_public_series_is_taken_for_dates(shared):
    book = openpyxl.load_workbook(shared / "data/sfrat_examples.xlsx", read_only=True, data_only=True)
    columns = [column for sheet in book for column in zip(*sheet.values, strict=False) if column[0]]
    with open(shared / "data/series.csv", encoding="utf-8") as file:
        counts = [list(map(int, row["counts"].split())) for row in csv.DictReader(file)]
    series = [*(column[1:] for column in columns), *counts, *(np.cumsum(each).tolist() for each in counts)]
    for values in [*columns, *series]:
        try:
            assert in_formula(down(values)).calendar is None
        except xlsrgm.InputError as error:
            assert "could be dates" not in str(error)
