import numpy as np
import pytest

import xlsrgm
from tests.reference import TYPICAL, share
from xlsrgm import FaultData
from xlsrgm.core.policy import paper


@pytest.mark.slow
@pytest.mark.parametrize(("name", "a"), [("exp", 0.5), ("gamma", 2), ("lxvmin", 3)])
def test_a_known_environment_factor_is_recovered(name, a):
    def rounded(times):
        return np.round(np.diff(20_000 * share(name, TYPICAL[name], times)))

    factor = xlsrgm.estimate_environment(FaultData.from_counts(rounded(np.arange(21))), rounded(20 + a * np.arange(13)))
    assert factor.estimate == pytest.approx(a, rel=0.01)
    assert 0.85 * a < factor.low < a < factor.high < 1.15 * a


def test_no_field_faults_give_only_an_upper_bound():
    factor = xlsrgm.estimate_environment(paper.DATA, [0] * 10, "exp")
    assert (factor.estimate, factor.low) == (0, 0) and factor.high < 1
    assert [warning.code for warning in factor.warnings] == ["environment_uncertain"]
