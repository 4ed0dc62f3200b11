"""What became of one project of a batch."""

from dataclasses import dataclass, field
from typing import Any

from xlsrgm.batches.glance import FAILED, Glance

PLANNED, NO_PLAN = "planned", "no plan"


@dataclass(frozen=True)
class ProjectResult:
    """`results` holds the plan's single values as JSON has them; `report` is a file name in the output folder."""

    name: str
    status: str  # "planned", "no plan" or "failed"
    reason: str = ""
    report: str | None = None
    results: dict[str, Any] = field(default_factory=dict)
    skipped: bool = False
    glance: Glance = field(default_factory=lambda: Glance(FAILED), repr=False)  # for the portfolio; not public
    setting_warnings: tuple[str, ...] = field(default=(), repr=False)  # on its manifest or costs; not public

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("glance", "setting_warnings")}
