import csv
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize

import xlsrgm
from tests.reference import TYPICAL, loglik, share, simulated_counts
from xlsrgm import FaultData, InputError
from xlsrgm.core.models.families import CONTINUOUS, STANDARD
from xlsrgm.core.policy import paper


@pytest.mark.parametrize(
    ("name", "omega", "b", "best"),
    [
        ("geometric", 413.3048, 0.04510120, -160.74894),
        ("negative_binomial", 364.2340, 0.11625522, -142.17549),
        ("discrete_weibull", 352.0549, 0.99654947, -155.30872),
    ],
)
def test_the_papers_fits(name, omega, b, best):
    fit = xlsrgm.fit(paper.DATA, name)
    assert (round(fit.params["omega"], 4), round(fit.params["b"], 8), round(fit.loglik, 5)) == (omega, b, best)
    assert (fit.status, fit.aic) == ("ok", pytest.approx(4 - 2 * best))


@pytest.mark.slow
def test_the_reference_fits(shared):
    with open(shared / "reference/fits.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    book = shared / "data/sfrat_examples.xlsx"
    sheets = {row["data"] for row in rows}
    fits = {(sheet, fit.name): fit for sheet in sheets for fit in xlsrgm.compare(xlsrgm.read(book, sheet), CONTINUOUS)}
    assert len(rows) == 176
    for row in rows:
        fit = fits[row["data"], row["model"]]
        assert fit.loglik >= max(float(row["loglik"]), float(row["pysrat_loglik"])) - 1e-6, row
        if row["interior"] == "True":
            assert (fit.status, fit.loglik) == ("ok", pytest.approx(float(row["loglik"]), abs=1e-4)), row
        elif float(row["omega"]) > 1e6:
            assert fit.status == "unbounded", row


@pytest.mark.parametrize("omega", [12, 300, 1e6])
@pytest.mark.parametrize("name", STANDARD)
def test_no_other_optimiser_does_better_on_simulated_counts(name, omega):
    data = FaultData.from_counts(simulated_counts(name, omega, 40, seed=1))
    fit = xlsrgm.fit(data, name, h="estimate" if "h" in TYPICAL[name] else 2)

    def loss(x):
        params = dict(zip(TYPICAL[name], x, strict=True))
        with np.errstate(all="ignore"):
            value = loglik(name, {**params, "omega": data.total / share(name, params, 40)}, data)
        return -value if math.isfinite(value) else 1e300

    rival = optimize.minimize(loss, list(TYPICAL[name].values()), method="Nelder-Mead", options={"maxfev": 120})
    assert fit.loglik >= -rival.fun - 1e-4
    if fit.status == "ok":
        assert loglik(name, fit.params, data) == pytest.approx(fit.loglik, abs=1e-6)
    if omega == 1e6:
        assert fit.status == "ok"
        assert fit.params == pytest.approx({"omega": omega, **TYPICAL[name]}, rel=0.03)


def test_the_exponential_model_on_failure_times_solves_its_score_equation():
    times, end = np.array([1, 2, 2, 5, 9, 14, 30.0]), 60
    rate = optimize.brentq(lambda r: 7 / r - times.sum() - 7 * end / math.expm1(r * end), 1e-3, 1)
    fit = xlsrgm.fit(FaultData.from_times(times, end), "exp")
    omega = 7 / -math.expm1(-rate * end)
    assert fit.params == pytest.approx({"omega": omega, "rate": rate})
    assert fit.loglik == pytest.approx(7 * math.log(omega * rate) - rate * times.sum() - 7)


def test_a_shallow_maximum_is_not_lost_to_the_limit():
    """The maximum of txvmax lies only a little above exp's, with a dip between them."""
    times = [
        7.231,
        16.427,
        17.936,
        21.011,
        23.818,
        26.83,
        30.089,
        31.5,
        34.649,
        47.609,
        49.803,
        67.748,
        68.899,
        69.722,
        91.748,
        92.592,
        97.761,
    ]
    data = FaultData.from_times(times)
    assert xlsrgm.fit(data, "txvmax").loglik > xlsrgm.fit(data, "exp").loglik + 0.01


@pytest.mark.parametrize("unit", [1 / 52, 604800])
@pytest.mark.parametrize("kind", ["counts", "unequal", "times"])
def test_the_unit_of_time_does_not_matter(kind, unit):
    def build(scale):
        if kind == "times":
            return FaultData.from_times(scale * np.sort(np.random.default_rng(2).gamma(2, 5, 60)), scale * 50)
        return FaultData.from_counts(paper.DATA.counts, scale * paper.DATA.ends ** (1.1 if kind == "unequal" else 1))

    plain, scaled = ({fit.name: fit for fit in xlsrgm.compare(build(scale))} for scale in (1, unit))
    for name, fit in plain.items():
        assert scaled[name].status == fit.status
        assert scaled[name].mean(20 * unit) == pytest.approx(fit.mean(20), rel=1e-5)
        assert scaled[name].loglik == pytest.approx(
            fit.loglik - (60 * math.log(unit) if kind == "times" else 0), abs=1e-6
        )
        if fit.status != "unbounded":
            assert xlsrgm.model(name, **scaled[name].params).mean(20 * unit) == pytest.approx(fit.mean(20), rel=1e-5)


@pytest.mark.parametrize(
    ("data", "name", "status"),
    [
        (FaultData.from_counts([2, 4, 5, 9, 11, 15]), "geometric", "unbounded"),
        (FaultData.from_times([10, 18, 24, 28, 30]), "exp", "unbounded"),
        (FaultData.from_counts([5] * 12), "exp", "unbounded"),
        (FaultData.from_counts([5] * 12), "tnorm", "unbounded"),
        (FaultData.from_counts([0, 0, 0, 9]), "gamma", "unbounded"),
        (FaultData.from_counts([9, 0, 0, 0]), "exp", "boundary"),
        (FaultData.from_counts([0, 9, 4, 0, 0]), "lnorm", "boundary"),
        (paper.DATA, "pareto", "boundary"),
        (FaultData.from_times([0, 1, 3, 4, 9, 30], 80), "lxvmin", "unbounded"),
        (FaultData.from_times([0, 1, 3, 4, 9, 30], 80), "exp", "ok"),
    ],
)
def test_status(data, name, status):
    fit = xlsrgm.fit(data, name)
    assert fit.status == status
    assert math.isfinite(fit.params["omega"]) == (status != "unbounded")
    if status == "unbounded":
        with pytest.raises(InputError, match="no finite estimate"):
            xlsrgm.optimal_policy(fit, paper.COSTS)


@pytest.mark.slow
@given(st.lists(st.integers(0, 30), min_size=3, max_size=25))
@settings(max_examples=60)
def test_any_counts_give_ranked_fits_that_agree_with_theory(counts):
    assume(sum(counts) >= 3)
    fits = xlsrgm.compare(FaultData.from_counts(counts))
    by_name = {fit.name: fit for fit in fits}
    assert [fit.aic for fit in fits] == sorted(fit.aic for fit in fits)
    assert [fit.mean(len(counts)) for fit in fits] == pytest.approx([sum(counts)] * len(STANDARD))
    # exp has a finite maximum exactly when the faults' centre lies in the first half, and these models contain it.
    centre_is_early = sum(count * (2 * period + 1 - len(counts)) for period, count in enumerate(counts)) < 0
    assert (by_name["exp"].status != "unbounded") == centre_is_early
    for name in ("gamma", "pareto", "tnorm", "tlogis", "txvmax", "txvmin", "lxvmin"):
        assert by_name[name].loglik >= by_name["exp"].loglik - 1e-6


def test_long_series_agree_with_the_plain_likelihood():
    data = FaultData.from_counts(np.random.default_rng(0).poisson(9 * np.exp(-np.arange(10_000) / 4000)))
    fit = xlsrgm.fit(data, "lxvmin")
    assert loglik("lxvmin", fit.params, data) == pytest.approx(fit.loglik, abs=1e-5)


def test_statistics_follow_their_definitions():
    fit, counts = xlsrgm.fit(paper.DATA), paper.DATA.counts
    curve = 413.3048 * (1 - (1 - 0.0451012) ** np.arange(42))
    assert fit.bic == pytest.approx(2 * math.log(41) + 2 * 160.74894)
    assert fit.mse == pytest.approx(np.mean((counts.cumsum() - curve[1:]) ** 2), rel=1e-5)
    assert fit.dispersion == pytest.approx(((counts - np.diff(curve)) ** 2 / np.diff(curve)).sum() / 39, rel=1e-5)
    early = xlsrgm.fit(FaultData.from_counts(counts[:32]))
    assert fit.holdout_error == pytest.approx(early.mean(41) - 351)


@pytest.mark.parametrize("name", ["exp", "lnorm", "txvmin", "negative_binomial", "discrete_weibull"])
def test_intervals_cover_the_truth_at_about_their_level(name):
    truth, hits = {"omega": 400, **TYPICAL[name]}, []
    for seed in range(120):
        intervals = xlsrgm.fit(FaultData.from_counts(simulated_counts(name, 400, 40, seed)), name).intervals(0.9)
        hits.append([low <= truth[key] <= high for key, (low, high) in intervals.items()])
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=0.08)


def test_laplace_trend():
    # Kanoun's form for equal periods, and the classic form for a test that ends with a failure.
    counts = paper.DATA.counts
    expected = (np.arange(41) @ counts - 20 * 351) / math.sqrt((41**2 - 1) / 12 * 351)
    assert (xlsrgm.trend(paper.DATA).statistic, xlsrgm.trend(paper.DATA).verdict) == (
        pytest.approx(expected),
        "slowing",
    )
    times = FaultData.from_times([10, 18, 24, 28, 30])
    assert xlsrgm.trend(times).statistic == pytest.approx((20 - 15) / (30 * math.sqrt(1 / 48)))
    assert xlsrgm.trend(FaultData.from_counts([2, 4, 5, 9, 11, 15])).verdict == "rising"


def test_too_little_data_says_how_much_is_needed():
    with pytest.raises(InputError, match="at least 3 faults and at least 3 periods"):
        xlsrgm.fit(FaultData.from_counts([1, 0, 0]))
