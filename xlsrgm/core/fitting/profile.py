"""The likelihood of a model that leaves one coordinate to search: its peak, and the region about it."""

import math

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.fitting.differences import Differences
from xlsrgm.core.fitting.likelihood import Likelihood
from xlsrgm.core.fitting.optimiser import Problem, Search, maximise
from xlsrgm.core.fitting.uncertainty import Intervals
from xlsrgm.core.models.curve import Curve
from xlsrgm.core.models.family import Edge, Family, ProfiledFamily


class Profile:
    """`best` is the peak's coordinate. The confidence region is what a likelihood-ratio test does not reject.

    Its methods expect floating-point warnings to be off.
    """

    def __init__(self, family: ProfiledFamily, likelihood: Likelihood) -> None:
        self.family, self.data = family, likelihood.data
        self._terms, self._constant, self._total = family.terms(self.data), likelihood.constant, likelihood.total
        self.best, self.edge = self._peak(likelihood.margin)
        self.top = self.loglik(self.best)

    def loglik(self, coordinate: float) -> float:
        log_rates, log_expected = self._terms(coordinate)
        value = float(log_rates - self._total * log_expected + self._constant)
        return value if math.isfinite(value) else -math.inf

    def params(self, coordinate: float, factor: float = 1.0) -> dict[str, float]:
        """With the level at its best, times a factor."""
        level = factor * self._total / np.exp(self._terms(coordinate)[1])
        values = self.family.parameters_at(coordinate, level, self.data)
        return dict(zip(self.family.parameters, map(float, values), strict=True))

    def _per_fault(self, coordinates: Floats) -> Floats:
        return np.array([self.loglik(each) for each in np.clip(coordinates, *self.family.reach).tolist()]) / self._total

    def _peak(self, margin: float) -> tuple[float, Edge | None]:
        """The best coordinate, and the edge that it is, if one does as well as any point inside."""
        grid = np.arange(self.family.reach[0], self.family.reach[1] + 0.5)
        values = self._per_fault(grid)
        edges = self.family.edges
        falls = np.flatnonzero(np.diff(values) < 0)
        if self.data.ends[0] == 0 and edges[1].status == "unbounded" and falls.size:
            # A spike on a failure at time 0 can have any likelihood, and is no estimate.
            values, edges = values[: falls[-1] + 1], (edges[0], edges[0])
        problem, objective = Problem(0, self._total), Differences(lambda _, us, vs: self._per_fault(us[:, 0]), None, 0)
        maximise(objective, [Search(problem, (grid.item(values.argmax()), 0.0))])
        best = float(np.clip(problem.best.point[0], *self.family.reach))
        edge = max(edges, key=lambda each: self.loglik(each.coordinate))
        return (edge.coordinate, edge) if self.loglik(best) <= self.loglik(edge.coordinate) + margin else (best, None)

    def _end(self, side: int, drop: float) -> float:
        """The nearest coordinate on that side where the log-likelihood is `drop` below its peak, or else the edge."""
        inside = self.best
        for outside in np.linspace(self.best, self.family.reach[side], 40)[1:].tolist():
            if self.loglik(outside) < self.top - drop:
                break
            inside = outside
        else:
            return self.family.edges[side].coordinate
        for _ in range(45):
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if self.loglik(middle) < self.top - drop else (middle, outside)
        return inside

    @np.errstate(all="ignore")
    def intervals(self, family: Family, params: dict[str, float], z: float) -> Intervals:
        """By the profile likelihood: each parameter's extremes on the boundary of the confidence region."""
        drop = z * z / 2
        ends = [self._end(side, drop) for side in (0, 1)]
        low, high = np.clip(ends, *self.family.reach)
        rim = []
        for coordinate in (*ends, *np.linspace(low, high, 401).tolist()):
            spare = max(drop - (self.top - self.loglik(coordinate)), 1e-9) / self.data.total
            # A factor f on the level costs f - 1 - ln f of log-likelihood for each fault.
            factors = -special.lambertw(-math.exp(-1 - max(spare, 1e-15)), np.array([0, -1])).real
            rim += [self.params(coordinate, factor) for factor in factors]
        return {name: (min(each[name] for each in rim), max(each[name] for each in rim)) for name in params}

    @np.errstate(all="ignore")
    def nearby_curves(self, dispersion: float, finite: bool) -> list[Curve]:
        if not finite:
            return []
        # Stop short of an edge, where no policy could be computed.
        ends = np.clip([self._end(side, 1.5 * dispersion) for side in (0, 1)], self.best - 4, self.best + 4)
        nearby = [self.params(end) for end in ends.tolist()]
        return [self.family.curve(params) for params in nearby if is_usable(self.family, params)]


def is_usable(family: Family, params: dict[str, float]) -> bool:
    """Whether no parameter has run off the end of a float."""
    first = params[next(iter(family.parameters))]
    return 1e-300 < first < 1e300 and all(map(math.isfinite, params.values()))
