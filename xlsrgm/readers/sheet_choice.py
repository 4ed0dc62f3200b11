"""Which of a workbook's sheets holds the fault data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, code_of, joined, option
from xlsrgm.readers.cells.headings import COUNTS, CREATED, CUMULATIVE, VALUE_ROLES
from xlsrgm.readers.cost_files import holds_costs
from xlsrgm.readers.detection.columns import columns_of
from xlsrgm.readers.detection.layout import choose_layout
from xlsrgm.readers.detection.profile import Profile, doubt_of_periods, time_column
from xlsrgm.readers.detection.readings import CLEAR, Reading, rank_readings
from xlsrgm.readers.detection.table import Table, find_table
from xlsrgm.readers.options import Options
from xlsrgm.readers.parts import assembled, have_one_shape, joined_sheets
from xlsrgm.readers.sheet import NoFaultData, Sheet, is_blank

_MOST_PARTS = 60
SheetTrial = Callable[[Sheet], FaultData | InputError]


class Evidence(IntEnum):
    NONE = 0
    DOUBTFUL = 1  # readable values, but fewer than three, or nothing shows that the rows are periods
    SERIES = 2  # a time series, but its heading does not say that it is of faults
    CLEAR = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    sheet: Sheet
    evidence: Evidence
    table: Table | None = None
    shape: str = ""
    is_laid_out: bool = False  # whether one reading of its columns clearly wins


def choose_sheet(sheets: list[Sheet], options: Options, trial: SheetTrial) -> Sheet:
    """Each sheet is rated by the best reading of its columns. Sheets that the user has named together are joined."""
    if len(sheets) == 1:
        return sheets[0]
    if not sheets:
        raise InputError(f"The workbook has no visible sheet. Name a hidden one with {option('sheet')}.")
    if options.sheet is not None:
        return joined_sheets(sheets, options)
    trial = _remembering(trial)
    candidates = [_candidate(sheet, options) for sheet in sheets]
    rivals = _rivals(candidates, trial)
    chosen = rivals[0] if len(rivals) == 1 else _among(rivals, candidates, options, trial)
    others = [each for each in candidates if each is not chosen]
    note = f"The other sheets are not read: {', '.join(each.sheet.name for each in others)}."
    warnings = (*chosen.sheet.warnings, *_warnings(chosen, candidates, options, trial))
    return replace(chosen.sheet, notes=(*chosen.sheet.notes, note), warnings=warnings)


def _remembering(trial: SheetTrial) -> SheetTrial:
    outcomes: dict[str, FaultData | InputError] = {}
    return lambda sheet: outcomes.get(sheet.name) or outcomes.setdefault(sheet.name, trial(sheet))


def _rivals(candidates: list[Candidate], trial: SheetTrial) -> list[Candidate]:
    """One that cannot be read is no rival, unless it is a part of the same log, or the other is only some series."""
    top = max(each.evidence for each in candidates)
    rivals = [each for each in candidates if each.evidence == top]
    if top is Evidence.NONE:  # take the sheet with most cells, whose error will be the most useful
        return [max(rivals, key=lambda each: sum(not is_blank(x) for row in each.sheet.rows[:200] for x in row))]
    logs = [each for each in candidates if each.shape == CREATED and Evidence.SERIES <= each.evidence < top]
    if len(rivals) == 1 and not logs:
        return rivals
    sound = [each for each in rivals if _is_sound(trial(each.sheet))]
    if not sound and not any(each.shape == CREATED and each.is_laid_out for each in rivals):
        sound = [each for each in logs if _is_sound(trial(each.sheet))]
    return [each for each in [*rivals, *logs] if each in sound or each in rivals and _is_part(each, sound)] or rivals


def _is_sound(outcome: FaultData | InputError) -> bool:
    """A sheet of comments has dates too, but its ids repeat."""
    return isinstance(outcome, FaultData) and "repeated_ids" not in map(code_of, outcome.warnings)


def _is_part(candidate: Candidate, others: list[Candidate]) -> bool:
    table = candidate.table
    return any(table and table.kinds and each.table and have_one_shape(table, each.table) for each in others)


def _warnings(chosen: Candidate, candidates: list[Candidate], options: Options, trial: SheetTrial) -> Iterator[Message]:
    others = [each for each in candidates if each is not chosen]
    if parts := [each for each in others if _is_part(each, [chosen])]:
        offer = _offer_to_join([each for each in candidates if each is chosen or each in parts], options, trial)
        if offer or not all(isinstance(trial(each.sheet), FaultData) for each in parts):
            names = ", ".join(each.sheet.name for each in parts)
            text = f"Only {chosen.sheet.name} is read, though the same headings are in {names}."
            yield joined(text, offer or "Correct those, and join them.", code="other_sheets")
    others = [each for each in others if each not in parts and each.evidence >= Evidence.SERIES]
    weaker = [each.sheet for each in others if each.evidence < chosen.evidence]
    if names := ", ".join(sheet.name for sheet in weaker if isinstance(trial(sheet), FaultData)):
        text = f"{names} could be read too, though less clearly. To read that, name it with {option('sheet')}."
        yield Message(text, "other_sheets")
    for each in others:
        is_flawed = each.is_laid_out and each.evidence >= chosen.evidence
        if is_flawed and isinstance(flaw := trial(each.sheet), InputError) and flaw.message.code != "repeated_ids":
            yield joined(f"{chosen.sheet.name} is read, as another sheet cannot be:", flaw.message, code="other_sheets")


def _offer_to_join(parts: list[Candidate], options: Options, trial: SheetTrial) -> str:
    """Nothing if they cannot be joined, or if one holds all the bugs of the others."""
    if not 1 < len(parts) <= _MOST_PARTS:
        return ""
    try:
        sheet = joined_sheets([each.sheet for each in parts], options)
    except InputError:
        return ""
    whole, outcomes = trial(sheet), [trial(each.sheet) for each in parts]
    if isinstance(whole, InputError) or any(isinstance(x, FaultData) and x.total >= whole.total for x in outcomes):
        return ""
    return f"If they are parts of one log, say {option('sheet', sheet.name)}, which reads {whole.total:,} faults."


def _candidate(sheet: Sheet, options: Options) -> Candidate:
    try:
        table = assembled(find_table(sheet, options), options)
    except InputError:
        return Candidate(sheet, Evidence.NONE)
    layout, nothing = None, Candidate(sheet, Evidence.NONE, table)
    try:
        layout = choose_layout(table, options)
        profile, readings = layout.profile, [Reading(layout.column_at(layout.column), layout.shape, [])]
    except NoFaultData:
        return nothing
    except InputError:
        profile = Profile(columns_of(table, options))
        # An option that names a column which this sheet lacks is for another sheet.
        readings = [each for each in rank_readings(profile) if each.points >= CLEAR and options.column is None]
    rated = [Candidate(sheet, _evidence(profile, each), table, each.shape, bool(layout)) for each in readings]
    best = max(rated, key=lambda each: each.evidence, default=nothing)
    return nothing if best.evidence < Evidence.CLEAR and holds_costs(sheet) else best


def _evidence(profile: Profile, reading: Reading) -> Evidence:
    column, is_named = reading.column, reading.column.role in VALUE_ROLES
    if len(column.texts) < 3:
        return Evidence.DOUBTFUL if is_named else Evidence.NONE
    if reading.shape in (COUNTS, CUMULATIVE) and doubt_of_periods(profile, column, time_column(profile, column)):
        return Evidence.DOUBTFUL
    return Evidence.CLEAR if is_named else Evidence.SERIES


def _among(rivals: list[Candidate], candidates: list[Candidate], options: Options, trial: SheetTrial) -> Candidate:
    """Choose the one list of bugs if all the sheets have the same total. Otherwise ask the user to choose."""
    outcomes = [trial(each.sheet) for each in rivals]
    totals = [each.total if isinstance(each, FaultData) else None for each in outcomes]
    logs = [each for each in rivals if each.shape == CREATED]
    if len(logs) == 1 and None not in totals and len(set(totals)) == 1:
        return logs[0]
    working = [
        f"{each.sheet.name} ({total:,} faults)" for each, total in zip(rivals, totals, strict=True) if total is not None
    ]
    flaws = [each.message.template for each in outcomes if isinstance(each, InputError)]
    names = ", ".join(each.sheet.name for each in rivals)
    choice = (
        f"Choose one with {option('sheet')}: {', '.join(working)}." if working else "None can be read as it stands."
    )
    commonest = max(rivals, key=lambda each: sum(_is_part(other, [each]) for other in rivals))
    offer = _offer_to_join([each for each in candidates if _is_part(each, [commonest])], options, trial)
    problem = joined(f"Several sheets could hold the fault data: {names}.", choice, offer)
    raise InputError(joined(problem, *flaws[:3], separator="\n"))
