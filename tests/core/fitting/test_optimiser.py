"""The optimiser, on functions whose maxima are known."""

import numpy as np
import pytest

from xlsrgm.core.fitting.differences import Differences
from xlsrgm.core.fitting.optimiser import Problem, Search, maximise


def ridges(indices, us, vs):
    """Rosenbrock's curved ridge. Problem i has its maximum, 0, at (i + 1, (i + 1)^2)."""
    tops = np.repeat(indices, us.size // len(indices)) + 1
    return -((tops - us[:, 0]) ** 2) - 100 * (vs - us**2)[:, 0] ** 2


def test_problems_searched_together_each_reach_their_own_maximum():
    problems = [Problem(index, 100) for index in range(3)]
    searches = [Search(problem, start) for problem in problems for start in [(-1.2, 1.0), (0.0, 3.0)]]
    maximise(Differences(ridges, None, None), searches)
    assert np.array([each.best.point for each in problems]) == pytest.approx(np.array([[1, 1], [2, 4], [3, 9]]), 1e-5)


def test_a_held_coordinate_stays_where_it_is():
    problem = Problem(0, 100)
    maximise(Differences(ridges, 2.0, None), [Search(problem, (2.0, 0.0))])
    assert problem.best.point == pytest.approx([2, 4])
    assert problem.best.curvatures == pytest.approx([200], rel=1e-4)


@pytest.mark.parametrize("may_stop_early", [True, False])
def test_a_search_that_diverges_towards_a_beaten_limit_may_stop_early(may_stop_early):
    problem = Problem(0, 100, rival=0.0, may_stop_early=may_stop_early)
    maximise(Differences(lambda _, us, vs: -np.exp(-us[:, 0]), None, 0.0), [Search(problem, (0.0, 0.0))])
    assert problem.stopped_early == may_stop_early
    assert (problem.value < -1e-6) == may_stop_early
