"""Results as the values that JSON has."""

import math
from datetime import date
from typing import Any

from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.messages import Spelling, in_python, spelt


def describe_fit(fit: Fit, dispersion: float | str = 1.0) -> dict[str, Any]:
    statistics = ("status", "note", "loglik", "aic", "bic", "mse", "holdout_error", "dispersion")
    described = {name: getattr(fit, name) for name in statistics}
    intervals = fit.intervals(dispersion=dispersion)
    return {"model": fit.name, "label": fit.label, "params": fit.params, "intervals": intervals, **described}


def json_ready(value: Any, spelling: Spelling = in_python) -> Any:
    """Only what JSON has: dates become text, and infinite or undefined numbers null."""
    if isinstance(value, dict):
        return {key: json_ready(item, spelling) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item, spelling) for item in value]
    if isinstance(value, str):
        return spelt(value, spelling)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return finite(float(value))
    return value


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
