"""A distribution of the times at which faults are found, and the curves that are multiples of one."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.curve import Curve, EndlessCurve
from xlsrgm.core.models.log_space import Formula, log_rise


class Formulas(Protocol):
    def log_cumulative_hazard(self, *args: Any, **kwargs: Any) -> Floats: ...

    def log_density(self, *args: Any, **kwargs: Any) -> Floats: ...


class Cox(NamedTuple):
    """Covariates: they multiply each period's rise in the cumulative hazard by exp(coefficients . values + offset).

    `values` has a row for the period that ends at each of `ends`, and one more for all later time.
    """

    coefficients: Floats
    ends: Floats
    values: Floats
    offset: float = 0.0

    @classmethod
    def of(cls, data: FaultData, coefficients: Floats, offset: float = 0.0) -> "Cox":
        """After the data, each covariate stays at its mean."""
        values = np.column_stack(list(data.covariates.values()))
        return cls(coefficients, data.ends, np.vstack([values, values.mean(axis=0)]), offset)

    def log_factors(self, t: Floats) -> Floats:
        return (self.values @ self.coefficients + self.offset)[np.searchsorted(self.ends, t)]

    @np.errstate(all="ignore")
    def log_cumulative_hazard(self, base: Callable[[Floats], Floats], t: Floats) -> Floats:
        rows, at_starts = np.searchsorted(self.ends, t), np.append(-np.inf, base(self.ends))
        before = np.logaddexp.accumulate(log_rise(at_starts[:-1], at_starts[1:]) + self.log_factors(self.ends))
        return np.logaddexp(np.append(-np.inf, before)[rows], log_rise(at_starts[rows], base(t)) + self.log_factors(t))


class Distribution(NamedTuple):
    """P(t). A discrete model counts time in steps of `step` units."""

    formulas: Formulas
    arguments: tuple[float, ...]
    step: float = 1.0
    cox: Cox | None = None

    @np.errstate(all="ignore")
    def _evaluate(self, formula: Formula, t: Floats) -> Floats:
        times = np.asarray(t if self.step == 1 else t / self.step, dtype=float)
        return formula(times if times.ndim else times[None], *map(np.float64, self.arguments)).reshape(times.shape)

    def _log_cumulative_hazard(self, t: Floats) -> Floats:
        return np.minimum(self.cox.log_cumulative_hazard(self._base, t), 700.0) if self.cox else self._base(t)

    def _base(self, t: Floats) -> Floats:
        return np.where(t > 0, np.minimum(self._evaluate(self.formulas.log_cumulative_hazard, t), 700.0), -np.inf)

    def cumulative_hazard(self, t: Floats) -> Floats:
        return np.exp(self._log_cumulative_hazard(t))

    def share(self, t: Floats) -> Floats:
        return -np.expm1(-self.cumulative_hazard(t))

    def log_share(self, t: Floats) -> Floats:
        log_cumulative = self._log_cumulative_hazard(t)
        return log_cumulative + np.log(special.exprel(-np.exp(log_cumulative)))

    def log_density(self, t: Floats) -> Floats:
        # The formulas give inf - inf only where the density vanishes.
        logs = np.fmax(self._evaluate(self.formulas.log_density, t), -np.inf) - np.log(self.step)
        if not self.cox:
            return logs
        base = np.exp(self._base(t))
        # Beyond 1e12, `logs + base` loses all its digits to cancellation, and no fault is left anyway.
        return np.where(base < 1e12, logs + base + self.cox.log_factors(t) - self.cumulative_hazard(t), -np.inf)


@dataclass(frozen=True)
class Scaled(Curve):
    """m(t) = omega * P(t)."""

    distribution: Distribution
    omega: float

    def faults_by(self, t: Floats) -> Floats:
        return self.omega * self.distribution.share(t)

    def faults_after(self, t: Floats) -> Floats:
        return self.omega * np.exp(-self.distribution.cumulative_hazard(t))

    def tails(self, t: Floats) -> tuple[Floats, Floats]:
        log_left = -self.distribution.cumulative_hazard(t)
        return self.omega * -np.expm1(log_left), self.omega * np.exp(log_left)

    def rate_at(self, t: Floats) -> Floats:
        return self.omega * np.exp(self.distribution.log_density(t))


@dataclass(frozen=True)
class Anchored(Curve):
    """The curve of a distribution that passes through `total` faults at time `end`, however large its omega."""

    distribution: Distribution
    total: float
    end: float

    @cached_property
    def _log_omega(self) -> float:
        return math.log(self.total) - float(self.distribution.log_share(np.array(self.end)))

    def _scaled(self, log_values: Floats) -> Floats:
        return np.exp(np.minimum(self._log_omega + log_values, 700.0))

    def faults_by(self, t: Floats) -> Floats:
        return self._scaled(self.distribution.log_share(t))

    def faults_after(self, t: Floats) -> Floats:
        return self._scaled(-self.distribution.cumulative_hazard(t))

    def rate_at(self, t: Floats) -> Floats:
        return self._scaled(self.distribution.log_density(t))


@dataclass(frozen=True)
class Endless(EndlessCurve, Anchored):
    """The curve that a model has become as its omega grew without end."""

    reason: str

    @property
    def no_estimate(self) -> str:
        return self.reason
