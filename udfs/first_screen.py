"""The weekly review's texts, as blocks of one size for the planner's array formulas."""

import textwrap
from functools import lru_cache

from xlsrgm.core.messages import joined, spelt
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.tabular.checklist import MET, NOT_MET, checklist_table
from xlsrgm.planning.weekly.review import Review, review_of
from xlsrgm.planning.words.wording import counted

from .blocks import in_cell
from .cells import Grid

CRITERIA, FIGURES, PIECES = 5, 4, 4
NOTE_LINES, _LINE = 80, 135
_PIECE = 250  # a text in an array has at most 255 characters

_review = lru_cache(maxsize=1)(review_of)


def _notes(review: Review) -> list[str]:
    """With the criteria in full, if the screen has no room for them."""
    if len(review.checklist) <= CRITERIA:
        return review.notes
    each = (f"{name}: {value} ({limit}), {MET if met else NOT_MET}." for name, limit, value, met in review.checklist)
    return [joined(*each), *review.notes]


def _pieces(text: str) -> list[str]:
    text = str(spelt(text, in_cell))
    return [text[at * _PIECE : (at + 1) * _PIECE] for at in range(PIECES)]


def review_block(plan: Plan) -> Grid:
    """A label and four cells in each row. A text runs on through its four."""
    review = _review(plan)
    texts = {
        "verdict": review.verdict.value if review.verdict else "",
        "title": review.title,
        "reason": review.grounds,
        "day": f"Version {review.version}, {review.day}" if review.version else review.day,
        "outlook": joined(*review.outlook),
        "changed": review.changed,
        "warnings": review.caution,
        "notes": counted(len(_notes(review)), "note"),
    }
    rows = [[label, *_pieces(text)] for label, text in texts.items()]
    lists = (
        ("criterion", CRITERIA, checklist_table(review.checklist, CRITERIA).rows),
        ("figure", FIGURES, [(figure.title, figure.text, "", "") for figure in review.figures]),
    )
    for label, room, entries in lists:
        padded = [*entries, *[[""] * PIECES] * (room - len(entries))]
        rows += [[f"{label}_{at}", *entry] for at, entry in enumerate(padded, 1)]
    return rows


def notes_block(plan: Plan) -> Grid:
    """A line of text in each row, as a row does not grow with its formula's result. A note starts at its number."""
    rows: Grid = [
        ["" if at else number, line]
        for number, note in enumerate(_notes(_review(plan)), 1)
        for at, line in enumerate(textwrap.wrap(spelt(note, in_cell), _LINE, break_on_hyphens=False))
    ]
    if len(rows) > NOTE_LINES:
        rows[NOTE_LINES - 1 :] = [["", "There is no room for the rest. See: xlsrgm plan --verbose"]]
    return rows + [["", ""]] * (NOTE_LINES - len(rows))
