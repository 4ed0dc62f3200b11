import copy
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xlsrgm import InputError
from xlsrgm.cli.spelling import as_flags
from xlsrgm.core.messages import Message, in_python, in_words, joined, option, spelt
from xlsrgm.udfs.blocks import in_cell


@pytest.mark.parametrize(
    ("reference", "python", "flags", "cell", "words"),
    [
        (option("time_as"), "time_as=", "--time-as", '"time_as=" in options', "the option time as"),
        (option("period"), "period=", "--period", "period", "the option period"),
        (option("by", "day"), 'by="day"', "--by day", '"by=day" in options', "the option by day"),
        (
            option("drop", "A=1", "B=x y"),
            'drop=["A=1", "B=x y"]',
            '--drop A=1 --drop "B=x y"',
            '"drop=A=1; drop=B=x y" in options',
            'the option drop A=1, "B=x y"',
        ),
        (
            option("column", "Größe", shape="counts"),
            'column="Größe", shape="counts"',
            "--column Größe --shape counts",
            '"column=Größe; shape=counts" in options',
            "the option column Größe and the option shape counts",
        ),
    ],
)
def test_each_host_spells_an_option_in_its_own_way(reference, python, flags, cell, words):
    message = joined("Say", Message(reference))
    assert message == f"Say {python}"
    for spelling, expected in {in_python: python, as_flags: flags, in_cell: cell, in_words: words}.items():
        assert spelt(message, spelling) == f"Say {expected}"


def test_a_message_keeps_its_code_and_options_between_processes():
    message = Message(f"Say {option('by', 'day')}.", "advice")
    for twin in copy.deepcopy(message), pickle.loads(pickle.dumps(InputError(message))).message:
        assert (twin, twin.code, spelt(twin, as_flags)) == ('Say by="day".', "advice", "Say --by day.")


def test_an_error_is_plain_text_to_a_program():
    error = InputError(f"Say {option('by', 'day')}.")
    assert f"{error}" == error.args[0] == 'Say by="day".'
    assert error.message.names("by") and not error.message.names("end")


@given(st.text('\ufdd0\ufdd1[]{}":1 -(\\'))
def test_a_users_text_is_never_taken_for_an_option(text):
    message = Message(f"{text!r} is odd. Say {option('drop', text)}.")
    assert spelt(message, lambda settings: settings["drop"][0]) == f"{text!r} is odd. Say {text}."
    assert not Message(text).names("drop")
