"""Layouts that are read although they are odd, or refused with their true cause."""

import csv
import io
from datetime import date, timedelta

import pytest

import xlsrgm
from tests.messages import refusal

WEEKLY = [5, 4, 3, 2, 1]
DAYS = [date(2025, 3, 3) + timedelta(7 * week + n) for week, count in enumerate(WEEKLY) for n in range(count)]


def read(*lines, **options):
    return xlsrgm.read(io.StringIO("\n".join(lines)), **options)


@pytest.mark.parametrize(("inner", "outer"), [(",", ";"), (";", ","), ("\t", ","), (",", "\t")])
def test_a_file_that_was_opened_with_the_wrong_separator_and_saved(inner, outer):
    first, second = io.StringIO(), io.StringIO()
    rows = [(n, f"Fails{inner} case {n}", day) for n, day in enumerate(DAYS)]
    rows[4] = (4, f"Fails{outer} again", DAYS[4])
    csv.writer(first, delimiter=inner).writerows([("id", "title", "created"), *rows])
    csv.writer(second, delimiter=outer).writerows(line.split(outer) for line in first.getvalue().splitlines())
    assert read(second.getvalue()).counts.tolist() == WEEKLY


def test_a_lone_column_of_quoted_dates_is_not_split():
    assert read('"Created, UTC"', *(f'"{day:%b %d, %Y}"' for day in DAYS), column="A").counts.tolist() == WEEKLY


def test_a_legend_gives_the_headings():
    lines = [f"{week}\t{40 + week % 3}\t{count}" for week, count in enumerate(WEEKLY, 1)]
    assert read("A trial.", "# Col 1 = Week", "# Col 2 = Hours", "# Col 3 = Faults", *lines).counts.tolist() == WEEKLY


def test_cards_are_refused_as_cards():
    with refusal("each bug is a card .* 'Reported on:'"):
        read(*(f"Bug,{n},Reported on:,{day}\nTitle,It fails\nHours,{n % 3}\n" for n, day in enumerate(DAYS)))


def test_the_first_state_of_a_workflow_is_the_day_found():
    rows = (f"A-{n},{day + timedelta(2) if n % 3 else ''},{day}" for n, day in enumerate(DAYS))
    assert read("Key,Doing,Inbox", *rows).counts.tolist() == WEEKLY


def test_a_fuller_column_of_later_dates_does_not_replace_the_day_found():
    rows = (f"A-{n},{day if n % 3 else ''},{day + timedelta(30)}" for n, day in enumerate(DAYS))
    with refusal("'Date'.*the date is empty"):
        read("Key,Date,Exported", *rows)


def test_a_pause_of_years_is_read_within_stated_bounds():
    days = ["Created", *map(str, DAYS), "2033-03-01"]
    with refusal("years away"):
        read(*days, end="2033-04-01")
    data = read(*days, start="2025-03-03", end="2033-04-01")
    assert (data.total, [each.code for each in data.warnings]) == (16, ["long_pause"])
