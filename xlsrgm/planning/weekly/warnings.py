"""Which warnings could change the decision, and how the first page says each."""

from collections.abc import Iterable

from xlsrgm.core.messages import code_of

SHOWN = 2
# The gravest first: wrong counts, then wrong costs, then a forecast that may not hold.
SHORT_FORMS = {
    "partial_export": "The export is incomplete.",
    "total_differs": "The counts do not add up to the file's own total.",
    "rows_are_periods": "The rows may be periods, not bugs.",
    "rows_are_bugs": "A detail of each bug may be counted as faults.",
    "repeated_ids": "Some bugs are counted more than once.",
    "swapped_dates": "Day and month seem swapped in some dates.",
    "other_issue_types": "Issues that are not bugs may be counted as faults.",
    "several_versions": "The faults are those of several versions.",
    "counts_never_fall": "The counts may be running totals.",
    "other_costs": "The cost sheet has a second column of values, which is not used.",
    "unclear_number": "A number in the manifest can be read in two ways.",
    "life_unit": "The life is counted in periods, whatever its label says.",
    "unknown_cost": "A row of the cost sheet is not a cost, and is left out.",
    "costs_unit": "The costs may be for another period than the data's.",
    "other_sheets": "Other sheets were not read.",
    "other_columns": "Other columns of faults were not read.",
    "other_lists": "Other lists in the file were not read.",
    "maybe_partial_export": "The export may be incomplete.",
    "rejected_reports": "Duplicates or rejected reports are counted as faults.",
    "import_day": "Many bugs bear one date, as after an import.",
    "stray_date": "One date seems mistyped, and adds time to the testing.",
    "early_bug": "One old bug adds years to the testing.",
    "long_pause": "A pause of years counts as testing.",
    "hidden_rows": "Hidden rows are counted.",
    "unknown_date_heading": "The dates may not be those on which the bugs were found.",
    "rows_as_periods": "Each row is taken to be one period.",
    "lengths_count_up": "The periods' lengths may be their ends.",
    "some_labels_months": "Only some periods are labelled as months.",
    "months_skipped": "Some months are missing from the data.",
    "periods_skipped": "Some periods are missing from the data.",
    "uneven_dates": "The periods differ in length.",
    "uneven_rows": "The periods differ in length.",
    "unknown_statuses": "Some statuses are unknown, so the open count may be wrong.",
    "nothing_dropped": "A filter matched nothing.",
    "field_above_range": "The field is finding more than testing can explain.",
    "effort_fell": "Faults may have fallen only because testing has.",
    "lull": "The last quiet may be only a pause in testing.",
    "old_data": "The data are not up to date.",
    "rule_differs": "Today's costs would set a clearly different rule.",
    "option_unused": "An option does not apply, and is left out.",
    "due_without_cost": "The due date has no effect, as lateness costs nothing.",
    "little_data": "There is little data, so expect the plan to move.",
    "only_model_ends": "Only the chosen model shows an end to the faults.",
    "model_fits_worse": "The chosen model fits clearly worse than the best.",
    "model_replaced": "The chosen model shows no end, and is not used.",
    "no_end_at_release": "Faults showed no end at the release.",
    "rate_jump": "The fault rate jumped, perhaps after new code.",
    "period_running": "The last period is still running, but counts in full.",
}


def gravest(warnings: Iterable[str], is_dated_by_choice: bool) -> list[str]:
    """Data that were cut at a stated day are not out of date by mistake."""
    ranks = {code: rank for rank, code in enumerate(SHORT_FORMS) if code != "old_data" or not is_dated_by_choice}
    return sorted((each for each in warnings if code_of(each) in ranks), key=lambda each: ranks[code_of(each)])[:SHOWN]


def short_form(warning: str) -> str:
    return SHORT_FORMS[code_of(warning)]
