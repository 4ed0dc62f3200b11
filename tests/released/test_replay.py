"""A command that worked in a release still works, and a key that held a value still holds one."""

import contextlib
import re
from pathlib import Path

import pytest

from tests.released import replay
from tests.released.replay import ALWAYS, NEVER, SOMETIMES

RELEASES = {path.parent.name: replay.recorded(path) for path in sorted(Path(__file__).parent.glob("v*/replay.json"))}
COMMANDS = list(dict.fromkeys(command for results in RELEASES.values() for command in results))
# These say what is amiss, so they are rightly empty when nothing is.
REMARKS = re.compile(r".*/(warnings|details|reason)(\[\])?")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    with contextlib.chdir(folder):
        replay.write_inputs()
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_gives_no_less_than_it_gave(command, inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    code, held = replay.run(command)
    promises = {release: results[command] for release, results in RELEASES.items() if command in results}
    assert code <= min(old_code for old_code, _ in promises.values())
    lost = {
        key
        for _, old in promises.values()
        for key, how_far in old.items()
        if held.get(key, NEVER) < how_far and not REMARKS.fullmatch(key)
    }
    assert not lost, sorted(lost)


def test_every_release_and_every_command_is_recorded():
    assert list(RELEASES) == ["v1", "v2", "v3"] and set(COMMANDS) == set(replay.COMMANDS)


def test_what_counts_as_a_value():
    values = {
        "zero": 0,
        "no": False,
        "null": None,
        "n/a": "n/a",
        "blank": "",
        "empty": [],
        "rows": [{"a": 1}, {"a": None}],
    }
    assert replay.holdings(values) == {
        "zero": ALWAYS,
        "no": ALWAYS,
        "rows": ALWAYS,
        "rows[]": ALWAYS,
        "rows[]/a": SOMETIMES,
    }
