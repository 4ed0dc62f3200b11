"""A number in a cell that has a date format means that number, on every route."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

import xlsrgm
from tests.calc_host import named
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.udfs import formulas as f
from xlsrgm.udfs.declaration import FAILURE

COUNTS, SEVEN = paper.DATA.counts.tolist(), (2, 1, 5, 10, 50, 200, 2)
COSTS, MODEL = f.SRGM_COSTS(*SEVEN), f.SRGM_MODEL("geometric", 413.305, 0.0451012)
DATED = [["Week", "Faults"], *([datetime(2025, 1, 6) + timedelta(7 * week), n] for week, n in enumerate(COUNTS))]


def as_excel_passes(number):
    return datetime(1899, 12, 30) + timedelta(number)


def planned(data, **options):
    return f.SRGM_PLAN(data, COSTS, "geometric", **options)


CALLS = {
    "earliest": lambda n: planned(DATED, earliest=n(120)),
    "earliest, undated": lambda n: planned(COUNTS, earliest=n(120)),
    "release and maintenance": lambda n: planned(DATED, release=n(59), maintenance=n(20)),
    "latest": lambda n: planned(DATED, latest=n(60)),
    "released": lambda n: planned(DATED, released=n(35)),
    "mission": lambda n: planned(DATED, reliability=0.9, mission=n(0.5)),
    "period": lambda n: planned(COUNTS, period=n(2)),
    "life and due": lambda n: f.SRGM_COSTS(2, 1, 5, 10, 50, n(200), 2, n(50), 1),
    "a costs block": lambda n: f.SRGM_OPT_POLICY(MODEL, [*COSTS[:5], ["life", n(200)], ["due", n(50)], ["late", 1]]),
    "horizon": lambda n: f.SRGM_FORECAST(DATED, n(8)),
    "ranges": lambda n: f.SRGM_COST(MODEL, COSTS, [[n(41)], [n(90)]], n(34)),
    "a search": lambda n: f.SRGM_OPT_RELEASE(MODEL, COSTS, n(20), n(120)),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_formulas(call):
    expected = call(float)
    assert np.ndim(expected) == 2 and call(as_excel_passes) == expected


def test_a_day_that_could_be_two_numbers_is_refused():
    """In the 1904 date system this is 120, and otherwise 1,582."""
    for data in (DATED, COUNTS):
        answer = planned(data, earliest=datetime(1904, 4, 30))
        assert answer.startswith(FAILURE) and "set that to General" in answer


@pytest.mark.slow
def test_the_planner_in_calc(calc, tmp_path):
    main(["new", str(tmp_path / "planner.xlsx")])
    document = calc.open(tmp_path / "planner.xlsx")
    cell = named(document, "earliest_release")
    cell.Value, cell.NumberFormat = 120, 36
    assert named(document, "plan_release").Value == 120
    document.close(True)


def save(path, rows, dated):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place in dated:
        book.active[place].number_format = "yyyy-mm-dd"
    book.save(path)
    return path


def test_a_cost_sheet(tmp_path):
    assert read_costs(save(tmp_path / "a.xlsx", [*COSTS, ["srgm_due", 61]], ["B6", "B8"])) == {**dict(COSTS), "due": 61}
    with pytest.raises(xlsrgm.InputError, match="row 8: due is 1900-02-28. If you typed a number"):
        read_costs(save(tmp_path / "b.xlsx", [*COSTS, ["srgm_due", 59]], ["B8"]))


@pytest.mark.slow
def test_a_manifest(tmp_path):
    save(tmp_path / "faults.xlsx", DATED, [])
    manifest = save(tmp_path / "m.xlsx", [["File", "Earliest", "Life"], ["faults.xlsx", 120, 100]], ["B2", "C2"])
    (project,) = xlsrgm.batch(manifest, tmp_path / "out", paper.COSTS, workers=1)
    expected = xlsrgm.plan(paper.DATA, replace(paper.COSTS, life=100), earliest=120).policy
    assert (project.results["release"], project.results["cost"]) == (120, pytest.approx(expected.cost))
