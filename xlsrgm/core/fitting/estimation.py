"""One family's maximum likelihood estimate, with a status that says whether it exists."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, groupby, islice

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.likelihood import Likelihood, Peak
from xlsrgm.core.fitting.profile import Profile, is_usable
from xlsrgm.core.fitting.uncertainty import LEAST_SHARE_FOUND, Curvature, named_coefficients
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.distribution import Distribution, Endless, Scaled
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.core.models.family import CONSTANT, STEADY, Family, Limit, ProfiledFamily, SearchedFamily, TwinFamily
from xlsrgm.core.models.model import Model, named_parameters

MOST_ALIKE = 8
_TIME_ZERO = "its likelihood is not defined for a failure at time 0"


@dataclass(frozen=True, eq=False)
class Estimate(Model):
    """`note` explains any status but "ok". If "unbounded", omega is inf, and the curve and `loglik` are the limit's."""

    loglik: float
    status: str
    note: str
    data: FaultData = field(repr=False)
    held_shape: float | None = field(repr=False)
    endless_loglik: float = field(repr=False)  # that of the best curve on the family's edge that never levels off
    uncertainty: Curvature | Profile = field(repr=False)

    @property
    def expected_by_row(self) -> Floats:
        return self.faults_between(self.data.ends - self.data.widths, self.data.ends)


def likelihood_of(data: FaultData) -> Likelihood:
    if not data.covariates:
        return Likelihood(data)
    from xlsrgm.core.fitting.cox import CoxLikelihood  # it loads scipy.linalg, which nothing else needs

    return CoxLikelihood(data)


def search_together(likelihoods: Iterable[Likelihood]) -> None:
    """For choices of covariates on the same counts. Those of one size are then searched together, which is quicker."""
    for size, alike in groupby(likelihoods, lambda each: len(each.data.covariates)):
        while size and (some := list(islice(alike, MOST_ALIKE))):
            for each in some:
                each.alike = some


@np.errstate(all="ignore")
def estimate(likelihood: Likelihood, family: Family, shape: float | None) -> Estimate:
    """Search inside the family, then compare that maximum with each limit that the family tends to."""
    if isinstance(family, ProfiledFamily):
        if likelihood.data.covariates:
            raise InputError(f"The {family.name} model takes no covariates. Name another, or leave them out.")
        return _by_profile(likelihood, family)
    return _by_search(likelihood, family, shape)


def _no_estimate(
    likelihood: Likelihood, family: Family, limit: Distribution, note: str
) -> tuple[dict[str, float], Endless]:
    params = {
        name: math.inf if name == "omega" else math.nan
        for name in (*family.ranges, *named_coefficients(likelihood.data, limit))
    }
    reason = f"The {family.name} model has no finite estimate: {note}. Test for longer, or try another model."
    return params, Endless(limit, likelihood.total, likelihood.data.duration, reason)


def _by_profile(likelihood: Likelihood, family: ProfiledFamily) -> Estimate:
    profile, steady = Profile(family, likelihood), likelihood.limit(CONSTANT)
    edge, loglik, params = profile.edge, profile.top, profile.params(profile.best)
    status, note = edge[1:] if edge else ("ok", "")
    if loglik == -math.inf:
        status, note = "unbounded", _TIME_ZERO
    elif status != "unbounded" and not is_usable(family, params):
        status, note = "unbounded", "its curve is too steep for its parameters to be written as numbers"
    curve: Curve
    if status == "unbounded":
        # Only a constant rate is a curve at all, so the other edges must not rank by their likelihood.
        loglik = loglik if edge and edge.coordinate == STEADY.coordinate else -math.inf
        params, curve = _no_estimate(likelihood, family, steady.distribution, note)
    else:
        curve = family.curve(params)
        note = note or ("" if curve.fades else "the fault rate is rising")
    return Estimate(family.name, params, curve, loglik, status, note, likelihood.data, None, steady.loglik, profile)


def as_searched(family: Family, shape: float | None) -> tuple[SearchedFamily, float | None]:
    """The family that is searched in this one's place, and the steepness at which it is held, if any."""
    searched = family.twin if isinstance(family, TwinFamily) else family
    assert isinstance(searched, SearchedFamily)
    return searched, None if shape is None else math.log(shape)


def _by_search(likelihood: Likelihood, family: Family, shape: float | None) -> Estimate:
    searched, u = as_searched(family, shape)
    end, margin = likelihood.data.ends[-1], likelihood.margin

    ceiling, meaning = _ceiling(likelihood, searched.limits, u)
    simpler = _exponential(likelihood) if searched.as_exp(1.0) else None

    def rival(each: Likelihood) -> float:
        return max(_ceiling(each, searched.limits, u)[0].loglik, _exponential(each).loglik if simpler else -math.inf)

    peak = likelihood.peak(searched, u, rival=rival)
    searched_curve = peak.distribution
    share = searched_curve.share(end)

    status, note = "ok", ""
    if likelihood.data.ends[0] == 0 and not searched.allows_time_zero:
        status, note = "unbounded", _TIME_ZERO
        peak = likelihood.limit(CONSTANT)._replace(loglik=-math.inf)
    elif peak.loglik > likelihood.saturated - 10 * margin and not likelihood.data.counts[-1] and share > 0.99:
        status, note = "boundary", "all faults fall in one or two periods, so the curve has become a step"
    elif simpler and simpler.status != "unbounded" and max(peak.loglik, ceiling.loglik) <= simpler.loglik + margin:
        status, note = "boundary", "it has run into exp, which fits as well with one parameter less"
        assert isinstance(simpler.curve, Scaled)
        arguments = searched.as_exp(simpler.params["rate"]) or ()
        same_curve = Distribution(searched, arguments, cox=simpler.curve.distribution.cox)
        peak = peak._replace(loglik=simpler.loglik, distribution=same_curve)
    elif peak.loglik <= ceiling.loglik + margin or share < LEAST_SHARE_FOUND:
        status, note = "unbounded", f"the faults are not slowing enough, and the best fit is {meaning}"
        if peak.loglik <= ceiling.loglik + margin:
            peak = ceiling._replace(loglik=max(peak.loglik, ceiling.loglik))
    elif searched.has_degenerated(peak.distribution.arguments):
        status, note = "boundary", "its shape has reached the end of its range, so it has run into a simpler model"
    elif likelihood.is_flat(peak):
        status, note = "boundary", "a parameter grows without end, as the data cannot settle it"

    distribution = peak.distribution
    rest = (likelihood.data, shape, ceiling.loglik, Curvature(likelihood, peak, ceiling.loglik))
    if status == "unbounded":
        params, curve = _no_estimate(likelihood, family, distribution, note)
        return Estimate(family.name, params, curve, peak.loglik, status, note, *rest)
    if isinstance(family, TwinFamily):
        distribution = _discretised(family, distribution, likelihood.spread.centre)
        note = note or (f"the same curve as {family.twin.name}" if shape is None else "")
    if shape is not None:  # exactly as given, not as exp(log(shape))
        pairs = zip(family.parameters, distribution.arguments, strict=True)
        distribution = distribution._replace(arguments=tuple(shape if key == family.shape else x for key, x in pairs))
    omega = likelihood.total / (share if distribution is searched_curve else distribution.share(end))
    params = named_parameters(family, (omega, *distribution.arguments), distribution.step)
    params |= named_coefficients(likelihood.data, distribution)
    return Estimate(family.name, params, Scaled(distribution, params["omega"]), peak.loglik, status, note, *rest)


def _ceiling(likelihood: Likelihood, limits: tuple[Limit, ...], u: float | None) -> tuple[Peak, str]:
    """The best of a family's limits, and what it means. A tie goes to the earlier."""
    earlier, last = limits[:-1], limits[-1]
    if not earlier:
        return likelihood.limit(last, u), last.meaning
    best = _ceiling(likelihood, earlier, u)
    peak = likelihood.limit(last, u, lambda each: _ceiling(each, earlier, u)[0].loglik)
    return (peak, last.meaning) if peak.loglik > best[0].loglik + likelihood.margin else best


@lru_cache(maxsize=2 * MOST_ALIKE)  # five families are compared with exp, on the same data
def _exponential(likelihood: Likelihood) -> Estimate:
    return _by_search(likelihood, FAMILIES["exp"], None)


def _discretised(family: TwinFamily, twin: Distribution, centre: float) -> Distribution:
    """A continuous fit in the paper's terms. Where b per time unit would round to 0 or 1, it is given per `step`."""
    # With covariates, b is that where they are all 0, which may be far from any period's.
    further = (10.0 ** (sign * power / 2) for power in range(1, 500 if twin.cox else 0) for sign in (1, -1))
    steps = chain((1.0, float(f"{centre:.1g}"), centre), further)
    step = next((step for step in steps if 1e-9 < family.from_twin(step, *twin.arguments)[0] < 1 - 1e-9), centre)
    arguments = family.from_twin(step, *twin.arguments)
    b = min(max(float(arguments[0]), 1e-300), 1 - 1e-16)
    return Distribution(family, (b, *arguments[1:]), float(step), twin.cox)
