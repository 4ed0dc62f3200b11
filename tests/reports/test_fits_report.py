import math

import numpy as np
import openpyxl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from openpyxl.utils import range_boundaries
from scipy import stats

import xlsrgm
from xlsrgm import FaultData, InputError
from xlsrgm.core.policy import paper

OMEGA, RATE = 413.3048, -math.log(1 - 0.0451012)


def charts(path):
    """Each chart's series, as the cells that they point to."""
    book = openpyxl.load_workbook(path)

    def cells(source):
        column, top, _, bottom = range_boundaries(source.numRef.f.split("!")[1])
        return np.array([book["Chart data"].cell(row, column).value for row in range(top, bottom + 1)], float)

    return {
        chart.title.tx.rich.p[0].r[0].t: {each.tx.v: (cells(each.xVal), cells(each.yVal)) for each in chart.series}
        for chart in book["Charts"]._charts
    }


@pytest.mark.slow
def test_the_six_charts_draw_the_closed_forms(tmp_path):
    drawn = charts(xlsrgm.report(xlsrgm.compare(paper.DATA, ["geometric", "exp"]), tmp_path / "fits.xlsx"))
    (name, _), weeks, counts = drawn["Failure intensity"], np.arange(1, 42), paper.DATA.counts
    t = drawn["Failure intensity"][name][0]
    left, expected = OMEGA * np.exp(-RATE * t), -OMEGA * np.diff(np.exp(-RATE * np.arange(42)))
    for title, series, values in (
        ("Faults found and fitted curves", name, OMEGA - left),
        ("Faults found and fitted curves", "Found", np.cumsum(counts)),
        ("Failure intensity", name, RATE * left),
        ("Failure intensity", "Observed", counts),
        ("Time between failures", name, 1 / (RATE * left)),
        ("Reliability growth", name, np.exp(left * np.expm1(-RATE * 0.2))),
        (f"Residuals of {name}", "Residual", (counts - expected) / np.sqrt(expected)),
    ):
        assert drawn[title][series][1] == pytest.approx(values, rel=1e-5, abs=1e-5), title
    found = np.cumsum(counts)[1:]
    laplace = (np.cumsum(counts * (weeks - 1))[1:] - (weeks[1:] - 1) / 2 * found) / np.sqrt(
        (weeks[1:] ** 2 - 1) / 12 * found
    )
    assert len(drawn) == 6 and drawn["Running Laplace test"]["Laplace trend"][1] == pytest.approx(laplace)


def test_failure_times_have_a_running_test_and_normal_residuals():
    times = np.cumsum(np.random.default_rng(0).exponential(size=600)) ** 2
    data = FaultData.from_times(times)
    laplace = [(times[:n].mean() / times[n] - 0.5) * math.sqrt(12 * n) for n in range(1, 600)]
    assert xlsrgm.running_trend(data) == pytest.approx([math.nan, *laplace], nan_ok=True)
    assert stats.kstest(xlsrgm.fit(data, "Duane").residuals, "norm").pvalue > 0.1
    assert xlsrgm.fit(data, "exp").residuals[:30].mean() > 0.5


@pytest.mark.slow
@given(st.lists(st.integers(0, 9), min_size=3, max_size=9), st.booleans())
@settings(max_examples=12)
def test_any_small_data_set_gets_its_charts(tmp_path_factory, numbers, as_times):
    assume(np.count_nonzero(numbers) > 2 or not as_times and sum(numbers) > 2)
    data = FaultData.from_times(np.cumsum(numbers)) if as_times else FaultData.from_counts(numbers)
    path = xlsrgm.report(xlsrgm.compare(data, ["gamma", "exp", "Duane"]), tmp_path_factory.mktemp("fits") / "f.xlsx")
    assert charts(path)["Faults found and fitted curves"]["Found"][1][-1] == data.total


def test_tests_stay_with_their_fits(tmp_path):
    fits = [xlsrgm.fit(paper.DATA, name) for name in ("exp", "tlogis")]
    tests = [xlsrgm.ks_test(fit, 19) for fit in fits]
    sheet = openpyxl.load_workbook(xlsrgm.report(fits, tmp_path / "fits.xlsx", ks_tests=tests, dispersion=4))["Fits"]
    assert (sheet["A3"].value, sheet["J3"].value) == ("tlogis", pytest.approx(tests[1].statistic))
    assert "assume a dispersion of 4" in str(list(sheet.values))
    with pytest.raises(InputError, match="different data"):
        xlsrgm.report([*fits, xlsrgm.fit(paper.DATA.first_rows(30))], tmp_path / "fits.xlsx")


def test_the_input_is_never_replaced_even_with_effort(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Faults", "Hours"], [9, 4], [5, 6], [2, 3], [1, 5]):
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(InputError, match="never overwritten"):
        xlsrgm.report(xlsrgm.fit(xlsrgm.read(tmp_path / "data.xlsx", effort="Hours")), tmp_path / "data.xlsx")
