"""The cuts of a series, fitted together, against each one fitted alone."""

import numpy as np
import pytest

import xlsrgm
from xlsrgm.core.fitting.cuts import together
from xlsrgm.core.fitting.fit import compare_continuous
from xlsrgm.core.models.families import CONTINUOUS


@pytest.mark.parametrize("seed", range(6))
def test_each_cut_reaches_its_own_fit(seed):
    chance, weeks = np.random.default_rng(seed), np.arange(1, 41)
    rate = weeks ** chance.uniform(0, 2) * np.exp(-chance.uniform(0, 9) * weeks / weeks.size)
    data = xlsrgm.FaultData.from_counts(chance.poisson(chance.uniform(40, 900) * rate / rate.sum()))
    cuts = [data.until(week) for week in (15, 26, 33, 39)]
    for cut, likelihood in zip(cuts, together(cuts), strict=True):
        alone = {fit.name: fit for fit in xlsrgm.compare(cut, CONTINUOUS)}
        for fit in compare_continuous(likelihood):
            assert (fit.status, fit.loglik) == (alone[fit.name].status, pytest.approx(alone[fit.name].loglik, abs=1e-4))
