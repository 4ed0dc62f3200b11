"""A model with all its parameters: m(t) = omega * P(t)."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.errors import InputError
from xlsrgm.core.models import families
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.distributions import Formula
from xlsrgm.core.models.families import Family


class Distribution(NamedTuple):
    """P(t). A discrete model counts time in steps of `step` units."""

    family: Family
    arguments: tuple[float, ...]
    step: float = 1.0

    @np.errstate(all="ignore")
    def _evaluate(self, formula: Formula, t: Floats) -> Floats:
        return formula(np.atleast_1d(t / self.step), *map(np.float64, self.arguments)).reshape(np.shape(t))

    def _log_hazard(self, t: Floats) -> Floats:
        return np.where(t > 0, np.minimum(self._evaluate(self.family.log_hazard, t), 700.0), -np.inf)

    def hazard(self, t: Floats) -> Floats:
        return np.exp(self._log_hazard(t))

    def share(self, t: Floats) -> Floats:
        return -np.expm1(-self.hazard(t))

    def log_share(self, t: Floats) -> Floats:
        log_hazard = self._log_hazard(t)
        return log_hazard + np.log(special.exprel(-np.exp(log_hazard)))

    def log_density(self, t: Floats) -> Floats:
        # The formulas give inf - inf only where the density vanishes.
        return np.fmax(self._evaluate(self.family.log_density, t), -np.inf) - np.log(self.step)


@dataclass(frozen=True, eq=False)
class Model(Curve):
    name: str
    params: dict[str, float]
    _distribution: Distribution = field(repr=False)

    def faults_by(self, t: Floats) -> Floats:
        return self.params["omega"] * self._distribution.share(t)

    def faults_after(self, t: Floats) -> Floats:
        return self.params["omega"] * np.exp(-self._distribution.hazard(t))

    def rate_at(self, t: Floats) -> Floats:
        return self.params["omega"] * np.exp(self._distribution.log_density(t))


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
        return self._scaled(-self.distribution.hazard(t))

    def rate_at(self, t: Floats) -> Floats:
        return self._scaled(self.distribution.log_density(t))


def named_parameters(omega: float, distribution: Distribution) -> dict[str, float]:
    family, arguments, step = distribution
    params = {"omega": float(omega), **dict(zip(family.parameters, map(float, arguments), strict=True))}
    return params if step == 1 else {**params, "step": step}


def model(name: str, **params: Any) -> Model:
    """A model with parameters of your choosing, such as `model("geometric", omega=413.305, b=0.0451012)`."""
    family, shape = families.find(name)
    for rsrat, ours in {"mean": "mu", "sd": "sig"}.items():
        if rsrat in params and ours in family.parameters and ours not in params:
            params[ours] = params.pop(rsrat)
    if family.shape and shape is not None:
        params.setdefault(family.shape, shape)
        if not family.discrete and params[family.shape] != shape:
            raise InputError(f"shape is {shape:g} in the {name} model. For another shape, use {family.name!r}.")
    step = checks.positive("step", params.pop("step", 1.0)) if family.discrete else 1.0
    rules = {"omega": "positive", **family.parameters}
    wanted = f"The {family.name} model takes {', '.join(rules)}."
    for key in params:
        if key not in rules:
            raise InputError(f"{key} is not one of its parameters. {wanted}")
    for key in rules:
        if key not in params:
            raise InputError(f"{key} is missing. {wanted}")
    omega, *arguments = (getattr(checks, rule)(key, params[key]) for key, rule in rules.items())
    if omega > 1e100:
        raise InputError(f"omega must be at most 1e100, not {omega:g}.")
    distribution = Distribution(family, tuple(arguments), step)
    return Model(family.name, named_parameters(omega, distribution), distribution)
