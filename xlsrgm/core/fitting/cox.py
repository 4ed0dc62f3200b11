"""The likelihood of counts with covariates, in Cox's form, with omega profiled out.

A point of the search is a family's two coordinates, and then each coefficient times its covariate's spread.
"""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy.linalg import lapack

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.climbing.ascent import Expansion, ascend
from xlsrgm.core.fitting.likelihood import Axis, Likelihood, Peak, every_pair, summits
from xlsrgm.core.fitting.masses import moved_on
from xlsrgm.core.models.distribution import Cox, Distribution
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.family import CONSTANT, SearchedFamily

_PROBE = 3e-4
_CROSS = _PROBE * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]])
_STENCILS = (_CROSS[:1, :0], _CROSS[:3, :1], _CROSS)  # by the number of coordinates that move
_SHARES_FOUND = np.array([0.3, 0.8, 0.99])
_FLAT = 1e-4  # a standard error of 100, in coordinates of order 1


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
        self._counts = data.counts.astype(float)
        self._later = self.total - np.cumsum(self._counts)

    def displaced(self, peak: Peak, offset: Floats) -> Distribution:
        assert peak.distribution.cox
        cox = peak.distribution.cox._replace(coefficients=(peak.point + offset)[2:] / self._spreads)
        return super().displaced(peak, offset)._replace(cox=cox)

    def is_flat(self, peak: Peak) -> bool:
        return min(bend for _, bend in peak.axes) < _FLAT

    def _search_all(
        self,
        alike: list["CoxLikelihood"],
        family: SearchedFamily,
        u: float | None,
        v: float | None,
        rivals: Floats,
        may_give_up: bool = True,
    ) -> list[Peak]:
        free = [at for at, held in enumerate((u, v)) if held is None]
        us, vs = self.grid(family, u, v)
        held, moving = np.array([us[0], vs[0]]), [*free, *range(2, 2 + len(self.values))]
        # On a family's edge the cumulative hazard must stay tiny, and its size is otherwise of no account.
        at_edge = CONSTANT.steepness in (u, v)
        values = np.array([each.centred if at_edge else each.values for each in alike])
        if isinstance(family, Exp):  # its coordinate is only one more coefficient
            base = self._log_rises(family, held[:1], held[1:])[0] - held[0] * len(free)
            effects = np.concatenate([np.ones((len(alike), len(free), base.size)), values], axis=1)
            surface, may_give_up = partial(self._linear, base, effects), False  # other models start where it ends
            starts = [self._regressions(base, each) if free else np.zeros((1, len(moving))) for each in effects]
        else:
            surface, grid = partial(self._curved, family, held, free, values), self._grid(family, us)
            starts = [
                self._grid_starts(grid, us, vs, some, [] if at_edge else each.guesses)[:, moving]
                for each, some in zip(alike, values, strict=True)
            ]
        bests = ascend(surface, starts, 1e-10 + 1e-14 * self.total, rivals, may_give_up)

        peaks = []
        for each, rival, (best, was_given_up) in zip(alike, rivals, bests, strict=True):
            point, directions = (
                np.append(held, np.zeros(len(self.values))),
                np.zeros((len(moving), 2 + len(self.values))),
            )
            point[moving], directions[:, moving] = best.point[0], best.axes[0].T
            arguments = tuple(map(float, self.arguments(family, *point[:2])))
            distribution = Distribution(family, arguments, self.step(family), each.cox(point[2:], at_edge))
            axes = tuple(map(Axis, directions, best.bends[0].tolist()))
            in_full = partial(self._in_full, each, family, u, v, rival) if was_given_up else None
            peaks.append(Peak(family, float(best.value[0]) + self.constant, distribution, point, axes, in_full))
        return peaks

    def _in_full(
        self, one: "CoxLikelihood", family: SearchedFamily, u: float | None, v: float | None, rival: float
    ) -> Peak:
        return self._search_all([one], family, u, v, np.array([rival]), may_give_up=False)[0]

    def cox(self, scaled: Floats, is_centred: bool) -> Cox:
        offset = float(scaled @ (self.centred - self.values)[:, 0]) if is_centred else 0.0
        return self._cox._replace(coefficients=scaled / self._spreads, offset=offset)

    def _regressions(self, base: Floats, effects: Floats) -> Floats:
        """Starts for exp. Given omega it has one peak, so regress the periods' own hazards at several omegas."""
        counts = self._counts + 0.3
        left = counts.sum() / _SHARES_FOUND[:, None] - np.cumsum(counts)
        weighted = effects * counts
        return np.linalg.solve(weighted @ effects.T, weighted @ (np.log(np.log1p(counts / left)) - base).T).T

    @cached_property
    def guesses(self) -> list[Floats]:
        """Coefficients to start from: those of simpler models."""
        steady, effects = self.limit(CONSTANT), np.vstack([np.ones(self._counts.size), self.values])
        regressed = self._regressions(np.log(self.data.widths), effects)
        return [
            steady.point[2:],
            self.peak(Exp(), rival=lambda each: each.limit(CONSTANT).loglik).point[2:],
            *regressed[:, 1:],
        ]

    def _grid(self, family: SearchedFamily, us: Floats) -> Callable[..., Floats]:
        """The log rises on a grid with these values of the progress. Most choices of coefficients ask for the same."""
        return lru_cache(2)(lambda *vs: self._log_rises(family, *every_pair(us, np.array(vs))))

    def _grid_starts(
        self, grid: Callable[..., Floats], us: Floats, vs: Floats, values: Floats, guesses: list[Floats]
    ) -> Floats:
        """The grid's summits with no coefficients at all, and with each guess; and a few fixed points."""
        none = np.zeros(len(values))
        # A covariate with a trend can stand in for the curve's shape, which makes peaks that no summit leads to.
        starts = {(u, v, *none) for u in us[us.size // 3 :: 2] for v in vs[vs.size // 4 :: 3]}
        for coefficients in (none, *guesses):
            # A family's progress is roughly its log cumulative hazard, which must offset the covariates' mean.
            logs = coefficients @ values
            moved = np.union1d(vs, vs - mean) if abs(mean := logs.sum() / logs.size) > 2 else vs
            heights = self._heights(grid(*moved.tolist()) + logs).reshape(us.size, -1) / self.total
            starts |= {(us[row], moved[column], *coefficients.tolist()) for row, column in summits(heights)}
        return np.array(sorted(starts))

    def _log_rises(self, family: SearchedFamily, us: Floats, vs: Floats) -> Floats:
        """The log of each period's rise in the cumulative hazard, with a row for each pair of coordinates."""
        logs = family.log_cumulative_hazard(
            self.data.ends / self.step(family), *self.arguments(family, us[:, None], vs[:, None])
        )
        rises = np.fmax(logs + np.log(-np.expm1(moved_on(logs, -np.inf) - logs)), -1e5)
        # Far enough out, the difference of two huge logarithms is only noise. The limits stand in for that region.
        if np.count_nonzero(too_far := (logs[:, -1] < -1e4) | np.isnan(logs[:, 0])):
            rises[too_far] = np.nan
        return rises

    def _heights(self, logs: Floats) -> Floats:
        """The log-likelihood, for each row of the periods' log hazards."""
        hazards = _hazards(logs, logs.max(axis=-1, keepdims=True))
        found = np.log(-np.expm1(-hazards)) @ self._counts - hazards @ self._later
        return np.fmax(found - self.total * np.log(-np.expm1(-hazards.sum(axis=-1))), -np.inf)

    def _expand(self, logs: Floats, effects: Floats) -> Expansion:
        """By row: the log-likelihood, its slope in each log, and its curvature in coordinates with these effects."""
        hazards = _hazards(logs, logs.max(axis=1, keepdims=True))
        chances, found = -np.expm1(-hazards), -np.expm1(-hazards.sum(axis=1))
        values = np.log(chances) @ self._counts - hazards @ self._later - self.total * np.log(found)
        ratios, unfound = hazards / chances, self.total * (1 / found - 1)
        gains = self._counts * (ratios - hazards)
        slopes, pooled = gains - hazards * (self._later + unfound[:, None]), effects @ hazards[..., None]
        bends = (effects * (gains * ratios - slopes)[:, None]) @ effects.swapaxes(-1, -2)
        return values, slopes, bends - (unfound / found)[:, None, None] * pooled * pooled.swapaxes(1, 2)

    def _linear(self, base: Floats, effects: Floats, owners: Ints, points: Floats) -> Expansion:
        effects = effects[owners]
        values, slopes, bends = self._expand(base + (points[:, None] @ effects)[:, 0], effects)
        return values, (effects @ slopes[..., None])[..., 0], bends

    def _curved(
        self, family: SearchedFamily, held: Floats, free: list[int], values: Floats, owners: Ints, points: Floats
    ) -> Expansion:
        """Only how the hazards depend on the family's own coordinates is taken from differences."""
        count, (size, dimensions) = len(free), points.shape
        stencil, values = _STENCILS[count], values[owners]
        probes = [
            (points[:, free.index(at), None] + stencil[:, free.index(at)]).ravel()
            if at in free
            else held[at].repeat(size * len(stencil))
            for at in range(2)
        ]
        rises = self._log_rises(family, *probes).reshape(size, len(stencil), -1)
        ahead, behind = rises[:, 1::2], rises[:, 2::2]
        effects = np.empty((size, dimensions, values.shape[2]))
        effects[:, :count], effects[:, count:] = (ahead[:, :count] - behind[:, :count]) / (2 * _PROBE), values
        heights, slopes, bends = self._expand(rises[:, 0] + (points[:, None, count:] @ values)[:, 0], effects)
        seconds = ((ahead + behind - 2 * rises[:, :1]) @ slopes[..., None])[..., 0] / _PROBE**2
        for at in range(count):
            bends[:, at, at] -= seconds[:, at]
        if count == 2:  # only the upper triangle is read
            bends[:, 0, 1] -= (seconds[:, 2] - seconds[:, 0] - seconds[:, 1]) / 2
        return heights, (effects @ slopes[..., None])[..., 0], bends


def _hazards(logs: Floats, top: Any) -> Floats:
    """Where all are tiny only their ratios count, so they are raised together, clear of underflow."""
    return np.exp(np.minimum(np.maximum(logs - np.minimum(top + 50, 0.0), -650.0), 200.0))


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
