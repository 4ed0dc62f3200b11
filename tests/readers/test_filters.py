"""`drop="rejected"`, and wildcards."""

import csv
import random
from datetime import date, timedelta

import pytest

import xlsrgm
from tests.messages import refusal
from xlsrgm.readers.advice import Remedy
from xlsrgm.readers.options import Options
from xlsrgm.udfs.blocks import to_options

REJECTED = ["Duplicate", "Invalid", "Not A Bug", "Not A Problem", "Cannot Reproduce", "Works for Me", "Spam", "Dupe"]


@pytest.fixture
def export(tmp_path):
    def write(headings, rows):
        with (path := tmp_path / "bugs.csv").open("w", newline="") as file:
            lines = ([f"APP-{at}", date(2025, 1, 6) + timedelta(at), *row] for at, row in enumerate(rows))
            csv.writer(file).writerows([["Key", "Created", *headings], *lines])
        return path

    return write


def test_one_warning_counts_each_rejected_row_once(export):
    rows = [("Closed", "Fixed")] * 10 + [("Rejected", name) for name in REJECTED] + [("Rejected", "")] * 2
    path = export(["Status", "Resolution"], [*rows, ("Closed", "Won't Fix")])
    (warning,) = xlsrgm.read(path).warnings
    assert warning.startswith("10 of the 21 rows") and "Rejected (2)" in warning
    assert warning.endswith('and 3 other values (3). To leave them out, say drop="rejected".')
    data = xlsrgm.read(path, drop="rejected")
    assert (data.total, data.warnings) == (11, ())


@pytest.mark.parametrize(
    "drop",
    [
        ["rejected", "Team=B"],
        ("Team=B", " Rejected ", "rejected"),
        ["rejected", {"Team": "B"}],
        to_options("options", [["drop=rejected; drop=Team=B"]]).drop,
        Remedy("", "drop", ["Team=B"]).applied(Options(drop="rejected")).drop,
    ],
)
def test_rejected_beside_other_drops(export, drop):
    rows = [(team, outcome) for team in "AB" for outcome in ["Fixed"] * 9 + REJECTED]
    data = xlsrgm.read(export(["Team", "Resolution"], rows), drop=drop)
    assert (data.total, data.warnings) == (9, ())


@pytest.mark.parametrize("heading", ["Resolution", "Team"])
def test_with_no_rejected_rows_it_is_quiet(export, heading):
    path = export([heading], [["Fixed"]] * 20)
    data = xlsrgm.read(path, drop="rejected")
    assert (data.total, data.warnings, data.notes) == (20, (), xlsrgm.read(path).notes)


def test_only_a_rejected_value_that_is_asked_for_stays(export):
    path = export(["Labels"], [["ui"]] * 10 + [["ui; duplicate"]] * 3 + [["ui; invalid"]] * 2)
    assert xlsrgm.read(path, keep="Labels=ui").warnings[0].startswith("5 of the 15 rows")
    assert xlsrgm.read(path, keep="Labels=ui", drop="rejected").total == 10
    assert xlsrgm.read(path, keep=["Labels=ui", "Labels=Duplicate"], drop="rejected").total == 13


def test_another_bare_word_is_refused():
    with refusal("or as 'rejected', not 'duplicates'"):
        Options(drop="duplicates").conditions("drop")
    with refusal("--keep must be written as COLUMN=VALUE"):
        Options(keep="rejected").conditions("keep")


@pytest.mark.parametrize(
    ("pattern", "matches"),
    [
        ("3.3.*", {"3.3.0", "3.3.1", "3.3.10"}),
        ("3.3.?", {"3.3.0", "3.3.1"}),
        ("3.*.1", {"3.3.1", "3.30.1"}),
        ("[rc]*", {"[RC] 1"}),
        ("2.*", {"2.*"}),
        ("*", {"3.3.0", "3.3.1", "3.3.10", "3.30.1", "13.3.1", "2.0.1", "2.*", "[RC] 1", "r1"}),
    ],
)
def test_wildcards_in_lists_and_repeated_columns(export, pattern, matches):
    names = ["3.3.0", "3.3.1", "3.3.10", "3.30.1", "13.3.1", "2.0.1", "2.*", "[RC] 1", "r1"]
    draw = random.Random(0)
    bugs = [draw.sample(names, draw.randrange(4)) for _ in range(120)]
    path = export(["Affects Version/s"] * 2, [(", ".join(bug[:2]), "".join(bug[2:])) for bug in bugs])
    hits = sum(bool(matches.intersection(bug)) for bug in bugs)
    assert xlsrgm.read(path, keep=f"Affects Version/s={pattern}").total == hits
    assert xlsrgm.read(path, drop={"Affects Version/s": pattern}).total == 120 - hits


def test_a_literal_value_stays_literal_after_another_filter(export):
    path = export(["Team", "Build"], [("A", "7")] * 15 + [("B", "?")] * 5)
    assert xlsrgm.read(path, keep="Team=A", drop="Build=?").total == 15


def test_versions_chosen_by_a_wildcard_are_one_phase(export):
    path = export(["Version", "Team"], [(f"3.{at % 2}.{at % 5}", "Web") for at in range(60)])
    data = xlsrgm.read(path, keep="Version=3.1.*")
    assert (data.total, data.versions) == (30, "")
    assert "In Version, '3.1.*' stands for 3.1.0, 3.1.1, 3.1.2, 3.1.3, 3.1.4." in data.notes
    for options in ({}, {"keep": "Team=W*"}, {"keep": "Version=*"}, {"drop": "Version=3.1.*"}):
        assert xlsrgm.read(path, **options).versions
    with refusal("In no row Version is '4"):
        xlsrgm.read(path, keep="Version=4.*")
