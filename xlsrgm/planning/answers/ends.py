"""The value of one cost at which today's choice changes sides.

A policy's cost is linear in each of the costs, so each side's is concave: the least of some lines. A policy that beats
the other side at two values therefore does so between them, and it first loses where two lines cross. A few searches
find that exactly, and fewer still for trying the policies that earlier ones found.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.pricing import priced
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Decision

_ROUNDING = 1e-12


class _Line(NamedTuple):
    """One policy's cost to come, against one of the costs."""

    at_zero: float
    slope: float

    def at(self, value: float) -> float:
        return self.at_zero + self.slope * value


class Ends:
    """`best` gives the best policy for a problem, either of those that go on or of those that stop."""

    def __init__(
        self,
        curve: Curve,
        problem: Problem,
        since: float,
        best: Callable[[Problem, bool], Decision | None],
        goes_on: bool,
    ) -> None:
        self._curve, self._problem, self._since, self._best, self._goes_on = curve, problem, since, best, goes_on
        self._known: dict[bool, dict[Decision, dict[str, _Line]]] = {True: {}, False: {}}

    def end(self, name: str, factor: float) -> float | None:
        """The first on the way from the cost that was given to so many times that; None if there is none."""
        near: float = getattr(self._problem.costs, name)
        far = near * factor
        if not near or (own := self._search(name, near, self._goes_on)) is None:
            return None
        other = self._search(name, near, not self._goes_on)
        if other and other.at(near) < own.at(near):  # the sides tie at today's costs
            return near if self._loses(own, self._search(name, far, not self._goes_on), far) else None
        while (end := self._first_loss(name, own, near, far)) is not None:
            to_beat = own.at(end) - _ROUNDING * abs(own.at(end))
            better = self._least_known(name, end, self._goes_on)
            if better is None or better.at(end) >= to_beat:
                better = self._search(name, end, self._goes_on)
            if better is None:  # there is no best date where testing for ever is cheapest
                return None
            if better.at(end) >= to_beat:
                return end
            own, near = better, end
        return None

    def _loses(self, own: _Line, other: _Line | None, value: float) -> bool:
        """A tie goes to stopping."""
        if other is None:
            return not self._goes_on
        return other.at(value) <= own.at(value) if self._goes_on else other.at(value) < own.at(value)

    def _first_loss(self, name: str, own: _Line, near: float, far: float) -> float | None:
        """Newton's method, from the far end."""
        end, value = None, far
        while True:
            other = self._least_known(name, value, not self._goes_on)
            if other is None or other.at(value) >= own.at(value) - _ROUNDING * abs(own.at(value)):
                other = self._search(name, value, not self._goes_on)
            if not self._loses(own, other, value):
                return end
            if other is None:  # no line to follow, so halve the way
                if math.isclose(near, value, rel_tol=1e-5):
                    return value
                if (sooner := self._first_loss(name, own, near, middle := (near + value) / 2)) is not None:
                    return sooner
                near = middle
                continue
            gap = own.slope - other.slope
            end = sorted([near, (other.at_zero - own.at_zero) / gap if gap else near, value])[1]
            if math.isclose(end, value, rel_tol=_ROUNDING):
                return end
            value = end

    def _least_known(self, name: str, value: float, goes_on: bool) -> _Line | None:
        lines = (each[name] for each in self._known[goes_on].values())
        return min(lines, key=lambda line: line.at(value), default=None)

    def _search(self, name: str, value: float, goes_on: bool) -> _Line | None:
        """One side's best policy, with that cost at this value."""
        problem = self._problem
        changed: dict[str, Any] = {name: value}
        if value != getattr(problem.costs, name):
            problem = replace(problem, costs=replace(problem.costs, **changed))
        if (best := self._best(problem, goes_on)) is None:
            return None
        is_least_step = problem.release is None and problem.reliability is None and self._goes_on and not goes_on
        if is_least_step:  # where going on only just pays, it is mostly for one period
            self._lines(best._replace(release=best.release + 1), True)
        return self._lines(best, goes_on)[name]

    def _lines(self, policy: Decision, goes_on: bool) -> dict[str, _Line]:
        known, costs, since = self._known[goes_on], self._problem.costs, self._since
        if policy not in known:
            parts = priced(self._curve, costs, *policy, self._problem.mission, since)
            rest = float(parts.risk + costs.lateness(policy.release))
            parts = parts._replace(testing=costs.testing * costs.paid_for(since, policy.release - since))
            amounts = dict(zip(parts._fields[:5], map(float, parts), strict=False))
            known[policy] = {
                name: _Line(rest + sum(amounts[other] for other in amounts if other != name), amount / given)
                for name, amount in amounts.items()
                if (given := getattr(costs, name))
            }
        return known[policy]
