"""How much longer to test, and how long to keep the maintenance team after release."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# In a checkout, udfs, workbook_templates and examples lie beside the package; a wheel has them inside it.
if os.path.isfile(os.path.join(_root := os.path.dirname(__path__[0]), "udfs", "declaration.py")):
    __path__.append(_root)

if TYPE_CHECKING:
    from xlsrgm.core.costs import Costs as Costs
    from xlsrgm.core.costs import cost_parts as cost_parts
    from xlsrgm.core.costs import expected_cost as expected_cost
    from xlsrgm.core.data import FaultData as FaultData
    from xlsrgm.core.environment import estimate_environment as estimate_environment
    from xlsrgm.core.errors import InputError as InputError
    from xlsrgm.core.fitting import compare as compare
    from xlsrgm.core.fitting import fit as fit
    from xlsrgm.core.forecasting import forecast as forecast
    from xlsrgm.core.models import model as model
    from xlsrgm.core.planning import plan as plan
    from xlsrgm.core.policy import optimal_policy as optimal_policy
    from xlsrgm.core.trend import trend as trend
    from xlsrgm.readers.reading import read as read
    from xlsrgm.reports.batch import batch as batch
    from xlsrgm.reports.plan_report import report as report
    from xlsrgm.reports.template import fill as fill

# Names load on first use, so that the command line starts without numpy and scipy.
_HOMES = {
    "Costs": "core.costs",
    "FaultData": "core.data",
    "InputError": "core.errors",
    "compare": "core.fitting",
    "cost_parts": "core.costs",
    "estimate_environment": "core.environment",
    "expected_cost": "core.costs",
    "fit": "core.fitting",
    "forecast": "core.forecasting",
    "model": "core.models",
    "optimal_policy": "core.policy",
    "plan": "core.planning",
    "trend": "core.trend",
    "read": "readers.reading",
    "fill": "reports.template",
    "report": "reports.plan_report",
    "batch": "reports.batch",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'xlsrgm' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"xlsrgm.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
