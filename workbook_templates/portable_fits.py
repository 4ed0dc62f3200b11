"""The paper's three models, fitted in plain formulas by bisection on the profile score.

Each has one rate r, and leaves the share exp(-r t), exp(-r t)(1 + t(1 - exp(-r))) or exp(-r t^2) of the faults at t.
"""

import math
from collections.abc import Sequence

from xlsrgm.core.fitting.fit import Fit
from xlsrgm.reports.page import Page

MODELS = ("geometric", "negative_binomial", "discrete_weibull")
_HALVINGS = 50
_SLOWEST, _FASTEST = 1e-3, 15  # of the rate: over the whole test, and in one period


def _falling(size: str, r: str) -> str:
    """size / (exp(r size) - 1), without overflow."""
    return f"{size}*(1/TANH({r}*{size}/2)-1)/2"


def _found(model: str, r: str) -> str:
    """The share of the faults that is found by today."""
    left = {
        "geometric": f"EXP(-MIN({r}*periods,700))",
        "negative_binomial": f"EXP(-MIN({r}*periods,700))*(1+periods*(1-EXP(-{r})))",
        "discrete_weibull": f"EXP(-MIN({r}*periods^2,700))",
    }
    return f"(1-{left[model]})"


def _score(model: str, r: str, counts: str, i: str) -> str:
    if model == "geometric":
        return f"faults*({_falling('1', r)}-{_falling('periods', r)})-waited"
    if model == "negative_binomial":
        slope = f"periods*(periods+1)*EXP(-MIN({r}*periods,700))*(1-EXP(-{r}))"
        return f"faults*(2*{_falling('1', r)}-{slope}/{_found(model, r)})-waited"
    return f"SUMPRODUCT({counts}*{_falling(f'(2*{i}-1)', r)})-faults*{_falling('periods^2', r)}-waited_squared"


def _log_shares(model: str, r: str, counts: str, i: str) -> str:
    """The sum of each count times the log of its period's share."""
    if model == "geometric":
        return f"faults*LN(1-EXP(-{r}))-{r}*waited"
    if model == "negative_binomial":
        return f"SUMPRODUCT({counts}*LN({i}))+2*faults*LN(1-EXP(-{r}))-{r}*waited"
    return f"SUMPRODUCT({counts}*LN(2/(1+1/TANH({r}*(2*{i}-1)/2))))-{r}*waited_squared"


def add_fits(page: Page, counts: str, stored: Sequence[Fit]) -> None:
    """Names the rows fit_rates, fit_omegas, fit_aics and fit_finite, with a column for each model."""
    i = f"(ROW({counts})-1)"

    def guarded(formula: str) -> str:
        return f'=IF(input_problem="",{formula},0)'

    page.named_formula("waited", guarded(f"SUMPRODUCT({counts}*({i}-1))"), None)
    page.named_formula("waited_squared", guarded(f"SUMPRODUCT({counts}*({i}-1)^2)"), None)
    page.named_formula("log_factorials", guarded(f"SUMPRODUCT(GAMMALN({counts}+1))"), None)
    top = page.row
    last = top + 2 + _HALVINGS
    for row, title in enumerate(("Least log rate", "Range of log rates", "Log rate, halving by halving"), top):
        page.sheet[f"A{row}"] = title
    for letter, model, fit in zip("BCD", MODELS, stored, strict=True):
        low, span, r = (f"{letter}{row}" for row in (top, top + 1, last + 1))
        page.sheet[low] = guarded(f"LN({_SLOWEST}/periods^{2 if model == 'discrete_weibull' else 1})")
        page.sheet[span], page.sheet[f"{letter}{top + 2}"] = f"=LN({_FASTEST})-{low}", f"={low}+{span}/2"
        for step, row in enumerate(range(top + 3, last + 1), 2):
            before = f"{letter}{row - 1}"
            score = _score(model, f"EXP({before})", counts, i)
            page.sheet[f"{letter}{row}"] = guarded(f"{before}+IF({score}>0,1,-1)*{span}/2^{step}")
        omega, b = f"faults/{_found(model, r)}", fit.params["b"]
        loglik = f"faults*LN({letter}{last + 3})+{_log_shares(model, r, counts, i)}-faults-log_factorials"
        inside = f"AND({letter}{last}>{low}+0.01,{letter}{last}<{low}+{span}-0.01)"
        results = (
            ("rates", f"EXP({letter}{last})", -math.log(b) if model == "discrete_weibull" else -math.log1p(-b)),
            ("finite", f"IF({inside},1,0)", 1),
            ("omegas", omega, fit.params["omega"]),
            ("aics", f"4-2*({loglik})", fit.aic),
        )
        for row, (name, formula, value) in enumerate(results, last + 1):
            page.row = row
            page.put(1, name, "body:text")
            page.formula("ABCD".index(letter) + 1, guarded(formula), value, "body:precise")
            page.name(f"fit_{name}", f"B{row}:D{row}")
    page.row += 1
