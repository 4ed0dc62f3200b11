"""The 90% range of the faults to come: a mixture of negative binomials, searched by halving."""

from collections.abc import Sequence

from xlsrgm.reports.sheets.page import Page

from .forecast import SCENARIOS
from .grid import Grid

ENDS = {"low": 0.05, "high": 0.95}
_BITS, _HALVINGS = 18, 12


def _means(start: str, stop: str) -> str:
    left, rate = (f"INDEX(future_{key},{{row}})" for key in ("left", "rate"))
    return f"MAX({left}*(EXP(-MIN({rate}*({start}),600))-EXP(-MIN({rate}*({stop}),600))),1E-12)"


_EXCESS = "future_dispersion-1+{mean}*INDEX(future_variance,{row})+1E-9"


def add_field_range(page: Page, release: str, exposure: str) -> None:
    """Names field_low and field_high. Each column tries one more binary digit of a quantile."""
    grid, start = Grid(page, "has_field_range"), f"{release}-elapsed"
    columns = {"row": range(1, SCENARIOS + 1), "mean": _means(start, f"{start}+{exposure}"), "excess": _EXCESS}
    for end, chance in ENDS.items():
        below = "-1"
        for bit in reversed(range(_BITS)):
            name, step = f"{end}_{bit}", 2**bit
            # By Markov's inequality, no quantile lies beyond this.
            within = f"{step}<=field_mean/{1 - chance:g}+2"
            is_tried = f"AND({within},INDEX(future_weight,{{row}})>0)"
            columns[name] = f"IF({is_tried},BETADIST(1/(1+{{excess}}),{{mean}}/{{excess}},{below}+{step + 1}),1)"
            grid.value(f"under_{name}", f"{below}+IF(SUMPRODUCT(future_weight*tried_{name})<{chance},{step},0)")
            below = f"under_{name}"
    grid.value("field_mean", "SUMPRODUCT(future_weight*tried_mean)")
    grid.value("field_low", "MIN(under_low_0+1,INT(field_mean))")
    grid.value("field_high", "MAX(under_high_0+1,ROUNDUP(field_mean,0))")
    grid.table("tried", SCENARIOS, columns)


def add_band(page: Page, horizons: Sequence[str]) -> None:
    """Names band_low_N and band_high_N, for a chart. The cube root of a count is taken to be logistic."""
    grid = Grid(page, "has_data")
    for at, horizon in enumerate(horizons):
        name, spread = f"band_{at}", "(({mean}*(1+{excess})+1/12)/9/({mean}+0.5)^2)"
        columns = {"row": range(1, SCENARIOS + 1), "mean": _means("0", horizon), "excess": _EXCESS}
        columns |= {
            "slope": f"1.702/({{mean}}+0.5)^(1/3)/SQRT({spread})",
            "shift": f"1.702*({spread}-1)/SQRT({spread})",
        }
        grid.table(name, SCENARIOS, columns)
        grid.value(f"{name}_most", f"(20*SUMPRODUCT(future_weight*{name}_mean)+1)^(1/3)")
        halvings: dict[str, str | range] = {"step": range(1, _HALVINGS + 1)}
        for end, chance in ENDS.items():
            tried = f"({{{end}_above}}+{name}_most/2^{{step}})"
            z = f"({name}_slope*{tried}+{name}_shift)"
            below = f"SUMPRODUCT(future_weight/(1+EXP(1)^(-{z}*({z}<30)-30*({z}>=30))))"
            halvings[end] = f"IF({below}<{chance},{tried},{{{end}_above}})"
        grid.table(f"{name}_root", _HALVINGS, halvings)
        for end in ENDS:
            grid.value(f"band_{end}_{at}", f"INT(INDEX({name}_root_{end},{_HALVINGS})^3)")
