"""The two scenarios of `core/forecasting`, a falling fault rate and a level one, and the test for slowing faults.

An empty period must neither raise the forecast nor take back an end. So, as in `planning/analysis.py`, the data are
also cut at each period since the last fault, and each cut is held to the one before it. In a lull, the futures
of the cut before it stand for a pause, which takes no further set of them.
"""

from typing import NamedTuple

from xlsrgm.core.forecasting.predictive import DEFAULTS
from xlsrgm.core.forecasting.quiet import MARGIN, PAUSE
from xlsrgm.core.forecasting.recent import DECAY_SCORES, DRIFT, LEVEL_SCORES, LEVEL_WEIGHTS
from xlsrgm.core.forecasting.shifts import DEEPEST_LULL, LEAST_HISTORY, LULL_SCORE
from xlsrgm.planning.analysis import LONGEST_QUIET
from xlsrgm.reports.builtin.live_search import decaying
from xlsrgm.reports.sheets.page import Page

from .grid import Grid
from .periods import PERIODS, found_by

_EACH_CUT = DECAY_SCORES.size + LEVEL_SCORES.size
SCENARIOS = 2 * _EACH_CUT  # today's, and those of a pause
_SLOWING, _SLOWING_FROM_SOMEWHERE = 1.645, 2.8  # the second is stricter, as it is the best of many tries
_PASSES = 4
_AHEAD = (0.01, *(round(2 ** (step / 2), 3) for step in range(-2, 29)), 1e7)  # where two forecasts are compared
EARLIER = "cut_"


class Cut(NamedTuple):
    """The data up to the period `rows`, of which `width` has passed. Its workings' names start with `name`."""

    name: str
    rows: str
    width: str = "1"

    def expects(self, start: str) -> str:
        """The faults in the period that starts so much later, with no pause and before any scaling down."""
        mean, rate = f"{self.name}_scenario_mean", f"{self.name}_scenario_rate"
        return f"({decaying(mean, f'{rate}*{start}')}-{decaying(mean, f'{rate}*({start}+1)')})"


CUTS = [Cut(f"{EARLIER}{at}", f"{EARLIER}{at}_rows") for at in range(LONGEST_QUIET + 1)]
_NOW = Cut("now", "periods", "last_width")


def still_to_come(time: str) -> str:
    return decaying("future_mean", f"future_rate*({time}-elapsed)")


def add_forecast(page: Page) -> None:
    grid = Grid(page, "has_data")
    _steps(grid)
    grid.value("last_found", "MATCH(faults,each_total,0)")
    for at, cut in enumerate(CUTS):
        grid.value(cut.rows, f"IF(AND(last_found+{at}>=3,last_found+{at}<periods),last_found+{at},0)")
        _follow(page, cut, CUTS[:at])
    _follow(page, _NOW, CUTS)
    grid.value("lull_rows", "now_lull", 0)
    grid.value("is_slowing", "now_shown", 1)
    grid.value("future_dispersion", "now_phi")

    def both(key: str, now: str = "", paused: str = "") -> list[str]:
        rows = range(1, _EACH_CUT + 1)
        return [f"INDEX(now_scenario_{key},{row}){now}" for row in rows] + [
            _paused(grid, _NOW, CUTS, f"scenario_{key}", str(row)) + paused for row in rows
        ]

    columns = {
        "weight": both("weight", "*(1-now_pause)", "*now_pause"),
        "left": both("left", "*now_level", "*now_level"),
        "rate": both("rate"),
        "variance": both("variance"),
    }
    grid.table("future", SCENARIOS, {**columns, "mean": "{weight}*{left}"})


def _paused(grid: Grid, cut: Cut, earlier: list[Cut], column: str, row: str) -> str:
    """A cell of the earlier cut at which this one's lull began."""
    return grid.pick([f"{each.name}_{column}" for each in earlier], f"{cut.name}_began", row)


def _follow(page: Page, cut: Cut, earlier: list[Cut]) -> None:
    """A cut that the data do not have passes on what the one before it left."""
    p, always, before = cut.name, Grid(page, "has_data"), earlier[-1] if earlier else None
    grid = always if cut is _NOW else Grid(page, cut.rows)
    _lull(grid, cut)
    grid.table(f"{p}_scenario", _EACH_CUT, {**_futures(grid, cut), "mean": "{weight}*{left}"})
    _trend(grid, cut)
    was_shown, kept = (f"{before.name}_shown", f"INDEX({before.name}_ahead_kept,{{row}})") if before else ("0", "0")
    # A lull shows no end by itself. Where an empty period follows another cut, that one has already looked behind it.
    always.value(f"{p}_shown", f"MAX({was_shown},IF(AND({p}_lull>0,{kept.format(row=1)}>0),0,{p}_slowing))")
    beyond = decaying(f"{p}_scenario_mean", f"{p}_scenario_rate*{{time}}")
    grid.value(f"{p}_began", f"MAX(MIN({cut.rows}-{p}_lull-last_found,{len(earlier) - 1}),0)")
    rise = f"({_paused(grid, cut, earlier, 'ahead_own', '{row}')}-{{own}})" if earlier else "0"
    found = f"({{own}}+{p}_pause*{rise})"
    columns = {
        "time": _AHEAD,
        "row": range(1, len(_AHEAD) + 1),
        "own": f"IF({cut.rows},SUM({p}_scenario_mean)-{beyond}+1E-9,0)",
        "share": f"IF({rise}>0,({kept}-{{own}})/{rise},1)",
        "room": f"IF({{own}}*{kept}>0,{kept}/{found},1)",
        "kept": f"IF({cut.rows},{p}_level*{found},{kept})",
    }
    always.table(f"{p}_ahead", len(_AHEAD), columns)
    share = f"MAX(MIN({PAUSE},{MARGIN}*MIN({p}_ahead_share)),0)"
    grid.value(f"{p}_pause", f"IF({p}_lull*{CUTS[0].rows}>0,{share},0)" if before else "0")
    grid.value(f"{p}_level", f"IF(MIN({p}_ahead_room)<1,{MARGIN}*MIN({p}_ahead_room),1)")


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
            "total": "INDEX(each_total,{row})-INDEX(each_count,{row})",
            "moment": "{moment_above}+({row}-1)*INDEX(each_count,MAX({row}-1,1))",
        },
    )


def _drift(rows: str) -> str:
    return f"SUMPRODUCT((step_row<={rows})*step_after)/MAX(SUMPRODUCT((step_row<={rows})*step_before),0.5)"


def _dispersion(rows: str, drift: str) -> str:
    squares = f"SUMPRODUCT((step_row<={rows})*(step_after-{drift}*step_before)^2)"
    variances = f"SUMPRODUCT((step_row<={rows})*(step_after_variance+{drift}^2*step_before_variance))"
    return f"MAX({squares}/MAX({variances},1E-100),1)"


def _lull(grid: Grid, cut: Cut) -> None:
    p, rows, width = cut
    fortnight = f'IF(AND(is_dated,period_name="day"),14,2)+IF({width}<1,1,0)'
    grid.value(f"{p}_longest", f"MAX({fortnight},INT({rows}/10))")
    is_quiet = f"AND({{start}}>={LEAST_HISTORY},{{last}}>={LEAST_HISTORY},{{found}}<{DEEPEST_LULL}*{{due}})"
    surprise = "2*(IF({found}>0,{found}*LN({found}/{due}),0)-{found}+{due})"
    fall = "IF({earlier}>{last},{last}/{earlier},1)"
    grid.table(
        f"{p}_quiet",
        16,
        {
            "rows": [f"ROUND({p}_longest^({at}/15),0)" for at in range(16)],
            "start": f"MAX({rows}-{{rows}},2)",
            "window": "MIN(MAX(4,2*{rows}),INT({start}/2))",
            "last": f"{found_by('{start}')}-{found_by('({start}-{window})')}",
            "earlier": f"{found_by('({start}-{window})')}-{found_by('({start}-2*{window})')}",
            "length": f"{{rows}}-1+{width}",
            "due": f"{{last}}/{{window}}*{{length}}*{fall}^(({{window}}+{{length}})/2/{{window}})",
            "found": f"faults-{found_by('{start}')}",
            "drift": f"IF({is_quiet},{_drift('{start}')},0)",
            "clarity": f"IF({is_quiet},SQRT({surprise}/{_dispersion('{start}', '{drift}')}/(1+{{due}}/{{last}})),0)",
        },
    )
    clearest = f"INDEX({p}_quiet_rows,MATCH(MAX({p}_quiet_clarity),{p}_quiet_clarity,0))"
    grid.value(f"{p}_lull", f"IF(MAX({p}_quiet_clarity)>{LULL_SCORE},{clearest},0)")


def _trend(grid: Grid, cut: Cut) -> None:
    """The Laplace test, from the start and from every later period, up to any lull."""
    p, rows = cut.name, f"{cut.name}_trend_rows"
    grid.value(rows, f"MIN({cut.rows}-{p}_lull,whole_periods)")
    grid.value(f"{p}_trend_faults", found_by(rows))
    grid.value(f"{p}_trend_moment", f"SUMPRODUCT((step_row<={rows})*step_row*each_count)")
    grid.value(f"{p}_trend_drift", _drift(f"{cut.rows}-{p}_lull"))
    grid.value(f"{p}_trend_phi", _dispersion(f"{cut.rows}-{p}_lull", f"{p}_trend_drift"))
    grid.value(f"{p}_slowing", f"IF({slows(_SLOWING, _SLOWING_FROM_SOMEWHERE, cut)},1,0)")


def slows(from_the_start: float | str, from_later: float | str = 1e9, cut: Cut = _NOW) -> str:
    """Whether any of those scores is above its limit."""
    p, rows = cut.name, f"{cut.name}_trend_rows"
    faults, used = f"({p}_trend_faults-step_total)", f"(step_row<{rows})"
    early = f"({faults}*(step_row+{rows})/2-{p}_trend_moment+step_moment)"
    variance = f"{faults}*(({rows}-step_row+1)^2-1)/12*{p}_trend_phi"
    limit = f"({from_the_start}*(step_row=1)+{from_later}*(step_row>1))"
    return f"SUMPRODUCT({used}*({faults}>0)*({early}>0)*({early}^2>{limit}^2*{variance}))>0"


def _futures(grid: Grid, cut: Cut) -> dict[str, list[str]]:
    """Time is in units of the testing up to the cut."""
    c, (p, rows, _) = DEFAULTS, cut
    grid.value(f"{p}_width", cut.width)
    grid.value(f"{p}_time", f"{rows}-1+{p}_width")
    grid.value(f"{p}_drift", _drift(rows))
    grid.value(f"{p}_phi", _dispersion(rows, f"{p}_drift"))
    grid.value(half := f"{p}_half_life", f"MAX({c.memory}*{p}_time,1)")
    grid.value(last := f"{p}_last_memory", f"2^(-{p}_width/2/{half})")
    age = f"((each_number<={rows})*(1-(each_number-1)/{p}_time))"
    memory = f"((each_number<{rows})*2^((0.5-{age}*{p}_time)/{half})+(each_number={rows})*{last})"
    grid.value(f"{p}_evidence", f"SUMPRODUCT(each_count*{memory})/{p}_phi")
    grid.value(f"{p}_aged", f"SUMPRODUCT(each_count*{memory}*{age})/{p}_phi")
    grid.value(f"{p}_faults", f"({p}_evidence+0.5)*{p}_phi")
    grid.value(f"{p}_recent", f"{p}_faults*{p}_time/(SUMPRODUCT({memory})-(1-{p}_width)*{last})")
    grid.value(f"{p}_fall", f"{p}_recent/MAX({found_by(rows)},1)")
    grid.value(f"{p}_goes_on", f"1-1/(1+{c.odds}*{p}_fall^{c.fall_power}*{p}_phi^{c.overdispersion_power})")
    grid.value(f"{p}_slow", f"{c.slow_decay}*SQRT(MAX(1/{p}_fall,1))")

    centre, reach = "0", "3.5"
    for name in (f"{p}_pass_{at}" for at in range(_PASSES)):
        # The whole periods' memories, each times exp(decay x age), are a geometric series.
        series = f"IF(ABS({{growth}})<1E-7,{rows}-1,(EXP({{growth}}*({rows}-1))-1)/(EXP({{growth}})-1))"
        whole = f"2^(0.5/{half})*EXP({{growth}}*(1+{p}_width))*{series}"
        fit = f"{p}_evidence*LN({{full}}/{{exposure}})+INDEX(each_count,{rows})*{last}/{p}_phi*LN({{part}}/{{full}})"
        columns = {
            "score": [f"{centre}+{reach}*{score:.1f}" for score in DECAY_SCORES],
            "decay": f"{c.decay}*EXP({c.decay_spread}*MAX(MIN({{score}},3.5),-5))",
            "full": f"(1-EXP(-{{decay}}/{p}_time))/{{decay}}",
            "part": f"(1-EXP(-{{decay}}*{p}_width/{p}_time))/{{decay}}",
            "growth": f"{{decay}}/{p}_time-LN(2)/{half}",
            "exposure": f"{{full}}*{whole}+{{part}}*{last}*EXP({{decay}}*{p}_width/{p}_time)",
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
        "weight": [f"(1-{p}_goes_on)*{cell.format('weight')}" for cell in down]
        + [f"{p}_goes_on*{weight:.15g}" for weight in LEVEL_WEIGHTS],
        "left": [f"{p}_faults/{cell.format('exposure')}/{cell.format('decay')}" for cell in down]
        + [f"{level}*EXP({c.level_spread}*{score:.1f})" for score in LEVEL_SCORES],
        "rate": [f"{cell.format('decay')}/{p}_time" for cell in down] + [f"{p}_slow/{p}_time"] * LEVEL_SCORES.size,
        "variance": [f"{DRIFT}+{p}_phi/{p}_faults"] * len(down) + [f"{DRIFT}"] * LEVEL_SCORES.size,
    }
