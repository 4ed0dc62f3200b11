"""Tables with one row a failure."""

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import option
from xlsrgm.readers.cells.numbers import to_number
from xlsrgm.readers.cells.vocabulary import words
from xlsrgm.readers.detection.layout import Layout
from xlsrgm.readers.detection.table import Table
from xlsrgm.readers.meaning.series import (
    AS_INTERVALS,
    falls_often,
    numbers,
    one_series,
    require_no_date_options,
    require_rising,
)
from xlsrgm.readers.options import Options


def indicators(table: Table, options: Options) -> Floats | None:
    """pysrat's and Rsrat's mark that a failure happened at the very end of a row's interval."""
    names = [words(name) for name in table.header]
    for index, name in enumerate(names):
        if "time" in names and name in ("indicator", "type") and table.kinds.get(index) == "number":
            return numbers(table, index, options, whole=True)
    return None


def read_failure_times(table: Table, layout: Layout, options: Options) -> FaultData:
    values = numbers(table, layout.column, options)
    times = np.cumsum(values) if layout.shape == "intervals" else values
    gaps = [AS_INTERVALS] if falls_often(times) else []
    require_rising(
        table, layout.column, times, "time runs backwards", lambda: [*one_series(table, layout.column), *gaps]
    )
    if layout.check is not None:
        _check_against_intervals(table, layout, times, numbers(table, layout.check, options))
    return failure_data(table, times, indicators(table, options), options)


def failure_data(table: Table, times: Floats, failures: Floats | None, options: Options) -> FaultData:
    require_no_date_options(table, options, "start", "by")
    end = times[-1] if options.end is None else to_number(options.end)
    if end is None:
        raise InputError(f"{option('end')} must be a time in the data's own unit, not {options.end!r}.")
    if failures is not None and failures.max() > 1:
        raise InputError(f"{table.sheet.source}: an indicator is above 1. Use 1 for a failure, and 0 for none.")
    return FaultData.from_times(times if failures is None else times[failures > 0], end or None)


def _check_against_intervals(table: Table, layout: Layout, times: Floats, gaps: Floats) -> None:
    assert layout.check is not None
    steps = np.diff(times, prepend=0.0)
    both = (gaps > 0) & (steps > 0)
    ratio = float(np.median(gaps[both] / steps[both])) if both.any() else 1.0
    # Rounded values need not add up exactly.
    slack = 0.01 * gaps + 0.05 * gaps.mean()
    for position in np.flatnonzero(np.abs(steps * ratio - gaps) > slack)[:1]:
        raise InputError(
            f"{table.place(position, layout.check)}: "
            f"{gaps[position]:g} does not agree with {table.name(layout.column)}, "
            f"which moves by {steps[position]:g}. Correct one, or choose with {option('column')}."
        )
    if abs(ratio - 1) > 0.01:
        table.note(
            f"The times in {table.name(layout.check)} are in another unit "
            f"({ratio:.4g} to 1); time is in the unit of {table.name(layout.column)}."
        )
