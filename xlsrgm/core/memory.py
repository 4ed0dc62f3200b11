"""Results that are kept with the object that they follow from, so that an edit of the costs does not repeat them."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from xlsrgm.core.checks import Floats

Result = TypeVar("Result")
ROOM = 1 << 16  # numbers, for each owner
SMALL, LARGE = ROOM // 512, ROOM // 8  # what a result of a few numbers is counted as, and one such as a forecast


class _Memory(dict[Hashable, Any]):
    used = 0


def remembered(owner: object, key: Hashable, work: Callable[[], Result], size: int = SMALL) -> Result:
    """The owner must never change, and the key must hold all else that `work` depends on. A full memory is emptied."""
    if (memory := owner.__dict__.get("_memory")) is None:
        memory = owner.__dict__["_memory"] = _Memory()
    result: Result
    if (result := memory.get(key, memory)) is memory:
        result = work()
        if memory.used + size > ROOM:
            memory.clear()
            memory.used = 0
        memory[key] = result
        memory.used += size
    return result


def remembered_at(owner: object, name: str, t: Floats) -> Any:
    """The owner's method of that name, at these times. The caller must not write to the result."""
    method = getattr(owner, name)
    if t.size > LARGE:
        return method(t)
    t = np.asarray(t, dtype=float)
    return remembered(owner, (name, t.shape, t.tobytes()), lambda: method(t), SMALL + t.size)
