"""A chart's own copy of its cells, which is all that Protected View and previews draw from."""

from collections.abc import Callable
from typing import Any

from openpyxl.chart.data_source import NumData, NumVal, StrData, StrVal


def cache_values(chart: Any, values_of: Callable[[str], list[Any]]) -> None:
    for series in (series for part in chart._charts for series in part.series):
        for source in filter(None, (series.val, series.cat, series.xVal, series.yVal)):
            values = values_of((source.numRef or source.strRef).f)
            if source.numRef:
                points = [NumVal(at, v=f"{x:.15g}") for at, x in enumerate(values) if isinstance(x, int | float)]
                source.numRef.numCache = NumData("General", len(values), points)
            else:
                source.strRef.strCache = _texts(values)
        if series.tx and series.tx.strRef:
            series.tx.strRef.strCache = _texts(values_of(series.tx.strRef.f))


def _texts(values: list[Any]) -> StrData:
    return StrData(len(values), [StrVal(at, str(value)) for at, value in enumerate(values) if value is not None])
