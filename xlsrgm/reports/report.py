"""`report`: the built-in workbook for a plan, a forecast or fitted models."""

from collections.abc import Sequence
from pathlib import Path

from xlsrgm.core.errors import InputError
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.core.fitting.goodness import KsTest
from xlsrgm.core.messages import option
from xlsrgm.files import StrPath, require_suffix, write_atomically
from xlsrgm.planning.comparison import fits_in
from xlsrgm.planning.forecast import Forecast
from xlsrgm.planning.plan import Plan
from xlsrgm.reports.builtin.fits_report import fits_content
from xlsrgm.reports.builtin.plan_report import page_content, report_content, status_content
from xlsrgm.reports.pdf import pdf_of


def report(
    plan: Plan | Forecast | Fit | Sequence[Fit],
    output: StrPath,
    project: str = "",
    *,
    dispersion: float | str = 1.0,
    ks_tests: Sequence[KsTest] = (),
) -> Path:
    """Write a plan as a workbook; a forecast, as a status report; or fits, with their charts.

    Parameters
    ----------
    plan : Plan, Forecast, Fit or sequence of Fit
        What to report.
    output : str or path
        The .xlsx file to write; or for a plan or a forecast a .pdf of the first page, which needs LibreOffice.
        An existing file is replaced, unless the data came from it.
    project : str, optional
        A name for the title.
    dispersion : float or "estimate", optional
        For fits: the overdispersion that their confidence intervals allow for, as in `Fit.intervals`.
    ks_tests : sequence of KsTest, optional
        For fits: a Kolmogorov-Smirnov test of each, in their order.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> costs = xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2)
    >>> plan = xlsrgm.plan(xlsrgm.read("faults.csv"), costs, "geometric")
    >>> xlsrgm.report(plan, "plan.xlsx", project="Payments").name
    'plan.xlsx'
    """
    require_suffix(output, *((".xlsx", ".pdf") if isinstance(plan, Plan | Forecast) else (".xlsx",)))
    is_pdf = Path(output).suffix.lower() == ".pdf"
    if isinstance(plan, Plan):
        content = pdf_of(page_content(plan, project), output) if is_pdf else report_content(plan, project)
        return write_atomically(output, content, plan.data.sources)
    if isinstance(plan, Forecast):
        if plan.data is None or plan.analysis is None and plan.rule is None:
            raise InputError(
                f"A forecast from covariates has no status report without a rule. Give {option('exit_rule')}, or "
                f"leave {option('planned_effort')} out."
            )
        content = pdf_of(page_content(plan, project), output) if is_pdf else status_content(plan, plan.data, project)
        return write_atomically(output, content, plan.data.sources)
    fits, tests = fits_in(plan, "plan"), list(ks_tests)
    if tests and len(tests) != len(fits):
        raise InputError(f"ks_tests has {len(tests)} tests for {len(fits)} fits. Give one for each, in their order.")
    order = sorted(range(len(fits)), key=lambda at: fits[at].aic)
    content = fits_content([fits[at] for at in order], project, dispersion, [tests[at] for at in order if tests])
    return write_atomically(output, content, [source for fit in fits for source in fit.data.sources])
