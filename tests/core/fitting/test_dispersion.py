import math

import numpy as np
import pytest
from scipy import stats

import xlsrgm
from xlsrgm import FaultData, InputError
from xlsrgm.core.policy import paper


def log_width(interval):
    return math.log(interval[1] / interval[0])


def test_a_dispersion_of_four_doubles_an_interval():
    fit = xlsrgm.fit(paper.DATA, "gamma")
    plain, wide, own = (fit.intervals(dispersion=each)["rate"] for each in (1, 4, "Estimate"))
    assert plain == fit.intervals()["rate"]
    assert log_width(wide) == pytest.approx(2 * log_width(plain))
    expected = fit.params["omega"] * np.diff(stats.gamma.cdf(range(42), fit.params["shape"], 0, 1 / fit.params["rate"]))
    pearson = ((paper.DATA.counts - expected) ** 2 / expected).sum() / 38
    assert log_width(own) / log_width(plain) == pytest.approx(pearson**0.5 * stats.t.ppf(0.975, 38) / 1.959964)


@pytest.mark.slow
def test_allowing_for_dispersion_restores_the_coverage():
    random, means = np.random.default_rng(0), 500 * np.diff(-np.exp(-0.06 * np.arange(41)))
    hits = {1: 0, "estimate": 0}
    for _ in range(300):
        fit = xlsrgm.fit(FaultData.from_counts(random.negative_binomial(means / 3, 1 / 4)), "exp")
        for dispersion in hits:
            low, high = fit.intervals(dispersion=dispersion)["rate"]
            hits[dispersion] += low < 0.06 < high
    assert hits[1] < 0.75 * 300 and 0.91 * 300 < hits["estimate"] < 0.99 * 300


def test_with_no_freedom_left_no_dispersion_is_made_up():
    fit = xlsrgm.fit(FaultData.from_counts([9, 14, 3]), "gamma")
    assert fit.intervals() and fit.intervals(dispersion="estimate") == {}


@pytest.mark.parametrize("dispersion", [0, "some", True])
def test_a_bad_dispersion_is_named(dispersion):
    with pytest.raises(InputError, match="dispersion must be"):
        xlsrgm.fit(paper.DATA).intervals(dispersion=dispersion)
