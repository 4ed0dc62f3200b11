"""How far an estimate may be off, from the curvature of the profile likelihood at its peak."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.fitting.likelihood import Likelihood, Peak
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.distribution import Anchored, Distribution
from xlsrgm.core.models.family import NUMBER, Family, TwinFamily

# A maximum that has found less than this share of its faults cannot be told from an infinite omega.
LEAST_SHARE_FOUND = 1e-6

Intervals = dict[str, tuple[float, float]]


def named_coefficients(data: FaultData, distribution: Distribution) -> dict[str, float]:
    """The covariates' coefficients, as a fit's `params` name them."""
    values = distribution.cox.coefficients.tolist() if distribution.cox else []
    return {f"beta_{name}": value for name, value in zip(data.covariates, values, strict=True)}


@dataclass(frozen=True)
class Curvature:
    """`endless_loglik` is that of the best curve on the family's edge."""

    likelihood: Likelihood
    first_peak: Peak  # its search may have stopped early
    endless_loglik: float

    @cached_property
    @np.errstate(all="ignore")
    def peak(self) -> Peak:
        return self.first_peak.in_full() if self.first_peak.in_full else self.first_peak

    @property
    def _axes(self) -> Iterable[tuple[Floats, float]]:
        """The Hessian's axes at the peak, each with the downward curvature of the log-likelihood along it."""
        quadratic, total = self.peak.quadratic, self.likelihood.total
        return zip(np.transpose(quadratic.axes), (total * each for each in quadratic.curvatures), strict=True)

    @np.errstate(all="ignore")
    def intervals(self, family: Family, params: dict[str, float], z: float) -> Intervals:
        """Wald intervals, each on a log or logit scale where needed to keep it within its parameter's range."""
        likelihood, peak = self.likelihood, self.peak
        ranges = family.ranges | dict.fromkeys(named_coefficients(likelihood.data, peak.distribution), NUMBER)

        def opened(offset: Floats) -> Floats:
            moved = likelihood.displaced(peak, offset)
            omega, arguments = likelihood.total / moved.share(likelihood.data.ends[-1]), moved.arguments
            if isinstance(family, TwinFamily):
                arguments = family.from_twin(params.get("step", 1.0), *arguments)
            values = (omega, *arguments, *named_coefficients(likelihood.data, moved).values())
            return np.array([each.opened(x) for each, x in zip(ranges.values(), values, strict=True)])

        variances = self.variances(opened)
        variances[0] += 1 / likelihood.total  # the count itself is Poisson, and independent of the curve's shape
        intervals = {}
        for (name, each), variance in zip(ranges.items(), variances, strict=True):
            low, high = each.closed(each.opened(params[name]) + z * np.sqrt(variance) * np.array([-1, 1]))
            intervals[name] = (float(low), float(high))
        # The total cannot be much below what was found, and has no ceiling while an endless curve fits nearly as well.
        least = likelihood.total * math.exp(-z / math.sqrt(likelihood.total))
        low, high = intervals["omega"]
        intervals["omega"] = (max(low, least), math.inf if peak.loglik - self.endless_loglik < z * z / 2 else high)
        return intervals

    def variances(self, values_at: Callable[[Floats], Floats]) -> Floats:
        """By the delta method, of any values that depend on the offset from the peak."""
        step = 1e-4
        parts = []
        for direction, curvature in self._axes:
            slopes = (values_at(step * direction) - values_at(-step * direction)) / (2 * step)
            parts.append(slopes**2 / curvature if curvature > 0 else np.full(slopes.shape, math.inf))
        return np.sum(parts, axis=0)

    @np.errstate(all="ignore")
    def nearby_curves(self, dispersion: float, finite: bool) -> list[Curve]:
        """The curves sqrt(3) standard errors out along each axis. By the Gauss-Hermite rule, each weighs a sixth."""
        likelihood, peak = self.likelihood, self.peak
        total, today = likelihood.total, likelihood.data.duration
        curves: list[Curve] = []
        for direction, curvature in self._axes:
            reach = min(2.0, math.sqrt(3 * dispersion / max(curvature, 1e-12)))
            for sign in (-1, 1):
                # Stop short of a limit, where no policy could be computed.
                for distance in sign * reach * np.array([1, 0.5, 0.25, 0]):
                    moved = likelihood.displaced(peak, distance * direction)
                    if not finite or moved.share(np.array(today)) >= LEAST_SHARE_FOUND:
                        break
                curves.append(Anchored(moved, total, today))
        return curves
