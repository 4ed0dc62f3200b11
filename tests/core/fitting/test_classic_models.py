import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, special

import xlsrgm
from xlsrgm import FaultData, InputError
from xlsrgm.core.policy import paper

CLASSIC = ("jelinski_moranda", "moranda", "musa_okumoto", "crow_amsaa")
TIMES = np.cumsum(np.random.default_rng(3).exponential(1 / (0.01 * (60 - np.arange(45)))))


def loglik(name, first, second, data):
    """From the textbook definitions."""
    if name in CLASSIC[:2]:
        gaps = np.diff(np.repeat(data.ends, data.counts), prepend=0, append=data.duration)
        fixed = np.arange(gaps.size)
        rates = second * (first - fixed) if name == "jelinski_moranda" else first * second**fixed
        return np.log(rates[:-1]).sum() - rates @ gaps if rates.min() >= 0 and rates[-2] > 0 else -1e9
    t = data.ends
    if name == "musa_okumoto":
        mean, rate = np.log1p(first * second * t) / second, first / (1 + first * second * t)
    else:
        mean, rate = first * t**second, first * second * t ** (second - 1)
    if data.kind == "times":
        return data.counts @ np.log(rate) - mean[-1]
    return data.counts @ np.log(np.diff(mean, prepend=0)) - mean[-1] - special.gammaln(data.counts + 1).sum()


@pytest.mark.parametrize(
    ("alias", "params", "aic", "next_faults"),
    [
        ("JM", {"omega": 141.9029, "phi": 3.49665e-5}, 1950.53, 0.856125),
        ("GM", {"d": 0.0106304, "k": 0.977115}, 1937.03, 1.877473),
        ("Musa-Okumoto", {"lam": 0.010901, "theta": 0.02319}, 1939.60, None),
        ("Duane", {"lam": 0.56842, "beta": 0.48079}, 1944.06, None),
    ],
)
def test_the_published_fits_of_sys1(shared, alias, params, aic, next_faults):
    fit = xlsrgm.fit(xlsrgm.read(shared / "data/sfrat_examples.xlsx", "SYS1"), alias)
    assert (fit.status, fit.aic) == ("ok", pytest.approx(aic, abs=0.005))
    assert fit.params == pytest.approx(params, rel=2e-4 if next_faults is None else 5e-6)
    if next_faults:
        assert fit.mean(88_682 + 4116) - fit.mean(88_682) == pytest.approx(next_faults, abs=2e-6)


CASES = [
    *((name, FaultData.from_times(TIMES, end)) for name in CLASSIC for end in (None, TIMES[-1] + 12)),
    *((name, FaultData.from_times(np.ceil(TIMES / 2))) for name in CLASSIC),
    *((name, paper.DATA) for name in CLASSIC[2:]),
]


@pytest.mark.parametrize(("name", "data"), CASES)
def test_fits_and_intervals_agree_with_a_general_search(name, data):
    fit = xlsrgm.fit(data, name)
    best = np.array(list(fit.params.values()))
    assert fit.status == "ok" and fit.loglik == pytest.approx(loglik(name, *best, data), abs=1e-9)
    rival = optimize.minimize(lambda x: -loglik(name, *best * np.exp(x), data), [0.2, -0.02], method="Nelder-Mead")
    assert -rival.fun <= fit.loglik + 1e-9
    for held, ends in enumerate(fit.intervals().values()):
        for end in (end for end in ends if 0 < end < math.inf and end not in (1, data.total)):

            def loss(x, held=held, end=end):
                other = best[1 - held] * math.exp(x)
                return -loglik(name, *((other, end) if held else (end, other)), data)

            nearest = min(np.linspace(-4, 3, 1401), key=loss)
            least = optimize.minimize_scalar(loss, bounds=(nearest - 0.005, nearest + 0.005), options={"xatol": 1e-9})
            assert 2 * (fit.loglik + least.fun) == pytest.approx(3.8415, abs=0.03)


def test_crows_estimate_has_a_closed_form():
    beta = TIMES.size / np.log(300 / TIMES).sum()
    fit = xlsrgm.fit(FaultData.from_times(TIMES, 300), "power law")
    assert fit.params == pytest.approx({"lam": TIMES.size / 300**beta, "beta": beta}, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "data", "status", "note"),
    [
        ("JM", FaultData.from_times(np.sqrt(np.arange(1, 30))), "unbounded", "constant fault rate"),
        ("moranda", FaultData.from_times(np.sqrt(np.arange(1, 30))), "boundary", "constant fault rate"),
        ("MO", FaultData.from_counts([3, 5, 6, 9]), "boundary", "constant fault rate"),
        ("Duane", FaultData.from_counts([3, 5, 6, 9]), "ok", "rising"),
        ("JM", FaultData.from_times([1, 2, 4, 9, 60], 500), "boundary", "already found"),
        ("MO", FaultData.from_counts([9, 0, 0, 0]), "unbounded", "very start"),
        ("Duane", FaultData.from_counts([9, 0, 0, 0]), "unbounded", "very start"),
        ("Duane", FaultData.from_counts([0, 0, 0, 9]), "unbounded", "very end"),
        ("Duane", FaultData.from_times([0, 1, 4, 9, 30]), "unbounded", "time 0"),
        ("MO", FaultData.from_times([0, 1, 2, 4, 6, 9, 14, 30]), "ok", ""),
        ("Duane", FaultData.from_times(1e9 + np.arange(1e4, 9e4, 1e4)), "unbounded", ""),
    ],
)
def test_the_status_is_honest(name, data, status, note):
    fit = xlsrgm.fit(data, name)
    assert fit.status == status and note in fit.note and bool(fit.intervals()) == (status == "ok")
    if "constant" in note:
        assert fit.intensity([1, 99]) == pytest.approx(data.total / data.duration)


def test_weak_growth_sets_no_upper_limit_on_the_total():
    fit = xlsrgm.fit(FaultData.from_times(np.arange(1, 21) ** 1.15), "JM")
    assert fit.status == "ok" and fit.intervals()["omega"][1] == math.inf and fit.intervals()["phi"][0] == 0


@pytest.mark.parametrize("name", CLASSIC[:2])
def test_counts_will_not_do_for_a_model_of_gaps(name):
    with pytest.raises(InputError, match="needs failure times"):
        xlsrgm.fit(paper.DATA, name)
    with pytest.raises(InputError, match="a is estimated from counts"):
        xlsrgm.estimate_environment(FaultData.from_times(TIMES), [1, 2], name, period=5)


@pytest.mark.slow
@given(st.lists(st.integers(0, 400), min_size=4, max_size=25), st.sampled_from([1e-6, 1e5]))
@settings(max_examples=40)
def test_the_unit_of_time_changes_no_curve(gaps, unit):
    times = np.cumsum(gaps)
    assume(np.unique(times).size > 3)
    for name in CLASSIC:
        fit, scaled = (xlsrgm.fit(FaultData.from_times(times * each), name) for each in (1, unit))
        assert scaled.status == fit.status
        assert scaled.mean(2 * times[-1] * unit) == pytest.approx(fit.mean(2 * times[-1]), rel=1e-4)
        assert all(low <= fit.params[key] <= high for key, (low, high) in fit.intervals().items())


def test_they_are_compared_only_on_request():
    data = FaultData.from_times(TIMES)
    assert not {fit.name for fit in xlsrgm.compare(data)} & set(CLASSIC)
    assert {fit.name for fit in xlsrgm.compare(data, [*CLASSIC, "exp"])} == {*CLASSIC, "exp"}


def test_an_endless_curve_has_the_usual_measures():
    model = xlsrgm.model("Crow-AMSAA", **{"lambda": 3, "beta": 0.5})
    assert (model.mean(16), model.intensity(16), model.remaining(16)) == pytest.approx((12, 3 / 8, math.inf))
    assert model.time_to_reliability(math.exp(-3), 9) == pytest.approx(16)
    assert xlsrgm.model("moranda", D=2, k=1).time_to_reliability(0.5) == math.inf
