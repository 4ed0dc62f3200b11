"""Open bugs, their severity and the gate, in words and single values."""

from typing import Any

from xlsrgm.core.data.faults import FaultData
from xlsrgm.planning.answers.backlog import LOOK_AHEAD, Check, OpenFaults, open_by_severity, serious_share
from xlsrgm.planning.words.display import columns
from xlsrgm.planning.words.wording import Timeline, amount, counted, listed, spanned

AT_RELEASE = "at the release"


def values(faults: OpenFaults | None) -> dict[str, Any]:
    expected, low, high = faults and faults.still_open or (None, None, None)
    return {"still_open": expected, "still_open_low": low, "still_open_high": high}


def when(faults: OpenFaults, timeline: Timeline, is_release: bool = True) -> str:
    if faults.time is None:
        return f"in {LOOK_AHEAD} weeks" if timeline.data.calendar else f"in {spanned(faults.periods, timeline.unit)}"
    return AT_RELEASE if is_release else f"in {spanned(faults.periods, timeline.unit)}"


def still_open(faults: OpenFaults, then: str) -> str:
    size = faults.backlog.size
    if not size:
        return "No known bug is open."
    if faults.still_open is None or not faults.periods:
        return f"{counted(size, 'bug')} {_are(size)} open."
    expected, low, high = faults.still_open
    if size == 1:
        return f"Today's one open bug has a chance of {expected:.0%} of still being open {then}."
    return f"Of today's {size:,} open bugs, about {expected:,.0f} ({low:,} to {high:,}) will still be open {then}."


def serious_open(faults: OpenFaults) -> str:
    total, levels = sum(faults.serious.values()), [f"{count:,} {level}" for level, count in faults.serious.items()]
    return f"{listed(levels)} {'bug is' if total == 1 else 'bugs are'} still open."


def against_the_gate(check: Check) -> str:
    bugs = counted(check.open, f"{check.level} bug" if check.level else "bug")
    return f"{bugs} {_are(check.open)} open, and the gate allows {check.most:,}"


def holding_the_gate(faults: OpenFaults, most: int = 10) -> str:
    bugs = faults.holding_the_gate
    named = [f"{bug.id} ({counted(bug.age, 'day')})" for bug in bugs[:most]]
    more = [f"{len(bugs) - len(named):,} more"] if len(bugs) > len(named) else []
    return f"The gate is held by {listed([*named, *more])}." if bugs else ""


def what_it_takes(faults: OpenFaults, timeline: Timeline, then: str) -> str:
    """Plain arithmetic: no date on which a gate will be met could be forecast."""
    needed, unit = faults.fixes_needed, timeline.unit
    if not needed:
        return ""
    pace = "" if faults.gate_pace is None else f"; the recent pace is {amount(faults.gate_pace)} a {unit}"
    if not faults.periods:
        return f"Meeting the gate takes {needed:,.0f} {'fix' if needed == 1 else 'fixes'}{pace}."
    rate = amount(needed / faults.periods)
    return f"Meeting the gate {then} takes {rate} fixes a {unit}, with the faults still expected{pace}."


def serious_to_come(data: FaultData, faults: float | None, where: str) -> str:
    share = serious_share(data)
    if faults is None or share is None or not data.severities:
        return ""
    return f"About {amount(share * faults)} of the faults {where} will be {' or '.join(data.severities.serious)}."


def severity_text(data: FaultData) -> str:
    if not data.severities:
        return ""
    still = open_by_severity(data)
    rows = [["  Severity", "Found", "Fixed", "Open"] if still else ["  Severity", "Found"]]
    for name, found in zip(data.severities.names, data.severities.counts.sum(axis=0).tolist(), strict=True):
        counts = (found, found - still[name], still[name]) if still else (found,)
        rows.append([f"  {name}", *(f"{count:,}" for count in counts)])
    return columns(rows)


def _are(count: int) -> str:
    return "is" if count == 1 else "are"
