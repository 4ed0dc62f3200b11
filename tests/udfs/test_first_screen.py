"""The blocks behind the planner's first screen."""

import random
from datetime import timedelta

import numpy as np
import pytest

import xlsrgm
from tests import open_bugs
from xlsrgm.core.policy import paper
from xlsrgm.planning.tabular.checklist import checklist_table
from xlsrgm.planning.weekly.review import Item, review_of
from xlsrgm.udfs import formulas

COSTS = formulas.SRGM_COSTS(*paper.COSTS.used().values())
PAPERS = [["Week", "Faults"], *([week, count] for week, count in enumerate(paper.DATA.counts.tolist(), 1))]


def result(name, data=PAPERS):
    return formulas.SRGM_PLAN(data, COSTS, None, name)


def series(data):
    """Each name, and its points without the padding."""
    found = {}
    for first, second in result("charts", data):
        if isinstance(first, str):
            found[first] = (second, points := [])
        elif (first, second) not in points[-1:]:
            points.append((first, second))
    return found


def export():
    rows = [[*row, "2.0" if at else "Affects Version/s"] for at, row in enumerate(open_bugs.rows())]
    return formulas.SRGM_READ(rows, f"end={open_bugs.END}; keep=Affects Version/s=2.0")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["review", "notes", "charts"])
def test_a_block_has_one_shape_and_no_cut_text(name):
    blocks = [result(name, data) for data in (PAPERS, [[2], [4], [5], [9], [11], [15]], [[3], [1]] * 200, export())]
    assert len({np.array(block, object).shape for block in blocks}) == 1
    assert not any(str(cell).endswith("...") for block in blocks for row in block for cell in row)


@pytest.mark.slow
def test_the_bars_are_the_counts_and_the_line_their_rolling_sum():
    drawn, counts, periods = series(PAPERS), paper.DATA.counts, int(result("exit_periods"))
    assert [y for _, y in drawn["faults found"][1]] == counts.tolist()
    assert [y for _, y in drawn["faults in_window"][1]] == np.convolve(counts, [1] * periods, "valid").tolist()
    assert {y for _, y in drawn["faults limit"][1]} == {result("exit_faults")}
    assert all(name == " " for key, (name, _) in drawn.items() if key.startswith("open"))


@pytest.mark.slow
def test_a_label_is_under_its_own_bar_and_the_axis_starts_with_the_data():
    drawn = series(export())
    bars = [x for x, _ in drawn["faults found"][1]]
    assert bars[0] < 1 / len(bars) and bars[-1] > 1 - 1 / len(bars)
    for name, ((x, _),) in (drawn[f"faults tick_{at}"] for at in range(3)):
        assert name == str(open_bugs.END - timedelta(weeks=len(bars) - 1 - bars.index(x)))
    assert drawn["open level_0"][0] == f"{len(open_bugs.CRITICAL)} Critical"


@pytest.mark.slow
def test_the_version_outlives_reading_and_the_notes_are_whole():
    assert {row[0]: row[1] for row in result("review", export())}["day"].startswith("Version 2.0, ")
    notes = review_of(xlsrgm.plan(paper.DATA, paper.COSTS)).notes
    lines = result("notes", [[count] for count in paper.DATA.counts.tolist()])
    said = " ".join(line for _, line in lines)
    assert all(note in said for note in notes[: len(notes) - len(paper.DATA.notes)])


def test_a_checklist_that_is_too_long_hides_no_failure():
    chance = random.Random(0)
    for _ in range(200):
        items = [Item(str(at), "", "", chance.random() < 0.7) for at in range(chance.randrange(12))]
        rows, failures = checklist_table(items, 5).rows, sum(not item.is_met for item in items)
        assert len(rows) == min(len(items), 5)
        assert sum(row[3] == "not met" for row in rows) == min(failures, 5)
