"""How much longer to test, and how long to keep the maintenance team after release."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from xlsrgm.batches.batch import batch as batch
    from xlsrgm.core.data.faults import FaultData as FaultData
    from xlsrgm.core.errors import InputError as InputError
    from xlsrgm.core.fitting.environment import estimate_environment as estimate_environment
    from xlsrgm.core.fitting.fit import Fit as Fit
    from xlsrgm.core.fitting.fit import fit as fit
    from xlsrgm.core.fitting.goodness import ks_test as ks_test
    from xlsrgm.core.fitting.trend import running_trend as running_trend
    from xlsrgm.core.fitting.trend import trend as trend
    from xlsrgm.core.models.model import model as model
    from xlsrgm.core.policy.costs import Costs as Costs
    from xlsrgm.core.policy.pricing import cost_parts as cost_parts
    from xlsrgm.core.policy.pricing import expected_cost as expected_cost
    from xlsrgm.core.policy.search import Policy as Policy
    from xlsrgm.core.policy.search import optimal_policy as optimal_policy
    from xlsrgm.planning.activities import allocate as allocate
    from xlsrgm.planning.comparison import compare as compare
    from xlsrgm.planning.forecast import Forecast as Forecast
    from xlsrgm.planning.forecast import forecast as forecast
    from xlsrgm.planning.plan import Plan as Plan
    from xlsrgm.planning.planner import plan as plan
    from xlsrgm.readers.reading import read as read
    from xlsrgm.reports.columns import table as table
    from xlsrgm.reports.figures import plot as plot
    from xlsrgm.reports.report import report as report
    from xlsrgm.reports.template import fill as fill
    from xlsrgm.udfs.calc.recalc import recalc as recalc

# Names load on first use, so that the command line starts without numpy and scipy.
_HOMES = {
    "Costs": "core.policy.costs",
    "FaultData": "core.data.faults",
    "Fit": "core.fitting.fit",
    "Forecast": "planning.forecast",
    "InputError": "core.errors",
    "Plan": "planning.plan",
    "Policy": "core.policy.search",
    "allocate": "planning.activities",
    "compare": "planning.comparison",
    "cost_parts": "core.policy.pricing",
    "estimate_environment": "core.fitting.environment",
    "expected_cost": "core.policy.pricing",
    "fit": "core.fitting.fit",
    "forecast": "planning.forecast",
    "ks_test": "core.fitting.goodness",
    "model": "core.models.model",
    "optimal_policy": "core.policy.search",
    "plan": "planning.planner",
    "running_trend": "core.fitting.trend",
    "trend": "core.fitting.trend",
    "read": "readers.reading",
    "fill": "reports.template",
    "report": "reports.report",
    "table": "reports.columns",
    "plot": "reports.figures",
    "recalc": "udfs.calc.recalc",
    "batch": "batches.batch",
}
if not TYPE_CHECKING:  # or a type checker would accept any name
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'xlsrgm' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"xlsrgm.{_HOMES[name]}"), name)
        return value


def __dir__() -> list[str]:
    return [*sorted(_HOMES), "__version__"]
