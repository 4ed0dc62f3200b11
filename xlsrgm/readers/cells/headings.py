"""Looks texts up in vocabulary.toml, and so tells what a column's heading says that it holds."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

COUNTS, CUMULATIVE, INTERVALS, TIMES, CREATED = "counts", "cumulative", "intervals", "times", "dates"
TOTAL = "total"  # counts or running totals: the heading does not say
PERIOD, ELAPSED, LENGTH = "period", "elapsed", "length"
IDENTIFIER, TYPE, STATUS, SUMMARY, DETAIL = "identifier", "type", "status", "summary", "detail"
LATER = "later"  # when a bug was changed or resolved, or how many were
OTHER = "other"  # known not to be the faults found
VALUE_ROLES = (COUNTS, CUMULATIVE, INTERVALS, TIMES, CREATED, TOTAL)
BUG_ROLES = (IDENTIFIER, TYPE, STATUS, SUMMARY, DETAIL)
NOT_FAULTS = (*BUG_ROLES, LATER, OTHER)

_SYMBOLS = {"if": INTERVALS, "ft": TIMES, "t": ELAPSED, "open": OTHER, "time to failure": ELAPSED}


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


@cache
def scales() -> list[list[list[str]]]:
    """Each scale's levels, worst first, each with its spellings."""
    written = (scale for group in _tables()["scales"].values() for scale in group)
    return [[level.strip().split("/") for level in scale.split(",")] for scale in written]


def says_nothing(cell: Any) -> bool:
    """Whether a cell is empty, or holds a stand-in such as "N/A" or "--"."""
    text = "" if cell is None else words(cell)
    return not text or entries("nothing").match(text)


def means(text: Any, meaning: str) -> bool:
    return entries(meaning).match(words(text))


def is_known(text: str) -> bool:
    folded = words(text)
    return any(entries(meaning).match(folded) for meaning in _tables())


@lru_cache(maxsize=4096)
def role(heading: str) -> str:
    """One of the constants above, or "" for a heading that says nothing known."""
    if "%" in heading:
        return OTHER
    if re.fullmatch(r"(?i)\s*(fault|bug|defect|failure|issue|ticket)?\s*[#№]\s*", heading):
        return IDENTIFIER
    # A bracket may hold the meaning, "Faults (cumulative)", or only a unit, "FT (ms)".
    texts = words(heading), words(re.sub(r"[(\[].*?[)\]]", "", heading))
    return next(filter(None, map(_role, filter(None, texts))), "")


def _role(text: str) -> str:
    def has(meaning: str) -> bool:
        return entries(meaning).match(text)

    def made_of(core: str, *beside: str) -> bool:
        tokens = text.split()
        known = (any(entries(meaning).match(token) for meaning in (core, *beside)) for token in tokens)
        return any(map(entries(core).match, tokens)) and all(known)

    if text in _SYMBOLS:
        return _SYMBOLS[text]
    if has("created"):
        return CREATED
    for start in entries("count_of").parts:
        counted_field = f" {text}".removeprefix(start)
        if counted_field != f" {text}" and (_role(counted_field) in (IDENTIFIER, TYPE, STATUS, SUMMARY, CREATED)):
            return COUNTS
    for name in (IDENTIFIER, TYPE, STATUS, SUMMARY, INTERVALS, LATER, DETAIL, OTHER, TIMES, LENGTH):
        if has(name):
            return name
    if made_of("time", "clock") or has("running") and has("time") and not has("fault"):
        return ELAPSED
    if has("effort") and not has("fault"):
        return OTHER
    if has("running"):
        return CUMULATIVE
    counted = has("counts") or any(
        entries("counts").match(text.removeprefix(x)) for x in entries("counts_prefix").whole
    )
    if counted or made_of("fault", "filler"):
        return COUNTS
    if made_of("finding", "dating") or text == "failure date":
        return CREATED
    if made_of("total", "fault", "filler"):
        return TOTAL
    first, _, rest = text.partition(" ")
    return PERIOD if entries("period").start(rest if entries("period_prefix").match(first) else text) else ""


def is_effort(heading: str) -> bool:
    return means(heading, "effort") and not re.search(r"%|\b(?:fail|pass|fix|plan|remain)", heading.lower())


def is_summary_label(cell: Any) -> bool:
    if not isinstance(cell, str):
        return False
    text = words(cell)
    return entries("summary_row").start(text) or text.endswith((" total", " ergebnis"))
