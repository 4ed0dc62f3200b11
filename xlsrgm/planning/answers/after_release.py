"""The paper's second question, asked in the field: keep the team, or let it go?"""

import math
from dataclasses import dataclass, replace

import numpy as np

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import compare
from xlsrgm.core.forecasting.field import learn_from_the_field
from xlsrgm.core.forecasting.outlook import Outlook
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.policy.costs import Costs
from xlsrgm.core.policy.pricing import expected_cost
from xlsrgm.core.policy.search import Policy
from xlsrgm.planning.answers import risk
from xlsrgm.planning.basis import Basis


@dataclass(frozen=True)
class FieldReview:
    """`policy` counts the team's periods from the release, and takes it to have been kept until today."""

    released: int
    found: int
    foreseen: tuple[float, float]  # the 90% range that those faults had at release
    factor: tuple[float, float, float]
    outlook: Outlook
    policy: Policy | None
    spent: float
    budget: float
    to_come: tuple[float, float, float]

    @property
    def verdict(self) -> str:
        return "above" if self.found > self.foreseen[1] else "below" if self.found < self.foreseen[0] else "within"


def review(at_release: Basis, data: FaultData, costs: Costs, maintenance: int | None) -> FieldReview:
    released, today = round(at_release.data.duration), math.ceil(data.duration)
    kept, elapsed = today - released, data.duration - released
    if kept > costs.life:
        raise InputError(
            f"The data run {kept:,} periods past the release, and the life is {costs.life:,}. Give a longer life."
        )
    before = at_release.outlook
    ends = at_release.supports_a_plan or at_release.model is None and _shows_an_end(at_release, data, costs.environment)
    outlook, factor = learn_from_the_field(before, data, released, costs.environment, ends)
    found = data.total - at_release.data.total
    spread = data.widths if data.kind == "counts" else 1e-9  # a row's faults come evenly, and a failure at once
    counted = data.counts * (costs.paid_for(data.ends - spread, spread) / spread)
    spent = costs.fixed + costs.testing * costs.paid_for(0, released) + float(costs.lateness(released))
    spent += costs.team * costs.paid_for(released, elapsed)
    spent = float(spent + counted @ np.where(data.ends > released, costs.fix_maintained, costs.fix_testing))
    policy, budget = None, math.nan
    if ends:
        limits = np.arange(kept, costs.life + 1) if maintenance is None else np.array([max(maintenance, kept)])
        totals = expected_cost(outlook.curve, in_calendar_time(costs), released, limits)
        policy = Policy(released, int(limits[totals.argmin()]), float(totals.min()))
        fixes = (costs.fix_maintained, costs.fix_maintained, costs.fix_unmaintained)
        rest = Costs(0, costs.team, *fixes, max(costs.life - kept, 1), discount=costs.discount)
        budget = max(risk.budget(outlook, rest, Policy(today, policy.maintenance - kept, 0)), policy.cost - spent)
    foreseen = before.in_field(released, costs.environment * elapsed, risk.LEVEL)[1:]
    to_come = outlook.in_field(data.duration, costs.life - elapsed, risk.LEVEL)
    return FieldReview(released, found, foreseen, factor, outlook, policy, spent, budget, to_come)


def in_calendar_time(costs: Costs) -> Costs:
    """For the curve after a release, which has the environment factor in it. The risk has been taken by then."""
    return replace(costs, environment=1, risk=0)


def _shows_an_end(at_release: Basis, data: FaultData, factor: float) -> bool:
    test, field = at_release.exposed, data.ends > at_release.data.duration
    ends = test.duration + factor * (data.ends[field] - at_release.data.duration)
    joined = FaultData(np.append(test.counts, data.counts[field]), np.append(test.ends, ends))
    return Evidence(joined, compare(joined, CONTINUOUS)).shows_an_end
