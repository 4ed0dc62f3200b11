"""Which of a workbook's sheets holds the fault data."""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, option
from xlsrgm.readers.cells.headings import COUNTS, CREATED, CUMULATIVE, VALUE_ROLES
from xlsrgm.readers.cost_files import holds_costs
from xlsrgm.readers.detection.columns import columns_of
from xlsrgm.readers.detection.layout import choose_layout, stacked
from xlsrgm.readers.detection.level_columns import summed
from xlsrgm.readers.detection.profile import Profile, doubt_of_periods, time_column
from xlsrgm.readers.detection.readings import CLEAR, Reading, rank_readings
from xlsrgm.readers.detection.table import find_table
from xlsrgm.readers.options import Options
from xlsrgm.readers.sheet import NoFaultData, Sheet, is_blank

SheetTrial = Callable[[Sheet], FaultData | InputError]


class Evidence(IntEnum):
    NONE = 0
    DOUBTFUL = 1  # readable values, but fewer than three, or nothing shows that the rows are periods
    SERIES = 2  # a time series, but its heading does not say that it is of faults
    CLEAR = 3


class Candidate(NamedTuple):
    sheet: Sheet
    evidence: Evidence
    shape: str = ""


def choose_sheet(sheets: list[Sheet], options: Options, trial: SheetTrial) -> Sheet:
    """Each sheet is rated by the best reading of its columns.

    One with an error in its data still competes, so that another is not silently read in its place.
    """
    if len(sheets) == 1:
        return sheets[0]
    if not sheets:
        raise InputError(f"The workbook has no visible sheet. Name a hidden one with {option('sheet')}.")
    candidates = [_candidate(sheet, options) for sheet in sheets]
    top = max(each.evidence for each in candidates)
    rivals = [each for each in candidates if each.evidence == top]
    if top is Evidence.NONE:  # take the sheet with most cells, whose error will be the most useful
        rivals = [
            max(rivals, key=lambda each: sum(not is_blank(cell) for row in each.sheet.rows[:200] for cell in row))
        ]
    chosen = rivals[0].sheet if len(rivals) == 1 else _among(rivals, trial)
    others = ", ".join(sheet.name for sheet in sheets if sheet is not chosen)
    weaker = (each.sheet for each in candidates if Evidence.SERIES == each.evidence < top)
    names = ", ".join(sheet.name for sheet in weaker if isinstance(trial(sheet), FaultData))
    if names:
        text = f"{names} could be read too, though less clearly. To read that, name it with {option('sheet')}."
        chosen = replace(chosen, warnings=(*chosen.warnings, Message(text, "other_sheets")))
    return replace(chosen, notes=(*chosen.notes, f"The other sheets are not read: {others}."))


def _candidate(sheet: Sheet, options: Options) -> Candidate:
    try:
        table = summed(stacked(find_table(sheet, options), options), options)
    except InputError:
        return Candidate(sheet, Evidence.NONE)
    try:
        layout = choose_layout(table, options)
        profile, readings = layout.profile, [Reading(layout.column_at(layout.column), layout.shape, [])]
    except NoFaultData:
        return Candidate(sheet, Evidence.NONE)
    except InputError:
        profile = Profile(columns_of(table, options))
        # An option that names a column which this sheet lacks is for another sheet.
        readings = [each for each in rank_readings(profile) if each.points >= CLEAR and options.column is None]
    rated = [Candidate(sheet, _evidence(profile, each), each.shape) for each in readings]
    best = max(rated, key=lambda each: each.evidence, default=Candidate(sheet, Evidence.NONE))
    return best._replace(evidence=Evidence.NONE) if best.evidence < Evidence.CLEAR and holds_costs(sheet) else best


def _evidence(profile: Profile, reading: Reading) -> Evidence:
    column, is_named = reading.column, reading.column.role in VALUE_ROLES
    if len(column.texts) < 3:
        return Evidence.DOUBTFUL if is_named else Evidence.NONE
    if reading.shape in (COUNTS, CUMULATIVE) and doubt_of_periods(profile, column, time_column(profile, column)):
        return Evidence.DOUBTFUL
    return Evidence.CLEAR if is_named else Evidence.SERIES


def _among(rivals: list[Candidate], trial: SheetTrial) -> Sheet:
    """Choose the one list of bugs if all the sheets have the same total. Otherwise ask the user to choose."""
    outcomes = [trial(each.sheet) for each in rivals]
    totals = [each.total if isinstance(each, FaultData) else None for each in outcomes]
    logs = [each.sheet for each in rivals if each.shape == CREATED]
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
    raise InputError("\n".join([f"Several sheets could hold the fault data: {names}. {choice}", *flaws[:3]]))
