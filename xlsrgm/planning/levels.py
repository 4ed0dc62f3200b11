"""Numbers for levels of severity, as people type them: a gate on open bugs, and the weights of field fixes."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.data.bugs import Severities
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError, suggest
from xlsrgm.core.forecasting.severity_mix import coming_mix
from xlsrgm.core.messages import option

_HEAVIEST = 1e6


class Limit(NamedTuple):
    """The most bugs that may be open: of one level, or with None of all."""

    level: str | None
    most: int


class Mix(NamedTuple):
    """The levels of the faults to come, as a Dirichlet's parameters, and the weight of each."""

    counts: Floats
    weights: Floats

    @property
    def mean(self) -> float:
        return float(self.counts @ self.weights / self.counts.sum())


def gate_limits(typed: Any, data: FaultData) -> tuple[Limit, ...]:
    if data.fixed is None:
        raise InputError(
            f"{option('max_open')} needs to know which bugs are open, and the data have {_what_they_have(data)}. "
            "Export the bugs with their status or their day of fixing, or add a column Fixed to the counts."
        )
    numbers = _by_level("max_open", typed, data, 0)
    if any(number % 1 for number in numbers.values()):
        raise InputError(f"max_open is {typed!r}. Give whole numbers of bugs, as in {_example('max_open', data, 0)}.")
    if data.bugs is None and numbers.keys() != {None}:
        raise InputError(
            f"max_open is {typed!r}, but the data do not say which levels the fixes had. Give one number for all "
            f"bugs, as in {option('max_open', 10)}."
        )
    return tuple(Limit(level, int(number)) for level, number in numbers.items())


def level_weights(typed: Any, data: FaultData) -> dict[str, float]:
    _severities("weights", data)
    numbers = _by_level("weights", typed, data, 10)
    if None in numbers or max(numbers.values()) > _HEAVIEST:
        raise InputError(
            f"weights is {typed!r}. Give levels a weight of at most {_HEAVIEST:,.0f}, as in "
            f"{_example('weights', data, 10)}."
        )
    return {level: number for level, number in numbers.items() if level}


def mix_of(weights: Mapping[str, float], data: FaultData) -> Mix | None:
    if not weights or not data.severities:
        return None
    counts, names = coming_mix(data.severities.counts), data.severities.names
    return Mix(counts[counts > 0], np.array([weights.get(name, 1.0) for name in names])[counts > 0])


def _by_level(name: str, typed: Any, data: FaultData, usual: int) -> dict[str | None, float]:
    if isinstance(typed, Mapping):
        pairs = [(str(level), number) for level, number in typed.items()]
    else:
        items = typed if isinstance(typed, list | tuple) else re.split(r"[,;\n]", str(typed))
        pairs = [str(item).replace("<=", "=").rpartition("=")[::2] for item in items if str(item).strip()]
    numbers: dict[str | None, float] = {}
    for level, text in pairs:
        if not re.fullmatch(r"\d{1,15}(\.\d+)?", str(text).strip()):
            break
        if (key := _level(name, level.strip(), data) if level.strip() else None) in numbers:
            raise InputError(f"{name} is {typed!r}, which gives {key or 'all bugs'} two numbers. Keep one.")
        numbers[key] = float(text)
    if not pairs or len(numbers) < len(pairs):
        raise InputError(f"{name} is {typed!r}. Give numbers of 0 or more, as in {_example(name, data, usual)}.")
    return numbers


def _level(name: str, typed: str, data: FaultData) -> str:
    """In the data's own spelling. "Critical" is enough for "1 - Critical"."""
    severities = _severities(name, data)
    for known in (severities.names, severities.unused):
        same = [level for level in known if level.casefold() == typed.casefold()]
        part = [level for level in known if typed.casefold() in re.split(r"\s*[-:/.()]+\s*", level.casefold())]
        if len(same or part) == 1:
            return (same or part)[0]
    raise InputError(
        f"{name} names {typed!r}, which is no level of {severities.column!r}.{suggest(typed, severities.names)} "
        f"The data have {', '.join(severities.names)}."
    )


def _severities(name: str, data: FaultData) -> Severities:
    if data.severities is None:
        raise InputError(
            f"{option(name)} needs the bugs' severities, and the data have {_what_they_have(data)}. "
            f"Name their column with {option('severity')}."
        )
    return data.severities


def _what_they_have(data: FaultData) -> str:
    if data.severities and data.fixed is None:
        return f"only the faults found, and their levels {', '.join(data.severities.names)}"
    return "only the faults found" if data.fixed is None else "only the faults found and fixed"


def _example(name: str, data: FaultData, usual: int) -> str:
    return option(name, f"{data.severities.names[0]}={usual}" if data.severities else 10)
