"""The models. Each is defined once here; fitting, policies, formulas and docs pick it up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy import exp, log

from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.models import distributions as dist
from xlsrgm.core.spelling import folded


class Spread(NamedTuple):
    """Where the faults lie in time and in log time. Searching relative to it makes the unit of time irrelevant."""

    centre: float
    width: float
    log_centre: float
    log_width: float


class Limit(NamedTuple):
    """The curve that a model becomes as omega grows without end: `family` with search coordinates held far out."""

    meaning: str
    family: str
    u: float | None
    v: float


_FAR = -60.0
CONSTANT = Limit("a constant fault rate", "exp", _FAR, 0.0)
RISING = Limit("a fault rate that rises exponentially", "txvmin", None, _FAR)
POWER = Limit("a power law that never levels off", "lxvmin", None, _FAR)
LOGARITHM = Limit("a logarithmic curve that never levels off", "pareto", None, _FAR)


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    name: str
    parameters: dict[str, Any]  # name -> "positive", "probability" or "number"
    formula: str
    log_hazard: dist.Formula
    log_density: dist.Formula
    # Search coordinates (u, v, spread) -> parameters. They are chosen so that each limit lies along an axis.
    from_search: Callable[[Any, Any, Spread], tuple[Any, ...]] | None = None
    start: Callable[[Spread], float] = lambda s: 0.0  # a first guess at u
    limits: tuple[Limit, ...] = ()
    as_exp: Callable[[float], tuple[float, ...]] | None = None  # the parameters at which it has run into exp(rate)
    at_edge: Callable[..., bool] = lambda *parameters: False  # has it run into another simpler model?
    shape: str | None = None  # the parameter that can be held fixed; u is its logarithm
    twin: str | None = None  # the continuous model that is the same curve, and is fitted in its place
    from_twin: Callable[..., tuple[float, ...]] | None = None  # (step, *twin's parameters) -> parameters
    discrete: bool = False
    aliases: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Family({self.name!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _by_name, (self.name,)


def _located(centre: float, z: Any, scale: Any, sign: int = 1) -> tuple[Any, Any]:
    """The location and scale that put `centre` at the standard score z."""
    return sign * (centre - z * scale), scale


def _log_slope(s: Spread) -> float:
    return -log(s.log_width)


def _log_shape(s: Spread) -> float:
    return 2 * log(s.centre / s.width)


_LOCATION_SCALE = ("number", "positive")


def _named(*names: str) -> dict[str, str]:
    return dict(zip(names, _LOCATION_SCALE, strict=True))


_ALL = (
    Family(
        "exp",
        {"rate": "positive"},
        "1 - exp(-rate t)",
        dist.exp_hazard,
        dist.exp_density,
        lambda u, v, s: (exp(u) / s.centre,),
        limits=(CONSTANT,),
        aliases=("Goel-Okumoto", "GO", "exponential"),
    ),
    Family(
        "gamma",
        {"shape": "positive", "rate": "positive"},
        "γ(shape, rate t) / Γ(shape)",
        dist.gamma_hazard,
        dist.gamma_density,
        lambda u, v, s: (exp(u), exp(u + v) / s.centre),
        _log_shape,
        (POWER,),
        shape="shape",
    ),
    Family(
        "pareto",
        {"shape": "positive", "scale": "positive"},
        "1 - (1 + t / scale)^-shape",
        dist.pareto_hazard,
        dist.pareto_density,
        lambda u, v, s: (exp(v), (1 + exp(v)) * exp(-u) * s.centre),
        limits=(CONSTANT, LOGARITHM),
        as_exp=lambda rate: (1e13, 1e13 / rate),
        aliases=("Littlewood", "pareto2"),
    ),
    Family(
        "tnorm",
        _named("mu", "sig"),
        "Φ((t - mu) / sig), truncated",
        dist.tnorm_hazard,
        dist.tnorm_density,
        lambda u, v, s: _located(s.centre, v * exp(-u), exp(-u) * s.width),
        limits=(CONSTANT, RISING),
        as_exp=lambda rate: (-1e14 / rate, 1e7 / rate),
        aliases=("truncated normal",),
    ),
    Family(
        "lnorm",
        _named("meanlog", "sdlog"),
        "Φ((ln t - meanlog) / sdlog)",
        dist.lnorm_hazard,
        dist.lnorm_density,
        lambda u, v, s: _located(s.log_centre, 2 * np.sinh(v / 2), exp(-u - v / 2)),
        _log_slope,
        (POWER,),
        aliases=("log-normal",),
    ),
    Family(
        "tlogis",
        _named("location", "scale"),
        "1 / (1 + exp(-(t - location) / scale)), truncated",
        dist.tlogis_hazard,
        dist.tlogis_density,
        lambda u, v, s: _located(s.centre, v, exp(-u) * s.width),
        limits=(CONSTANT, RISING),
        as_exp=lambda rate: (-40 / rate, 1 / rate),
        aliases=("inflection S-shaped", "ISS", "truncated logistic"),
    ),
    Family(
        "llogis",
        _named("locationlog", "scalelog"),
        "1 / (1 + exp(-(ln t - locationlog) / scalelog))",
        dist.llogis_hazard,
        dist.llogis_density,
        lambda u, v, s: _located(s.log_centre, v, exp(-u)),
        _log_slope,
        (POWER,),
        aliases=("log-logistic",),
    ),
    Family(
        "txvmax",
        _named("loc", "scale"),
        "exp(-exp(-(t - loc) / scale)), truncated",
        dist.txvmax_hazard,
        dist.txvmax_density,
        lambda u, v, s: _located(s.centre, v, (1 + exp(-v)) * exp(-u) * s.width / 2),
        limits=(CONSTANT, RISING),
        as_exp=lambda rate: (-40 / rate, 1 / rate),
        aliases=("Gompertz",),
    ),
    Family(
        "lxvmax",
        _named("loclog", "scalelog"),
        "exp(-exp(-(ln t - loclog) / scalelog))",
        dist.lxvmax_hazard,
        dist.lxvmax_density,
        lambda u, v, s: _located(s.log_centre, v, exp(-u - v)),
        _log_slope,
        (POWER,),
        aliases=("Frechet",),
    ),
    Family(
        "txvmin",
        _named("loc", "scale"),
        "1 - exp(-exp((t + loc) / scale)), truncated",
        dist.txvmin_hazard,
        dist.txvmin_density,
        lambda u, v, s: _located(s.centre, v, (1 + exp(v)) * exp(-u) * s.width / 2, sign=-1),
        limits=(CONSTANT, RISING),
        as_exp=lambda rate: (log(1e13) * 1e13 / rate, 1e13 / rate),
    ),
    Family(
        "lxvmin",
        _named("loclog", "scalelog"),
        "1 - exp(-exp((ln t + loclog) / scalelog))",
        dist.lxvmin_hazard,
        dist.lxvmin_density,
        lambda u, v, s: _located(s.log_centre, v, exp(-u), sign=-1),
        _log_slope,
        (POWER,),
        aliases=("Weibull", "Wei"),
    ),
    Family(
        "geometric",
        {"b": "probability"},
        "1 - (1 - b)^t",
        dist.geometric_hazard,
        dist.geometric_density,
        twin="exp",
        from_twin=lambda step, rate: (-np.expm1(-rate * step),),
        discrete=True,
    ),
    Family(
        "negative_binomial",
        {"b": "probability", "h": "positive"},
        "I_b(h, t), the regularised incomplete beta function",
        dist.negative_binomial_hazard,
        dist.negative_binomial_density,
        lambda u, v, s: (1 / (1 + s.centre * exp(-u - v)), exp(u)),
        _log_shape,
        (POWER._replace(family="negative_binomial"),),
        at_edge=lambda b, h: h > 1e5,
        shape="h",
        discrete=True,
    ),
    Family(
        "discrete_weibull",
        {"b": "probability", "h": "positive"},
        "1 - b^(t^h)",
        dist.discrete_weibull_hazard,
        dist.discrete_weibull_density,
        shape="h",
        twin="lxvmin",
        from_twin=lambda step, loclog, scalelog: (exp(-exp((log(step) + loclog) / scalelog)), 1 / scalelog),
        discrete=True,
    ),
)

FAMILIES = {family.name: family for family in _ALL}
CONTINUOUS = tuple(family.name for family in _ALL if not family.discrete)
DEFAULT_SHAPE = 2.0
DELAYED_S_SHAPED = ("delayed S-shaped", "DSS")  # gamma, with its shape held at 2


def _by_name(name: str) -> Family:
    return FAMILIES[name]


_SPELLINGS = {folded(name): family for family in _ALL for name in (family.name, *family.aliases)}


def find(name: Any) -> tuple[Family, float | None]:
    """The family that a name or alias means, and the shape that the name implies, if any."""
    key = folded(name) if isinstance(name, str) else ""
    if key in map(folded, DELAYED_S_SHAPED):
        return FAMILIES["gamma"], DEFAULT_SHAPE
    if key not in _SPELLINGS:
        raise InputError(f"model {name!r} is unknown.{suggest(str(name), FAMILIES)} Use one of: {', '.join(FAMILIES)}.")
    family = _SPELLINGS[key]
    return family, DEFAULT_SHAPE if family.shape == "h" else None
