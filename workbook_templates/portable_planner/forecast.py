"""The two scenarios of `core/forecasting`, a falling fault rate and a level one, and the test for slowing faults."""

from xlsrgm.core.forecasting.predictive import DEFAULTS
from xlsrgm.core.forecasting.recent import DECAY_SCORES, DRIFT, LEVEL_SCORES, LEVEL_WEIGHTS
from xlsrgm.core.forecasting.shifts import DEEPEST_LULL, LEAST_HISTORY, LULL_SCORE
from xlsrgm.reports.builtin.live_search import decaying
from xlsrgm.reports.sheets.page import Page

from .grid import Grid
from .periods import PERIODS, found_by

SCENARIOS = 2 * (DECAY_SCORES.size + LEVEL_SCORES.size)
_SLOWING, _SLOWING_FROM_SOMEWHERE = 1.645, 2.8  # the second is stricter, as it is the best of many tries
_PASSES = 4


def still_to_come(time: str) -> str:
    return decaying("future_mean", f"future_rate*({time}-elapsed)")


def add_forecast(page: Page) -> None:
    grid = Grid(page, "has_data")
    _steps(grid)
    _lull(grid)
    _trend(grid)
    parts = [_futures(grid, "now", "periods", "1")]
    parts.append(_futures(grid, "then", "(periods-lull_rows)", "0"))
    grid.value("future_dispersion", "now_phi")
    columns = {key: [cell for part in parts for cell in part[key]] for key in parts[0]}
    grid.table("future", SCENARIOS, {**columns, "mean": "{weight}*{left}"})


def _steps(grid: Grid) -> None:
    number, share = "INDEX(each_number,{row})", "1/(1+IF({row}=periods,last_width,1))"
    used = f"AND({number}>1,{number}<=periods)"
    grid.table(
        "step",
        PERIODS,
        {
            "row": range(1, PERIODS + 1),
            "before": f"IF({used},INDEX(each_count,MAX({{row}}-1,1))*(1-{share}),0)",
            "after": f"IF({used},INDEX(each_count,{{row}})*{share},0)",
            "before_variance": f"{{before}}*(1-{share})",
            "after_variance": f"{{after}}*{share}",
        },
    )


def _drift(rows: str) -> str:
    return f"SUMPRODUCT((step_row<={rows})*step_after)/MAX(SUMPRODUCT((step_row<={rows})*step_before),0.5)"


def _dispersion(rows: str, drift: str) -> str:
    squares = f"SUMPRODUCT((step_row<={rows})*(step_after-{drift}*step_before)^2)"
    variances = f"SUMPRODUCT((step_row<={rows})*(step_after_variance+{drift}^2*step_before_variance))"
    return f"MAX({squares}/MAX({variances},1E-100),1)"


def _lull(grid: Grid) -> None:
    fortnight = 'IF(AND(is_dated,period_name="day"),14,2)+IF(last_width<1,1,0)'
    grid.value("longest_lull", f"MAX({fortnight},INT(periods/10))")
    is_quiet = f"AND({{start}}>={LEAST_HISTORY},{{last}}>={LEAST_HISTORY},{{found}}<{DEEPEST_LULL}*{{due}})"
    surprise = "2*(IF({found}>0,{found}*LN({found}/{due}),0)-{found}+{due})"
    fall = "IF({earlier}>{last},{last}/{earlier},1)"
    grid.table(
        "quiet",
        16,
        {
            "rows": [f"ROUND(longest_lull^({at}/15),0)" for at in range(16)],
            "start": "MAX(periods-{rows},2)",
            "window": "MIN(MAX(4,2*{rows}),INT({start}/2))",
            "last": f"{found_by('{start}')}-{found_by('({start}-{window})')}",
            "earlier": f"{found_by('({start}-{window})')}-{found_by('({start}-2*{window})')}",
            "length": "{rows}-1+last_width",
            "due": f"{{last}}/{{window}}*{{length}}*{fall}^(({{window}}+{{length}})/2/{{window}})",
            "found": f"faults-{found_by('{start}')}",
            "drift": f"IF({is_quiet},{_drift('{start}')},0)",
            "clarity": f"IF({is_quiet},SQRT({surprise}/{_dispersion('{start}', '{drift}')}/(1+{{due}}/{{last}})),0)",
        },
    )
    clearest = "INDEX(quiet_rows,MATCH(MAX(quiet_clarity),quiet_clarity,0))"
    grid.value("lull_rows", f"IF(MAX(quiet_clarity)>{LULL_SCORE},{clearest},0)", 0)


def _trend(grid: Grid) -> None:
    """The Laplace test, from the start and from every later period. A lull is no evidence of an end."""
    grid.value("trend_rows", "MIN(periods-lull_rows,whole_periods)")
    size, used = "(trend_rows-{row}+1)", "IF({row}<=trend_rows,INDEX(each_count,{row}),0)"
    statistic = f"({{moment}}-{{faults}}*({{row}}+trend_rows)/2)/SQRT({{faults}}*({size}^2-1)/12)"
    grid.table(
        "onward",
        PERIODS,
        {
            "row": range(1, PERIODS + 1),
            "faults": f"{{faults_below}}+{used}",
            "moment": f"{{moment_below}}+{{row}}*{used}",
            "trend": f"IF(AND({{faults}}>0,{{row}}<trend_rows),{statistic},0)",
        },
    )
    tests = (
        f"INDEX(onward_trend,1)<-{_SLOWING}*SQRT(then_phi),MIN(onward_trend)<-{_SLOWING_FROM_SOMEWHERE}*SQRT(then_phi)"
    )
    grid.value("is_slowing", f"IF(OR({tests}),1,0)", 1)


def _futures(grid: Grid, p: str, rows: str, share: str) -> dict[str, list[str]]:
    """From the first `rows` periods, with names that start with `p`. Time is in units of that much testing."""
    c = DEFAULTS
    grid.value(f"{p}_width", f"IF({rows}=periods,last_width,1)")
    grid.value(f"{p}_time", f"{rows}-1+{p}_width")
    grid.value(f"{p}_drift", _drift(rows))
    grid.value(f"{p}_phi", _dispersion(rows, f"{p}_drift"))
    width = f"IF({{row}}={rows},{p}_width,1)/{p}_time"
    past = {
        "row": range(1, PERIODS + 1),
        "age": f"IF({{row}}<={rows},1-({{row}}-1)/{p}_time,0)",
        "memory": f"IF({{row}}<={rows},2^(({width}/2-{{age}})/MAX({c.memory},1/{p}_time)),0)",
    }
    grid.table(p, PERIODS, past)
    last = f"INDEX({p}_memory,{rows})"
    grid.value(f"{p}_evidence", f"SUMPRODUCT(each_count*{p}_memory)/{p}_phi")
    grid.value(f"{p}_aged", f"SUMPRODUCT(each_count*{p}_memory*{p}_age)/{p}_phi")
    grid.value(f"{p}_faults", f"({p}_evidence+0.5)*{p}_phi")
    grid.value(f"{p}_recent", f"{p}_faults*{p}_time/(SUM({p}_memory)-(1-{p}_width)*{last})")
    grid.value(f"{p}_fall", f"{p}_recent/MAX({found_by(rows)},1)")
    grid.value(f"{p}_goes_on", f"1-1/(1+{c.odds}*{p}_fall^{c.fall_power}*{p}_phi^{c.overdispersion_power})")
    grid.value(f"{p}_slow", f"{c.slow_decay}*SQRT(MAX(1/{p}_fall,1))")

    centre, reach = "0", "3.5"
    for name in (f"{p}_pass_{at}" for at in range(_PASSES)):
        whole = f"SUMPRODUCT({p}_memory*EXP(1)^({{decay}}*{p}_age))"
        fit = f"{p}_evidence*LN({{full}}/{{exposure}})+INDEX(each_count,{rows})*{last}/{p}_phi*LN({{part}}/{{full}})"
        columns = {
            "score": [f"{centre}+{reach}*{score:.1f}" for score in DECAY_SCORES],
            "decay": f"{c.decay}*EXP({c.decay_spread}*MAX(MIN({{score}},3.5),-5))",
            "full": f"(1-EXP(-{{decay}}/{p}_time))/{{decay}}",
            "part": f"(1-EXP(-{{decay}}*{p}_width/{p}_time))/{{decay}}",
            "exposure": f"{{full}}*{whole}+({{part}}-{{full}})*{last}*EXP({{decay}}*{p}_width/{p}_time)",
            "log": f"{fit}+{{decay}}*{p}_aged-{{score}}^2/2",
            "odds": f"EXP(MAX({{log}}-MAX({name}_log),-300))",
            "weight": f"{{odds}}/SUM({name}_odds)",
        }
        grid.table(name, DECAY_SCORES.size, columns)
        grid.value(centre := f"{name}_centre", f"SUMPRODUCT({name}_weight*{name}_score)")
        spread = f"SQRT(SUMPRODUCT({name}_weight*({name}_score-{centre})^2))"
        grid.value(f"{name}_reach", f"MAX(MIN(3*{spread},{reach}),{reach}/5)")
        reach = f"{name}_reach"

    down = [f"INDEX({name}_{{}},{at})" for at in range(1, DECAY_SCORES.size + 1)]
    level = f"{p}_recent/SQRT({p}_fall)/{p}_slow"
    return {
        "weight": [f"{share}*(1-{p}_goes_on)*{cell.format('weight')}" for cell in down]
        + [f"{share}*{p}_goes_on*{weight:.15g}" for weight in LEVEL_WEIGHTS],
        "left": [f"{p}_faults/{cell.format('exposure')}/{cell.format('decay')}" for cell in down]
        + [f"{level}*EXP({c.level_spread}*{score:.1f})" for score in LEVEL_SCORES],
        "rate": [f"{cell.format('decay')}/{p}_time" for cell in down] + [f"{p}_slow/{p}_time"] * LEVEL_SCORES.size,
        "variance": [f"{DRIFT}+{p}_phi/{p}_faults"] * len(down) + [f"{DRIFT}"] * LEVEL_SCORES.size,
    }
