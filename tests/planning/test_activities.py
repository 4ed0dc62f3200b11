import numpy as np
import pytest
from scipy import optimize

import xlsrgm
from xlsrgm import FaultData, InputError


def simulated(seed, planned=()):
    """Data from exp with two covariates, and the faults of the planned periods after them."""
    random = np.random.default_rng(seed)
    values = np.vstack([random.uniform(0, [20, 4], (20, 2)), np.reshape(planned, (-1, 2))])
    left = np.exp(-np.cumsum(0.02 * np.exp(values @ [0.06, 0.2])))
    counts = random.poisson(400 * -np.diff(left, prepend=1))
    return FaultData.from_counts(counts[:20], covariates={"x": values[:20, 0], "y": values[:20, 1]}), counts[20:].sum()


DATA = simulated(0)[0]
FIT = xlsrgm.fit(DATA)


def found(*rows):
    omega, b, *betas = FIT.params.values()
    past = np.exp(betas @ np.array(list(DATA.covariates.values()))).sum()
    return omega * (1 - b) ** past * (1 - (1 - b) ** np.exp(np.array(rows) @ betas).sum())


def test_c_sfrats_allocations(shared):
    fit = xlsrgm.fit(xlsrgm.read(shared / "data/effort/ds2.csv", covariates=["E", "F", "C"]), "geometric")
    best, least = xlsrgm.allocate(fit, 10), xlsrgm.allocate(fit, faults=1)
    assert (best.faults, least.cost) == (pytest.approx(0.8962, abs=5e-5), pytest.approx(10.932, abs=5e-4))
    assert best.amounts == {"E": 0, "F": 0, "C": 10} and "C at 10 is outside" in " ".join(best.warnings)
    assert "do not show that more of C" in best.warnings[-1]


@pytest.mark.parametrize(
    ("prices", "most"), [((1, 1), (99, 99)), ((1, 9), (99, 99)), ((2, 1), (99, 3)), ((1, 1), (2, 1))]
)
def test_an_allocation_agrees_with_a_general_solver(prices, most):
    limits = {"prices": dict(zip("xy", prices, strict=True)), "most": dict(zip("XY", most, strict=True))}
    best = xlsrgm.allocate(FIT, 12, **limits)
    rival = optimize.linprog(-np.array(list(FIT.params.values())[2:]), [prices], [12], bounds=[(0, x) for x in most])
    assert list(best.amounts.values()) == pytest.approx(rival.x) and best.faults == pytest.approx(found(rival.x))
    assert xlsrgm.allocate(FIT, faults=best.faults, **limits).cost == pytest.approx(rival.x @ prices)


def test_nothing_is_spent_where_it_would_not_help():
    assert xlsrgm.allocate(FIT, faults=0.5 * found([0, 0])).cost == 0
    harmful = xlsrgm.fit(FaultData.from_counts(DATA.counts, covariates={"x": 20 - DATA.covariates["x"]}))
    assert xlsrgm.allocate(harmful, 9).cost == 0 and "nothing is spent" in xlsrgm.allocate(harmful, 9).warnings[-1]


def test_a_forecast_follows_the_planned_covariates():
    ahead = xlsrgm.forecast(DATA, [1, 3], planned_effort={"x": [5, 30, 10], "y": 2})
    assert ahead.expected == pytest.approx([found([5, 2]), found([5, 2], [30, 2], [10, 2])])
    assert (ahead.low < ahead.expected).all() and "x at 30 is outside" in ahead.warnings[0]
    assert xlsrgm.forecast(DATA, 500, planned_effort={"x": 1, "y": 2}).expected == pytest.approx(found(*[[1, 2]] * 500))
    assert "not used here" in xlsrgm.forecast(DATA).warnings[0]


@pytest.mark.slow
def test_its_interval_holds_as_often_as_it_says():
    hits = 0
    for seed in range(200):
        data, actual = simulated(seed, [[18, 3]] * 4)
        ahead = xlsrgm.forecast(data, 4, planned_effort={"x": 18, "y": 3}, model="exp")
        hits += ahead.low <= actual <= ahead.high
    assert 0.87 < hits / 200 < 0.97


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: xlsrgm.allocate(FIT), "either budget"),
        (lambda: xlsrgm.allocate(FIT, faults=999), "leaves only"),
        (lambda: xlsrgm.allocate(FIT, faults=30, most={"x": 1, "y": 1}), "can find only"),
        (lambda: xlsrgm.allocate(FIT, 5, prices={"z": 1}), "'z', which is not a covariate"),
        (lambda: xlsrgm.allocate(FIT, 5, prices={"x": 0}), "prices .x. must be above 0"),
        (lambda: xlsrgm.allocate(xlsrgm.fit(FaultData.from_counts([9, 4, 1])), 5), "needs a fit with covariates"),
        (lambda: xlsrgm.forecast(DATA, planned_effort={"x": 1}), "lacks y"),
        (lambda: xlsrgm.forecast(DATA, planned_effort=5), "for each covariate by name"),
        (lambda: xlsrgm.forecast(DATA, 3, planned_effort={"x": [1, 2], "y": 1}), "2 values for a horizon of 3"),
        (lambda: xlsrgm.forecast(DATA, model="exp"), "model is for a forecast from covariates"),
    ],
)
def test_bad_input_is_named(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()
