"""A plan's options, declared once. Flags, manifest settings, SRGM_PLAN and the checks all come from here.

This module is light enough for `--help` to import.
"""

from enum import Enum, Flag, auto
from typing import Any, NamedTuple


class Stage(Flag):
    BEFORE = auto()  # the release is still to come
    NO_END = auto()  # so it is, but the faults show no end
    AFTER = auto()  # from the day of release on
    UNRELEASED = BEFORE | NO_END
    ALWAYS = BEFORE | NO_END | AFTER


class Kind(Enum):
    """The value is what a command's help shows in place of one."""

    MOMENT = "WHEN"  # a period's number, or a date
    LENGTH = "LENGTH"  # periods, or a text such as 18 months
    NUMBER = "N"
    CHANCE = "P"
    SHAPE = "H"  # a number, or "estimate"
    TEXT = "NAME"
    RULE = "RULE"
    LEVELS = "LEVELS"  # a number for each of some levels of severity
    SWITCH = ""


class Option(NamedTuple):
    kind: Kind
    help: str
    stages: Stage = Stage.ALWAYS
    default: Any = None
    constraint: str = ""  # what a sentence calls it, if it limits the choice of policy


class CostsPeriod(float):
    """A length in the period that the costs are for, where one that is typed is in the data's."""


ONE_PERIOD = CostsPeriod(1)

OPTIONS = {
    "model": Option(Kind.TEXT, "plan by this one model, in place of the blended forecast"),
    "h": Option(Kind.SHAPE, "shape of negative_binomial or discrete_weibull, or 'estimate' (default: 2)", default=2.0),
    "period": Option(
        Kind.NUMBER, "length of a planning period in the data's unit of time (default: one row of counts)"
    ),
    "planned_effort": Option(
        Kind.NUMBER, "for data with effort: that of each period to come (default: the usual so far)", Stage.UNRELEASED
    ),
    "release": Option(Kind.MOMENT, "the release is fixed: after this period", Stage.UNRELEASED, None, "fixed date"),
    "maintenance": Option(
        Kind.LENGTH, "the contract is fixed: keep the team this long, such as 20 or '6 months'", constraint="contract"
    ),
    "earliest": Option(Kind.MOMENT, "release no sooner than after this period", Stage.UNRELEASED, 0, "earliest date"),
    "latest": Option(Kind.MOMENT, "release no later than after this period", Stage.UNRELEASED, None, "deadline"),
    "released": Option(Kind.MOMENT, "the product came out after this period, and later rows are field faults"),
    "reliability": Option(
        Kind.CHANCE,
        "least chance of no failure in the mission after release",
        Stage.UNRELEASED,
        None,
        "reliability target",
    ),
    "mission": Option(
        Kind.LENGTH,
        "field periods in the mission of a reliability target or a risk (default: 1)",
        Stage.UNRELEASED,
        ONE_PERIOD,
    ),
    "currency": Option(Kind.TEXT, "shown beside the amounts, such as EUR", default=""),
    "continuous": Option(Kind.SWITCH, "do not round the policy to whole periods", Stage.BEFORE, default=False),
    "exit_rule": Option(Kind.RULE, "the agreed rule for the release, such as '6 faults in 4 weeks'", Stage.UNRELEASED),
    "max_open": Option(
        Kind.LEVELS, "the most bugs that may be open at the release: 10, or 'Blocker=0, Critical=2'", Stage.UNRELEASED
    ),
    "weights": Option(Kind.LEVELS, "how many times as much a field fix costs, such as 'Blocker=10, Critical=4'"),
}

CONSTRAINTS = {name: option.constraint for name, option in OPTIONS.items() if option.constraint}
RELEASE_CONSTRAINTS = tuple(name for name in CONSTRAINTS if name != "maintenance")

# The optional costs that do not count at every stage.
COST_STAGES = {"risk": Stage.UNRELEASED, "fixed": Stage.BEFORE | Stage.AFTER}
