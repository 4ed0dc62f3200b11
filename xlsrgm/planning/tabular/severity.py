"""Bugs by severity, and those that hold a gate."""

from xlsrgm.core.data.faults import FaultData
from xlsrgm.planning.answers.backlog import OpenFaults, coming_shares, open_by_severity
from xlsrgm.planning.tabular.table import Column, Table


def severity_table(data: FaultData, to_come: float | None, title: str) -> Table:
    """The last column, under that title, shares out the faults to come."""
    heads = [Column("severity", "Severity", "text")]
    heads += [Column(key, key.capitalize(), "whole") for key in ("found", "fixed", "open")]
    still, shares, rows = open_by_severity(data), coming_shares(data), []
    for name, found in zip(shares, data.severities.counts.sum(axis=0).tolist() if data.severities else (), strict=True):
        state = (found - still[name], still[name]) if still else (None, None)
        rows.append((name, found, *state, None if to_come is None else to_come * shares[name]))
    return Table([*heads, Column("expected", title, "amount")], rows)


def gate_table(faults: OpenFaults | None) -> Table:
    heads = [Column("id", "Bug", "text"), Column("severity", "Severity", "text"), Column("age", "Days open", "whole")]
    return Table(heads, list(faults.holding_the_gate) if faults else [])
