"""What each check must leave alone, and advice that must not lose real bugs."""

import io
import json
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import xlsrgm
from tests.messages import printed, refusal
from tests.readers.changes import written
from xlsrgm.readers.sheet import parts_named

WEEKLY = [7, 6, 4, 3, 2, 1]
DAYS = [date(2025, 3, 17) + timedelta(7 * week + n % 5) for week, count in enumerate(WEEKLY) for n in range(count)]
DAYS.sort()
LOG = [["ID", "Title", "Created"], *([n, f"It fails in case {n}", day] for n, day in enumerate(DAYS, 1))]


def read(header, row, items=DAYS, **options):
    text = "\n".join([header, *(row(n, item) for n, item in enumerate(items, 1))])
    return xlsrgm.read(io.StringIO(text), **options)


def codes(data):
    return [each.code for each in data.warnings]


def workbook(folder, **sheets):
    return written(folder, sheets, as_workbook=True)


@pytest.mark.parametrize("rule", ["D", "W", "2W", "MS", "ME"])
@pytest.mark.parametrize("as_text", [False, True])
def test_every_resample_keeps_its_counts(rule, as_text):
    days = pd.Timestamp("2025-01-01") + pd.to_timedelta(np.random.default_rng(1).geometric(0.02, 300), "D")
    bugs = pd.DataFrame({"ID": range(300), "Summary": "It fails", "Created": days})
    groups = bugs.resample(rule, on="Created")
    for frame in (groups.size(), groups.size().reset_index(), groups["ID"].count(), groups[["ID", "Summary"]].count()):
        data = xlsrgm.read(io.StringIO(frame.to_csv()) if as_text else frame)
        assert (data.counts.tolist(), data.warnings) == (groups.size().tolist(), ())


@pytest.mark.parametrize("heading", ["Created", "week"])
def test_a_group_by_on_the_number_of_a_period(heading):
    data = read(f",{heading},0", lambda n, count: f"{n - 1},{n + 2},{count}", WEEKLY)
    assert (data.counts.tolist(), data.warnings) == (WEEKLY, ())


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("heading", ["ID", "Zyx", "Bug"])
def test_one_bug_a_period_with_its_own_number_is_still_a_bug(heading, step):
    data = read(f"{heading},Created", lambda n, _: f"{500 + 3 * n},{DAYS[0] + timedelta(step * n)}")
    assert (data.total, data.warnings) == (23, ())


def test_a_group_by_may_have_remarks():
    data = read("Created,n,Remarks", lambda n, count: f"{DAYS[0] + timedelta(7 * n)},{count},ok", WEEKLY)
    assert (data.counts.tolist(), data.warnings) == (WEEKLY, ())


def test_naming_the_column_turns_a_refusal_into_a_warning():
    data = read("Created,n", lambda n, count: f"{DAYS[0] + timedelta(7 * n)},{count}", WEEKLY, column="Created")
    assert (data.total, codes(data)) == (6, ["rows_are_periods"])
    data = read("ID,Title,State,Zyx", lambda n, _: f"{n},Case {n} fails,New,{n % 3}", column="Zyx", shape="counts")
    assert codes(data) == ["rows_are_bugs"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("No,Created", lambda n, day: f"{(n - 1) % 8 + 1},{day}"),
        ("ID,Title,Created", lambda n, day: f"TC-{n % 5},It fails in case {n},{day}"),
        ("Requirement,Created", lambda n, day: f"REQ-{n % 5},{day}"),
        ("Type,Created", lambda n, day: f"{'PR' if n % 2 else 'SR'},{day}"),
        ("Labels,Created", lambda n, day: f"{'pull-request-available' if n % 2 else ''},{day}"),
        ("ID,Pull Request,Created", lambda n, day: f"{n},{'yes' if n % 2 else 'no'},{day}"),
        ("Labels,Created", lambda n, day: f"{['bug', 'feature: login', 'support-team'][n % 3]},{day}"),
        ("Points,Status,Created", lambda n, day: f"{n % 7},{['New', 'Done'][n % 2]},{day}"),
        ("Issue Type,Created", lambda n, day: f"{['UI bug', 'Performance', 'Logic'][n % 3]},{day}"),
    ],
)
def test_what_only_looks_like_events_or_other_work(header, row):
    data = read(header, row)
    assert (data.counts.tolist(), data.warnings) == (WEEKLY, ())


@pytest.mark.parametrize(
    ("heading", "values", "advice"),
    [
        ("Issue Type", ["Bug", "Defect", "Story"], 'say --keep "Issue Type=Defect" --keep "Issue Type=Bug".'),
        ("Labels", ["bug", "", "enhancement", "ui"], "say --drop Labels=enhancement."),
        ("Labels", ["bug; question", "", "question"], "question (8)."),
        ("Issue Type", ["Bug", "Incident"], 'If they are no faults, say --drop "Issue Type=Incident".'),
        ("Severity", ["enhancement", "enhancement", "major"], "say --drop Severity=enhancement."),
    ],
)
def test_advice_on_types_keeps_every_possible_bug(heading, values, advice):
    (warning,) = read(f"{heading},Created", lambda n, day: f"{values[n % len(values)]},{day}").warnings
    assert printed(warning).endswith(advice) and "No row" not in warning


@pytest.mark.parametrize("size", [20, 30, 100, 500, 999, 1000])
def test_a_trackers_limit_is_seen_before_any_filter(size):
    days = [DAYS[0] + timedelta(n // 3) for n in range(size)]
    for heading, least in (("Created", 500), ("created_at", 20)):
        data = read(f"Team,{heading}", lambda n, day: f"{'AB'[n % 2]},{day}", days, keep="Team=A")
        assert codes(data) == ["maybe_partial_export"] * (size >= least and size != 999)
    records = [{"createdAt": str(day)} for day in days]
    assert len(xlsrgm.read(io.StringIO(json.dumps(records))).warnings) == (size != 999)
    assert not xlsrgm.read(io.StringIO(json.dumps({"total": size, "issues": records}))).warnings


@pytest.mark.parametrize("heading", ["ID", "Ref", "Bug", "Issue", "Parent id"])
@pytest.mark.parametrize("days_apart", [0, 2])
def test_events_under_any_heading_and_on_any_day(heading, days_apart):
    events = ["New", "Fixed", "Closed"]
    rows = [(n, day, step) for n, day in enumerate(DAYS, 1) for step in range(1 + n % 3)]

    def row(_, item):
        return f"{item[0]},{events[item[2]]},{item[1] + timedelta(days_apart * item[2])} 1{item[2]}:00"

    with refusal("--keep Status=New.*, which reads 23 faults"):
        read(f"{heading},Status,Date", row, rows)


@pytest.mark.parametrize("slips", [{9, 10}, {5, 15}, {1}, {2}, {23}])
def test_mistyped_years_side_by_side_apart_or_at_an_end(slips):
    data = read("ID,Created", lambda n, day: f"{n},{day.replace(year=2024) if n in slips else day}")
    assert codes(data) == ["stray_date"]


def test_sparse_logs_are_not_taken_for_swapped_or_mistyped_ones():
    random, alarms = np.random.default_rng(0), 0
    for _ in range(150):
        lags = np.sort(random.exponential(random.uniform(10, 150), random.integers(8, 40)))
        days = [DAYS[0] + timedelta(int(lag)) for lag in lags + random.integers(365)]
        alarms += bool(read("Created", lambda _, day: str(day), random.permutation(days)).warnings)
        alarms += bool(read("ID,Created", "{},{}".format, days).warnings)
    assert alarms <= 2  # a last bug may come a whole year later by chance


def test_swapped_dates_of_fixing_are_turned_back_too(tmp_path):
    def saved(day):
        return datetime(day.year, day.day, day.month) if day.day < 13 else f"{day:%d/%m/%Y}"

    rows = [[n, saved(day), saved(day + timedelta(2))] for n, day in enumerate(DAYS)]
    data = xlsrgm.read(workbook(tmp_path, Bugs=[["ID", "Created", "Resolved"], *rows]), date_order="dmy")
    assert data.counts.tolist() == WEEKLY and (data.bugs.closed - data.bugs.found)[:-1].tolist() == [2] * 22


def test_a_sheet_that_copies_some_bugs_adds_none(tmp_path):
    path = workbook(tmp_path, All=LOG, Open=LOG[:9])
    assert xlsrgm.read(path, sheet="All+Open").counts.tolist() == WEEKLY
    with refusal(r"Open \(8 faults\)\.$"):
        xlsrgm.read(path)


def test_a_flawed_sheet_is_no_rival_but_is_named(tmp_path):
    summary = [["Week", "Faults"], [1, 7], [2, "#REF!"], [3, 4]]
    data = xlsrgm.read(workbook(tmp_path, Summary=summary, Bugs=LOG))
    assert data.counts.tolist() == WEEKLY and "#REF!" in data.warnings[0]
    with refusal("'soon' is not a date"):
        xlsrgm.read(workbook(tmp_path, Web=LOG, Mobile=[*LOG[:5], [99, "It fails too", "soon"]]))


def test_joined_sheets_name_their_own_rows(tmp_path):
    path = workbook(
        tmp_path, A=[["Web"], *LOG[:9]], B=[["Mobile"], LOG[0], *LOG[9:], [99, "It fails", "soon"]], C=[[1]]
    )
    with refusal("row 18 of 'B'"):
        xlsrgm.read(path, sheet="a + b", header_row=2)
    with refusal("other headings"):
        xlsrgm.read(path, sheet="A+C")


def test_a_name_may_hold_the_joiner():
    names = ["C", "C++", "A", "B", "A+B"]
    assert [parts_named(x, names) for x in ("C+++A", "a+b", "B+A", "A+D")] == [["C++", "A"], ["A+B"], ["B", "A"], []]
