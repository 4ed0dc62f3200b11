"""The projects taken together: their order, their totals, and the part that holds up the whole."""

import math
from collections import Counter

from xlsrgm.batches.glance import FAILED, TITLES, TOO_EARLY
from xlsrgm.batches.result import ProjectResult
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.words.wording import counted, spelt_day

_HOLDING = (Verdict.FIX_FIRST, Verdict.KEEP_TESTING, Verdict.CLOSE_CALL)
_ORDER = (FAILED, *_HOLDING, Verdict.RELEASE, Verdict.KEEP_TEAM, Verdict.LET_TEAM_GO, TOO_EARLY)


def _lateness(project: ProjectResult) -> tuple[float, bool, int, int]:
    """With no date, one that is still testing comes before one that has only bugs to fix; then the worse one."""
    glance, results = project.glance, project.results
    is_testing = glance.verdict == Verdict.KEEP_TESTING
    excess = (results.get("exit_found") or 0) - (results.get("exit_faults") or 0) if is_testing else 0
    return math.inf if glance.expected is None else glance.expected, is_testing, excess, glance.open_bugs or 0


def in_order(projects: list[ProjectResult]) -> list[ProjectResult]:
    """By verdict; then those that are overdue or run high in the field, and the furthest from their end."""

    def attention(project: ProjectResult) -> tuple[int, bool]:
        trouble = project.results.get("field_verdict") == "above" or project.results.get("late_cost")
        return _ORDER.index(project.glance.verdict), not trouble

    return sorted(sorted(projects, key=_lateness, reverse=True), key=attention)


def tally(projects: list[ProjectResult], noun: str) -> str:
    counts = Counter(project.glance.verdict for project in projects)
    each = (f"{counts[verdict]:,} {TITLES[verdict].lower()}" for verdict in _ORDER if counts[verdict])
    return f"{counted(len(projects), noun)}: {', '.join(each)}."


def costs_to_come(projects: list[ProjectResult]) -> dict[str, float]:
    """By currency. Costs that name none are added only to each other."""
    totals: dict[str, float] = {}
    for results in (project.results for project in projects):
        if (cost := results.get("cost_to_come")) is not None:
            currency = results.get("currency") or ""
            totals[currency] = totals.get(currency, 0.0) + cost
    return totals


def shared_doubts(projects: list[ProjectResult]) -> list[str]:
    """The warnings that every project with a verdict has. A mark on every line would point at nothing."""
    each = [project.glance.doubts for project in projects if project.results]
    return [doubt for doubt in each[0] if all(doubt in others for others in each)] if each else []


def holding_up(parts: list[ProjectResult]) -> str:
    """Which part of a split export holds up the whole. One that failed might, so it is always mentioned."""
    holding = [part for part in parts if part.glance.verdict in _HOLDING]
    early = [part for part in parts if part.glance.verdict == TOO_EARLY]
    failed = sum(part.glance.verdict == FAILED for part in parts)
    if holding:
        said = _held_by(max(holding, key=_lateness), holding)
    elif len(early) + failed == len(parts):
        said = "No part can be judged yet."
    elif early:
        which = early[0].name if len(early) == 1 else counted(len(early), "part")
        said = f"No part is known to hold up the whole, but it is too early to say for {which}."
    else:
        said = "No part is known to hold up the whole." if failed else "No part holds up the whole."
    return f"{said} {counted(failed, 'part')} failed." if failed else said


def _held_by(part: ProjectResult, holding: list[ProjectResult]) -> str:
    glance = part.glance
    if glance.verdict == Verdict.FIX_FIRST:
        why = "its open bugs must be fixed first"
    elif glance.expected is None:
        why = "it has no date yet"
    elif day := glance.day(glance.expected):
        why = f"it is expected on {spelt_day(day)}"
    else:
        why = f"it needs {counted(glance.expected, 'more ' + part.results['period'])}"
    if glance.verdict == Verdict.CLOSE_CALL and glance.expected is not None:
        is_due = part.results.get("more") == 0
        why = "it is a close call" if is_due else f"{why}, though it is a close call"
    others = sum(each.glance.expected is None for each in holding if each is not part)
    also = f" {counted(others, 'other part')} {'has' if others == 1 else 'have'} no date either." if others else ""
    return f"{part.name} holds up the whole: {why}.{also}"
