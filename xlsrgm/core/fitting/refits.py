"""The bootstrap's refits: one model fitted to many drawn data sets at once. Omega is not needed, only the shape."""

import math
from functools import partial

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.fitting.differences import Differences
from xlsrgm.core.fitting.estimation import Estimate, as_searched
from xlsrgm.core.fitting.likelihood import Likelihood, given_found, held_for, log_masses, plain_log_masses
from xlsrgm.core.fitting.optimiser import Problem, Vector, every_pair, maximise_from_grids
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.family import SearchedFamily, TwinFamily

_FEWEST_FAULTS = 30  # with fewer, the draws differ too much to share their starting points
_MOST_ROWS = 800
_CELLS = 12_000  # at a time, to stay in the processor's cache
_CLEAR = 3.0  # in log-likelihood
_PROBE = 1e-4
_LAST_STEP = 1e-3  # which leaves an error of about its square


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
        searches = [held_for(limit, u) for limit in family.limits]
        if family.as_exp(1.0):
            searches.append((Exp(), None, None))
        best, shares = np.full(len(self._ends), -np.inf), np.full(self._ends.shape, np.nan)
        floor = (
            self._at(family, np.array([self._frame.peak(family, u).quadratic.point]))[:, 0] - _CLEAR / self._frame.total
        )
        for searched, held_u, held_v in (*searches, (family, u, None)):
            held_v = 0.0 if len(searched.parameters) == 1 else held_v
            values, us, vs = self._peaks(searched, held_u, held_v, best, floor)
            wins = np.flatnonzero(values > best + self._frame.margin / self._frame.total)
            logs = self._log_cumulative_hazards(searched, self._ends[wins], us[wins, None], vs[wins, None])
            logs = np.minimum(logs, 700.0)
            logs += np.log(special.exprel(-np.exp(logs)))
            best[wins], shares[wins] = values[wins], np.exp(logs - logs[:, -1:])
        return shares

    def _log_cumulative_hazards(self, family: SearchedFamily, times: Floats, us: Floats, vs: Floats) -> Floats:
        return family.log_cumulative_hazard(times / self._frame.step(family), *self._frame.arguments(family, us, vs))

    def _at(self, family: SearchedFamily, points: Floats) -> Floats:
        """For each draw, a row of its values at these points."""
        columns, draws = points.T[..., None], list(range(len(self._ends)))
        if self._exact_times:
            return self._objective(family, draws, *np.tile(columns, (len(draws), 1))).reshape(len(draws), -1)
        return self._on_bins(family, *columns)

    def _on_bins(self, family: SearchedFamily, us: Floats, vs: Floats) -> Floats:
        logs = self._log_cumulative_hazards(family, self._edges, us, vs)
        return given_found(family, self._binned @ log_masses(logs).T, logs[:, -1])

    def _peaks(self, family: SearchedFamily, u: float | None, v: float | None, rivals: Floats, floor: Floats) -> Floats:
        """Rows of value, u and v. Each `floor` is clearly beaten, so a search that would stay below is not made."""
        if u is not None and v is not None:
            return np.array(np.broadcast_arrays(self._at(family, np.array([(u, v)]))[:, 0], u, v))
        original, total = self._frame.peak(family, u, v).quadratic, self._frame.total
        # Newton's first step from the peak of the original data, for all the draws at once.
        axes = np.transpose(original.axes)
        values = self._at(family, original.point + _PROBE * np.vstack([(0, 0), axes, -axes]))
        slopes = np.subtract(*np.hsplit(values[:, 1:], 2)) / (2 * _PROBE)
        steps = slopes / np.maximum(original.curvatures, 1e-300)
        is_near = np.abs(steps).max(axis=1) < 0.5
        firsts = (original.point + np.where(is_near[:, None], steps, 0.0) @ axes).tolist()
        is_hopeless = is_near & (values[:, 0] + 10 * (slopes * steps).sum(axis=1) < floor)
        draws = np.flatnonzero(~is_hopeless)
        problems = [Problem(at, total, rivals.item(at), True, _LAST_STEP, floor.item(at)) for at in draws.tolist()]

        def refined(problem: Problem, start: Vector) -> Vector:
            """A draw's maximum is nearer to that of the original data than to a point of the grid."""
            return firsts[problem.index] if math.dist(start, original.point) < 1 else start

        us, vs = self._frame.grid(family, u, v)
        grids = self._on_bins(family, *every_pair(us, vs))[draws]
        maximise_from_grids(Differences(partial(self._objective, family), u, v), problems, grids, us, vs, refined)
        peaks = np.full((len(rivals), 3), -np.inf)
        peaks[draws] = np.reshape([(problem.value, *problem.best.point) for problem in problems], (-1, 3))
        return peaks.T

    def _objective(self, family: SearchedFamily, draws: list[int], us: Floats, vs: Floats) -> Floats:
        rows, values = np.repeat(draws, us.size // len(draws)), np.empty(us.size)
        step, size = self._frame.step(family), _CELLS // self._ends.shape[1]
        for part in (slice(first, first + size) for first in range(0, rows.size, size)):
            if self._exact_times:
                arguments = self._frame.arguments(family, us[part], vs[part])
                terms = family.log_density(self._ends[rows[part]] / step, *arguments) - math.log(step)
                logs = self._log_cumulative_hazards(family, self._ends[0, -1:], us[part], vs[part])
            else:
                logs = self._log_cumulative_hazards(family, self._ends[0], us[part], vs[part])
                terms = plain_log_masses(logs)
            values[part] = given_found(family, np.einsum("ij,ij->i", terms, self._weights[rows[part]]), logs[:, -1])
        return values
