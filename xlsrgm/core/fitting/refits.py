"""One model fitted to many data sets that are drawn from one fit. Only the curves' shapes are found."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.climbing.lockstep import climb_together
from xlsrgm.core.fitting.estimation import Estimate
from xlsrgm.core.fitting.likelihood import Likelihood, every_pair, summits
from xlsrgm.core.fitting.masses import given_found, log_masses, plain_log_masses
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.core.models.family import Family, SearchedFamily, TwinFamily

_FEWEST_FAULTS = 30  # with fewer, the draws differ too much to share their starting points
_MOST_ROWS = 800
_CELLS = 12_000  # at a time, to stay in the processor's cache


def can_share_a_search(fit: Estimate, draws: Sequence[FaultData]) -> bool:
    data, sizes = fit.data, {draw.ends.size for draw in draws}
    is_searched = isinstance(fit.family, SearchedFamily | TwinFamily) and not data.covariates
    is_ample = data.total >= _FEWEST_FAULTS and int(np.count_nonzero(data.counts)) >= 8
    return is_searched and is_ample and len(sizes) == 1 and sizes.pop() <= _MOST_ROWS


class Refits:
    """The draws share the coordinates and the starting grid of the data that they were drawn from."""

    def __init__(self, fit: Estimate, draws: Sequence[FaultData]) -> None:
        self._fit, self._frame = fit, Likelihood(fit.data)
        self._ends = np.array([draw.ends for draw in draws])
        self._weights = np.array([draw.counts / draw.total for draw in draws])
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
        fit = self._fit
        family = fit.family.twin if isinstance(fit.family, TwinFamily) else fit.family
        assert isinstance(family, SearchedFamily)
        u = None if fit.held_shape is None else math.log(fit.held_shape)
        searches: list[tuple[Family, float | None, float | None]] = [
            (FAMILIES[limit.family], u if limit.steepness is None else limit.steepness, limit.progress)
            for limit in family.limits
        ]
        searches += [(FAMILIES["exp"], None, None)] * bool(family.as_exp(1.0)) + [(family, u, None)]
        best, shares = np.full(len(self._ends), -np.inf), np.full(self._ends.shape, np.nan)
        for searched, held_u, held_v in searches:
            assert isinstance(searched, SearchedFamily)
            values, us, vs = self._peaks(searched, held_u, 0.0 if len(searched.parameters) == 1 else held_v, best)
            wins = np.flatnonzero(values > best + 1e-7 / fit.data.total + 2e-13)
            logs = np.minimum(self._log_cumulative_hazards(searched, self._ends[wins], us[wins], vs[wins]), 700.0)
            logs += np.log(special.exprel(-np.exp(logs)))
            best[wins], shares[wins] = values[wins], np.exp(logs - logs[:, -1:])
        return shares

    def _log_cumulative_hazards(self, family: SearchedFamily, times: Floats, us: Floats, vs: Floats) -> Floats:
        arguments = self._frame.arguments(family, us[:, None], vs[:, None])
        return family.log_cumulative_hazard(times / self._frame.step(family), *arguments)

    def _peaks(self, family: SearchedFamily, u: float | None, v: float | None, rivals: Floats) -> Floats:
        us, vs = self._frame.grid(family, u, v)
        logs = self._log_cumulative_hazards(family, self._edges, *every_pair(us, vs))
        grids = given_found(family, self._binned @ log_masses(logs).T, logs[:, -1]).reshape(-1, us.size, vs.size)
        starts = np.array([(draw, *top) for draw, grid in enumerate(grids) for top in summits(grid)]).T
        free, found = "u" * (u is None) + "v" * (v is None), np.full((3, len(grids)), -np.inf)

        def climb(draws: Ints, first_u: Floats, first_v: Floats) -> None:
            objectives, tolerance = partial(self._objectives, family), 1e-10 / self._frame.total
            ends = climb_together(objectives, draws, first_u, first_v, free, tolerance, rivals[draws])
            np.fmax.at(found[0], draws, ends[0])
            is_best = ends[0] == found[0, draws]
            found[:, draws[is_best]] = ends[:, is_best]

        climb(starts[0], us[starts[1]], vs[starts[2]])
        # Before settling for a limit, look for a low summit in the middle that the grid was too coarse to show.
        if free == "uv" and (beaten := np.flatnonzero(found[0] <= rivals)).size:
            climb(beaten, np.full(beaten.size, us[us.size // 2]), np.full(beaten.size, vs[vs.size // 2]))
        return found

    def _objectives(self, family: SearchedFamily, draws: Ints, us: Floats, vs: Floats) -> Floats:
        shape, rows, values = us.shape, np.repeat(draws, us.shape[1]), np.empty(us.size)
        us, vs, step, size = us.ravel(), vs.ravel(), self._frame.step(family), _CELLS // self._ends.shape[1]
        for part in (slice(first, first + size) for first in range(0, rows.size, size)):
            if self._exact_times:
                arguments = self._frame.arguments(family, us[part, None], vs[part, None])
                terms = family.log_density(self._ends[rows[part]] / step, *arguments) - math.log(step)
                logs = self._log_cumulative_hazards(family, self._ends[0, -1:], us[part], vs[part])
            else:
                terms = plain_log_masses(
                    logs := self._log_cumulative_hazards(family, self._ends[0], us[part], vs[part])
                )
            values[part] = given_found(family, np.einsum("ij,ij->i", terms, self._weights[rows[part]]), logs[:, -1])
        return values.reshape(shape)
