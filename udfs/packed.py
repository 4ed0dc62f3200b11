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

from .cache import Cache, digest_of

PREFIX = "SRGM data: "
_LONGEST = 32_000  # a cell holds 32,767 characters
_TOO_LONG = Cache()
_TEXTS = ("kind", "notes", "warnings", "versions", "unit")


def pack(data: FaultData) -> str:
    """The text holds the data, so that it outlives this process; only if they are too many does it refer to memory."""
    arrays = {
        name: getattr(data, name).tolist()
        for name in ("counts", "ends", "effort", "fixed")
        if getattr(data, name) is not None
    }
    calendar = data.calendar and {**asdict(data.calendar), "start": data.calendar.start.isoformat()}
    values = {**arrays, **{name: getattr(data, name) for name in _TEXTS}, "calendar": calendar}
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
        calendar = values["calendar"]
        return FaultData(
            np.array(values["counts"], np.int64),
            np.array(values["ends"], float),
            calendar=calendar and Calendar(**{**calendar, "start": date.fromisoformat(calendar["start"])}),
            effort=np.array(values["effort"], float) if "effort" in values else None,
            kind=values["kind"],
            notes=tuple(values["notes"]),
            warnings=tuple(values["warnings"]),
            versions=values["versions"],
            unit=values.get("unit", ""),
            fixed=np.array(values["fixed"], np.int64) if "fixed" in values else None,
            covariates={key: np.array(column, float) for key, column in values.get("covariates", {}).items()},
        )
    except (ValueError, KeyError, TypeError, zlib.error):
        return lost()
