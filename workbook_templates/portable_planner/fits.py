"""The paper's three models, fitted to the whole periods by bisection on the profile score.

Each has one rate r, and leaves the share exp(-r t), exp(-r t)(1 + t(1 - exp(-r))) or exp(-r t^2) of the faults at t.
"""

from xlsrgm.reports.sheets.page import Page

from .grid import Grid
from .periods import PERIODS

MODELS = ("geometric", "negative_binomial", "discrete_weibull")
_HALVINGS = 50
_SLOWEST, _FASTEST = 1e-3, 15  # of the rate: over the whole test, and in one period
_N = "whole_periods"


def _falling(size: str, r: str) -> str:
    """size / (exp(r size) - 1), without overflow."""
    return f"{size}*(1/TANH(MIN({r}*{size}/2,99))-1)/2"


def _share_found(model: str, r: str) -> str:
    """The share of the faults that is found by today."""
    left = {
        "geometric": f"EXP(-MIN({r}*{_N},700))",
        "negative_binomial": f"EXP(-MIN({r}*{_N},700))*(1+{_N}*(1-EXP(-{r})))",
        "discrete_weibull": f"EXP(-MIN({r}*{_N}^2,700))",
    }
    return f"(1-{left[model]})"


def _score(model: str, r: str) -> str:
    if model == "geometric":
        return f"fitted_faults*({_falling('1', r)}-{_falling(_N, r)})-waited"
    if model == "negative_binomial":
        slope = f"{_N}*({_N}+1)*EXP(-MIN({r}*{_N},700))*(1-EXP(-{r}))"
        return f"fitted_faults*(2*{_falling('1', r)}-{slope}/{_share_found(model, r)})-waited"
    x = f"{r}*whole_odd"
    each = f"SUMPRODUCT(whole_count*whole_odd/(EXP(1)^({x}*({x}<99)+99*({x}>=99))-1))"
    return f"{each}-fitted_faults*{_falling(f'{_N}^2', r)}-waited_squared"


def _log_shares(model: str, r: str) -> str:
    """The sum of each count times the log of its period's share."""
    if model == "geometric":
        return f"fitted_faults*LN(1-EXP(-{r}))-{r}*waited"
    if model == "negative_binomial":
        return f"SUM(whole_log)+2*fitted_faults*LN(1-EXP(-{r}))-{r}*waited"
    return f"SUM(weibull_log)-{r}*waited_squared"


def add_fits(page: Page) -> None:
    """Names the rows fit_rates, fit_omegas, fit_aics and fit_finite, with a column for each model."""
    grid = Grid(page, "has_data")
    columns = {
        "odd": range(1, 2 * PERIODS, 2),
        "count": f"IF({{odd}}<2*{_N},INDEX(each_count,({{odd}}+1)/2),0)",
        "log": "{count}*LN(({odd}+1)/2)",
        "factorial": "GAMMALN({count}+1)",
    }
    grid.table("whole", PERIODS, columns)
    grid.value("fitted_faults", "SUM(whole_count)")
    grid.value("waited", "SUMPRODUCT(whole_count*(each_number-1))")
    grid.value("waited_squared", "SUMPRODUCT(whole_count*(each_number-1)^2)")
    results: dict[str, list[str]] = {"rates": [], "finite": [], "omegas": [], "aics": []}
    for model in MODELS:
        low, span = f"{model}_least", f"{model}_span"
        grid.value(low, f"LN({_SLOWEST}/{_N}^{2 if model == 'discrete_weibull' else 1})")
        grid.value(span, f"LN({_FASTEST})-{low}")
        tried = "({share_above}+1/2^{step})"
        halving = f"IF({_score(model, '{rate}')}>0,{tried},{{share_above}})"
        grid.table(
            model, _HALVINGS, {"step": range(1, _HALVINGS + 1), "rate": f"EXP({low}+{span}*{tried})", "share": halving}
        )
        r, share = (f"INDEX({model}_{key},{_HALVINGS})" for key in ("rate", "share"))
        omega = f"MAX(fitted_faults,1)/{_share_found(model, r)}"
        results["rates"].append(r)
        results["finite"].append(f"IF(AND({share}*{span}>0.01,(1-{share})*{span}>0.01),1,0)")
        results["omegas"].append(omega)
        results["aics"].append(f"4-2*(fitted_faults*(LN({omega})-1)+{_log_shares(model, r)}-SUM(whole_factorial))")
    share = f"LN(2/(1+1/TANH(MIN({r}*(2*{{row}}-1)/2,99))))"
    grid.table("weibull", PERIODS, {"row": range(1, PERIODS + 1), "log": f"INDEX(whole_count,{{row}})*{share}"})
    for name, formulas in results.items():
        page.put(1, name, "body:text")
        for letter, formula in zip("BCD", formulas, strict=True):
            page.sheet[f"{letter}{page.row}"] = f"=IF(has_data,{formula},0)"
        page.name(f"fit_{name}", f"B{page.row}:D{page.row}")
        page.row += 1


def left_by_model(t: str) -> str:
    """The faults that the chosen model leaves at time t, in a form that covers all three models."""
    return f"fitted_omega*EXP(-MIN(fitted_rate*{t}^fitted_power,700))*(1+fitted_rise*{t})"
