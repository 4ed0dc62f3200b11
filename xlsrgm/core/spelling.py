"""Matching the names that people type."""

import re
from functools import lru_cache


@lru_cache(maxsize=512)
def folded(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.lower())
