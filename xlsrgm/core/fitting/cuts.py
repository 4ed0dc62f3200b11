"""One series, cut at several periods, with all the cuts searched in the same calls.

Each keeps its own grid of starts and its own searches, so it reaches the fit that it would have reached alone.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.differences import Differences
from xlsrgm.core.fitting.likelihood import SMALLEST_LOG, Likelihood, given_found, log_masses, shifted
from xlsrgm.core.fitting.optimiser import Problem, Search, Vector, every_pair, maximise, maximise_from_grids
from xlsrgm.core.models.family import SearchedFamily, Spread

_MOST_ROWS = 150  # with more, the time goes into arithmetic and not into the calls


def can_be_cut(data: FaultData) -> bool:
    return data.kind == "counts" and not data.covariates and data.ends.size <= _MOST_ROWS


def together(cuts: Sequence[FaultData]) -> list[Likelihood]:
    """Their likelihoods, for the continuous models. A search that is asked of one is made for all."""
    likelihoods = [_Cut(data) for data in cuts]
    if likelihoods:
        spreads = np.array([each.spread for each in likelihoods]).T
        stacks = _Stack(likelihoods, spreads), _Stack([each.coarse for each in likelihoods], spreads)
        for each in likelihoods:
            each.alike, each.stacks = likelihoods, stacks
    return list(likelihoods)


class _Stack:
    """A row for each cut. A short one is padded with its last time, at no weight."""

    def __init__(self, likelihoods: Sequence[Likelihood], spreads: Floats) -> None:
        self._spreads = spreads
        shape = len(likelihoods), max(each.times.size for each in likelihoods)
        self._times, self._weights, self._padding = np.empty(shape), np.zeros(shape), np.ones(shape)
        for row, each in enumerate(likelihoods):
            size = each.times.size
            self._times[row, :size], self._times[row, size:] = each.times, each.times[-1]
            self._weights[row, :size], self._padding[row, :size] = each.weights, 0.0

    def per_fault(self, family: SearchedFamily, cuts: list[int], us: Floats, vs: Floats) -> Floats:
        rows = np.array(cuts).repeat(us.size // len(cuts))
        arguments = family.parameters_at(us, vs, Spread(*self._spreads[:, rows, None]))
        logs = family.log_cumulative_hazard(self._times[rows], *arguments)
        cumulative = np.exp(logs)
        earlier = shifted(cumulative, 0.0)
        masses = np.log(-np.expm1(earlier - cumulative - self._padding[rows])) - earlier
        if not masses.min() > SMALLEST_LOG:
            extreme = ~(masses.min(axis=1) > SMALLEST_LOG)
            masses[extreme] = log_masses(logs[extreme])
        return given_found(family, np.einsum("ij,ij->i", masses, self._weights[rows]), logs[:, -1])


class _Cut(Likelihood):
    stacks: tuple[_Stack, _Stack]  # in full, and coarse

    def _search(
        self, alike: list[Any], problems: list[Problem], family: SearchedFamily, u: float | None, v: float | None
    ) -> None:
        if len(alike) == 1:
            super()._search(alike, problems, family, u, v)
            return
        assert not family.discrete
        full, coarse = self.stacks
        objective = Differences(partial(full.per_fault, family), u, v)
        if u is not None and v is not None:
            maximise(objective, [Search(problem, (u, v)) for problem in problems])
            return
        own_us, vs = np.array([each.grid(family, u, v)[0] for each in alike]), self.grid(family, u, v)[1]
        points = every_pair(own_us.ravel(), vs)
        grids = coarse.per_fault(family, list(range(len(alike))), *points).reshape(len(alike), -1)

        def placed(problem: Problem, start: Vector) -> Vector:
            """The grids differ in their steepness, so a start gives that as a place in the grid."""
            return own_us.item(problem.index, int(start[0])), start[1]

        maximise_from_grids(objective, problems, grids, np.arange(float(own_us.shape[1])), vs, placed)
