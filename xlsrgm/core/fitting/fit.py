"""Maximum likelihood fits, with a status that says whether the estimate exists."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData, require_data
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.intervals import confidence_intervals
from xlsrgm.core.fitting.likelihood import Likelihood, Peak
from xlsrgm.core.models import families
from xlsrgm.core.models.families import DEFAULT_SHAPE, FAMILIES, Family
from xlsrgm.core.models.model import Anchored, Distribution, Model, named_parameters

LEAST_DATA = 3
HELD_OUT_SHARE = 0.2
# A maximum that has found less than this share of its faults cannot be told from an infinite omega.
LEAST_SHARE_FOUND = 1e-6


@dataclass(frozen=True, eq=False)
class Fit(Model):
    """A fitted model. `note` explains any status but "ok"."""

    loglik: float
    status: str
    note: str
    _likelihood: Likelihood = field(repr=False)
    _peak: Peak = field(repr=False)
    _shape: float | None = field(repr=False)  # the shape that was held fixed
    _limit_loglik: float = field(repr=False)

    @property
    def label(self) -> str:
        """The name, with the shape if that was held fixed."""
        return self.name if self._shape is None else f"{self.name} ({FAMILIES[self.name].shape} = {self._shape:g})"

    @property
    def _estimated(self) -> int:
        return 1 + len(FAMILIES[self.name].parameters) - (self._shape is not None)

    @property
    def aic(self) -> float:
        return 2 * self._estimated - 2 * self.loglik

    @property
    def bic(self) -> float:
        data = self._likelihood.data
        observations = data.total if data.kind == "times" else data.counts.size
        return math.log(observations) * self._estimated - 2 * self.loglik

    @cached_property
    def mse(self) -> float:
        """Mean squared error of the cumulative faults."""
        data = self._likelihood.data
        return float(np.mean((np.cumsum(data.counts) - self.faults_by(data.ends)) ** 2))

    @cached_property
    def dispersion(self) -> float:
        """Pearson's chi-square per degree of freedom: near 1 if the data vary as a Poisson process does."""
        data = self._likelihood.data
        expected = self.faults_between(data.ends - data.widths, data.ends)
        # Between failures it is the exposure that is random, and its variance is the count.
        variance = data.counts if data.kind == "times" else expected
        used = variance > 0 if data.kind == "times" else (variance > 0) | (data.counts > 0)
        freedom = (used.sum() if data.kind == "times" else used.size) - self._estimated
        with np.errstate(all="ignore"):
            chi_square = ((data.counts - expected)[used] ** 2 / variance[used]).sum()
        return float(chi_square / freedom) if freedom > 0 else math.nan

    @cached_property
    def holdout_error(self) -> float:
        """Forecast minus actual faults in the last fifth of the rows, from a fit to the rest."""
        data = self._likelihood.data
        early = data.first_rows(data.ends.size - math.ceil(HELD_OUT_SHARE * data.ends.size))
        if shortage(early):
            return math.nan
        earlier = _fit(Likelihood(early), FAMILIES[self.name], self._shape)
        return float(earlier.faults_between(early.ends[-1], data.ends[-1])) - (data.total - early.total)

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Confidence intervals of the estimated parameters. Only a fit with status "ok" has them."""
        level = checks.probability("level", level)
        return confidence_intervals(self, level) if self.status == "ok" else {}


class UnboundedFit(Fit):
    """A fit with omega = inf and no other parameters. Its `loglik` and `mean` are those of the limiting curve."""

    @property
    def no_total(self) -> str:
        return f"The {self.name} model has no finite estimate: {self.note}. Test for longer, or try another model."

    @cached_property
    def _limit(self) -> Anchored:
        return Anchored(self._distribution, self._likelihood.total, self._likelihood.data.duration)

    def faults_by(self, t: Floats) -> Floats:
        return self._limit.faults_by(t)

    def rate_at(self, t: Floats) -> Floats:
        return self._limit.rate_at(t)

    def faults_after(self, t: Floats) -> Floats:
        return np.full(np.shape(t), math.inf)


def fit(data: FaultData, model: str = "geometric", h: float | str | None = DEFAULT_SHAPE) -> Fit:
    """Fit one model. `h` is the shape of negative_binomial and discrete_weibull: a number, or "estimate"."""
    require_enough(data)
    return _fit(Likelihood(data), *_specify(model, h))


def compare(data: FaultData, models: Iterable[str] | None = None, h: float | str | None = DEFAULT_SHAPE) -> list[Fit]:
    """Fit several models, all by default, and list them with the lowest AIC first."""
    require_enough(data)
    names = FAMILIES if models is None else [models] if isinstance(models, str) else models
    wanted = dict.fromkeys(
        _specify(name, h if families.find(name)[0].shape == "h" else DEFAULT_SHAPE) for name in names
    )
    if not wanted:
        raise InputError("models is empty. Name at least one model, or leave it out for all.")
    likelihood = Likelihood(data)
    fits = [_fit(likelihood, family, shape) for family, shape in wanted]
    return sorted(fits, key=lambda found: found.aic)


def shortage(data: FaultData) -> str:
    """What the data lack for a fit, or nothing."""
    timed = data.kind == "times"
    rows = int(np.count_nonzero(data.counts)) if timed else data.counts.size
    if min(rows, data.total) >= LEAST_DATA:
        return ""
    unit = "different failure times" if timed else "periods"
    return (
        f"Too little data to fit: at least {LEAST_DATA} faults and at least {LEAST_DATA} {unit} are needed, and "
        f"there are {data.total} and {rows}. Test for longer; a useful estimate usually takes 20 faults or more."
    )


def require_enough(data: FaultData) -> None:
    require_data(data)
    if lack := shortage(data):
        raise InputError(lack)


def _specify(name: str, h: Any) -> tuple[Family, float | None]:
    family, shape = families.find(name)
    estimate = h is None or isinstance(h, str) and h.strip().lower() == "estimate"
    if isinstance(h, str) and not estimate:
        raise InputError(f'h must be a number above 0, or "estimate", not {h!r}.')
    if family.shape == "h":
        return family, None if estimate else checks.positive("h", h)
    if not estimate and h != DEFAULT_SHAPE:
        raise InputError(f"h belongs to negative_binomial and discrete_weibull, not to {family.name}. Leave it out.")
    return family, shape


@np.errstate(all="ignore")
def _fit(likelihood: Likelihood, family: Family, shape: float | None) -> Fit:
    """Search inside the family, then set what was found against each curve on the family's edge."""
    searched = FAMILIES[family.twin or family.name]
    u = None if shape is None else math.log(shape)
    margin = 1e-7 + 2e-13 * likelihood.total
    end = likelihood.data.ends[-1]

    ceiling, meaning = None, ""
    for limit in searched.limits:
        found = likelihood.limit(limit, u, ceiling.loglik if ceiling else -math.inf)
        if ceiling is None or found.loglik > ceiling.loglik + margin:
            ceiling, meaning = found, limit.meaning
    assert ceiling
    simpler = _fit(likelihood, FAMILIES["exp"], None) if searched.as_exp else None
    peak = likelihood.peak(searched, u, rival=max(ceiling.loglik, simpler.loglik if simpler else -math.inf))
    share = float(peak.distribution.share(end))

    status, note = "ok", ""
    if likelihood.data.ends[0] == 0 and not _allows_time_zero(searched):
        status, note = "unbounded", "its likelihood is not defined for a failure at time 0"
        peak = likelihood.limit(families.CONSTANT)._replace(loglik=-math.inf)
    elif peak.loglik > likelihood.saturated - 10 * margin and not likelihood.data.counts[-1] and share > 0.99:
        status, note = "boundary", "all faults fall in one or two periods, so the curve has become a step"
    elif simpler and simpler.status != "unbounded" and max(peak.loglik, ceiling.loglik) <= simpler.loglik + margin:
        assert searched.as_exp
        status, note = "boundary", "it has run into exp, which fits as well with one parameter less"
        same_curve = Distribution(searched, searched.as_exp(simpler.params["rate"]))
        peak = peak._replace(loglik=simpler.loglik, distribution=same_curve)
    elif peak.loglik <= ceiling.loglik + margin or share < LEAST_SHARE_FOUND:
        status, note = "unbounded", f"the faults are not slowing enough, and the best fit is {meaning}"
        if peak.loglik <= ceiling.loglik + margin:
            peak = ceiling._replace(loglik=max(peak.loglik, ceiling.loglik))
    elif searched.at_edge(*peak.distribution.arguments):
        status, note = "boundary", "its shape grows without end, so it has run into a simpler model"

    distribution = peak.distribution
    evidence = (likelihood, peak, shape, ceiling.loglik)
    if status == "unbounded":
        params = {"omega": math.inf, **dict.fromkeys(family.parameters, math.nan)}
        return UnboundedFit(family.name, params, distribution, peak.loglik, status, note, *evidence)
    if family.twin:
        distribution = _discretised(family, distribution, likelihood.spread.centre)
        note = note or (f"the same curve as {family.twin}" if shape is None else "")
    if shape is not None:
        distribution = _with_shape(distribution, shape)
    params = named_parameters(float(likelihood.total / distribution.share(end)), distribution)
    return Fit(family.name, params, distribution, peak.loglik, status, note, *evidence)


def _allows_time_zero(family: Family) -> bool:
    """Whether the density at time 0 is positive and finite whatever the parameters."""
    return family.name == "exp" or family.as_exp is not None


def _with_shape(distribution: Distribution, shape: float) -> Distribution:
    """The shape exactly as given, not as exp(log(shape))."""
    family = distribution.family
    pairs = zip(family.parameters, distribution.arguments, strict=True)
    return distribution._replace(arguments=tuple(shape if name == family.shape else value for name, value in pairs))


def _discretised(family: Family, twin: Distribution, centre: float) -> Distribution:
    """A continuous fit in the paper's terms. Where b per time unit would round to 0 or 1, it is given per `step`."""
    assert family.from_twin
    for step in (1.0, float(f"{centre:.1g}"), centre):
        arguments = family.from_twin(step, *twin.arguments)
        if 1e-9 < arguments[0] < 1 - 1e-9:
            break
    b = min(max(float(arguments[0]), 1e-300), 1 - 1e-16)
    return Distribution(family, (b, *arguments[1:]), float(step))
