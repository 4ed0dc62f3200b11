"""Bounded caches, keyed on what cells hold, so that they can never serve a stale result."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

SIZE = 64
_Value = TypeVar("_Value")


def digest_of(key: Any) -> bytes:
    return hashlib.sha256(repr(key).encode(errors="backslashreplace")).digest()


class Cache:
    """Keeps a digest of each key, as the cells themselves may be many."""

    def __init__(self) -> None:
        self.entries: OrderedDict[bytes, Any] = OrderedDict()

    def get(self, key: Any, compute: Callable[[], _Value]) -> _Value:
        digest = digest_of(key)
        if digest not in self.entries:
            self.entries[digest] = compute()
            if len(self.entries) > SIZE:
                self.entries.popitem(last=False)
        self.entries.move_to_end(digest)
        return self.entries[digest]


DATA, RESULTS = Cache(), Cache()
