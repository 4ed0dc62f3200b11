"""Looks texts up in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple


def words(heading: Any) -> str:
    """A heading in lower case, without accents or punctuation: "createdAt" is "created at"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading)[:120])
    unaccented = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced)))
    return re.sub(r"[\W_]+", " ", unaccented.lower()).strip()


class Entries(NamedTuple):
    """`parts` carry a space on each side where a word must begin or end."""

    whole: frozenset[str]
    parts: tuple[str, ...]

    def match(self, text: str) -> bool:
        """Of a text that `words` has made."""
        padded = f" {text} "
        return text in self.whole or any(part in padded for part in self.parts)

    def start(self, text: str) -> bool:
        return text in self.whole or f" {text} ".startswith(self.parts)


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))


@cache
def entries(meaning: str) -> Entries:
    whole, parts = (
        [entry.strip() for group in _tables()[meaning].get(kind, {}).values() for entry in group.split(",")]
        for kind in ("whole", "words")
    )
    padded = (
        words(part) if part[0] == "*" else f" {words(part)}" if part[-1] == "*" else f" {words(part)} "
        for part in parts
    )
    return Entries(frozenset(map(words, whole)), tuple(padded))


def means(text: Any, meaning: str) -> bool:
    return entries(meaning).match(words(text))


def is_known(text: str) -> bool:
    folded = words(text)
    return any(entries(meaning).match(folded) for meaning in _tables())
