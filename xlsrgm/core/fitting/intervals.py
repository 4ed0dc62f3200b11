"""Wald confidence intervals from the curvature of the profile likelihood."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.families import FAMILIES

if TYPE_CHECKING:
    from xlsrgm.core.fitting.fit import Fit

# Each interval is symmetric on a scale that has no ends, so it cannot leave its parameter's range.
_SCALES = {
    "positive": (np.log, np.exp),
    "probability": (special.logit, special.expit),
    "number": (np.positive, np.positive),
}


@np.errstate(all="ignore")
def confidence_intervals(fit: Fit, level: float) -> dict[str, tuple[float, float]]:
    family, likelihood, peak = FAMILIES[fit.name], fit._likelihood, fit._peak
    rules = {"omega": "positive", **family.parameters}

    def unbounded_scale(du: float, dv: float) -> Floats:
        moved = likelihood.displaced(peak, du, dv)
        omega, arguments = likelihood.total / moved.share(likelihood.data.ends[-1]), moved.arguments
        if family.from_twin:
            arguments = family.from_twin(fit._distribution.step, *arguments)
        return np.array([_SCALES[rule][0](x) for rule, x in zip(rules.values(), (omega, *arguments), strict=True)])

    variances = np.zeros(len(rules))
    variances[0] = 1 / likelihood.total  # the count itself is Poisson, and independent of the curve's shape
    step = 1e-4
    for axis, bend in zip(((step, 0.0), (0.0, step))[: len(peak.free)], peak.local.bends, strict=False):
        du, dv = peak.local.turned(*axis)
        slopes = (unbounded_scale(du, dv) - unbounded_scale(-du, -dv)) / (2 * step)
        variances += slopes**2 / (likelihood.total * bend) if bend > 0 else math.inf

    z = special.ndtri((1 + level) / 2)
    intervals = {}
    for (name, rule), variance in zip(rules.items(), variances, strict=True):
        if name != family.shape or fit._shape is None:
            forward, back = _SCALES[rule]
            low, high = back(forward(fit.params[name]) + z * np.sqrt(variance) * np.array([-1, 1]))
            intervals[name] = (float(low), float(high))

    # The curve's total cannot be much below what was found, and has no ceiling while its limit fits nearly as well.
    least = likelihood.total * math.exp(-z / math.sqrt(likelihood.total))
    low, high = intervals["omega"]
    intervals["omega"] = (max(low, least), math.inf if fit.loglik - fit._limit_loglik < z * z / 2 else high)
    return intervals
