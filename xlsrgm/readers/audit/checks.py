"""The audit's checks. Each is independent of the others."""

from xlsrgm.readers.audit import dates, events, exports, kinds_of_row, other_columns

OF_ANY_TABLE = (
    kinds_of_row.rows_are_periods,
    kinds_of_row.rows_are_bugs,
    kinds_of_row.counts_are_ids,
    kinds_of_row.dates_repeat_beside_bare_numbers,
    kinds_of_row.rows_have_no_order,
    other_columns.counts_in_parts,
    other_columns.dates_in_parts,
)
OF_A_LIST_OF_BUGS = (
    events.rows_are_events,
    dates.swapped_dates,
    dates.stray_date,
    exports.at_a_limit,
    exports.imported_on_one_day,
)
