"""Newton's method with a trust radius, in any number of dimensions, from many starts at once.

The objective is a log-likelihood per fault. Evaluating it costs little more than numpy's overhead, so all the searches
share each call, and each search does its own small arithmetic on plain floats. They start at the local
maxima of a grid over a family's two coordinates.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from operator import mul
from typing import Protocol

import numpy as np

from xlsrgm.core.checks import Floats, Ints

Vector = Sequence[float]

_MOST_STEPS = 400
_SAME_PATH = 0.3  # under half the spacing of the grid of starts
_ROUNDING = 2e-15  # in an objective of order 1
_CONVERGED, _NEAR_LIMIT, _SLOW, _SETTLING, _FAR_BEHIND = 1e-10, 1e-5, 0.1, 1.0, 100.0  # in log-likelihood
_TINY_STEP, _ALL_BUT_CONVERGED = 5e-5, 2e-8  # such a step, for so little gain, is taken without evaluating its end
# A line search tries these fractions of the step: straight, and then curved back to the ridge that the step left.
_FRACTIONS = np.tile([1.0, 0.7, 0.45, 0.25, 0.1, 0.03, 5e-3, 5e-4], 2)
_LINE = np.column_stack([np.ones(16), _FRACTIONS, _FRACTIONS**2 * (np.arange(16) >= 8)])


@dataclass(slots=True)
class Quadratic:
    """The objective near a point: its slopes and downward curvatures along the Hessian's axes, the flattest last.

    The axes are the columns of `axes`. A coordinate that is held fixed has a row of zeros.
    """

    value: float
    point: Vector
    slopes: Vector
    curvatures: Vector
    axes: Sequence[Vector]

    def steps(self, radius: float) -> list[float]:
        """Newton's step along each axis, cut to the radius, and uphill even where the objective is convex."""
        steps = []
        for slope, size in zip(self.slopes, map(abs, self.curvatures)):  # noqa: B905 (the keyword is slow)
            steps.append(slope / size if abs(slope) < radius * size else slope and math.copysign(radius, slope))
        return steps

    def after(self, steps: Vector) -> list[float]:
        if len(self.point) == 2:  # the usual case is quicker written out
            (u, v), (us, vs), first, last = self.point, self.axes, steps[0], steps[1] if len(steps) > 1 else 0.0
            return [u + (us[0] * first + us[-1] * last), v + (vs[0] * first + vs[-1] * last)]
        return [x + sum(map(mul, row, steps)) for x, row in zip(self.point, self.axes)]  # noqa: B905


@dataclass(slots=True)
class Problem:
    """One function to maximise, and what its searches have reached. `index` tells the objective which it is.

    `rival` is a value that is known to be reached in a limit. A search that tends to no more ends once it is near, or,
    if it `may_stop_early`, as soon as that is plain. `stopped_early` then says that `best` is short of the maximum.
    """

    index: int
    faults: int
    rival: float = -math.inf
    may_stop_early: bool = True
    last_step: float = 0.0  # where fewer digits will do, a step as short as this ends a search
    floor: float = -math.inf  # a search that is settling below this is given up
    value: float = -math.inf
    stopped_early: bool = False
    best: Quadratic = field(init=False)
    visited: list[Quadratic] = field(default_factory=list)


class Search:
    """The path from one start. `target` is the next point to evaluate, and `here` the last one accepted."""

    def __init__(self, problem: Problem, start: Vector, largest_radius: float = 2.0) -> None:
        self.problem, self.target, self.largest_radius = problem, start, largest_radius
        self.here: Quadratic | None = None
        self.radius, self.predicted = min(largest_radius / 4, 1.0), math.inf

    def accept(self, here: Quadratic) -> bool:
        """Move there and choose the next target. False if the search is over."""
        problem, value = self.problem, here.value
        self.here, self.radius = here, min(2 * self.radius, self.largest_radius)
        if is_best := value >= problem.value:
            problem.best, problem.value, problem.stopped_early = here, value, False
        steps = here.steps(self.radius)
        self.target, gain = here.after(steps), sum(map(mul, here.slopes, steps))
        length = math.hypot(*steps)
        enough = _ALL_BUT_CONVERGED if length < _TINY_STEP else _CONVERGED
        if length < problem.last_step or not (gain > _ROUNDING and gain * problem.faults > enough):
            if is_best and length < 1e-3:  # one more step doubles the digits of the position
                problem.best = Quadratic(value, self.target, here.slopes, here.curvatures, here.axes)
            return False
        if gain * problem.faults < _NEAR_LIMIT and value + 0.9 * gain < problem.rival:
            return False
        if problem.may_stop_early and self._cannot_win(here, gain):
            problem.stopped_early |= is_best
            return False
        self.predicted = value + gain
        return True

    def _cannot_win(self, here: Quadratic, gain: float) -> bool:
        """Whether it is far behind another search, has joined one, or is diverging towards a limit that is beaten."""
        problem, value = self.problem, here.value
        if (problem.value - value - 10 * gain) * problem.faults > _FAR_BEHIND:
            return True
        if gain * problem.faults > _SETTLING:
            return False
        if value + 10 * gain < problem.floor:
            return True
        if value < problem.value and here.curvatures[-1] > 0:
            for other in problem.visited:
                if other.value > value and math.dist(other.point, here.point) < _SAME_PATH:
                    return True
        problem.visited.append(here)
        # Towards a limit, the value is that limit less exp(-distance). Each step is then 1 long and predicts the limit.
        return (
            value + 0.9 * gain < max(problem.rival, problem.value)
            and gain * problem.faults < _SLOW
            and abs(value + gain - self.predicted) < 0.2 * gain
            and 0.85 < math.hypot(*here.steps(self.largest_radius)) < 1.3
        )


class Objective(Protocol):
    def values(self, indices: list[int], points: Floats) -> Floats:
        """For each of these problems, the values at a row of points; -inf where there is none."""

    def quadratics(self, searches: list[Search]) -> Iterable[Quadratic]:
        """At the target of each search."""


def maximise(objective: Objective, searches: list[Search]) -> None:
    """Run the searches to their ends. The results are in their problems."""
    for _ in range(_MOST_STEPS):
        if not searches:
            return
        trials, searches, rejected = zip(searches, objective.quadratics(searches), strict=True), [], []
        for search, trial in trials:
            if search.here and not trial.value > search.here.value:
                rejected.append((search, search.here, trial))
            elif search.accept(trial):
                searches.append(search)
        if rejected:
            searches += _line_search(objective, rejected)


def _line_search(objective: Objective, rejected: list[tuple[Search, Quadratic, Quadratic]]) -> Iterable[Search]:
    """Shorten each step that went downhill, and give back the searches for which that gains anything."""
    lines = []
    for search, here, trial in rejected:
        steps = trial.steps(search.radius)
        lines.append((here.point, trial.point, trial.after(steps[:-1] or steps)))
    paths = np.array(lines)
    paths[:, 1:] -= paths[:, :-1].copy()
    points = _LINE @ paths
    values = objective.values([search.problem.index for search, _, _ in rejected], points)
    for row, best in enumerate(values.argmax(axis=1).tolist()):
        search, here, trial = rejected[row]
        if values[row, best] > here.value:
            search.target = points[row, best].tolist()
            search.radius = max(_FRACTIONS.item(best) * math.dist(here.point, trial.point), 1e-6) / 2
            yield search


def every_pair(us: Floats, vs: Floats) -> tuple[Floats, Floats]:
    """The points of a grid, as a column of u and a column of v."""
    return us.repeat(vs.size)[:, None], vs[None].repeat(us.size, axis=0).reshape(-1, 1)


def local_maxima(grids: Floats, us: Floats, vs: Floats) -> list[list[Vector]]:
    """For each flattened grid, up to three that are near its best, best first. Faults in waves give several."""
    around = np.maximum.reduce(grids.take(_neighbours(us.size, vs.size), axis=1), axis=1)
    rows, places = ((grids >= around) & (grids >= np.maximum.reduce(grids, axis=1, keepdims=True) - 0.25)).nonzero()
    maxima: list[list[Vector]] = [[] for _ in range(len(grids))]
    for _, row, place in sorted(zip((-grids[rows, places]).tolist(), rows.tolist(), places.tolist(), strict=True)):
        if len(maxima[row]) < 3:
            maxima[row].append((us.item(place // vs.size), vs.item(place % vs.size)))
    return maxima


@cache
def _neighbours(rows: int, columns: int) -> Ints:
    """For each point of a flattened grid, a column of the places at it and around it."""
    places = np.pad(np.arange(rows * columns).reshape(rows, columns), 1, "edge")
    return np.array([places[r : r + rows, c : c + columns].ravel() for r, c in np.ndindex(3, 3)])


def maximise_from_grids(
    objective: Objective,
    problems: list[Problem],
    grids: Floats,
    us: Floats,
    vs: Floats,
    refined: Callable[[Problem, Vector], Vector],
) -> None:
    """`grids` has a row for each problem. `refined` may move a start nearer to its maximum."""
    starts = list(zip(problems, local_maxima(grids, us, vs), strict=True))
    maximise(objective, [Search(problem, refined(problem, start)) for problem, some in starts for start in some])
    if us.size > 1 and vs.size > 1:
        # Before settling for a limit, look for a low maximum in the middle that the grid was too coarse to show.
        middle = us.item(us.size // 2), vs.item(vs.size // 2)
        beaten = [problem for problem, some in starts if problem.value <= problem.rival and middle not in some]
        maximise(objective, [Search(problem, refined(problem, middle)) for problem in beaten])
