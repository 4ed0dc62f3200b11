"""Today's choice, to stop or to go on: what each side costs, and how far the costs can be out before it changes."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import WholePolicy, search_for

FIELD_FIXES = ("fix_maintained", "fix_unmaintained")
COSTS = ("testing", "team", "fix_testing", *FIELD_FIXES)
FARTHEST = 10.0
_PROBES = 3

Range = tuple[float | None, float | None]


class Side(NamedTuple):
    policy: WholePolicy
    to_come: float


@dataclass(frozen=True)
class Choice:
    """Between releasing and testing on; or, if the problem's release is fixed, between no team and one."""

    curve: Curve
    problem: Problem
    today: int
    since: float

    def side(self, problem: Problem) -> Side | None:
        policy = problem.attempt(self.curve)
        return Side(policy, problem.cost_since(self.since, self.curve, policy)) if policy else None

    def releasing(self, period: int) -> Side | None:
        """Whatever the bounds and the target."""
        return self.side(replace(self.problem, release=period, earliest=0, latest=None, reliability=None))

    def stopping(self) -> Side | None:
        if self.problem.release is None:
            return self.releasing(self.today)
        return self.side(replace(self.problem, maintenance=0))

    def going_on(self) -> Side | None:
        if self.problem.release is None:
            return self.side(replace(self.problem, earliest=self.today + 1))
        best = self.side(self.problem)
        return best if best and best.policy.maintenance else self.side(replace(self.problem, maintenance=1))

    @property
    def is_open(self) -> bool:
        """Whether both sides are allowed."""
        problem = self.problem
        if problem.release is not None:
            return problem.maintenance is None
        search = search_for(self.curve, problem.costs, problem.maintenance, problem.reliability, problem.mission)
        return problem.releases[0] <= self.today < problem.releases[1] and search.allows(np.array([self.today]))[0]

    def holds(self, goes_on: bool) -> dict[str, Range]:
        """For each cost, the range over which the best policy stays on its side. An end too far away is None."""
        matter = COSTS if self.problem.release is None else ("team", *FIELD_FIXES)
        is_open = self.is_open
        return {
            name: (self._end(name, 1 / FARTHEST, goes_on), self._end(name, FARTHEST, goes_on))
            if is_open and name in matter
            else (None, None)
            for name in COSTS
        }

    def _end(self, name: str, factor: float, goes_on: bool) -> float | None:
        known: dict[float, float] = {}

        def lead(value: float) -> float:
            """Of the side that was chosen."""
            if value not in known:
                costs = replace(self.problem.costs, **{name: value})  # type: ignore[arg-type]
                other = replace(self, problem=replace(self.problem, costs=costs))
                stop, go = other.stopping(), other.going_on()
                # There is no best date where testing for ever is cheapest.
                gain = stop.to_come - go.to_come if stop and go else stop.to_come if stop else 0.0
                known[value] = gain if goes_on else -gain
            return known[value]

        near = getattr(self.problem.costs, name)
        # A dearer field fix also weighs on the end of the life, so its side may change more than once.
        probes = _PROBES if name in FIELD_FIXES else 1
        for far in (near * factor ** (np.arange(1, probes + 1) / probes)).tolist():
            if near and (lead(far) <= 0 if goes_on else lead(far) < 0):
                with suppress(ValueError):  # the sides tie at today's costs
                    return float(optimize.brentq(lead, near, far, xtol=math.ulp(0.0), rtol=1e-5))
                return near
            near = far
        return None
