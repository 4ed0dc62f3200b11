"""Nothing that a release offers may disappear or move. Never renew the files of a release."""

import json
from functools import cache
from pathlib import Path

import pytest

import xlsrgm
from tests.released import interface


@cache
def today(part):
    return json.loads(json.dumps(part()))


@pytest.fixture(params=["v1", "v2", "v3"])
def both(request):
    folder = Path(__file__).parent / request.param / "interface"
    return lambda part: (json.loads((folder / f"{part.__name__}.json").read_text()), today(part))


def split(arguments):
    positional = [each for each in arguments if each[1] == "POSITIONAL_OR_KEYWORD"]
    return positional, [each for each in arguments if each not in positional]


@pytest.mark.parametrize("part", [interface.python_calls, interface.formula_arguments])
def test_arguments_keep_their_names_places_and_defaults(both, part):
    released, now = both(part)
    for name, arguments in released.items():
        (positional, keywords), (new_positional, new_keywords) = split(arguments), split(now[name])
        assert new_positional[: len(positional)] == positional, name
        assert all(keyword in new_keywords for keyword in keywords), name
        assert all(each in arguments or each[2] != "required" for each in now[name]), name
    assert issubclass(xlsrgm.InputError, ValueError)


@pytest.mark.slow
@pytest.mark.parametrize("part", [interface.python_results, interface.json_keys])
def test_results_keep_their_names(both, part):
    released, now = both(part)
    assert {name: lost for name, names in released.items() if (lost := set(names) - set(now[name]))} == {}


@pytest.mark.parametrize("part", [interface.models, interface.template_fields, interface.formula_blocks])
def test_models_fields_and_blocks_keep_their_shape(both, part):
    released, now = both(part)
    assert {name: now.get(name) for name in released} == released


def test_commands_keep_their_flags(both):
    released, now = both(interface.commands)
    for command, described in released.items():
        assert now[command]["positional"] == described["positional"], command
        for flag, was in described["flags"].items():
            flag_now = now[command]["flags"][flag]
            assert {**flag_now, "choices": None} == {**was, "choices": None}, (command, flag)
            assert not flag_now["choices"] or set(was["choices"] or [None]) <= set(flag_now["choices"]), (command, flag)


def test_the_plans_summary_grows_only_at_its_end(both):
    released, now = both(interface.plan_summary)
    assert now[: len(released)] == released and len(now) <= 60
