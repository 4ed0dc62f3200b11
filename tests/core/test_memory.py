"""Remembered results."""

from types import SimpleNamespace

from xlsrgm.core.memory import ROOM, remembered


def test_work_is_done_once_for_each_owner_and_key_until_the_memory_is_full():
    one, other, done = SimpleNamespace(), SimpleNamespace(), []
    for owner, key in [(one, "a"), (one, "a"), (other, "a"), (one, "b"), (one, "a"), (one, "c"), (one, "a")]:
        assert remembered(owner, key, lambda key=key: done.append(key), ROOM // 2) is None
    assert done == ["a", "a", "b", "c", "a"]
