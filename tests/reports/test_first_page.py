"""The first page is short, whatever the data, and the sheets behind it have the rest."""

import re
import zipfile
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from lxml import etree

import xlsrgm
from xlsrgm.core.data.calendar import Calendar
from xlsrgm.core.policy import paper
from xlsrgm.planning.weekly.review import review_of
from xlsrgm.reports.sheets.review_charts import time_labels

HADOOP = Path(__file__).parents[3] / "shared/data/jira_hadoop.csv"
COSTS = xlsrgm.Costs(6500, 1200, 480, 4000, 9000, life=157, environment=1.5, per="week")
DATED = replace(paper.DATA, calendar=Calendar(date(2026, 1, 5), "week"))
COLOURS = {"Keep testing": "1F4E79", "Keep the team": "1F4E79", "Release now": "2E7D32", "Let the team go": "2E7D32"}
COLOURS |= {"Close call": "B26A00", "Fix first": "C62828", "No verdict": "595959"}


def written(result, folder, project=""):
    return openpyxl.load_workbook(xlsrgm.report(result, folder / "report.xlsx", project))


def rows(sheet):
    return [[value for value in row if value is not None] for row in sheet.values if any(row)]


def words(sheet):
    values = [value for row in rows(sheet) for value in row]
    return sum(3 if isinstance(value, datetime) else len(str(value).split()) for value in values)


@pytest.mark.slow
def test_the_page_from_the_top(tmp_path):
    book = written(xlsrgm.plan(DATED, paper.COSTS, "geometric"), tmp_path)
    head, verdict, _, _, rule, titles, figures, *_, last = rows(book["Decision"])
    assert (head, verdict) == (["Release review", "18 October 2026, week 41"], ["Keep testing"])
    assert rule == ["Faults in 8 weeks", "at most 2", 14, "Not met"]
    assert titles == ["Expected release", "Keep the team", "Cost to come", "Budget (90%)"]
    assert figures[:2] == [datetime(2026, 1, 4) + timedelta(weeks=90), "34 weeks"]
    notes = rows(book["Notes"])
    assert last == [f"{notes.index(['Figures']) - 1} notes on the Notes sheet"]
    named = dict(row for row in notes if len(row) == 2)
    assert figures[2] + named["Spent so far"] == pytest.approx(2324.25, abs=0.005)
    assert any(title.startswith("Laplace") for title in named)
    track = rows(book["Track"])[3:]
    assert [row[2] for row in reversed(track)] == paper.DATA.counts.tolist()
    assert track[0][-2:] == ["Keep testing", 90] and track[-1][1] == datetime(2026, 1, 11)


@pytest.mark.slow
@pytest.mark.skipif(not HADOOP.exists(), reason="the Hadoop export is not in ../shared")
@pytest.mark.parametrize(
    ("version", "end", "options"),
    [
        ("3.3.1", "2021-06-27", {}),
        ("3.3.1", "2022-01-30", {}),
        ("3.3.1", "2022-03-06", {"max_open": "Blocker=0, Critical=2, Major=5, Minor=50, Trivial=9"}),
        ("3.3.1", "2022-04-03", {"released": "2022-03-06"}),
        ("3.3.0", "2021-01-31", {"max_open": "Blocker=9, Critical=9, Major=99, Minor=50", "reliability": 0.5}),
        ("3.4.0", "2024-03-17", {"exit_rule": "6 faults in 4 weeks", "max_open": 10}),
        (None, "2023-01-01", {"max_open": "Blocker=0, Critical=2"}),
    ],
)
def test_real_exports_stay_within_160_words(tmp_path, version, end, options):
    data = xlsrgm.read(HADOOP, keep=version and f"Affects Version/s={version}", end=end)
    for project in ("Hadoop", "The very long name of a project " * 30):
        sheet = written(xlsrgm.plan(data, COSTS, **options), tmp_path, project)["Decision"]
        assert words(sheet) <= 160
        assert sheet["A3"].fill.fgColor.rgb[2:] == COLOURS[sheet["A3"].value]
        assert sum(str(row[0]).startswith("Warning") for row in rows(sheet)) <= 2


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_long_gate_is_folded_and_nothing_is_lost(tmp_path, seed):
    random = np.random.default_rng(seed)
    levels = [f"Level {at} of those that we use here" for at in range(3 + 3 * seed)]
    days = np.datetime64("2026-01-05") + random.geometric(0.02, 200) % 140
    fixes = ["" if at % 4 == 0 else day + 1 for at, day in enumerate(days)]
    lines = (
        f"{day},{fixed},{levels[at % len(levels)]}\n" for at, (day, fixed) in enumerate(zip(days, fixes, strict=True))
    )
    (tmp_path / "bugs.csv").write_text("Created,Resolved,Severity\n" + "".join(lines))
    gate = {level: int(random.choice([0, 99])) for level in levels}
    plan = xlsrgm.plan(xlsrgm.read(tmp_path / "bugs.csv", end="2026-05-31"), COSTS, max_open=gate)
    book, review = written(plan, tmp_path, "word " * 99), review_of(plan)
    page, everything = rows(book["Decision"]), str(rows(book["Decision"]) + rows(book["Notes"]))
    assert words(book["Decision"]) <= 160
    assert any("Not met" in row for row in page) == any(not item.is_met for item in review.checklist)
    assert all(f"Open {level}" in everything for level in levels) and "word " * 98 in everything


@pytest.mark.slow
def test_the_charts_carry_their_numbers_and_do_not_overlap(tmp_path):
    data = replace(DATED, fixed=np.append(0, DATED.counts[:-1]))
    charts = written(xlsrgm.plan(data, paper.COSTS), tmp_path)["Decision"]._charts
    anchors = [(vars(each.anchor)["_from"], each.anchor.to) for each in charts]
    corners = [(start.col, start.row, end.col, end.row) for start, end in anchors]
    top, middle, bottom = corners[0][1], corners[0][3], corners[3][3]
    assert corners == [(0, top, 6, middle), (6, top, 12, middle), (0, middle, 6, bottom), (6, middle, 12, bottom)]
    with zipfile.ZipFile(tmp_path / "report.xlsx") as package:
        xml = etree.fromstring(package.read("xl/charts/chart1.xml"))
    assert [int(each.text) for each in xml.iterfind(".//{*}barChart//{*}val//{*}v")] == paper.DATA.counts.tolist()


def test_axis_labels_are_those_of_their_points():
    assert time_labels([float(week) for week in range(1, 42)], 5) == {9: "10", 19: "20", 29: "30", 39: "40"}
    days = [date(2026, 1, 4) + timedelta(weeks=week) for week in range(9)]
    assert time_labels(days, 5) == {0: "4 Jan", 2: "18 Jan", 4: "1 Feb", 6: "15 Feb", 8: "1 Mar"}
    assert time_labels(days[:1], 5) == {0: "4 Jan"} and time_labels([0.5], 5) == {0: "0.5"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "data",
    [
        xlsrgm.FaultData.from_counts([1, 1, 1]),
        xlsrgm.FaultData.from_counts([9, 5, 2, 1], [0.1, 0.5, 0.6, 2.5]),
        xlsrgm.FaultData.from_times([0.1, 0.2, 0.5, 1.3]),
        xlsrgm.FaultData.from_times(np.cumsum(np.arange(1, 40.0) * 1e4)),
    ],
)
def test_odd_data_have_a_page(tmp_path, data):
    sheet = written(xlsrgm.forecast(data), tmp_path)["Status"]
    assert sheet["A3"].value == "No verdict" and len(sheet._charts) == 2
    assert not re.search(r"\b(nan|inf|None)\b", str(rows(sheet)))
