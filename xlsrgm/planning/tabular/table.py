"""A table of plain values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np


class Column(NamedTuple):
    key: str
    title: str
    kind: str  # a key of look.FORMATS


class Table(NamedTuple):
    """A missing value is None."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]

    @property
    def titles(self) -> list[str]:
        return [column.title for column in self.columns]

    @property
    def grid(self) -> list[list[Any]]:
        """The titles, and then the rows."""
        return [self.titles, *map(list, self.rows)]


def of_columns(columns: Sequence[Column], *values: Any) -> Table:
    lists = [column.tolist() if isinstance(column, np.ndarray) else column for column in values]
    return Table(columns, list(zip(*lists, strict=True)))
