"""The portable planner's text dates, lengths and notice, where other programs calculate them."""

from datetime import date, timedelta
from importlib.resources import files

import pytest

from tests.other_engines import by_formulon, by_gnumeric, by_ironcalc, without_results

pytestmark = pytest.mark.slow
PORTABLE = files("xlsrgm.workbook_templates") / "portable.xlsx"


@pytest.mark.parametrize("engine", [by_formulon, by_gnumeric, by_ironcalc])
def test_regular_faults_as_text_dates_with_a_life_in_years(tmp_path, engine):
    counts = [20, 17, 14, 12, 10, 8, 7, 6, 5, 4, 3, 3]
    days = [date(2026, 1, 5) + timedelta(7 * week + 6) for week, count in enumerate(counts) for _ in range(count)]
    forms = ("{0:%d/%b/%y} 12:43", "{0.day}/{0:%b/%Y} 1:43 PM", "{0}T23:43:10Z")
    inputs = {f"Data!B{row}": forms[row % 3].format(day) for row, day in enumerate(days, 2)} | {"Plan!B12": "1.5y"}
    copy = without_results(PORTABLE, tmp_path / "copy.xlsx", inputs)
    *numbers, notice = engine(copy, ["faults", "elapsed", "waited", "life_periods", "portable_notice"])
    assert numbers == [sum(counts), 12, sum(week * count for week, count in enumerate(counts)), 78]
    assert "live planner" in notice
