import numpy as np
import pytest

import xlsrgm
from tests.reference import TYPICAL, share
from xlsrgm import FaultData
from xlsrgm.core.policy import paper


@pytest.mark.parametrize(("name", "a"), [("exp", 0.5), ("gamma", 2), ("lxvmin", 3)])
def test_a_known_environment_factor_is_recovered(name, a):
    def rounded(times):
        return np.round(np.diff(20_000 * share(name, TYPICAL[name], times)))

    found = xlsrgm.estimate_environment(FaultData.from_counts(rounded(np.arange(21))), rounded(20 + a * np.arange(13)))
    assert found.estimate == pytest.approx(a, rel=0.01)
    assert 0.85 * a < found.low < a < found.high < 1.15 * a


def test_no_field_faults_give_only_an_upper_bound():
    found = xlsrgm.estimate_environment(paper.DATA, [0] * 10, "exp")
    assert (found.estimate, found.low) == (0, 0) and found.high < 1 and found.warnings
