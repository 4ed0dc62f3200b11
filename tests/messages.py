"""Messages as the command line shows them, so that tests can follow their advice."""

import re
from contextlib import contextmanager

import pytest

from xlsrgm import InputError
from xlsrgm.cli.spelling import as_flags
from xlsrgm.core.messages import spelt


def printed(said):
    return spelt(said.message if isinstance(said, InputError) else said, as_flags)


@contextmanager
def refusal(pattern):
    with pytest.raises(InputError) as raised:
        yield
    assert re.search(pattern, printed(raised.value))
