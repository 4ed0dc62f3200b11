"""`fit` and `compare`: fitted models, with their statistics."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import special

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData, require_enough, shortage
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.estimation import Estimate, estimate, likelihood_of, search_together
from xlsrgm.core.fitting.likelihood import Likelihood
from xlsrgm.core.fitting.uncertainty import Intervals
from xlsrgm.core.messages import option
from xlsrgm.core.models import families
from xlsrgm.core.models.distribution import Anchored, Cox, Scaled
from xlsrgm.core.models.family import DEFAULT_SHAPE, Family
from xlsrgm.core.progress import with_progress

HELD_OUT_SHARE = 0.2
MOST_COVARIATES_TO_RANK = 8
_EARLIER: WeakKeyDictionary[FaultData, Likelihood | None] = WeakKeyDictionary()


class Fit(Estimate):
    """A model fitted by maximum likelihood, as `fit` and `compare` return it. It has every measure of a `model`.

    Attributes
    ----------
    name, params
        The model, and its estimated parameters by name.
    status, note
        "ok", "boundary" or "unbounded" (no finite total), and the reason for any but "ok".
    loglik, aic, bic, mse, dispersion, residuals, holdout_error
        How well it fits.

    Examples
    --------
    >>> fit = xlsrgm.fit(xlsrgm.read("faults.csv"), "exp")
    >>> round(fit.remaining(41))
    62
    """

    @property
    def label(self) -> str:
        """The name, with the shape if that was held fixed, and any covariates."""
        shape = "" if self.held_shape is None else f" ({self.family.shape} = {self.held_shape:g})"
        return " + ".join([self.name + shape, *self.data.covariates])

    @property
    def free_parameters(self) -> int:
        return len(self.family.ranges) + len(self.data.covariates) - (self.held_shape is not None)

    @property
    def aic(self) -> float:
        return 2 * self.free_parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        data = self.data
        observations = data.total if data.kind == "times" else data.counts.size
        return math.log(observations) * self.free_parameters - 2 * self.loglik

    @cached_property
    def mse(self) -> float:
        """Mean squared error of the cumulative faults."""
        data = self.data
        return float(np.mean((np.cumsum(data.counts) - self.faults_by(data.ends)) ** 2))

    @property
    def _degrees_of_freedom(self) -> int:
        counts = self.data.counts
        return (int(np.count_nonzero(counts)) if self.data.kind == "times" else counts.size) - self.free_parameters

    @cached_property
    def dispersion(self) -> float:
        """Pearson's chi-square per degree of freedom: near 1 if the data vary as a Poisson process does."""
        data, expected = self.data, self.expected_by_row
        # Between failures it is the exposure that is random, and its variance is the count.
        variance = data.counts if data.kind == "times" else expected
        used = variance > 0 if data.kind == "times" else (variance > 0) | (data.counts > 0)
        with np.errstate(all="ignore"):
            chi_square = ((data.counts - expected)[used] ** 2 / variance[used]).sum()
        return float(chi_square / self._degrees_of_freedom) if self._degrees_of_freedom > 0 else math.nan

    @property
    def residuals(self) -> Floats:
        """For each row, near standard normal if the model is right; above 0 where faults came faster than fitted."""
        data, expected = self.data, self.expected_by_row
        with np.errstate(all="ignore"):
            if data.kind == "times":  # the normal score of each wait
                scores = special.ndtri(special.gammaincc(data.counts, expected))
            else:
                scores = (data.counts - expected) / np.sqrt(expected)
        return np.where(np.isfinite(scores), scores, math.nan)

    @cached_property
    def holdout_error(self) -> float:
        """Forecast minus actual faults in the last fifth of the rows, from a fit to the rest."""
        data = self.data
        if (likelihood := _before_the_holdout(data)) is None:
            return math.nan
        early, earlier = likelihood.data, estimate(likelihood, self.family, self.held_shape).curve
        if data.covariates:
            assert isinstance(earlier, Scaled | Anchored) and earlier.distribution.cox
            cox = earlier.distribution.cox
            whole = Cox.of(data, cox.coefficients, cox.offset)
            earlier = replace(earlier, distribution=earlier.distribution._replace(cox=whole))
        return float(earlier.faults_between(early.ends[-1], data.ends[-1])) - (data.total - early.total)

    def _standard_errors(self, level: float, dispersion: float | str) -> float:
        """How many Poisson standard errors an interval reaches out. An estimated dispersion takes Student's t."""
        upper = (1 + checks.probability("level", level)) / 2
        if _is_estimated("dispersion", dispersion):
            return float(special.stdtrit(self._degrees_of_freedom, upper) * np.sqrt(np.maximum(self.dispersion, 1.0)))
        return float(special.ndtri(upper)) * math.sqrt(checks.positive("dispersion", dispersion))

    def intervals(self, level: float = 0.95, dispersion: float | str = 1.0) -> Intervals:
        """Confidence intervals of the estimated parameters. Only a fit with status "ok" has them.

        `dispersion` is how many times the Poisson variance to allow for: a number, or "estimate" for the fit's own.
        """
        z = self._standard_errors(level, dispersion)
        if self.status != "ok" or not math.isfinite(z):
            return {}
        intervals = self.uncertainty.intervals(self.family, self.params, z)
        if self.held_shape is not None:
            intervals.pop(self.family.shape or "")
        return intervals


def _before_the_holdout(data: FaultData) -> Likelihood | None:
    """The likelihood of the rows before the holdout. It is cached, so that all models share its searches."""
    if data not in _EARLIER:
        early = data.first_rows(data.ends.size - math.ceil(HELD_OUT_SHARE * data.ends.size))
        try:
            _EARLIER[data] = None if shortage(early) else likelihood_of(early)
        except InputError:  # the earlier rows do not tell the covariates apart
            _EARLIER[data] = None
    return _EARLIER[data]


def fit(data: FaultData, model: str = "geometric", h: float | str | None = DEFAULT_SHAPE) -> Fit:
    """Fit one model by maximum likelihood.

    Parameters
    ----------
    data
        Fault counts or failure times, with any effort or covariates.
    model
        A model's name or alias.
    h
        The shape of negative_binomial and discrete_weibull: a number, or "estimate".

    Returns
    -------
    Fit
        Its `status` says whether the estimate exists.

    Examples
    --------
    >>> fit = xlsrgm.fit(xlsrgm.read("faults.csv"), "geometric")
    >>> fit.status, round(fit.params["omega"])
    ('ok', 413)
    """
    require_enough(data)
    return Fit(**vars(estimate(likelihood_of(data.by_effort()), *_specify(model, h))))


def compare(
    data: FaultData,
    models: Iterable[str] | None = None,
    h: float | str | None = DEFAULT_SHAPE,
    *,
    subsets: bool = False,
) -> list[Fit]:
    """Fit several models, and rank them with the lowest AIC first."""
    require_enough(data)
    names = families.STANDARD if models is None else [models] if isinstance(models, str) else models
    wanted = dict.fromkeys(
        _specify(name, h if families.find(name)[0].shape == "h" else DEFAULT_SHAPE) for name in names
    )
    if not wanted:
        raise InputError("models is empty. Name at least one model, or leave it out for all.")
    choices = _subsets(data) if checks.flag("subsets", subsets) else [data.by_effort()]
    likelihoods = list(map(likelihood_of, choices))
    if subsets:
        search_together(likelihoods)
        search_together(filter(None, map(_before_the_holdout, choices)))
    return _ranked(likelihoods, wanted)


def compare_continuous(likelihood: Likelihood) -> list[Fit]:
    return _ranked([likelihood], [(families.FAMILIES[name], None) for name in families.CONTINUOUS])


def _ranked(likelihoods: list[Likelihood], wanted: Iterable[tuple[Family, float | None]]) -> list[Fit]:
    steps = with_progress(list(product(likelihoods, wanted)), "Fitting")
    fits = [Fit(**vars(estimate(likelihood, family, shape))) for likelihood, (family, shape) in steps]
    return sorted(fits, key=lambda each: each.aic)


def _subsets(data: FaultData) -> list[FaultData]:
    named = data.covariates
    if not 0 < len(named) <= MOST_COVARIATES_TO_RANK:
        raise InputError(
            f"subsets ranks the choices among 1 to {MOST_COVARIATES_TO_RANK} covariates, and the data have "
            f"{len(named)}. Name their columns with {option('covariates')}."
        )
    choices = (names for size in range(len(named) + 1) for names in combinations(named, size))
    return [replace(data, covariates={name: named[name] for name in names}) for names in choices]


def _is_estimated(name: str, value: Any) -> bool:
    if isinstance(value, str) and value.strip().lower() != "estimate":
        raise InputError(f'{name} must be a number above 0, or "estimate", not {value!r}.')
    return isinstance(value, str)


def _specify(name: str, h: Any) -> tuple[Family, float | None]:
    family, shape = families.find(name)
    free = h is None or _is_estimated("h", h)
    if family.shape == "h":
        return family, None if free else checks.positive("h", h)
    if not free and h != DEFAULT_SHAPE:
        raise InputError(f"h belongs to negative_binomial and discrete_weibull, not to {family.name}. Leave it out.")
    return family, shape
