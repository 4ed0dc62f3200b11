"""What a model states about itself. The models are in `families/`, and exp.py is the shortest to read."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import special

from xlsrgm.core import checks
from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.distribution import Distribution, Scaled
from xlsrgm.core.models.log_space import Array

DEFAULT_SHAPE = 2.0


class Range(NamedTuple):
    """The values that a parameter may take, and a scale with no ends on which its interval is symmetric."""

    check: Callable[[str, Any], float]
    opened: Callable[[Any], Any]
    closed: Callable[[Any], Any]


POSITIVE = Range(checks.positive, np.log, np.exp)
PROBABILITY = Range(checks.probability, special.logit, special.expit)
NUMBER = Range(checks.number, np.positive, np.positive)


class Family(ABC):
    """A named kind of curve. It need not have an omega, or ever level off."""

    name: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]] = ()
    formula: ClassVar[str]  # as docs/models.md prints it
    parameters: ClassVar[dict[str, Range]]
    parameter_aliases: ClassVar[dict[str, str]] = {}
    shape: ClassVar[str | None] = None  # the parameter that can be held fixed
    shape_aliases: ClassVar[tuple[str, ...]] = ()  # names for the model with that parameter held at 2
    discrete: ClassVar[bool] = False  # it counts time in steps

    @property
    def ranges(self) -> dict[str, Range]:
        """Every parameter, in the order of a model's `params`."""
        return self.parameters

    @abstractmethod
    def curve(self, params: dict[str, float]) -> Curve: ...

    def __repr__(self) -> str:
        return f"Family({self.name!r})"


class FiniteFamily(Family):
    """m(t) = omega * P(t), for a distribution P whose own parameters are `parameters`.

    Both formulas broadcast over time and the parameters, and run with floating-point warnings off.
    """

    def __init_subclass__(cls) -> None:
        # Users' models, written for earlier releases, give the log cumulative hazard under this name.
        if "log_hazard" in vars(cls) and "log_cumulative_hazard" not in vars(cls):
            cls.log_cumulative_hazard = vars(cls)["log_hazard"]  # type: ignore[method-assign]

    @abstractmethod
    def log_cumulative_hazard(self, *args: Any, **kwargs: Any) -> Floats:
        """log(-log(1 - P(t))), from t and then the parameters. It keeps its digits in both tails."""

    @abstractmethod
    def log_density(self, *args: Any, **kwargs: Any) -> Floats:
        """log P'(t), from t and then the parameters."""

    @property
    def ranges(self) -> dict[str, Range]:
        return {"omega": POSITIVE, **self.parameters}

    def curve(self, params: dict[str, float]) -> Scaled:
        arguments = tuple(params[name] for name in self.parameters)
        return Scaled(Distribution(self, arguments, params.get("step", 1.0)), params["omega"])


class Spread(NamedTuple):
    """Where the faults lie in time and in log time. Searching relative to it makes the unit of time irrelevant."""

    centre: float
    width: float
    log_centre: float
    log_width: float


class Limit(NamedTuple):
    """A curve that a model becomes as omega grows without end: `family`, with a search coordinate held far out."""

    meaning: str
    family: str
    steepness: float | None
    progress: float


_FAR = -60.0
CONSTANT = Limit("a constant fault rate", "exp", _FAR, 0.0)
RISING = Limit("a fault rate that rises exponentially", "txvmin", None, _FAR)
POWER = Limit("a power law that never levels off", "lxvmin", None, _FAR)
LOGARITHM = Limit("a logarithmic curve that never levels off", "pareto", None, _FAR)


class SearchedFamily(FiniteFamily):
    """A model with the hints that the search for its maximum likelihood needs.

    The search moves in two coordinates, each of order 1 for ordinary data:

    - `steepness`: the logarithm of how sharply the curve turns. Where there is a `shape`, it is the shape's logarithm.
    - `progress`: how far the curve has come by the centre of the data. Far below 0, omega grows without end.

    A model with one parameter uses the steepness alone.
    """

    limits: ClassVar[tuple[Limit, ...]]

    @abstractmethod
    def parameters_at(self, steepness: Array, progress: Array, spread: Spread) -> tuple[Array, ...]:
        """The parameters at a point of the search. Each of the `limits` should lie along one of its axes."""

    def first_steepness(self, spread: Spread) -> float:
        return 0.0

    def as_exp(self, rate: float) -> tuple[float, ...] | None:
        """The parameters at which it is exp(rate), for a model that can run into that curve."""
        return None

    def has_degenerated(self, arguments: tuple[float, ...]) -> bool:
        """Whether it has run into some other, simpler model."""
        return False

    @property
    def allows_time_zero(self) -> bool:
        """Whether the density at time 0 is positive and finite, whatever the parameters."""
        return CONSTANT in self.limits


class LogTimeFamily(SearchedFamily):
    """A location and a scale on the logarithm of time."""

    limits = (POWER,)

    def first_steepness(self, spread: Spread) -> float:
        return float(-np.log(spread.log_width))


class TwinFamily(FiniteFamily):
    """A discrete model that is the same curve as a continuous one, which is fitted in its place."""

    discrete = True
    twin: ClassVar[SearchedFamily]

    @abstractmethod
    def from_twin(self, *args: Any, **kwargs: Any) -> tuple[float, ...]:
        """The parameters, from the length of a step and then the twin's parameters."""


Terms = Callable[[float], tuple[Array, Array]]


class Edge(NamedTuple):
    """What a model becomes at one end of its search coordinate."""

    coordinate: float
    status: str
    note: str


STEADY = Edge(-700.0, "boundary", "the faults are not slowing, so it has run into a constant fault rate")


class ProfiledFamily(Family):
    """A model with a likelihood of its own, in which one factor, the `level`, multiplies every fault rate.

    The level has a closed form, which leaves one coordinate to search. It is of order 1 for ordinary data.
    """

    reach: ClassVar[tuple[float, float]]  # the stretch of that coordinate that differs from the edges
    edges: ClassVar[tuple[Edge, Edge]]

    @abstractmethod
    def terms(self, data: FaultData) -> Terms:
        """For a coordinate, at level 1: the sum of the faults' log rates, and the log of the faults expected."""

    @abstractmethod
    def parameters_at(self, coordinate: float, level: float, data: FaultData) -> tuple[float, ...]: ...


def located(centre: float, score: Array, scale: Array, sign: int = 1) -> tuple[Array, Array]:
    """The location and scale that put `centre` at a standard score."""
    return sign * (centre - score * scale), scale
