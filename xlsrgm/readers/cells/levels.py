"""Names of severities: which texts are one, and their order where it is a usual one."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

from xlsrgm.readers.cells.headings import entries, means, says_nothing, scales, words

SEVERITY, PRIORITY = "severity", "priority"
_LETTERS = {"s": SEVERITY, "p": PRIORITY}
_UNMISTAKABLE = ("blocker", "critical", "major", "minor", "trivial")  # as labels; "high" could be an effort
_USUAL_LOWEST = 4


class Level(NamedTuple):
    """The parts of a name such as "severity::2", "P1 - High" or "Major". Any may be missing."""

    family: str
    number: int | None
    word: str


class Scale(NamedTuple):
    """`order` has the given names, worst first; `others` are the scale's further levels."""

    order: list[str]
    serious: list[str]
    others: list[str]


def is_unrated(cell: Any) -> bool:
    return says_nothing(cell) or means(cell, "unrated")


def level_of(name: str) -> Level:
    tokens = re.findall(r"\d+|[^\d\s]+", words(name))
    family = ""
    for at in (0, -1) if len(tokens) > 1 else ():
        named = next((each for each in (SEVERITY, PRIORITY) if entries(each).match(tokens[at])), "")
        if family := named or (_LETTERS.get(tokens[0], "") if at == 0 else ""):
            del tokens[at]
            break
    number = int(tokens.pop(0)) if tokens and re.fullmatch("[0-9]{1,2}", tokens[0]) else None
    return Level(family, number, " ".join(tokens))


def level_counted(heading: str) -> str:
    """The level under a heading such as "Critical bugs"."""
    return " ".join(word for word in heading.split() if not means(word, "fault")) or heading


def family_of_label(label: str) -> str:
    """What a label such as "severity::2" or "P1" rates; nothing for any other."""
    family, number, word = level_of(label)
    if not family:
        return "word" if number is None and word in _UNMISTAKABLE else ""
    is_rating = number is not None and number < 10 and not word or _scale_of([word]) is not None
    return family if is_rating or "::" in label and word and not is_unrated(word) else ""


def known_scale(names: Sequence[str]) -> Scale | None:
    """None unless the order of all the names is known. Bare numbers run either way, so theirs is not."""
    levels = {name: level_of(name) for name in names}
    numbers = {name: level.number for name, level in levels.items() if level.number is not None}
    if not names or len({level.family for level in levels.values()} - {""}) > 1:
        return None
    by_words = _by_words(levels)
    if len(numbers) < len(names):
        return by_words
    order = sorted(names, key=numbers.__getitem__)
    if by_words and by_words.order != order:  # "1-Low" to "5-Urgent"
        return by_words._replace(others=[]) if by_words.order == order[::-1] else None
    is_coded = all(level.family for level in levels.values())
    if not is_coded and not _starts_with_the_worst([levels[name] for name in order]):
        return by_words and by_words._replace(others=[])
    return _by_numbers(order, levels, numbers)


@cache
def _ranks() -> list[dict[str, int]]:
    return [{words(name): rank for rank, level in enumerate(scale) for name in level} for scale in scales()]


def _scale_of(texts: Sequence[str]) -> int | None:
    return next((at for at, ranks in enumerate(_ranks()) if all(text in ranks for text in texts)), None)


def _by_words(levels: dict[str, Level]) -> Scale | None:
    at = _scale_of([level.word for level in levels.values()])
    if at is None:
        return None
    ranks = {name: _ranks()[at][level.word] for name, level in levels.items()}
    order = sorted(ranks, key=ranks.__getitem__)
    # The further levels are spelled as the file would: "priority::high" beside "priority::low".
    before, word, after = order[0].lower().partition(levels[order[0]].word)
    frame = (order[0][: len(before)], after) if word and levels[order[0]].family else ("", "")
    others = [level[0] for rank, level in enumerate(scales()[at]) if rank not in ranks.values()]
    others = [(name.lower() if order[0].islower() else name).join(frame) for name in others]
    return Scale(order, [name for name in order if ranks[name] < 2], others)


def _starts_with_the_worst(levels: list[Level]) -> bool:
    """Whether the words that are known, as in "1 - Critical", show that a low number is bad."""
    known = [level for level in levels if _scale_of([level.word]) is not None]
    at = _scale_of([level.word for level in known])
    if not known or at is None:
        return False
    ranks = [_ranks()[at][level.word] for level in known]
    return ranks == sorted(ranks) if len(set(ranks)) > 1 else (ranks[0] < 2) == ((known[0].number or 0) <= 2)


def _by_numbers(order: list[str], levels: dict[str, Level], numbers: dict[str, int]) -> Scale:
    used = set(numbers.values())
    # P0 heads its scale even in a week that has none, except in Bugzilla's, which runs from P1 to P5.
    top = 0 if 0 in used or re.match(r"(?i)p\W?\d", order[0]) and 5 not in used else 1
    missing = [number for number in range(top, max(*used, _USUAL_LOWEST) + 1) if number not in used]
    frame = re.match(r"(\D*)\d+(\W*)", order[0])
    before, between = frame.groups() if frame else ("", "")
    others = [f"{before}{number}" for number in missing]
    for scale, ranks in zip(scales(), _ranks(), strict=True):
        # "2 - High" implies a level such as "1 - Critical".
        if all(ranks.get(levels[name].word) == numbers[name] - top for name in order):
            named = (number for number in missing if number - top < len(scale))
            others += [f"{before}{number}{between}{scale[number - top][0]}" for number in named if number < top + 2]
    return Scale(order, [name for name in order if numbers[name] < top + 2], list(dict.fromkeys(others)))
