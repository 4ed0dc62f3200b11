import io
import json
import random
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

import xlsrgm
from xlsrgm.readers.account import clean_csv
from xlsrgm.readers.cells.levels import known_scale
from xlsrgm.readers.formats.sources import load_sheets
from xlsrgm.readers.options import Options
from xlsrgm.readers.reading import read_groups

MONDAY = date(2026, 1, 5)
LEVELS = ["Blocker", "Critical", "Major", "Minor", "Trivial"]


def read(text, **options):
    return xlsrgm.read(io.StringIO(text), **options)


def listed(headings, *rows):
    """One bug a week."""
    lines = (f"A-{at + 1},{MONDAY + timedelta(7 * at)},{row}" for at, row in enumerate(rows))
    return "\n".join([f"Key,Created,{headings}", *lines])


def split(data):
    return dict(zip(data.severities.names, data.severities.counts.sum(axis=0).tolist(), strict=True))


@pytest.mark.parametrize(
    ("headings", "rows", "still_open", "fixed"),
    [
        ("Status", ["Done", "To Do", "Closed - Duplicate", "In Review"], [2, 4], [1, 0, 1, 0]),
        ("Status", ["Erledigt", "Offen", "完了", "Rejected"], [2], [1, 0, 1, 1]),
        ("Status", ["Done", "Not Fixed", "Ready to be closed", "Fix rejected"], [2, 3, 4], [1, 0, 0, 0]),
        ("Resolution", ["Fixed", "Unresolved", "---", "Won't Fix"], [2, 3], [1, 0, 0, 1]),
        ("Status,Status Category", ["Live,Done", "Idea,To Do", "Live,Done"], [2], [1, 0, 1]),
        ("Status,Resolved", ["Done,2026-01-13", "Done,", "Open,N/A"], [3], [0, 2, 0]),
        ("Status,Resolved", ["Reopened,2026-01-06", "Done,2026-01-13", "Open,"], [1, 3], [0, 1, 0]),
        ("Resolved", ["2026-01-13", "0001-01-01T00:00:00Z", "n/a"], [2, 3], [0, 1, 0]),
        ("Resolved,Closed", ["2026-01-06,2026-01-13", ",2026-01-19", ","], [3], [0, 1, 1]),
        ("Status,Resolved", [*["Live,2026-01-20"] * 3, "Live,", "Idea,"], [5], [0, 0, 3, 1, 0]),
        ("Resolved", ["2026-08-01", "2026-01-21", ""], [3], [1, 0, 1]),
    ],
)
def test_which_bugs_are_open(headings, rows, still_open, fixed):
    data = read(listed(headings, *rows))
    assert list(data.bugs.ids.values()) == [f"A-{number}" for number in still_open]
    assert data.fixed.tolist() == fixed


def test_unknown_statuses_are_not_passed_off_as_open():
    assert read(listed("Resolution", "1920x1080", "800x600", "800x600")).bugs is None
    assert read(listed("Status", "Green", "Amber", "Open")).bugs is None
    assert "Amber (1)" in read(listed("Status", "Done", "Amber", "Open")).warnings[0]


def test_a_bug_with_no_id_is_named_by_its_row():
    assert read("Created,Status\n2026-01-05,Done\n2026-01-06,Open\n2026-01-16,Done").bugs.ids == {1: "row 3"}


@pytest.mark.parametrize("seed", range(25))
def test_random_lists_agree_with_a_count_by_hand(seed):
    rng = random.Random(seed)
    bugs = []
    for number in range(60):
        found = MONDAY + timedelta(rng.randrange(90))
        fixed = rng.choice([None, found + timedelta(rng.randrange(60))])
        status = "Done" if fixed else rng.choice(["Open", "Open", "Done"])
        bugs.append((f"A-{number}", found, status, fixed or "", rng.choice([*LEVELS, ""])))
    end = rng.choice([None, MONDAY + timedelta(rng.randrange(40, 120))])
    text = "\n".join(["Key,Created,Status,Resolved,Priority", *(",".join(map(str, bug)) for bug in bugs)])
    data = read(text, end=end, by=rng.choice(["day", "workday", "week", "month"]))
    counted = [bug for bug in bugs if not end or bug[1] <= end]
    still_open = {bug[0]: bug[4] or "Unrated" for bug in counted if bug[2] == "Open" or end and (bug[3] or end) > end}
    assert {key: data.severities.names[data.bugs.levels[at]] for at, key in data.bugs.ids.items()} == still_open
    assert data.total - data.fixed.sum() == data.bugs.is_open.sum() == len(still_open)
    assert data.bugs.today == (end or max(bug[1] for bug in bugs)).toordinal()
    assert split(data) == Counter(bug[4] or "Unrated" for bug in counted)
    assert np.array_equal(data.severities.counts.sum(axis=1), data.counts)
    assert (data.fixed.cumsum() <= data.counts.cumsum()).all()
    again = read(clean_csv(data).decode())
    assert (again.counts.tolist(), again.fixed.tolist()) == (data.counts.tolist(), data.fixed.tolist())
    assert (again.severities.names, again.severities.serious) == (data.severities.names, data.severities.serious)
    assert np.array_equal(again.severities.counts, data.severities.counts)


@pytest.mark.parametrize(
    ("order", "serious"),
    [
        ("Critical, Major, Minor", 1),
        ("Major, Minor", 0),
        ("blocker, critical, normal, enhancement", 2),
        ("High, Medium, Low", 1),
        ("Critical, High, Low", 2),
        ("Immediate, Urgent, High, Normal", 2),
        ("S1, S2, S3", 2),
        ("Sev 2, Sev 3", 1),
        ("P1, P2, P3", 1),
        ("P1, P2, P5", 2),
        ("1 - Critical, 2 - High, 3 - Medium", 2),
        ("2 - High, 3 - Tolerable, 4 - Low", 1),
        ("5-Urgent, 4-Very High, 3-High, 1-Low", 2),
        ("Kritisch, Hoch, Niedrig", 2),
        ("Bloquant, Majeur, Mineur", 1),
        ("致命, 严重, 一般", 2),
    ],
)
def test_usual_orders(order, serious):
    names = order.split(", ")
    severities = read(listed("Severity", *names[::-1], "", names[-1])).severities
    assert (severities.names, severities.serious) == ((*names, "Unrated"), tuple(names[:serious]))


@pytest.mark.parametrize(
    "names", [["1", "2", "3"], ["A", "B"], ["Critical", "Gold"], ["1 - Red", "2 - Blue"], ["S1", "P2"]]
)
def test_no_other_order_is_guessed(names):
    assert known_scale(names) is None
    data = read(listed("Severity", *names, names[-1]))
    assert (data.severities.names[0], data.severities.serious) == (names[-1], ())
    assert split(read(clean_csv(data).decode())) == split(data)


def test_the_column_of_severities():
    text = listed("Priority,Custom field (Severity),Harm", "High,S1,x", "Low,s1,y", "Low,S1,y")
    assert split(read(text)) == {"S1": 3}
    assert split(read(text.replace("S1", "").replace("s1", "--"))) == {"High": 1, "Low": 2}
    assert split(read(text, severity="harm")) == {"y": 2, "x": 1}
    with pytest.raises(xlsrgm.InputError, match="no column 'Impact'.*Its headings: Key, Created, Priority"):
        read(text, severity="Impact")


def test_levels_that_were_left_out_are_still_known():
    text = listed("Team,Severity", "a,Gold", "b,Tin", "b,Tin", "b,Lead")
    assert set(read(text, keep="Team=b", end="2026-01-20").severities.unused) == {"Gold", "Lead"}
    assert "Blocker" in read(listed("Priority", "Major", "Minor", "Major")).severities.unused
    assert "1 - Critical" in read(listed("Severity", "2 - High", "3 - Medium", "4 - Low")).severities.unused


def test_each_group_has_the_scale_of_the_whole():
    text = listed("Team,Status,Priority", "a,Open,Immediate", "b,Open,High", "b,Done,Low", "a,Done,Urgent")
    groups = read_groups(load_sheets(io.StringIO(text), Options())[0], "Team", Options())
    assert (groups["a"].severities.serious, groups["b"].severities.serious) == (("Immediate", "Urgent"), ())
    assert groups["b"].bugs.ids == {0: "A-2"}


@pytest.mark.parametrize(
    ("worst", "least"), [("severity::1", "severity::3"), ("P0", "P2"), ("priority: high", "priority: low")]
)
@pytest.mark.parametrize("github", [True, False])
def test_labels(worst, least, github):
    issues = [
        {
            "id": 900_000 + 17 * at,
            "number" if github else "iid": at + 1,
            "state": "closed" if at else "opened",
            "created_at": f"2026-01-{at + 10}T10:00:00Z",
            "severity": "UNKNOWN",
            "labels": [{"name": name} if github else name for name in ["bug", *labels]],
        }
        for at, labels in enumerate([[least, worst], [least], ["python3"], [least]])
    ]
    data = read(json.dumps(issues))
    assert list(split(data).items()) == [(worst, 1), (least, 2), ("Unrated", 1)]
    assert (data.severities.serious, data.bugs.ids) == ((worst,), {0: "1"})


def test_one_enhancement_does_not_make_the_rest_no_bugs():
    (warning,) = read(listed("severity", "major", "enhancement", "normal")).warnings
    assert "severity=enhancement" in warning


@pytest.mark.parametrize(
    "text",
    [
        "Week,Minor,Critical\n1,9,2\n2,5,\n3,2,1",
        "Week,Minor,Critical\n3,2,1\n2,5,0\n1,9,2\nTotal,16,3",
        "Week,Critical bugs,Minor bugs,Fixed\n1,2,9,1\n2,0,5,4\n3,1,2,2",
        "Week,Critical,Minor,Total\n1,2,9,11\n2,0,5,5\n3,1,2,3",
        "Week,Critical,Minor,Cumulative faults\n1,2,9,11\n2,0,5,16\n3,1,2,19",
        "Week starting,Critical,Minor\n2026-01-05,2,9\n2026-01-12,0,5\n2026-01-19,1,2",
        "Critical,Minor\n2,9\n0,5\n1,2",
    ],
)
def test_a_column_for_each_severity(text):
    data = read(text)
    assert (data.counts.tolist(), data.severities.names) == ([11, 5, 3], ("Critical", "Minor"))
    assert data.severities.counts.tolist() == [[2, 9], [0, 5], [1, 2]]


def test_columns_of_severities_that_are_not_the_whole():
    assert read("Week,Found,Critical,Major\n1,9,1,2\n2,5,1,1\n3,2,0,1").severities is None
    assert read("Week,Critical,Major\n1,3,2\n2,1,1\n3,0,1", column="Critical").total == 4
    assert "Nuisance" in read("Week,Critical,Major,Nuisance\n1,3,2,1\n2,1,1,4\n3,0,1,1\n4,0,0,1").warnings[0]
    with pytest.raises(xlsrgm.InputError, match="row 3, Critical . Major: '-1' is negative"):
        read("Week,Critical,Major\n1,3,2\n2,-1,4\n3,0,1")


def test_a_few_periods_of_many_severities():
    assert read(f"Week,{','.join(LEVELS)}\n1,1,2,3,4,5\n2,0,1,2,3,4\n3,0,0,1,1,1").counts.tolist() == [15, 10, 3]


def test_severities_in_rows():
    assert split(read("Week,1,2,3,4,5\nMinor,9,5,2,3,1\nCritical,2,0,1,0,0")) == {"Critical": 3, "Minor": 20}


def test_a_data_frame():
    pandas = pytest.importorskip("pandas")
    text = listed("Resolved,Severity", "2026-01-13,Major", ",Blocker", ",")
    data = xlsrgm.read(pandas.read_csv(io.StringIO(text), parse_dates=["Created", "Resolved"]))
    assert (data.bugs.ids, split(data)) == ({1: "A-2", 2: "A-3"}, {"Blocker": 1, "Major": 1, "Unrated": 1})
