"""The one exception that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches

from xlsrgm.core.messages import Message


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""

    def __init__(self, message: object = "", *others: object) -> None:
        self.message = Message(message if isinstance(message, str) else str(message))
        super().__init__(self.message, *others)


def suggest(typed: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?' for a near miss, or nothing."""
    nearest = get_close_matches(typed.lower(), list(choices), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
