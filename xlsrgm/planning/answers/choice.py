"""Today's choice, to stop or to go on: what each side costs, and how far the costs can be out before it changes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from xlsrgm.core.models.curve import Curve
from xlsrgm.core.policy.problem import Problem
from xlsrgm.core.policy.search import Decision, WholePolicy, search_for, with_cost
from xlsrgm.planning.answers.ends import Ends

FIELD_FIXES = ("fix_maintained", "fix_unmaintained")
COSTS = ("testing", "team", "fix_testing", *FIELD_FIXES)
FARTHEST = 10.0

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

    def _priced(self, best: Decision | None) -> Side | None:
        if best is None:
            return None
        policy = with_cost(self.curve, self.problem.costs, best, self.problem.mission)
        return Side(policy, self.problem.cost_since(self.since, self.curve, policy))

    def releasing(self, period: int) -> Side | None:
        return self._priced(self.problem.releasing(period).decide(self.curve))

    def best(self, problem: Problem, goes_on: bool) -> Decision | None:
        """One side's, for this problem or the same with other costs."""
        if problem.release is None:
            side = replace(problem, earliest=self.today + 1) if goes_on else problem.releasing(self.today)
            return side.decide(self.curve)
        best = problem.decide(self.curve) if goes_on else None
        return best if best and best.maintenance else replace(problem, maintenance=int(goes_on)).decide(self.curve)

    def stopping(self) -> Side | None:
        return self._priced(self.best(self.problem, False))

    def going_on(self) -> Side | None:
        return self._priced(self.best(self.problem, True))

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
        matter = () if not self.is_open else COSTS if self.problem.release is None else ("team", *FIELD_FIXES)
        ends = Ends(self.curve, self.problem, self.since, self.best, goes_on)
        return {
            name: (ends.end(name, 1 / FARTHEST), ends.end(name, FARTHEST)) if name in matter else (None, None)
            for name in COSTS
        }
