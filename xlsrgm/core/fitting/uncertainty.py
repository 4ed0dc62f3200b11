"""How far an estimate may be off, from the curvature of the profile likelihood at its peak."""

import math
from dataclasses import dataclass

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.fitting.likelihood import Likelihood, Peak
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.distribution import Anchored
from xlsrgm.core.models.family import Family, TwinFamily

# A maximum that has found less than this share of its faults cannot be told from an infinite omega.
LEAST_SHARE_FOUND = 1e-6


@dataclass(frozen=True)
class Uncertainty:
    likelihood: Likelihood
    peak: Peak

    @np.errstate(all="ignore")
    def wald_intervals(self, family: Family, params: dict[str, float], z: float) -> dict[str, tuple[float, float]]:
        """Each is symmetric on a scale that has no ends, so it cannot leave its parameter's range."""
        likelihood, peak, ranges = self.likelihood, self.peak, family.ranges

        def opened(du: float, dv: float) -> Floats:
            moved = likelihood.displaced(peak, du, dv)
            omega, arguments = likelihood.total / moved.share(likelihood.data.ends[-1]), moved.arguments
            if isinstance(family, TwinFamily):
                arguments = family.from_twin(params.get("step", 1.0), *arguments)
            return np.array([each.opened(x) for each, x in zip(ranges.values(), (omega, *arguments), strict=True)])

        variances = np.zeros(len(ranges))
        variances[0] = 1 / likelihood.total  # the count itself is Poisson, and independent of the curve's shape
        step = 1e-4
        for axis, bend in zip(((step, 0.0), (0.0, step))[: len(peak.free)], peak.local.bends, strict=False):
            du, dv = peak.local.turned(*axis)
            slopes = (opened(du, dv) - opened(-du, -dv)) / (2 * step)
            variances += slopes**2 / (likelihood.total * bend) if bend > 0 else math.inf

        intervals = {}
        for (name, each), variance in zip(ranges.items(), variances, strict=True):
            low, high = each.closed(each.opened(params[name]) + z * np.sqrt(variance) * np.array([-1, 1]))
            intervals[name] = (float(low), float(high))
        return intervals

    @np.errstate(all="ignore")
    def nearby_curves(self, dispersion: float, finite: bool) -> list[Curve]:
        """The curves sqrt(3) standard errors out along each axis. By the Gauss-Hermite rule, each weighs a sixth."""
        likelihood, peak = self.likelihood, self.peak
        total, today = likelihood.total, likelihood.data.duration
        curves: list[Curve] = []
        for axis, bend in zip(((1, 0), (0, 1))[: len(peak.free)], peak.local.bends, strict=False):
            reach = min(2.0, math.sqrt(3 * dispersion / (total * max(bend, 1e-12))))
            for sign in (-1, 1):
                # Stop short of a limit, where no policy could be computed.
                for distance in sign * reach * np.array([1, 0.5, 0.25, 0]):
                    moved = likelihood.displaced(peak, *peak.local.turned(axis[0] * distance, axis[1] * distance))
                    if not finite or moved.share(np.array(today)) >= LEAST_SHARE_FOUND:
                        break
                curves.append(Anchored(moved, total, today))
        return curves
