import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import xlsrgm
from tests.reference import TYPICAL, cox_loglik, share
from xlsrgm import FaultData, InputError

C_SFRAT = {"GM": "geometric", "NB2": "negative_binomial", "DW2": "discrete_weibull", "DW3": "DW3"}
TRUTH = [0.05, -0.3]


def rises(name, params, periods):
    return np.diff(-np.log(1 - share(name, params, np.arange(periods + 1))))


def simulated(name="exp", seed=0, omega=400, periods=24):
    random = np.random.default_rng(seed)
    values = np.array([random.gamma(2, 5, periods), random.uniform(0, 4, periods)])
    left = np.exp(-np.cumsum(rises(name, TYPICAL[name], periods) * np.exp(TRUTH @ values)))
    return FaultData.from_counts(
        random.poisson(omega * -np.diff(left, prepend=1)), covariates=dict(zip("xy", values, strict=True))
    )


@pytest.mark.slow
def test_every_reference_fit_is_reached(shared):
    with open(shared / "reference/covariate_fits.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    fits = {
        (name, fit.name, "+".join(fit.data.covariates) or "none"): fit
        for name in ("ds1", "ds2")
        for fit in xlsrgm.compare(
            xlsrgm.read(shared / f"data/effort/{name}.csv", covariates=["E", "F", "C"]), C_SFRAT.values(), subsets=True
        )
    }
    assert len(rows) == len(fits) == 64
    for row in rows:
        fit = fits[row["data"], C_SFRAT[row["model"]].replace("DW3", "discrete_weibull_3"), row["covariates"]]
        assert fit.status == "ok" and fit.loglik > float(row["cox_loglik"]) - 1e-7
        assert fit.params["omega"] == pytest.approx(float(row["cox_omega"]), rel=1e-4)


@pytest.mark.parametrize("name", TYPICAL)
def test_each_model_reaches_the_maximum_of_the_textbook_likelihood(name):
    data = simulated(name, omega=20_000)
    fit = xlsrgm.fit(data, name, h="estimate" if "h" in TYPICAL[name] else 2)
    best = np.array(list(fit.params.values())[1:])

    def loglik(x):
        return cox_loglik(rises(name, dict(zip(TYPICAL[name], x, strict=False)), 24), data, x[-2:])

    assert fit.status == "ok" and fit.loglik == pytest.approx(loglik(best), abs=1e-6)
    assert fit.aic == pytest.approx(2 * (best.size + 1) - 2 * fit.loglik)
    with np.errstate(all="ignore"):
        rival = optimize.minimize(
            lambda x: -loglik(x), [*TYPICAL[name].values(), *TRUTH], method="Nelder-Mead", options={"maxfev": 250}
        )
    assert -rival.fun <= fit.loglik + 1e-6 and best[-2:] == pytest.approx(TRUTH, rel=0.1)
    assert stats.poisson.logpmf(data.counts, np.diff(fit.mean(np.arange(25)))).sum() == pytest.approx(fit.loglik)
    assert integrate.quad(fit.intensity, 3, 4)[0] == pytest.approx(fit.mean(4) - fit.mean(3), rel=1e-7)


@pytest.mark.slow
def test_the_intervals_hold_the_true_coefficients():
    ends = np.array([list(xlsrgm.fit(simulated(seed=seed), "exp").intervals().values())[2:] for seed in range(300)])
    assert ((ends[..., 0] < TRUTH) & (ends[..., 1] > TRUTH)).mean(axis=0) == pytest.approx(0.95, abs=0.035)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(["geometric", "lxvmin"]), st.sampled_from([1e-6, 1e5]))
@settings(max_examples=25)
def test_more_covariates_never_fit_worse_in_any_unit_or_origin(seed, name, unit):
    data = simulated(seed=seed, omega=80)
    x, y = data.covariates.values()
    data = FaultData.from_counts(data.counts, covariates={"x": np.cumsum(x), "y": y})
    fits = {tuple(fit.data.covariates): fit for fit in xlsrgm.compare(data, name, subsets=True)}
    assert all(fits[a].loglik <= fits[b].loglik + 1e-6 for a in fits for b in fits if set(a) < set(b))
    moved = xlsrgm.fit(FaultData.from_counts(data.counts, covariates={"x": np.cumsum(x), "y": (y + 60) * unit}), name)
    assert moved.loglik == pytest.approx(fits["x", "y"].loglik, abs=1e-4)
    assert moved.mean(12) == pytest.approx(fits["x", "y"].mean(12), rel=1e-3)


def test_the_held_out_error_uses_the_later_covariates():
    data = simulated(omega=1e6)
    assert abs(xlsrgm.fit(data, "exp").holdout_error) < 0.02 * data.counts[-5:].sum()


@pytest.mark.parametrize(
    ("counts", "values", "name", "status"),
    [
        ([2, 8, 3, 12, 4, 16, 5, 20], [0, 1] * 4, "exp", "unbounded"),
        ([20, 0, 12, 0, 6, 0, 3, 0], [1, 0] * 4, "exp", "boundary"),
        ([100, 117, 39, 40, 9, 5, 1, 0], [0, 1] * 4, "pareto", "boundary"),
    ],
)
def test_the_status_is_honest(counts, values, name, status):
    fit = xlsrgm.fit(FaultData.from_counts(counts, covariates={"x": values}), name)
    assert (fit.status, fit.intervals()) == (status, {}) and fit.mean(8) == pytest.approx(sum(counts))
    assert math.isnan(fit.params["beta_x"]) == (status == "unbounded")


@pytest.mark.parametrize(
    ("covariates", "model", "message"),
    [
        ({"x": [3] * 7}, "exp", "x is the same in every period"),
        ({"x": range(7), "y": range(1, 15, 2)}, "exp", "y follows from x"),
        ({name: np.arange(7) ** power for power, name in enumerate("abcd", 1)}, "exp", "at least 8 periods"),
        ({"x": range(7)}, "Duane", "takes no covariates"),
    ],
)
def test_what_cannot_be_fitted_is_named(covariates, model, message):
    with pytest.raises(InputError, match=message):
        xlsrgm.fit(FaultData.from_counts([9, 7, 8, 4, 2, 3, 1], covariates=covariates), model)


@pytest.mark.parametrize("b", [-0.95, 0, 0.4, 3])
def test_the_third_discrete_weibull_adds_up_its_hazards(b):
    terms = np.arange(1.0, 5001) ** b
    model = xlsrgm.model("DW3", omega=1, c=1 / terms.sum(), b=b)
    assert -np.log1p(-model.mean(np.arange(1, 5001))) == pytest.approx(np.cumsum(terms) / terms.sum(), rel=1e-11)
    assert integrate.quad(model.intensity, 70, 70.5)[0] == pytest.approx(model.mean(70.5) - model.mean(70))


def test_a_peak_far_from_every_start_is_reached(shared):
    fit = xlsrgm.fit(xlsrgm.read(shared / "data/effort/dmetrics2.csv", covariates="cov,ccov"), "pareto")
    assert (fit.status, fit.loglik) == ("ok", pytest.approx(-59.99867, abs=1e-5))


def test_a_rate_that_runs_down_to_underflow_is_on_the_boundary(shared):
    fit = xlsrgm.fit(xlsrgm.read(shared / "data/effort/dmetrics1.csv", covariates="tc,ccov"), "gamma")
    assert fit.params["rate"] < 1e-280 and fit.status == "boundary"


def test_subsets_without_covariates_refers_to_the_option():
    with pytest.raises(InputError) as refusal:
        xlsrgm.compare(FaultData.from_counts([9, 7, 4, 4, 2, 1]), subsets=True)
    assert refusal.value.message.names("covariates")
