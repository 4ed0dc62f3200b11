"""Notes, warnings and errors as data: a text with a code, whose options each host spells in its own way."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any

Settings = dict[str, list[str]]  # options that go together, each with its values, if a message gives any
Spelling = Callable[[Settings], str]

# Unicode keeps these two noncharacters for a program's own use.
_OPENS, _CLOSES = "\ufdd0", "\ufdd1"
_REFERENCE = re.compile(rf'{_OPENS}(\{{"[ -~]*\}}){_CLOSES}')


def option(name: str, *values: object, **others: object) -> str:
    """A reference to an option, to stand in the text of a Message. `others` are options that must go with it."""
    settings = {name: list(map(str, values))} | {other: [str(value)] for other, value in others.items()}
    return f"{_OPENS}{json.dumps(settings)}{_CLOSES}"


def one_of(name: str, *values: object) -> str:
    return " or ".join(option(name, value) for value in values)


def in_python(settings: Settings) -> str:
    return ", ".join(
        f"{name}={json.dumps(values if len(values) > 1 else values[0], ensure_ascii=False) if values else ''}"
        for name, values in settings.items()
    )


def in_words(settings: Settings) -> str:
    """For the reader of a report, who has neither a command line nor Python."""
    return " and ".join(
        f"the option {name.replace('_', ' ')} {', '.join(map(quoted, values))}".strip()
        for name, values in settings.items()
    )


def quoted(value: str) -> str:
    """As every shell takes it; Windows' own knows no single quotes."""
    return value if re.fullmatch(r"[\w.=/-]+", value) else f'"{value}"'


class Message(str):
    """As a string, it is spelt for Python. `template` still has the references, and so can go into another message."""

    template: str
    code: str

    def __new__(cls, text: str = "", code: str = "") -> "Message":
        template = text.template if isinstance(text, Message) else text
        message = super().__new__(cls, _fill(template, in_python))
        message.template, message.code = template, code or code_of(text)
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.template, self.code

    def names(self, name: str) -> bool:
        """Whether it refers to that option."""
        return any(f'"{name}": [' in settings for settings in _REFERENCE.findall(self.template))


def code_of(text: str) -> str:
    return text.code if isinstance(text, Message) else ""


def warning_codes(warnings: Iterable[str]) -> list[str]:
    """A warning that a user put into their own data has no code of its own."""
    return [code_of(warning) or "other" for warning in warnings]


def joined(*texts: str | None, code: str = "", separator: str = " ") -> Message:
    """Those that are not empty, as one message."""
    return Message(separator.join(Message(text).template for text in texts if text), code)


def spelt(text: str, spelling: Spelling) -> str:
    """A plain string for one host."""
    return _fill(text.template if isinstance(text, Message) else text, spelling)


def _fill(template: str, spelling: Spelling) -> str:
    def reference(match: re.Match[str]) -> str:
        try:
            return spelling(json.loads(match[1]))
        except (ValueError, TypeError, AttributeError, LookupError):  # a user's cell may hold any character
            return match[0]

    return _REFERENCE.sub(reference, template)
