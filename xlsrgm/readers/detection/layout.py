"""Which column holds the faults, as what, and which holds the time: one clear winner, or a refusal with the choices.

A series that is printed in blocks side by side, as papers do, is stacked first.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import joined, one_of, option
from xlsrgm.readers.advice import ContradictionError, RecoverableError, Trial
from xlsrgm.readers.cells.headings import (
    COUNTS,
    CREATED,
    CUMULATIVE,
    ELAPSED,
    IDENTIFIER,
    INTERVALS,
    LATER,
    NOT_FAULTS,
    PERIOD,
    TIMES,
    VALUE_ROLES,
    is_summary_label,
    means,
)
from xlsrgm.readers.detection.columns import Column, columns_of
from xlsrgm.readers.detection.profile import Profile, time_column
from xlsrgm.readers.detection.readings import CLEAR, RULED_OUT, Reading, Reason, mostly_rises, rank_readings
from xlsrgm.readers.detection.serials import with_serials_as_dates
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.options import SHAPES, Options
from xlsrgm.readers.sheet import JOINER, NoFaultData, is_blank, text_of

_PARTNERS = {COUNTS: CUMULATIVE, TIMES: INTERVALS}
_PREFERRED = (COUNTS, TIMES, CUMULATIVE, INTERVALS, CREATED)
_MOST_CHOICES = 6
_MOST_ROWS = 5000
_NAME_IT = f"If a column does hold the faults, name it with {option('column')}."


class Layout(NamedTuple):
    shape: str
    column: int
    time: int | None
    check: int | None  # the same data in another shape, such as running totals, which must agree
    effort: int | None
    covariates: list[int]
    profile: Profile
    reasons: list[Reason]
    is_bare: bool = False  # a formula's range, which need not show that its rows are periods

    @property
    def used(self) -> set[int | None]:
        return {self.column, self.time, self.check, self.effort, *self.covariates}

    def column_at(self, index: int) -> Column:
        return next(column for column in self.profile.columns if column.index == index)


def choose_layout(table: Table, options: Options, bare_shape: str | None = None, trial: Trial | None = None) -> Layout:
    """`trial` reads the same sheet with other options, so that a refusal offers only what works."""
    if not table.kinds:
        raise NoFaultData(f"{table.sheet.source} has headings but no data under them.")
    effort = None if options.effort is None else table.find(options.effort, "effort")[0]
    covariates = covariate_columns(table, options.covariates)
    time = None
    if options.time_column is not None and text_of(options.time_column).lower() != "none":
        time = table.find(options.time_column, "time_column")[0]
    taken = (effort, *covariates, *table.parts)
    columns = [column for column in columns_of(table, options) if column.index not in taken]
    # A column that is named as the time is one, whatever its heading says.
    columns = [replace(each, role=PERIOD) if each.index == time else each for each in columns]
    profile = Profile(with_serials_as_dates(table, columns, options))
    readings = [each for each in rank_readings(profile, bare_shape) if each.column.index != time]
    readings = readings if options.column is not None else _without_partial_dates(table, readings)
    best = _winner(table, profile, _allowed(table, profile, readings, options), options, trial)
    column, shape = best.column, best.shape
    if shape in (COUNTS, CUMULATIVE) and options.time_column is None:
        time = time_column(profile, column)
    if (effort is not None or covariates) and shape not in (COUNTS, CUMULATIVE):
        name = "covariates" if covariates else "effort"
        raise InputError(
            f"{table.sheet.source}: {option(name)} needs one row a period, with its faults in one column and its "
            f"{name} in another. Count the faults by period beside it, or leave out {option(name)}."
        )
    check = _check_column(profile, best) if options.column is None else None
    _warn_of_doubts(table, profile, best, options)
    return Layout(shape, column.index, time, check, effort, covariates, profile, best.reasons, bool(bare_shape))


def covariate_columns(table: Table, given: Any) -> list[int]:
    """From a list, or a text with commas that is not itself a heading."""
    headings = {heading.casefold() for heading in table.header}
    texts = map(text_of, given if isinstance(given, list | tuple) else [given])
    names = (name.strip() for text in texts for name in ([text] if text.casefold() in headings else text.split(",")))
    return list(dict.fromkeys(table.find(name, "covariates")[0] for name in names if name))


def _without_partial_dates(table: Table, readings: list[Reading]) -> list[Reading]:
    """Every bug was found on some day. A column with gaps is a later state of a workflow, or an unfinished copy."""
    dated = [each.column for each in readings if each.shape == CREATED and each.column.role not in NOT_FAULTS]
    sizes = {each: sum(not is_blank(cell) for cell in table.cells(each.index)) for each in dated if len(dated) > 1}

    def outdoes(full: Column, column: Column) -> bool:
        lead = column.days - full.days
        lead = lead[~np.isnan(lead)]
        if column.role == full.role and lead.size and not lead.any():
            return sizes[full] > sizes[column]
        return column.role != CREATED and 0.8 * sizes[full] > sizes[column] and 4 * (lead < 0).sum() < lead.size

    partial = [column for column in sizes if any(outdoes(full, column) for full in sizes)]
    return [each for each in readings if each.column not in partial]


def _allowed(table: Table, profile: Profile, readings: list[Reading], options: Options) -> list[Reading]:
    if options.column is not None:
        index = table.find(options.column, "column")[0]
        column = next((each for each in profile.columns if each.index == index), None)
        if column is None or index not in table.kinds:
            raise InputError(
                f"{table.sheet.source}: {table.name(index)} has no values of its own. "
                f"Name another with {option('column')}."
            )
        if options.shape:
            return [Reading(column, options.shape, [Reason(CLEAR, "the options say so")])]
        # The user has vouched for the column, so only its values still count against a reading.
        if column.role in (*NOT_FAULTS, PERIOD) or column in profile.identifiers:
            column = replace(column, role="", heading="")
            readings = rank_readings(Profile([column]))
        readings = [each for each in readings if each.column.index == index] or [Reading(column, COUNTS, [])]
    elif options.shape:
        readings = [each for each in readings if each.shape == options.shape]
        if not readings and len(profile.used) == 1:
            readings = [Reading(profile.used[0], options.shape, [])]
        # The user has fixed the shape, so a column that was ruled out for it gets its best score in any shape.
        best = {each.column.index: each.points for each in reversed(rank_readings(profile))}
        readings = [
            each._replace(reasons=[Reason(best[each.column.index], "of the columns, it is the likeliest to hold that")])
            if each.points <= RULED_OUT / 2 and each.shape != CREATED and each.column.role in ("", COUNTS, CUMULATIVE)
            else each
            for each in readings
        ]
        readings.sort(key=lambda each: -each.points)
    else:
        return readings
    top = readings[0].points if readings else 0
    lift = max(CLEAR - top, 0) if options.column is not None or top > -CLEAR else 0
    return [each._replace(reasons=[*each.reasons, Reason(lift, "the options say so")]) for each in readings]


def _winner(table: Table, profile: Profile, readings: list[Reading], options: Options, trial: Trial | None) -> Reading:
    if readings and readings[0].points >= CLEAR:
        close = [each for each in readings if each.points > readings[0].points - CLEAR]
        if all(_agree(profile, close[0], other) for other in close[1:]):
            # If two columns hold the same data, read the preferred shape; the other becomes the check.
            twins = [each for each in readings if each.points >= CLEAR and _agree(profile, close[0], each)]
            return min(twins, key=lambda each: _PREFERRED.index(each.shape))
        problem = "can be read in more than one way."
        # If the audit rejects all of those, the rows may yet be bugs.
        lists = [each for each in readings if each.shape == CREATED and each.points > -CLEAR and each not in close]
        choices = _choices(table, problem, close, options, trial) or _choices(table, problem, lists, options, trial)
        raise InputError(choices or f"{table.sheet.source} {problem} {_NAME_IT}")
    possible = [each for each in readings if each.points > -CLEAR - 3 and each.column.role != LATER]
    names = ", ".join(filter(None, table.header[:30])) or "none"
    problem = f"has no column of fault counts, failure times or creation dates that is clear (headings: {names})."
    problem = joined(problem, _hint(table, profile))
    raise NoFaultData(
        _choices(table, problem, possible, options, trial) or f"{table.sheet.source} {problem} {_NAME_IT}"
    )


def _hint(table: Table, profile: Profile) -> str:
    """What a table with no fault data seems to be instead."""
    if profile.spans:
        start, end = (table.name(each.index) for each in profile.spans)
        return f"Its rows run from {start} to {end}, so they are periods, not bugs."
    if later := next((each for each in profile.dated if each.role == LATER), None):
        return f"{table.name(later.index)} is when a bug was changed or resolved, so export the day it was created."
    if periods := next((each for each in profile.dated if each.role == PERIOD), None):
        return f"{table.name(periods.index)} dates periods, but no column counts their faults."
    if profile.bug_details and not profile.dated:
        return "It seems to list bugs, so add the day on which each was found."
    for counts in profile.with_role(COUNTS):
        if counts.is_numeric and (names := profile.row_names(counts)):
            return f"Its rows are named by {table.name(names.index)}, so they may be modules or teams, not periods."
    return ""


def _agree(profile: Profile, first: Reading, second: Reading) -> bool:
    """Whether two readings are the same data in two shapes."""
    if first.column is second.column:
        return first.shape == second.shape
    parts, totals = sorted((first, second), key=lambda each: each.shape in (CUMULATIVE, TIMES))
    if (parts.shape, totals.shape) not in ((COUNTS, CUMULATIVE), (INTERVALS, TIMES)):
        return False
    both_named = (parts.column.role, totals.column.role) == (parts.shape, totals.shape)
    return both_named or profile.total_of(totals.column) is parts.column


def _choices(table: Table, problem: str, readings: list[Reading], options: Options, trial: Trial | None) -> str:
    """Empty if the audit rejects them all."""
    order = list(SHAPES).index
    lines, failing, shapes = [], [], []
    ranked = sorted(readings[:_MOST_CHOICES], key=lambda each: (order(each.shape), each.column.index))
    for indices, shape in [*(([each.column.index], each.shape) for each in ranked), *_joins(table, readings)]:
        name, read = JOINER.join(map(table.reference, indices)), " + ".join(map(table.name, indices))
        line = f"  {option('column', name, shape=shape)}  reads {read} as {SHAPES[shape]}"
        chosen = replace(options, column=name, shape=shape)
        try:
            data = trial and trial(chosen)
        except InputError as error:
            if len(indices) > 1 or isinstance(error, ContradictionError) and not error.is_of_rows:
                continue
            if trial and isinstance(error, RecoverableError):
                error = error.advised(options, trial, or_with=chosen)
            failing.append(f"  {read} could be {SHAPES[shape]}, but: {error.message.template}")
        else:
            lines.append(f"{line}: {data.total:,} faults." if data else f"{line}.")
            shapes.append(shape)
    if not lines and not failing:
        return ""
    if not lines:
        return "\n".join([f"{table.sheet.source} {problem}", *failing[:2]])
    by_shape = len(shapes) > 1 and len(set(shapes)) == len(shapes)
    ask = f"Say which with {one_of('shape', *shapes)}, or in full:" if by_shape else "Choose one of these:"
    return "\n".join([f"{table.sheet.source} {problem} {ask}", *lines])


def _joins(table: Table, readings: list[Reading]) -> Iterator[tuple[list[int], str]]:
    """Columns that are as likely as each other may be the parts of one log. A row of a list is one bug, though."""
    for shape in (COUNTS, CUMULATIVE, CREATED):
        alike = [each for each in readings if each.shape == shape and each.points >= readings[0].points]
        columns = sorted((each.column for each in alike), key=lambda each: each.index)
        if shape == CREATED:
            lengths = {len(each.texts) for each in columns}
            are_parts = (
                len({each.heading for each in columns}) == 1 or len(columns) == len(table.kinds) >= len(lengths) > 1
            )
        else:
            sums = np.nansum([each.by_row for each in columns], axis=0)
            are_parts = not any(np.array_equal(2 * each.by_row, sums) for each in columns)
        if len(columns) > 1 and are_parts:
            yield [each.index for each in columns], shape


def _check_column(profile: Profile, best: Reading) -> int | None:
    """The one column that repeats the data in another shape, if there is one."""
    others = profile.with_role(_PARTNERS.get(best.shape, "none"))
    partners = [each for each in others if each.is_numeric and each is not best.column]
    if best.shape == COUNTS:
        partners = list(filter(_totals_faults, partners))
    else:
        partners = [each for each in partners if "(" not in each.heading] or partners
    return partners[0].index if len(partners) == 1 else None


def _totals_faults(totals: Column) -> bool:
    """A running total of something else need not agree with the counts."""
    return any(each.points > CLEAR + 1 for each in rank_readings(Profile([totals])) if each.shape == CUMULATIVE)


def _warn_of_doubts(table: Table, profile: Profile, best: Reading, options: Options) -> None:
    column, name = best.column, table.name(best.column.index)
    if (
        best.shape == COUNTS
        and not options.shape
        and not any(profile.total_of(each) is column for each in profile.used)
    ):
        values = column.numbers[::-1] if profile.runs_backwards(column) else column.numbers
        if mostly_rises(values) and not (np.diff(values) < 0).any() and not means(column.heading, "each_period"):
            advice = f"If they are running totals, say {option('shape', CUMULATIVE)}."
            table.warn("counts_never_fall", f"The counts in {name} never fall. {advice}")
    unsure = best.shape == CREATED and options.column is None and column.heading and not column.role
    # Being the earliest of several dates is weak evidence, unless the rows also look like bugs.
    is_numbered = any(each.is_serial and not each.counts_up for each in profile.used)
    like_bugs = len(profile.dated) > 1 and (is_numbered or column.has_times_of_day or not column.is_unique)
    if unsure and not like_bugs and not profile.follows_the_ids(column):
        table.warn(
            "unknown_date_heading",
            f"The heading of {name} is not known, and its dates are taken as the days on which the bugs were found. "
            f"If that is right, confirm it with {option('column', table.reference(column.index))}.",
        )


def stacked(table: Table, options: Options) -> Table:
    """Each block under the one before, if their headings repeat and their time runs on. Otherwise the table itself."""
    places = defaultdict(list)
    for at in range(len(table.header)):
        places[table.heading(at)].append(at)
    places.pop("", None)
    names = [name for name, indices in places.items() if len(indices) > 1]
    beside = [indices[0] for indices in places.values() if len(indices) == 1]
    if len(names) < 2 or len({len(places[name]) for name in names}) > 1 or len(table.rows) > _MOST_ROWS:
        return table
    if len(beside) > 2 or any(table.role(at) in VALUE_ROLES or table.kinds.get(at) == "date" for at in beside):
        return table
    blocks = list(zip(*(places[name] for name in names), strict=True))
    # A column chosen by letter or number belongs to a single block, so do not stack them.
    if options.column is not None and text_of(options.column).casefold() not in map(str.casefold, names):
        return table
    rows, origins = [], []
    for number, block in enumerate(blocks, 1):
        for row, cells in zip(table.rows, table.values(list(block)), strict=True):
            if not all(map(is_blank, cells)) and not is_summary_label(cells[0]):
                rows.append(list(cells))
                origins.append(f"{table.sheet.row_name(row)} of block {number}")
    sheet = replace(table.sheet, rows=rows, row_names=tuple(origins), merged=frozenset(), hidden=frozenset())
    note = f"The {len(blocks)} blocks that stand side by side are read one under another."
    if beside:
        note += f" Not counted from: {', '.join(map(table.heading, beside))}."
    joined = Table(sheet, names, range(len(rows)), [*table.notes, note], list(table.warnings))
    for column in columns_of(joined, options):
        marks = column.days if column.is_dated else column.keys
        marks = marks[~np.isnan(marks)]  # a flawed cell is named later, in its block
        is_time = column.role in (PERIOD, ELAPSED, TIMES, IDENTIFIER, CREATED) or not column.index and not column.role
        if is_time and marks.size > 1 and (np.diff(marks) >= 0).all() and np.unique(marks).size > 0.8 * marks.size:
            return joined
    return table
