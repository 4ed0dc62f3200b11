"""What makes fitting quick must not change a fit."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlsrgm
from xlsrgm import FaultData
from xlsrgm.core.fitting import likelihood
from xlsrgm.core.fitting.optimiser import Search


@pytest.mark.slow
@given(st.floats(-900, 6), st.lists(st.floats(0.01, 1.5), min_size=1, max_size=6))
@settings(max_examples=60)
def test_both_ways_to_the_masses_agree_with_many_digits(first, rises):
    logs = first + np.cumsum([0, *rises])
    with mpmath.workdps(450):
        left = [mpmath.mpf(1), *(mpmath.exp(-mpmath.exp(x)) for x in logs)]
        expected = [float(mpmath.log(before - after)) for before, after in zip(left, left[1:], strict=False)]
    with np.errstate(all="ignore"):
        for way in (likelihood.log_masses, likelihood.plain_log_masses):
            assert way(logs[None])[0] == pytest.approx(expected, rel=1e-11, abs=1e-12)


def drawn_counts(random):
    """One or two waves, which may still be rising."""
    t = np.linspace(0, 1, random.integers(8, 60))
    waves = [np.exp(-(((t - random.uniform(-0.5, 1.5)) / random.uniform(0.1, 1)) ** 2)) for _ in range(2)]
    rate = waves[0] + random.choice([0, 1]) * waves[1]
    return random.poisson(random.choice([40, 400]) * rate / rate.sum())


@pytest.mark.parametrize("seed", range(12))
def test_stopping_searches_early_loses_no_peak(monkeypatch, seed):
    counts = drawn_counts(np.random.default_rng(seed))
    quick = {fit.name: fit for fit in xlsrgm.compare(FaultData.from_counts(counts))}
    monkeypatch.setattr(Search, "_cannot_win", lambda *_: False)
    for patient in xlsrgm.compare(FaultData.from_counts(counts)):
        fit = quick[patient.name]
        assert (fit.status, fit.loglik) == (patient.status, pytest.approx(patient.loglik, abs=1e-4)), fit.name


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_subsets_searched_together_end_where_each_would_alone(seed):
    random = np.random.default_rng(seed)
    columns = {name: random.gamma(3, size=24) for name in "xyz"}
    counts = random.poisson(30 * np.exp(-np.arange(24) / 9 + 0.1 * columns["x"]))
    fits = xlsrgm.compare(FaultData.from_counts(counts, covariates=columns), ["exp", "gamma", "llogis"], subsets=True)
    assert len(fits) == 24
    for fit in fits:
        own = FaultData.from_counts(counts, covariates={name: columns[name] for name in fit.data.covariates})
        alone = xlsrgm.fit(own, fit.name)
        assert (fit.status, fit.loglik) == (alone.status, pytest.approx(alone.loglik, abs=1e-6))
        assert fit.holdout_error == pytest.approx(alone.holdout_error, rel=1e-3)
