"""An exit rule as a test plan states it: "6 faults in 4 weeks"."""

import re
from typing import Any, NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.data.moments import days_in_a_period, periods_in, spelt_length, spelt_period
from xlsrgm.core.errors import InputError
from xlsrgm.core.forecasting.stopping import Criterion
from xlsrgm.core.messages import option

LONGEST_WINDOW = 1000
_RULE = re.compile(
    r"(?:at most |up to |<= ?)?(\d{1,9}|no)(?: ?(?:new )?(?:fault|bug|defect|failure|issue)s?)?(?: or (?:fewer|less))?"
    r" (?:in|per|over|for) (?:the last |an? |one )?(.+?)(?: in a row)?\.?"
)


class AgreedRule(NamedTuple):
    criterion: Criterion
    rounded: str  # the window as it was typed, if that is no whole number of periods


def agreed_rule(typed: Any, data: FaultData) -> AgreedRule:
    has_length = days_in_a_period(data) is not None
    example = option("exit_rule", f"6 faults in 4 {'weeks' if has_length else 'periods'}")
    unreadable = InputError(f"exit_rule is {typed!r}. Give a count and a length, as in {example}.")
    if not (match := _RULE.fullmatch(" ".join(str(typed).lower().split()))):
        raise unreadable
    window = f"{match[2]} periods" if match[2].isdecimal() else match[2]
    try:
        amount, unit = spelt_length(window) or spelt_length(f"1 {window}") or spelt_period("", window)
    except InputError:
        raise unreadable from None
    periods = amount if unit == "period" else periods_in(amount, unit, data)
    if periods is None:
        raise InputError(
            f"exit_rule is {typed!r}, but the length of the data's periods is not known. Count in periods, as in "
            f"{example}, or head the periods' column Day, Week or Month."
        )
    if not 0 < periods <= LONGEST_WINDOW:
        raise InputError(f"exit_rule is {typed!r}. Give a length of 1 to {LONGEST_WINDOW:,} periods, as in {example}.")
    if abs(round(periods) - periods) > 0.15 * periods:
        raise InputError(
            f"exit_rule is {typed!r}, and {window} is {periods:.2g} of the data's periods. Give whole periods, as in "
            f"{option('exit_rule', '6 faults in 1 period')}, or count in shorter ones with {option('by')}."
        )
    criterion = Criterion(round(periods), 0 if match[1] == "no" else int(match[1]))
    return AgreedRule(criterion, window if abs(criterion.periods - periods) > 1e-9 else "")
