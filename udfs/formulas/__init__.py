"""The worksheet formulas. This is the module that xlwings imports: its `UDF Modules` is xlsrgm.udfs.formulas."""

from .data import SRGM_BIN, SRGM_READ, SRGM_TREND
from .fits import SRGM_COMPARE, SRGM_DIAGNOSTICS, SRGM_ENVIRONMENT, SRGM_FIT, SRGM_KS, SRGM_MODEL
from .measures import (
    SRGM_FAULT_FREE,
    SRGM_INTENSITY,
    SRGM_MEAN,
    SRGM_MTBF,
    SRGM_RELIABILITY,
    SRGM_REMAINING,
    SRGM_TIME_TO_TARGET,
)
from .plans import SRGM_ALLOCATE, SRGM_FORECAST, SRGM_PLAN
from .policies import SRGM_COST, SRGM_COSTS, SRGM_OPT_MAINTENANCE, SRGM_OPT_POLICY, SRGM_OPT_RELEASE
from .why import SRGM_WHY
