"""The cost inputs, described once. This module is light enough for `--help` to import."""

from typing import NamedTuple


class CostField(NamedTuple):
    symbol: str
    title: str
    hint: str = ""  # what a command's help adds to the title

    @property
    def label(self) -> str:
        return f"{self.title} ({self.symbol})"


FIELDS = {
    "testing": CostField("k0", "Cost of one period of testing"),
    "team": CostField("kW", "Cost of the maintenance team for one period"),
    "fix_testing": CostField("c0", "Cost of a fix during testing"),
    "fix_maintained": CostField("cW", "Cost of a field fix while the team is kept"),
    "fix_unmaintained": CostField("cL", "Cost of a field fix after the team has gone"),
    "life": CostField("nL", "Periods of life in the field", ", or a length such as 3y"),
    "environment": CostField("a", "Test periods that equal one field period", " (default: 1)"),
}

# These are optional, and appear in a result only where they are used.
LATENESS = {
    "due": CostField("due", "Period after which a release is late", ", or a date"),
    "late": CostField("late", "Cost of each period of lateness"),
    "late_step": CostField("late_step", "Rise in that cost each further period"),
}
FURTHER = {
    "fixed": CostField("fixed", "Set-up cost that no policy changes"),
    "risk": CostField("risk", "Loss if the first mission in the field fails"),
    "discount": CostField("discount", "Rate at which costs are discounted each period"),
}
OPTIONAL = LATENESS | FURTHER
ALL_FIELDS = FIELDS | OPTIONAL
OPTIONAL_PRICES = tuple(name for name in FURTHER | LATENESS if name not in ("fixed", "due"))  # these can move a policy
