import itertools
import math

import numpy as np
import pytest
from scipy import stats

import xlsrgm
from xlsrgm import FaultData, InputError
from xlsrgm.core.fitting.refits import Refits, can_share_a_search
from xlsrgm.core.policy import paper

TIMES = np.sort(np.random.default_rng(1).exponential(10, 40))


def test_the_distance_is_kolmogorovs():
    fit = xlsrgm.fit(FaultData.from_times(TIMES, 99), "lxvmin")
    theirs = stats.kstest(TIMES, lambda t: fit.mean(t) / fit.mean(99))
    assert xlsrgm.ks_test(fit, 19).statistic == pytest.approx(theirs.statistic)


@pytest.mark.slow
def test_the_p_value_is_that_of_all_possible_counts_fitted_again():
    def fitted(counts):
        shares = xlsrgm.fit(FaultData.from_counts(counts), "exp").mean(np.arange(1, 5)) / 9
        return np.abs(np.cumsum(counts) / 9 - shares).max(), np.diff(shares, prepend=0)

    observed, chances = fitted([3, 4, 2, 0])
    possible = (counts for counts in itertools.product(range(10), repeat=4) if sum(counts) == 9)
    exact = sum(
        stats.multinomial.pmf(x, 9, chances / chances.sum()) for x in possible if fitted(x)[0] > observed - 1e-7
    )
    result = xlsrgm.ks_test(xlsrgm.fit(FaultData.from_counts([3, 4, 2, 0]), "exp"), 1999)
    assert result.p_value == pytest.approx(exact, abs=3 * math.sqrt(exact * (1 - exact) / 1999))


@pytest.mark.slow
@pytest.mark.parametrize("model", ["exp", "moranda"])
def test_a_true_model_is_rejected_as_often_as_the_level_says(model):
    random, p_values = np.random.default_rng(0), []
    for seed in range(120):
        if model == "exp":
            data = FaultData.from_counts(random.poisson(9 * np.exp(-0.12 * np.arange(20))))
        else:
            data = FaultData.from_times(np.cumsum(random.exponential(0.93 ** -np.arange(30))))
        p_values.append(xlsrgm.ks_test(xlsrgm.fit(data, model), 19, seed).p_value)
    assert np.mean(p_values) == pytest.approx(0.525, abs=0.07) and 1 <= p_values.count(0.05) <= 12


@pytest.mark.slow
def test_fitting_each_draw_again_turns_a_lenient_quarter_into_a_hundredth(shared):
    fit = xlsrgm.fit(xlsrgm.read(shared / "data/sfrat_examples.xlsx", "SS1"), "gamma")
    result, means = xlsrgm.ks_test(fit), fit.mean(fit.data.ends)
    totals = np.random.default_rng(0).poisson(np.diff(means, prepend=0), (2000, means.size)).cumsum(axis=1)
    lenient = (np.abs(totals / totals[:, -1:] - means / means[-1]).max(axis=1) >= result.statistic).mean()
    assert (lenient, result.p_value) == (pytest.approx(0.25, abs=0.04), pytest.approx(0.01, abs=0.01))


def test_a_wrong_model_is_rejected_and_a_seed_repeats():
    assert xlsrgm.ks_test(xlsrgm.fit(paper.DATA), 99).p_value == 0.01
    fit = xlsrgm.fit(FaultData.from_times(TIMES, 99), "JM")
    assert xlsrgm.ks_test(fit, 99) == xlsrgm.ks_test(fit, 99, 0) != xlsrgm.ks_test(fit, 99, 1)


@pytest.mark.parametrize("name", ["gamma", "JM", "moranda", "MO", "Duane"])
@pytest.mark.parametrize(
    ("times", "end"), [([1, 2, 3], None), ([1, 2, 9], 500), ([0, 5, 8, 9], 9.5), ([7, 8, 9, 9], None)]
)
def test_awkward_fits_get_a_p_value_unless_they_have_no_likelihood(name, times, end):
    fit = xlsrgm.fit(FaultData.from_times(times, end), name)
    p_value = xlsrgm.ks_test(fit, 19).p_value
    assert math.isnan(p_value) if fit.loglik == -math.inf else 0.05 <= p_value <= 1


def test_bad_input_is_named():
    with pytest.raises(InputError, match="draws must be a whole number, 19 or more"):
        xlsrgm.ks_test(xlsrgm.fit(paper.DATA), 5)
    with pytest.raises(InputError, match="must come from xlsrgm.fit"):
        xlsrgm.ks_test(paper.DATA)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["counts", "level counts", "times"])
def test_draws_fitted_together_get_the_curves_that_they_get_alone(kind):
    random = np.random.default_rng(3)
    means = np.full(15, 5) if kind == "level counts" else 12 * np.exp(-np.arange(15) / 6)

    def draw():
        if kind == "times":
            return xlsrgm.FaultData.from_times(np.sort(100 * random.beta(1.2, 3, 50)), 100)
        return xlsrgm.FaultData.from_counts(random.multinomial(70, means / means.sum()))

    data, *draws = (draw() for _ in range(9))
    ends, counts = np.array([each.ends for each in draws]), np.array([each.counts for each in draws])
    for fit in xlsrgm.compare(data):
        assert can_share_a_search(fit)
        alone = np.array([xlsrgm.fit(each, fit.name).mean(each.ends) / each.total for each in draws])
        assert Refits(fit, ends, counts).shares() == pytest.approx(alone, abs=2e-5), fit.name
