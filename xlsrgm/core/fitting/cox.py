"""The likelihood of counts with covariates, in Cox's form, with omega profiled out.

A point of the search is a family's two coordinates, and then each coefficient times its covariate's spread.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.likelihood import Likelihood, Peak, shifted
from xlsrgm.core.fitting.optimiser import Problem, Quadratic, Search, Vector, every_pair, local_maxima, maximise
from xlsrgm.core.models.distribution import Cox, Distribution
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.family import CONSTANT, SearchedFamily

_LARGEST_RADIUS = 8.0  # with covariates, a ridge can run for hundreds of units
_PROBE = 3e-4
_STENCIL = _PROBE * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
_SHARES_FOUND = np.array([0.3, 0.8, 0.99])
_FLAT = 1e-4  # a standard error of 100, in coordinates of order 1
_DIVERGED = 650.0  # exp() of a coordinate is about to overflow or underflow, which is all that ends the search


class CoxLikelihood(Likelihood):
    @np.errstate(all="ignore")
    def __init__(self, data: FaultData) -> None:
        super().__init__(data)
        values = np.array(list(data.covariates.values()))
        means = values.mean(axis=1, keepdims=True)
        self._spreads = np.sqrt(((values - means) ** 2).mean(axis=1))
        self.values, self.centred = values / self._spreads[:, None], (values - means) / self._spreads[:, None]
        _require_variety(data, self._spreads > 1e-12 * np.abs(means[:, 0]), self.centred)
        self._cox = Cox.of(data, np.zeros(len(values)))

    def displaced(self, peak: Peak, offset: Floats) -> Distribution:
        assert peak.distribution.cox
        cox = peak.distribution.cox._replace(coefficients=(peak.quadratic.point + offset)[2:] / self._spreads)
        return super().displaced(peak, offset)._replace(cox=cox)

    def is_flat(self, peak: Peak) -> bool:
        quadratic = peak.quadratic
        return min(quadratic.curvatures) * self.total < _FLAT or max(map(abs, quadratic.point[:2])) > _DIVERGED

    def _distribution(self, family: SearchedFamily, point: Vector, u: float | None, v: float | None) -> Distribution:
        scaled = np.array(point[2:])
        offset = float(scaled @ (self.centred - self.values)[:, 0]) if _is_at_edge(u, v) else 0.0
        cox = self._cox._replace(coefficients=scaled / self._spreads, offset=offset)
        return super()._distribution(family, point, u, v)._replace(cox=cox)

    def _search(
        self, alike: list[Any], problems: list[Problem], family: SearchedFamily, u: float | None, v: float | None
    ) -> None:
        at_edge, (us, vs) = _is_at_edge(u, v), self.grid(family, u, v)
        covariates = np.array([each.centred if at_edge else each.values for each in alike])
        objective = _Objective(self, family, covariates, [at for at, held in enumerate((u, v)) if held is None])
        searches = []
        for each, problem in zip(alike, problems, strict=True):
            if not isinstance(family, Exp):
                starts = objective.grid_starts(problem.index, us, vs, [] if at_edge else each.guesses)
            elif u is None:
                starts = [(rate, 0.0, *coefficients) for rate, *coefficients in each.regressions.tolist()]
                problem.may_stop_early = False  # other models start where it ends
            else:
                starts = [(u, 0.0, *[0.0] * len(self.values))]
            searches += [Search(problem, start, _LARGEST_RADIUS) for start in starts]
        maximise(objective, searches)

    @cached_property
    def regressions(self) -> Floats:
        """Starts for exp. Given omega it has one peak, so regress the periods' own hazards at several omegas."""
        counts, effects = self.data.counts + 0.3, np.vstack([np.ones(self.data.counts.size), self.values])
        left = counts.sum() / _SHARES_FOUND[:, None] - np.cumsum(counts)
        log_rates = np.log(np.log1p(counts / left) * self.spread.centre / self.data.widths)
        return np.linalg.solve((effects * counts) @ effects.T, (effects * counts) @ log_rates.T).T

    @cached_property
    def guesses(self) -> list[Vector]:
        """Coefficients to start from: those of simpler models."""
        peaks = self.limit(CONSTANT), self.peak(Exp(), rival=lambda each: each.limit(CONSTANT).loglik)
        return [*(peak.quadratic.point[2:] for peak in peaks), *self.regressions[:, 1:].tolist()]


def _is_at_edge(u: float | None, v: float | None) -> bool:
    """In a family's limit the cumulative hazard must stay tiny, so the covariates are centred there."""
    return CONSTANT.steepness in (u, v)


class _Objective:
    """One family's log-likelihood per fault. Each problem is a choice of covariates, with a row of values for each."""

    def __init__(self, likelihood: Likelihood, family: SearchedFamily, covariates: Floats, free: list[int]) -> None:
        self._likelihood, self._family, self._covariates, self._free = likelihood, family, covariates, len(free)
        self._times = likelihood.data.ends / likelihood.step(family)
        self._weights = likelihood.data.counts / likelihood.total
        self._later = (likelihood.total - np.cumsum(likelihood.data.counts)) / likelihood.total
        size = 2 + covariates.shape[1]
        self._moving = np.eye(size)[:, [*free, *range(2, size)]]
        self._stencil = _STENCIL[: (1, 3, 7)[len(free)], : len(free)] @ self._moving[:2, : len(free)].T
        self._grids: dict[bytes, Floats] = {}

    def grid_starts(self, index: int, us: Floats, vs: Floats, guesses: list[Vector]) -> Sequence[Vector]:
        """The grid's local maxima with no coefficients at all, and with each guess; and a few fixed points."""
        none = [0.0] * self._covariates.shape[1]
        # A covariate with a trend can stand in for the curve's shape, which makes peaks that the grid does not show.
        starts = {(u, v, *none) for u in us[us.size // 3 :: 2].tolist() for v in vs[vs.size // 4 :: 3].tolist()}
        for coefficients in (none, *guesses):
            # A family's progress is roughly its log cumulative hazard, which must offset the covariates' mean.
            logs = coefficients @ self._covariates[index]
            moved = np.union1d(vs, vs - mean) if abs(mean := logs.sum() / logs.size) > 2 else vs
            if moved.tobytes() not in self._grids:
                self._grids[moved.tobytes()] = self._log_rises(*every_pair(us, moved))
            grid = self._per_fault(_hazards(self._grids[moved.tobytes()] + logs))
            starts |= {(*start, *coefficients) for start in local_maxima(grid[None], us, moved)[0]}
        return sorted(starts)

    def _log_rises(self, us: Floats, vs: Floats) -> Floats:
        """The log of each period's rise in the cumulative hazard, with a row for each pair of coordinates."""
        logs = self._family.log_cumulative_hazard(self._times, *self._likelihood.arguments(self._family, us, vs))
        rises = np.fmax(logs + np.log(-np.expm1(shifted(logs, -np.inf) - logs)), -1e5)
        # Below -1e4, cancellation leaves only rounding error. That region is searched as the family's limits.
        if np.count_nonzero(too_far := (logs[:, -1] < -1e4) | np.isnan(logs[:, 0])):
            rises[too_far] = np.nan
        return rises

    def _per_fault(self, hazards: Floats) -> Floats:
        values = np.log(-np.expm1(-hazards)) @ self._weights - hazards @ self._later
        return np.fmax(values - np.log(-np.expm1(-np.add.reduce(hazards, axis=-1))), -np.inf)

    def values(self, indices: list[int], points: Floats) -> Floats:
        rises = self._log_rises(points[..., 0].reshape(-1, 1), points[..., 1].reshape(-1, 1))
        logs = points[..., 2:] @ self._covariates.take(indices, axis=0)
        return self._per_fault(_hazards(logs + rises.reshape(logs.shape)))

    def quadratics(self, searches: list[Search]) -> Iterable[Quadratic]:
        """The derivatives are exact, but for how the hazards depend on the family's own coordinates."""
        targets, free = [search.target for search in searches], self._free
        points, covariates = np.array(targets), self._covariates.take([each.problem.index for each in searches], axis=0)
        probes = (points[:, None, :2] + self._stencil).reshape(-1, 2)
        rises = self._log_rises(probes[:, :1], probes[:, 1:]).reshape(len(points), len(self._stencil), -1)
        ahead, behind = rises[:, 1::2], rises[:, 2::2]
        effects = np.concatenate([(ahead - behind)[:, :free] / (2 * _PROBE), covariates], axis=1)
        hazards = _hazards(rises[:, 0] + (points[:, None, 2:] @ covariates)[:, 0])

        # The slopes in each period's log hazard, and from them the Hessian by the chain rule.
        ratios, odds_left = hazards / -np.expm1(-hazards), 1 / np.expm1(np.add.reduce(hazards, axis=1, keepdims=True))
        gains = self._weights * (ratios - hazards)
        slopes, pooled = gains - hazards * (self._later + odds_left), effects @ hazards[..., None]
        hessians = (effects * (slopes - gains * ratios)[:, None]) @ effects.swapaxes(1, 2)
        hessians += (odds_left * (1 + odds_left))[..., None] * pooled * pooled.swapaxes(1, 2)
        seconds = ((ahead + behind - 2 * rises[:, :1]) @ slopes[..., None])[..., 0] / _PROBE**2
        for at in range(free):
            hessians[:, at, at] += seconds[:, at]
        if free == 2:  # only the upper triangle is read
            hessians[:, 0, 1] += (seconds[:, 2] - seconds[:, 0] - seconds[:, 1]) / 2

        values, gradients = self._per_fault(hazards), slopes[:, None] @ effects.swapaxes(1, 2)
        if not np.vdot(hessians, hessians) < np.inf:
            failed = ~np.isfinite(hessians.sum(axis=(1, 2)))
            values[failed], gradients[failed], hessians[failed] = -np.inf, 0.0, 0.0
        eigenvalues, axes = np.linalg.eigh(hessians, "U")
        parts = (gradients @ axes)[:, 0].tolist(), (-eigenvalues).tolist(), (self._moving @ axes).tolist()
        return map(Quadratic, values.tolist(), targets, *parts)


def _hazards(logs: Floats) -> Floats:
    """Where all in a row are tiny only their ratios count, so they are raised together, clear of underflow."""
    lift = np.minimum(np.maximum.reduce(logs, axis=-1, keepdims=True) + 50, 0.0)
    return np.exp(np.minimum(np.maximum(logs - lift, -650.0), 200.0))


def _require_variety(data: FaultData, varies: Any, scaled: Floats) -> None:
    names, periods = list(data.covariates), data.ends.size
    if periods < len(names) + 4:
        raise InputError(
            f"{len(names)} covariates need at least {len(names) + 4} periods, and there are {periods}. Name fewer."
        )
    if not varies.all():
        name = names[varies.argmin()]
        raise InputError(f"covariate {name} is the same in every period, so it explains nothing. Leave it out.")
    if (repeats := np.abs(np.diagonal(lapack.dgeqrf(scaled.T)[0])) < 1e-7).any():
        at = int(repeats.argmax())
        raise InputError(
            f"covariate {names[at]} follows from {', '.join(names[:at])}, so their effects cannot be told apart. "
            "Leave one out."
        )
