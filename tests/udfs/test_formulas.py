"""Every formula, through xlwings' decorators, converters and COM server."""

import math
import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest

import xlsrgm
from tests.udfs.xlwings_host import MISSING, ComRange, Host
from xlsrgm.core.fitting.likelihood import Likelihood
from xlsrgm.core.models.families import STANDARD
from xlsrgm.core.policy import paper
from xlsrgm.planning.options import OPTIONS
from xlsrgm.udfs import cache, formulas
from xlsrgm.udfs.declaration import FAILURE, FORMULAS

COUNTS = [float(count) for count in paper.DATA.counts]
OMEGA, B = 413.305, 0.0451012
NOT_AVAILABLE, SPILL = -2146826246, -2146826243


def cells(*rows):
    return ComRange(tuple(map(tuple, rows)))


def column(values):
    return cells(*([value] for value in values))


def array(result):
    """A formula's result as another formula receives it when they are nested."""
    return tuple(map(tuple, result))


DATA = column(COUNTS)
MODEL = cells(["Model", "GEOMETRIC"], ["omega", OMEGA], ["b", B])
COSTS = cells(
    ["k0", 2.0], ["KW", 1.0], ["fix_testing", "5"], ["cW", Decimal(10)], ["cL", 50.0], ["nL", 200.0], ["a", 2.0]
)


@pytest.fixture(scope="module")
def call():
    host = Host()
    yield host
    host.close()


def left(t):
    return OMEGA * (1 - B) ** t


RATE = -math.log(1 - B)
EXPECTED = {
    "SRGM_COST": ((MODEL, COSTS, 41.0, 0.0), 4952.24),
    "SRGM_OPT_RELEASE": ((MODEL, COSTS, 20.0), [101, 2333]),
    "SRGM_OPT_MAINTENANCE": ((MODEL, COSTS, 41.0), [59, 2530]),
    "SRGM_OPT_POLICY": ((MODEL, COSTS), [90, 34, 2324.25]),
    "SRGM_MEAN": ((MODEL, 41.0), OMEGA - left(41)),
    "SRGM_REMAINING": ((MODEL, 41.0), left(41)),
    "SRGM_INTENSITY": ((MODEL, 41.0), RATE * left(41)),
    "SRGM_MTBF": ((MODEL, 41.0), 1 / (RATE * left(41))),
    "SRGM_FAULT_FREE": ((MODEL, 120.0), math.exp(-left(120))),
    "SRGM_RELIABILITY": ((MODEL, 90.0, 3.0, 2.0), math.exp(left(96) - left(90))),
    "SRGM_TIME_TO_TARGET": ((MODEL, 0.9, 1.0, 2.0), math.log(-math.log(0.9) / (left(0) - left(2))) / -RATE),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_numbers_match_the_paper_or_a_closed_form(call, name):
    arguments, expected = EXPECTED[name]
    assert call(name, *arguments) == pytest.approx(expected, rel=2.5e-4 if "OPT" in name else 2e-6)


def test_blocks_nest(call):
    fitted = call("SRGM_FIT", DATA, "Negative Binomial")
    assert dict(fitted)["omega"] == pytest.approx(364.2340, abs=1e-4)
    assert dict(fitted)["loglik"] == pytest.approx(-142.17549, abs=1e-5)
    costs = array(call("SRGM_COSTS", 2.0, 1.0, 5.0, 10.0, 50.0, 200.0, 2.0))
    for block in (fitted, call("SRGM_MODEL", "negative_binomial", 364.234, 0.116255)):
        assert call("SRGM_OPT_POLICY", array(block), costs) == pytest.approx([56, 14, 1966], abs=0.5)
    assert dict(call("SRGM_MODEL", "delayed S-shaped", 100.0, 0.1)) == {
        "model": "gamma",
        "omega": 100,
        "shape": 2,
        "rate": 0.1,
    }


@pytest.mark.parametrize("name", [*STANDARD, "musa_okumoto", "crow_amsaa"])
def test_every_models_fit_block_gives_its_curve_back(call, name):
    block = array(call("SRGM_FIT", DATA, name))
    assert call("SRGM_MEAN", block, 41.0) == pytest.approx(351, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    "selection",
    [
        cells(COUNTS),
        cells(["Faults", *COUNTS, None, None]),
        column(["Faults", *COUNTS, None, ""]),
        column(["Project X", *(f" {count:g}" for count in COUNTS)]),
        column(COUNTS + [None] * (1_048_576 - len(COUNTS))),
        cells(["Week", "Faults", None], *([week, count, None] for week, count in enumerate(COUNTS, 1))),
        tuple(COUNTS),
    ],
    ids=["row", "row with heading", "heading and blanks", "text", "whole column", "table", "constant"],
)
def test_data_may_be_selected_in_any_way(call, selection):
    assert dict(call("SRGM_FIT", selection, ComRange(None), MISSING))["omega"] == pytest.approx(413.3048, abs=1e-4)


@pytest.mark.parametrize("flaw", [None, "", NOT_AVAILABLE, SPILL, "x", True, -1.0, 2.5])
@pytest.mark.parametrize("position", [1, 20, 39])
def test_a_flaw_in_the_data_is_never_zero_or_skipped(call, flaw, position):
    answer = call("SRGM_FIT", column([*COUNTS[:position], flaw, *COUNTS[position + 1 :]]))
    assert answer.startswith(FAILURE)
    assert f"row {position + 1}," in answer


@pytest.mark.parametrize("position", [0, 40])
@pytest.mark.parametrize("flaw", [NOT_AVAILABLE, SPILL])
def test_an_error_at_either_end_is_no_heading_or_footnote(call, flaw, position):
    assert f"row {position + 1}," in call("SRGM_FIT", column([*COUNTS[:position], flaw, *COUNTS[position + 1 :]]))


def test_a_typed_shape_is_held(call):
    assert dict(call("SRGM_FIT", DATA, "gamma", 2.0))["shape"] == 2
    assert dict(call("SRGM_FIT", DATA, "discrete_weibull", 1.0))["omega"] == pytest.approx(413.3048, abs=1e-4)
    assert dict(call("SRGM_FIT", DATA, "discrete_weibull", "Estimate"))["loglik"] == pytest.approx(
        -138.886760, abs=1e-5
    )


def test_ranges_broadcast_to_a_table(call):
    table = call("SRGM_COST", MODEL, COSTS, column(["n0", 41.0, 90.0, None]), cells([0.0, 34.0, 59.0]))
    assert [len(row) for row in table] == [3, 3]
    assert (table[0][0], table[1][1], round(table[0][2])) == pytest.approx((4952.24, 2324.25, 2530), abs=0.005)
    assert call("SRGM_COST", MODEL, COSTS, 90.0, 34.0, "Testing") == 180


@pytest.mark.slow
def test_compare_trend_forecast_and_plan(call):
    ranking = call("SRGM_COMPARE", DATA, "exp, TNORM")
    assert [row[0] for row in ranking] == ["Model", "tnorm", "exp"]
    assert ranking[1][3] == pytest.approx(-135.744350, abs=1e-5)
    assert call("SRGM_TREND", column([5.0, 3.0, 1.0])) == [
        pytest.approx(-4 / 6**0.5),
        pytest.approx(0.05124, abs=1e-5),
        "no clear trend",
    ]
    ahead = xlsrgm.forecast(paper.DATA, 20, 0.8)
    assert call("SRGM_FORECAST", DATA, 20.0, 0.8) == pytest.approx([ahead.expected, ahead.low, ahead.high])
    assert call("SRGM_PLAN", DATA, COSTS, "geometric")[:2] == [["release", 90], ["maintenance", 34]]
    assert call("SRGM_PLAN", DATA, COSTS, None, "Release") == xlsrgm.plan(paper.DATA, paper.COSTS).policy.release
    assert len(call("SRGM_PLAN", DATA, COSTS, None, "history:9")) == 9


def test_environment(call):
    test = [round(9000 * (0.95**n - 0.95 ** (n + 1))) for n in range(20)]
    field = [round(9000 * (0.95 ** (20 + 3 * n) - 0.95 ** (23 + 3 * n))) for n in range(10)]
    estimate, low, high = call("SRGM_ENVIRONMENT", column(test), column(field), "exp")
    assert low < 3 < high
    assert estimate == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize("unit", ["day", "workday", "week", "month"])
def test_binned_dates_feed_the_other_formulas(call, unit):
    days = [datetime(2025, 1, 6)] * 9 + [datetime(2025, 2, 4)] * 4 + [datetime(2025, 3, 5)] * 2 + [datetime(2025, 4, 2)]
    table = call("SRGM_BIN", column(days), unit)
    assert table[1][:2] == [datetime(2025, 1, 1 if unit == "month" else 6, tzinfo=UTC), 9]
    assert sum(row[1] for row in table[1:]) == 16
    direct = call("SRGM_FIT", column(["Created", *days]), "exp", None, f"by={unit}")
    assert dict(call("SRGM_FIT", array(table), "exp"))["loglik"] == pytest.approx(dict(direct)["loglik"])


def test_bin_takes_serial_numbers_and_bounds(call):
    table = call("SRGM_BIN", column([45663.0, 45664.5, 45678.0]), None, None, datetime(2025, 1, 28))
    assert [row[1:] for row in table[1:]] == [[2, 1], [0, 1], [1, 1], [0, pytest.approx(0.4)]]
    assert "row 2" in call("SRGM_BIN", column([45663.0, None, 45678.0]))


@pytest.mark.parametrize(
    ("name", "arguments", "cause"),
    [
        ("SRGM_MODEL", ("geometric", 400.0, 1.5), "b must lie between 0 and 1"),
        ("SRGM_MODEL", ("geometrik", 400.0, 0.1), "Did you mean 'geometric'"),
        ("SRGM_MODEL", ("exp", 400.0, 0.1, 2.0), "p2 is not used"),
        ("SRGM_COSTS", (2.0, -1.0, 5.0, 10.0, 50.0, 200.0), "team"),
        ("SRGM_COSTS", (2.0, ComRange(None), 5.0, 10.0, 50.0, 200.0), "kw is empty"),
        ("SRGM_COSTS", (2.0, 1.0, 5.0, 10.0, 50.0, 200.0, ComRange(NOT_AVAILABLE)), "#N/A"),
        ("SRGM_COST", (MODEL, COSTS, 90.0, 201.0), "longer than the life"),
        ("SRGM_COST", (MODEL, COSTS, column([1.0, 2.0]), column([1.0, 2.0, 3.0])), "do not match"),
        ("SRGM_COST", (MODEL, cells(*COSTS.Value[:6], ["enviroment", 2.0]), 1.0, 1.0), "'environment'"),
        ("SRGM_MEAN", (MODEL, column([1.0, None, 3.0])), "row 2"),
        ("SRGM_MEAN", (ComRange(NOT_AVAILABLE), 1.0), "model holds the error #N/A"),
        ("SRGM_PLAN", (column([2.0, 4.0, 5.0, 9.0, 11.0, 15.0]), COSTS, None, "release"), "not clearly slowing"),
        ("SRGM_PLAN", (DATA, COSTS, None, "relase"), "'release'"),
        ("SRGM_BIN", (column(["01/02/2025", "03/04/2025"]),), 'or "date_order=mdy" in options'),
    ],
)
def test_a_failure_names_its_cause(call, name, arguments, cause):
    answer = call(name, *arguments)
    assert answer.startswith(FAILURE)
    assert cause in call("SRGM_WHY", ComRange(answer))


def test_an_unbounded_fit_gives_no_policy(call):
    block = call("SRGM_FIT", column([2.0, 4.0, 5.0, 9.0, 11.0, 15.0]))
    assert dict(block)["status"] == "unbounded"
    assert "no finite estimate" in call("SRGM_OPT_POLICY", array(block), COSTS)


def test_the_stock_import_sees_every_formula_with_its_help(call):
    code, described = call.stock_import()
    assert set(re.findall(r"^Function (\w+)", code, re.MULTILINE)) == set(FORMULAS) == set(described)
    for name, info in described.items():
        assert not info["volatile"]
        assert [(a["name"], a["doc"]) for a in info["args"]] == [
            (n, a.help) for n, a in FORMULAS[name].arguments.items()
        ]
        assert all(10 < len(text) <= 255 for text in (info["ret"]["doc"], *(a["doc"] for a in info["args"]))), name


def test_a_repeated_fit_comes_from_a_bounded_cache(monkeypatch):
    fitted, fit = [], xlsrgm.fit
    monkeypatch.setattr(xlsrgm, "fit", lambda *arguments: fitted.append(1) or fit(*arguments))
    first = formulas.SRGM_FIT([77, 14, 11, 8, 2])
    first[1][1] = "spoilt"
    assert formulas.SRGM_FIT([77, 14, 11, 8, 2])[1][1] != "spoilt"
    assert len(fitted) == 1
    for count in range(100, 101 + cache.SIZE):
        formulas.SRGM_FIT([count, 14, 11, 8, 2])
    assert len(cache.RESULTS.entries) == len(cache.DATA.entries) == cache.SIZE


@pytest.mark.parametrize("size", [41, 9000])
def test_what_was_read_serves_as_data(call, size):
    times = np.random.default_rng(0).exponential(5, size).cumsum() ** 1.5
    rows = cells(["Failure time"], *([time] for time in times.tolist()))
    text = call("SRGM_READ", rows)
    assert len(text) < 32_767 and call("SRGM_FIT", ComRange(text), "exp") == call("SRGM_FIT", rows, "exp")
    # Another process has the data too, unless they were too many for a cell.
    assert ("Ctrl+Alt+F9" in str(formulas.SRGM_TREND(text))) == (size > 41)


def test_editing_a_cost_fits_nothing(monkeypatch):
    def tables(testing):
        costs = formulas.SRGM_COSTS(testing, 1, 5, 10, 50, 200, 2)
        return [formulas.SRGM_PLAN(data, costs, None, name) for name in ("release", "comparison", "history")]

    data = formulas.SRGM_READ([31, *COUNTS[1:]])
    before = tables(2)
    monkeypatch.setattr(Likelihood, "per_fault", None)
    after = tables(7)
    assert after[0] < before[0] and after[1] == before[1] and len(after[2]) == 6


def test_a_plan_takes_dates_as_cells_or_as_serial_numbers():
    rows = [
        ["Week starting", "Faults"],
        *([datetime(2026, 1, 5) + timedelta(7 * n), int(c)] for n, c in enumerate(paper.DATA.counts)),
    ]
    costs = formulas.SRGM_COSTS(2, 1, 5, 10, 50, "3y", 2, 46341, 3)  # due on 2026-11-15, the end of week 45
    for release in (50, datetime(2026, 12, 20), 46376, "2026-12-20"):
        assert formulas.SRGM_PLAN(rows, costs, None, "late_cost", release=release) == 15
    assert (len(costs), len(formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200))) == (10, 7)


def test_a_fit_block_can_allow_for_dispersion(call):
    plain, wide = (dict(call("SRGM_FIT", DATA, "exp", MISSING, MISSING, each)) for each in (MISSING, 4.0))
    assert list(plain) == list(wide)
    assert wide["rate 95% high"] / wide["rate"] == pytest.approx((plain["rate 95% high"] / plain["rate"]) ** 2)


def test_the_models_of_gaps_and_with_no_total_make_blocks(call):
    times = cells(["Failure time"], *([float(n**2)] for n in range(1, 13)))
    fitted = call("SRGM_FIT", times, "Moranda")
    d, k = dict(fitted)["d"], dict(fitted)["k"]
    assert call("SRGM_INTENSITY", array(fitted), 0.0) == pytest.approx(d / k)
    assert call("SRGM_MEAN", array(call("SRGM_MODEL", "Duane", 3.0, 0.5)), 16.0) == pytest.approx(12)
    assert call("SRGM_REMAINING", array(call("SRGM_MODEL", "JM", 30.0, 0.5)), 2.0) == pytest.approx(30 / math.e)
    assert "needs failure times" in call("SRGM_FIT", DATA, "JM")


def test_further_costs_lengthen_the_block_only_when_set(call):
    seven = (2.0, 1.0, 5.0, 10.0, 50.0, 200.0, 2.0)
    assert len(call("SRGM_COSTS", *seven, 0.0, 0.0, 0.0, 0.0, 0.0)) == 7
    costs = array(call("SRGM_COSTS", *seven, MISSING, MISSING, MISSING, MISSING, 100.0))
    assert costs[7:] == (("risk", 100),)
    lost = 100 * (1 - math.exp(left(96) - left(90)))
    assert call("SRGM_COST", MODEL, costs, 90.0, 34.0, "risk", 3.0) == pytest.approx(lost)
    assert call("SRGM_OPT_MAINTENANCE", MODEL, costs, 90.0, 3.0) == pytest.approx([34, 2324.25 + lost], abs=0.005)
    assert call("SRGM_COST", MODEL, COSTS, 90.0, 34.0, "risk") == 0


@pytest.mark.parametrize("true", [True, 1.0, "TRUE"])
def test_continuous_time(call, true):
    best = pytest.approx([89.974, 34.432, 2324.242], abs=1e-3)  # the fit has more digits than the paper prints
    assert call("SRGM_OPT_POLICY", MODEL, COSTS, *[MISSING] * 3, true) == best
    release, cost = call("SRGM_OPT_RELEASE", MODEL, COSTS, 34.432, *[MISSING] * 3, true)
    assert [release, call("SRGM_OPT_MAINTENANCE", MODEL, COSTS, 89.974, MISSING, true)[0], cost] == best
    assert call("SRGM_COST", MODEL, COSTS, 89.974, 34.432, MISSING, MISSING, true) == pytest.approx(2324.242, abs=5e-4)
    assert [row[1] for row in call("SRGM_PLAN", DATA, COSTS, "geometric", *[MISSING] * 11, true)[:3]] == best
    assert call("SRGM_OPT_POLICY", MODEL, COSTS, *[MISSING] * 3, False)[:2] == [90, 34]


def test_covariates_reach_the_formulas(call, shared):
    heading, *rows = (line.split(",") for line in (shared / "data/effort/ds2.csv").read_text().split())
    table, options = cells(heading, *(map(float, row) for row in rows)), "covariates=E,F,C"
    fitted = call("SRGM_FIT", table, "geometric", MISSING, options)
    assert dict(fitted)["loglik"] == pytest.approx(-23.0067295) and "beta_F 95% low" in dict(fitted)
    assert "fit with covariates" in call("SRGM_MEAN", array(fitted), 3.0)
    ranked = call("SRGM_COMPARE", table, "geometric", options, True)
    assert (len(ranked), ranked[1][0], ranked[1][3]) == (9, "geometric + F", pytest.approx(-23.2908944))
    packed = call("SRGM_READ", table, options)
    assert dict(call("SRGM_ALLOCATE", packed, MISSING, 10.0))["faults"] == pytest.approx(0.8962, abs=5e-5)
    assert dict(call("SRGM_ALLOCATE", table, options, MISSING, 1.0, cells(["C", 1.01])))["C"] == pytest.approx(
        10.932, 1e-4
    )
    for planned in (
        "E=0, F=0; C=10",
        cells(["E", 0.0], ["F", 0.0], ["C", 10.0]),
        cells("EFC", [0.0, 0.0, 10.0], [1.0] * 3),
    ):
        assert call("SRGM_FORECAST", packed, 1.0, MISSING, MISSING, MISSING, planned)[0] == pytest.approx(
            0.8962, abs=5e-5
        )


def test_the_kolmogorov_smirnov_test(call):
    distance = np.abs(np.cumsum(COUNTS) / 351 - (OMEGA - left(np.arange(1, 42))) / 351).max()
    assert call("SRGM_KS", DATA, MISSING, MISSING, MISSING, 49.0) == pytest.approx([distance, 0.02], rel=1e-4)


def test_diagnostics(call):
    table, expected = call("SRGM_DIAGNOSTICS", DATA), left(40) - left(41)
    assert (len(table), table[1][-1]) == (42, "")
    assert table[-1] == pytest.approx(
        [41, 1, 351, 351, (1 - expected) / expected**0.5, call("SRGM_TREND", DATA)[0]], 1e-5
    )


def test_the_plan_formula_takes_every_declared_option_that_has_no_other_place():
    assert OPTIONS.keys() - FORMULAS["SRGM_PLAN"].arguments.keys() == {"h", "currency"}


@pytest.mark.slow
@pytest.mark.parametrize("is_read_first", [False, True])
def test_a_warning_spells_its_option_for_a_cell(call, is_read_first):
    days = [f"2026-01-{day:02}" for day in (5, 5, 6, 7, 8, 9, 12, 13, 15, 20, 25)]
    rows = ([day, "Fixed" if at else "Duplicate"] for at, day in enumerate(days))
    export = cells(["Created", "Resolution"], *rows)
    data = call("SRGM_READ", export) if is_read_first else export
    assert '"drop=rejected" in options' in call("SRGM_PLAN", data, COSTS, MISSING, "warnings")
