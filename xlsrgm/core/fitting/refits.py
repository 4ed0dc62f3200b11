"""The bootstrap's refits: one model fitted to many drawn data sets at once. Omega is not needed, only the shape."""

import math
from functools import partial

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.fitting.differences import Differences
from xlsrgm.core.fitting.estimation import Estimate, as_searched
from xlsrgm.core.fitting.likelihood import Likelihood
from xlsrgm.core.fitting.masses import given_found, log_masses, plain_log_masses
from xlsrgm.core.fitting.optimiser import Problem, Vector, every_pair, maximise_from_grids
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.core.models.family import Family, SearchedFamily, TwinFamily

_FEWEST_FAULTS = 30  # with fewer, the draws differ too much to share their starting points
_MOST_ROWS = 800
_CELLS = 12_000  # at a time, to stay in the processor's cache


def can_share_a_search(fit: Estimate) -> bool:
    data = fit.data
    is_searched = isinstance(fit.family, SearchedFamily | TwinFamily) and not data.covariates
    is_ample = data.total >= _FEWEST_FAULTS and int(np.count_nonzero(data.counts)) >= 8
    rows = data.total if data.kind == "times" else data.ends.size
    return is_searched and is_ample and rows <= _MOST_ROWS


class Refits:
    """The draws share the coordinates and the starting grid of the data that they were drawn from."""

    def __init__(self, fit: Estimate, ends: Floats, counts: Ints) -> None:
        self._fit, self._frame = fit, Likelihood(fit.data)
        self._ends, self._weights = ends, counts / fit.data.total
        self._exact_times = fit.data.kind == "times"
        self._edges, self._binned = fit.data.ends, self._weights
        if self._exact_times:
            self._edges = self._frame.coarse.data.ends
            bins = np.minimum(np.searchsorted(self._edges, self._ends), self._edges.size - 1)
            self._binned = np.array(
                [np.bincount(*each, self._edges.size) for each in zip(bins, self._weights, strict=True)]
            )

    @np.errstate(all="ignore")
    def shares(self) -> Floats:
        """For each draw, the fitted share of its faults by each of its ends: that of the family, or of a limit."""
        family, u = as_searched(self._fit.family, self._fit.held_shape)
        searches: list[tuple[Family, float | None, float | None]] = [
            (FAMILIES[limit.family], u if limit.steepness is None else limit.steepness, limit.progress)
            for limit in family.limits
        ]
        searches += [(FAMILIES["exp"], None, None)] * bool(family.as_exp(1.0)) + [(family, u, None)]
        best, shares = np.full(len(self._ends), -np.inf), np.full(self._ends.shape, np.nan)
        for searched, held_u, held_v in searches:
            assert isinstance(searched, SearchedFamily)
            values, us, vs = self._peaks(searched, held_u, 0.0 if len(searched.parameters) == 1 else held_v, best)
            wins = np.flatnonzero(values > best + self._frame.margin / self._frame.total)
            logs = np.minimum(
                self._log_cumulative_hazards(searched, self._ends[wins], us[wins, None], vs[wins, None]), 700.0
            )
            logs += np.log(special.exprel(-np.exp(logs)))
            best[wins], shares[wins] = values[wins], np.exp(logs - logs[:, -1:])
        return shares

    def _log_cumulative_hazards(self, family: SearchedFamily, times: Floats, us: Floats, vs: Floats) -> Floats:
        return family.log_cumulative_hazard(times / self._frame.step(family), *self._frame.arguments(family, us, vs))

    def _peaks(self, family: SearchedFamily, u: float | None, v: float | None, rivals: Floats) -> Floats:
        us, vs = self._frame.grid(family, u, v)
        logs = self._log_cumulative_hazards(family, self._edges, *every_pair(us, vs))
        grids = given_found(family, self._binned @ log_masses(logs).T, logs[:, -1])
        problems = [Problem(draw, self._frame.total, rival) for draw, rival in enumerate(rivals.tolist())]
        original = self._frame.peak(family, u, v).quadratic.point

        def refined(start: Vector) -> Vector:
            """A draw's maximum is nearer to that of the original data than to a point of the grid."""
            return original if math.dist(start, original) < 1 else start

        maximise_from_grids(Differences(partial(self._objective, family), u, v), problems, grids, us, vs, refined)
        return np.array([(problem.value, *problem.best.point) for problem in problems]).T

    def _objective(self, family: SearchedFamily, draws: list[int], us: Floats, vs: Floats) -> Floats:
        rows, values = np.repeat(draws, us.size // len(draws)), np.empty(us.size)
        step, size = self._frame.step(family), _CELLS // self._ends.shape[1]
        for part in (slice(first, first + size) for first in range(0, rows.size, size)):
            if self._exact_times:
                arguments = self._frame.arguments(family, us[part], vs[part])
                terms = family.log_density(self._ends[rows[part]] / step, *arguments) - math.log(step)
                logs = self._log_cumulative_hazards(family, self._ends[0, -1:], us[part], vs[part])
            else:
                terms = plain_log_masses(
                    logs := self._log_cumulative_hazards(family, self._ends[0], us[part], vs[part])
                )
            values[part] = given_found(family, np.einsum("ij,ij->i", terms, self._weights[rows[part]]), logs[:, -1])
        return values
