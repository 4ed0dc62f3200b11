"""What changed since last week, in one line."""

from xlsrgm.core.messages import joined
from xlsrgm.planning.answers.track import Change, Track
from xlsrgm.planning.answers.verdict import Verdict
from xlsrgm.planning.words.verdict import TITLES
from xlsrgm.planning.words.wording import Timeline, counted


def what_changed(track: Track) -> str:
    if (change := track.change) is None:
        return ""
    unit = Timeline(track.data).unit
    since = "last week" if track.today - change.since > 1 else f"last {unit}" if unit.isalpha() else "the last period"
    found = f"Since {since}: {counted(change.found, 'fault')}"
    if change.expected:
        low, high = change.expected
        found += f", where {low:,} to {high:,} were expected" if low < high else f", where {high:,} had been expected"
    return joined(f"{found}.", _verdict(track, change), _date(track, change, unit))


def _verdict(track: Track, change: Change) -> str:
    before = change.before.verdict if change.before else None
    if before is None or before is track.now.verdict:
        return ""
    return f'The verdict was "{TITLES[before]}".'


def moved(track: Track) -> int | None:
    """By how many periods the release, or after it the team's last day, is later. None unless both have one."""
    before, now = track.change.before if track.change else None, track.now.until
    if not track.change or not before or before.until is None or now is None:
        return None
    # "Today" is no later for being said again.
    return 0 if before.until <= track.change.since and now <= track.today else now - before.until


def _date(track: Track, change: Change, unit: str) -> str:
    if change.before is None or track.is_fixed or track.now.verdict is Verdict.FIX_FIRST:
        return ""
    release = "The cheapest release" if track.is_agreed else "The release"
    if (periods := moved(track)) is None:
        if (change.before.until is None) == (track.now.until is None):
            return ""
        return f"{release} has no date any more." if track.now.until is None else f"{release} now has a date."
    what = "The team's last day" if track.since else release
    if not periods:
        return f"{what} has not moved." if (track.now.until or 0) > track.today else ""
    return f"{what} moved {counted(abs(periods), unit)} {'later' if periods > 0 else 'earlier'}."
