"""What the formulas give for the paper's data, by the core. A preview shows these stored values."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.forecasting.outlook import Outlook, blended_outlook
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.search import Policy, optimal_policy
from xlsrgm.planning.basis import Basis

TODAY = paper.DATA.counts.size


class Example(NamedTuple):
    outlook: Outlook
    policy: Policy

    def left(self, ahead: Any) -> Any:
        return self.outlook.curve.faults_after(np.asarray(TODAY + ahead, dtype=float))


@cache
def example() -> Example:
    """The two futures alone, with no share for the models."""
    outlook = blended_outlook(Basis(paper.DATA).evidence, ends=False).to_its_end()
    return Example(outlook, optimal_policy(outlook.curve, paper.COSTS, earliest=TODAY))
