"""The likelihood of counts with covariates, in Cox's form, with omega profiled out.

A point of the search is a family's two coordinates, and then each coefficient times its covariate's spread.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import lapack

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.ascent import Expansion, ascend
from xlsrgm.core.fitting.likelihood import Axis, Likelihood, Peak, summits
from xlsrgm.core.models.distribution import Cox, Distribution
from xlsrgm.core.models.families.exp import Exp
from xlsrgm.core.models.family import CONSTANT, SearchedFamily
from xlsrgm.core.models.log_space import log_rise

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
        self._values, self._centred = values / self._spreads[:, None], (values - means) / self._spreads[:, None]
        _require_variety(data, self._spreads > 1e-12 * np.abs(means[:, 0]), self._centred)
        self._counts = data.counts.astype(float)
        self._later = self.total - np.cumsum(self._counts)

    def displaced(self, peak: Peak, offset: Floats) -> Distribution:
        assert peak.distribution.cox
        cox = peak.distribution.cox._replace(coefficients=(peak.point + offset)[2:] / self._spreads)
        return super().displaced(peak, offset)._replace(cox=cox)

    def is_flat(self, peak: Peak) -> bool:
        return min(bend for _, bend in peak.axes) < _FLAT

    def _search(
        self, family: SearchedFamily, u: float | None, v: float | None, rival: float, may_give_up: bool = True
    ) -> Peak:
        free = [at for at, held in enumerate((u, v)) if held is None]
        us, vs = self.grid(family, u, v)
        held, count = np.array([us[0], vs[0]]), len(self._values)
        # On a family's edge the hazard must stay tiny, and its size is otherwise of no account.
        at_edge = CONSTANT.steepness in (u, v)
        values = self._centred if at_edge else self._values
        if isinstance(family, Exp):  # its coordinate is only one more coefficient
            base = self._log_rises(family, held[None, :])[0] - held[0] * len(free)
            effects = np.concatenate([np.ones((len(free), base.size)), values])
            surface = partial(self._linear, base, effects)
            starts = self._regressions(base, effects) if free else np.zeros((1, count))
        else:
            surface = partial(self._curved, family, held, free, values)
            starts = self._grid_starts(family, us, vs, values, at_edge)[:, [*free, *range(2, 2 + count)]]
        best = ascend(surface, starts, 1e-10 + 1e-14 * self.total, rival * self.total)

        moving = [*free, *range(2, 2 + count)]
        point, directions = np.append(held, np.zeros(count)), np.zeros((len(moving), 2 + count))
        point[moving], directions[:, moving] = best.point, best.axes.T
        cox = Cox.of(self.data, point[2:] / self._spreads, float(point[2:] @ (values - self._values)[:, 0]))
        distribution = Distribution(
            family, tuple(map(float, self.arguments(family, *point[:2]))), self.step(family), cox
        )
        axes = tuple(map(Axis, directions, best.bends.tolist()))
        return Peak(family, float(best.value) + self.constant, distribution, point, axes)

    def _regressions(self, base: Floats, effects: Floats) -> Floats:
        """Starts for exp. Given omega it has one peak, so regress the periods' own hazards at several omegas."""
        counts = self._counts + 0.3
        left = counts.sum() / _SHARES_FOUND[:, None] - np.cumsum(counts)
        weighted = effects * counts
        return np.linalg.solve(weighted @ effects.T, weighted @ (np.log(np.log1p(counts / left)) - base).T).T

    def _grid_starts(self, family: SearchedFamily, us: Floats, vs: Floats, values: Floats, at_edge: bool) -> Floats:
        """The grid's summits with no coefficients at all, and with those of simpler models; and a few fixed points."""
        choices, starts = [np.zeros(len(values))], []
        if not at_edge:
            exp, steady = self.peak(Exp()).point[2:], self.limit(CONSTANT).point[2:]
            guesses = self._regressions(np.log(self.data.widths), np.vstack([np.ones(values.shape[1]), values]))
            choices += [steady, exp, *guesses[:, 1:]]
        for coefficients in choices:
            # A family's progress is roughly the log of its hazard, which must make up for the covariates' mean.
            logs = coefficients @ values
            moved = np.union1d(vs, vs - logs.mean()) if abs(logs.mean()) > 2 else vs
            grid = np.array([np.repeat(us, moved.size), np.tile(moved, us.size)]).T
            heights = self._heights(self._log_rises(family, grid) + logs).reshape(us.size, -1) / self.total
            starts += [np.append((us[row], moved[column]), coefficients) for row, column in summits(heights)]
        # A covariate with a trend can stand in for the curve's shape, which makes peaks that no summit leads to.
        starts += [np.append((u, v), choices[0]) for u in us[us.size // 3 :: 2] for v in vs[vs.size // 4 :: 3]]
        return np.unique(starts, axis=0)

    def _log_rises(self, family: SearchedFamily, points: Floats) -> Floats:
        """The log of each period's rise in the cumulative hazard, for each row of coordinates."""
        logs = family.log_hazard(
            self.data.ends / self.step(family), *self.arguments(family, points[:, :1], points[:, 1:])
        )
        # Far enough out, the difference of two huge logarithms is only noise. The limits stand in for that region.
        too_far = logs[:, -1] < -1e4
        logs[:, 1:] = log_rise(logs[:, :-1], logs[:, 1:])
        logs[too_far] = np.nan
        return np.maximum(logs, -1e5)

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

    def _linear(self, base: Floats, effects: Floats, points: Floats) -> Expansion:
        values, slopes, bends = self._expand(base + points @ effects, effects)
        return values, slopes @ effects.T, bends

    def _curved(
        self, family: SearchedFamily, held: Floats, free: list[int], values: Floats, points: Floats
    ) -> Expansion:
        """Only how the hazards depend on the family's own coordinates is taken from differences."""
        count, (size, dimensions) = len(free), points.shape
        probes = np.full((size, len(_STENCILS[count]), 2), held)
        probes[..., free] = points[:, None, :count] + _STENCILS[count]
        rises = self._log_rises(family, probes.reshape(-1, 2)).reshape(*probes.shape[:2], -1)
        ahead, behind = rises[:, 1::2], rises[:, 2::2]
        effects = np.empty((size, dimensions, values.shape[1]))
        effects[:, :count], effects[:, count:] = (ahead - behind)[:, :count] / (2 * _PROBE), values
        heights, slopes, bends = self._expand(rises[:, 0] + points[:, count:] @ values, effects)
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
