"""The first page as lines of text."""

from collections.abc import Sequence

from xlsrgm.core.messages import Spelling, joined, option
from xlsrgm.planning.weekly.review import Review
from xlsrgm.planning.words.display import columns, paragraphs, warned
from xlsrgm.planning.words.wording import counted


def review_text(review: Review, project: str, read: Sequence[str], spelling: Spelling, is_verbose: bool = False) -> str:
    """If it is verbose, the caller adds all the warnings and notes."""
    name = review.name(project)
    headline = joined(f"{review.title}: {review.reason}.", *review.remarks)
    checklist = [
        (f"  [{'x' if item.is_met else ' '}] {item.name}", item.value, f"({item.limit})") for item in review.checklist
    ]
    figures = "  ".join(f"{figure.title}: {figure.text}." for figure in review.figures)
    more = joined(
        f"{counted(len(review.notes) - len(review.warnings) - len(read[:1]), 'more note')}: see {option('verbose')}."
    )
    blocks = [
        paragraphs([f"{name}, {review.day}"] if name else [], spelling=spelling),
        paragraphs([headline], spelling=spelling),
        columns(checklist) if checklist else "",
        paragraphs(filter(None, (figures, joined(*review.outlook), review.changed)), spelling=spelling),
        "" if is_verbose else paragraphs([*warned(review.warnings), *read[:1], more], spelling=spelling),
    ]
    return "\n".join(filter(None, blocks))
