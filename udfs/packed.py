"""Data that have been read, as one short text. Other formulas take it in place of a large range."""

import base64
import json
import zlib
from dataclasses import asdict
from datetime import date

import numpy as np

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


def pack(data: FaultData) -> str:
    """The text holds the data, so that it outlives this process; only if they are too many does it refer to memory."""
    values = {name: array.tolist() for name in _ARRAYS if (array := getattr(data, name)) is not None}
    values |= {"kind": data.kind, "notes": [*map(_packed, data.notes)], "warnings": [*map(_packed, data.warnings)]}
    values |= {"versions": Message(data.versions).template, "unit": data.unit}
    values["calendar"] = data.calendar and {**asdict(data.calendar), "start": data.calendar.start.isoformat()}
    values["covariates"] = {name: column.tolist() for name, column in data.covariates.items()}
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
        return FaultData(**values)
    except (ValueError, KeyError, TypeError, zlib.error):
        return lost()
