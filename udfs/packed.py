"""Data that have been read, as one short text. Other formulas take it in place of a large range."""

import base64
import json
import zlib
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np

from xlsrgm.core.data.bugs import Bugs, Severities
from xlsrgm.core.data.calendar import Calendar
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, code_of

from .cache import Cache, digest_of

PREFIX = "SRGM data: "
_LONGEST = 32_000  # a cell holds 32,767 characters
_TOO_LONG = Cache()
_ARRAYS = {"counts": np.int64, "ends": float, "effort": float, "fixed": np.int64}


def _packed(message: str) -> str | list[str]:
    template, code = Message(message).template, code_of(message)
    return [template, code] if code else template


def _packed_bugs(bugs: Bugs) -> dict[str, Any]:
    """In the order of finding, and as differences, which compress well."""
    order = np.argsort(bugs.found, kind="stable")
    found, waits = bugs.found[order], (bugs.closed - bugs.found)[order]
    return {
        "today": int(bugs.today),
        "gaps": np.diff(found, prepend=0).tolist(),
        "waits": [int(wait) if wait.is_integer() else wait for wait in waits.tolist()],
        "levels": None if bugs.levels is None else bugs.levels[order].tolist(),
        "ids": [bugs.ids.get(at, "") for at in order[waits == np.inf].tolist()],
    }


def _unpacked_bugs(today: int, gaps: list[int], waits: list[float], levels: list[int] | None, ids: list[str]) -> Bugs:
    found = np.cumsum(gaps, dtype=np.int64)
    closed = found + np.array(waits, float)
    by_place = dict(zip(np.flatnonzero(closed == np.inf).tolist(), ids, strict=True))
    return Bugs(today, found, closed, None if levels is None else np.array(levels, np.int16), by_place)


def _unpacked_severities(counts: list[list[int]], column: str, **levels: list[str]) -> Severities:
    return Severities(column, counts=np.array(counts, np.int64), **{key: tuple(each) for key, each in levels.items()})


def pack(data: FaultData) -> str:
    """The text holds the data, so that it outlives this process; only if they are too many does it refer to memory."""
    values = {name: array.tolist() for name in _ARRAYS if (array := getattr(data, name)) is not None}
    values |= {"kind": data.kind, "notes": [*map(_packed, data.notes)], "warnings": [*map(_packed, data.warnings)]}
    values |= {"versions": Message(data.versions).template, "unit": data.unit}
    values |= {"version": data.version, "has_stated_end": data.has_stated_end}
    values["calendar"] = data.calendar and {**asdict(data.calendar), "start": data.calendar.start.isoformat()}
    values["covariates"] = {name: column.tolist() for name, column in data.covariates.items()}
    if data.severities:
        values["severities"] = vars(data.severities) | {"counts": data.severities.counts.tolist()}
    if data.bugs:
        values["bugs"] = _packed_bugs(data.bugs)
    payload = base64.b64encode(zlib.compress(json.dumps(values).encode())).decode()
    if len(payload) > _LONGEST:
        payload = f"@{digest_of(payload).hex()}"
        _TOO_LONG.get(payload, lambda: data)
    return f"{PREFIX}{data.total:,} faults {payload}"


def unpack(name: str, text: str) -> FaultData:
    def lost() -> FaultData:
        raise InputError(f"{name} is not a current result of SRGM_READ. Press Ctrl+Alt+F9 to calculate it again.")

    payload = text.rpartition(" ")[2]
    if payload.startswith("@"):
        return _TOO_LONG.get(payload, lost)
    try:
        values = json.loads(zlib.decompress(base64.b64decode(payload)))
        values |= {key: np.array(values[key], kind) for key, kind in _ARRAYS.items() if key in values}
        for key in ("notes", "warnings"):
            values[key] = tuple(Message(*each) if isinstance(each, list) else each for each in values[key])
        values["covariates"] = {key: np.array(column, float) for key, column in values.get("covariates", {}).items()}
        if calendar := values["calendar"]:
            values["calendar"] = Calendar(**{**calendar, "start": date.fromisoformat(calendar["start"])})
        if "severities" in values:
            values["severities"] = _unpacked_severities(**values["severities"])
        if "bugs" in values:
            values["bugs"] = _unpacked_bugs(**values["bugs"])
        return FaultData(**values)
    except (ValueError, KeyError, TypeError, zlib.error):
        return lost()
