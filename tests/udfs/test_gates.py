"""Gates, weights and severities, in formulas."""

import numpy as np
import pytest

import xlsrgm
from tests.open_bugs import CRITICAL, END, HOLDING, OPEN, rows, write
from xlsrgm.core.policy import paper
from xlsrgm.udfs import formulas, packed

COSTS = formulas.SRGM_COSTS(*paper.COSTS.used().values())


def planned(result, table=None, **options):
    return formulas.SRGM_PLAN(formulas.SRGM_READ(table or rows(), f"end={END}"), COSTS, None, result, **options)


@pytest.mark.parametrize(
    ("gate", "verdict"),
    [
        (0.0, "fix_first"),
        (float(len(OPEN)), "release"),
        ("Critical=0", "fix_first"),
        ([["Major", 0.0], ["Minor", None]], "release"),
        ([["Severity", "Most"], ["Major", 0.0], ["Critical", 1.0], [None, None]], "fix_first"),
        ([["Minor", "Major", "Critical"], [99.0, 0.0, 1.0]], "fix_first"),
    ],
)
def test_a_gate_in_each_form(gate, verdict):
    assert planned("verdict", max_open=gate) == verdict


@pytest.mark.parametrize(
    ("gate", "said"),
    [([["Critical", "few"], ["Minor", 1.0]], "max_open of Critical"), ([1.0, 2.0], "two columns"), ("X=1", "Minor")],
)
def test_a_bad_gate_is_named(gate, said):
    assert said in planned("problem", max_open=gate)


def test_the_tables_and_the_weights():
    assert planned("gate", max_open="Critical=0")[1:] == HOLDING
    levels = planned("severity")[1:]
    assert [row[3] for row in levels] == [len(CRITICAL), 0, len(OPEN) - len(CRITICAL)]
    assert sum(row[4] for row in levels) == pytest.approx(planned("field_faults"))
    assert planned("mean_weight", weights=[[level, 2.5] for level, *_ in levels]) == pytest.approx(2.5)


@pytest.mark.slow
def test_another_severity_or_fix_is_other_data():
    lowered, fixed = rows(), rows()
    lowered[1 + CRITICAL[0]][1], fixed[1 + CRITICAL[0]][3] = "Minor", str(END)
    verdicts = [planned("verdict", each, max_open=f"Critical={len(CRITICAL) - 1}") for each in (None, lowered, fixed)]
    assert verdicts == ["fix_first", "release", "release"]


def test_the_packed_text_holds_every_bug(tmp_path):
    head, *bugs = rows()
    np.random.RandomState(0).shuffle(bugs)
    data = xlsrgm.read(write(tmp_path / "bugs.csv", [head, *bugs]), end=END)
    data.bugs.closed[np.flatnonzero(~data.bugs.is_open)[0]] = np.nan

    def held(data):
        bugs = data.bugs
        each = (bugs.found, bugs.closed, bugs.levels, [bugs.ids.get(at) for at in range(data.total)])
        return bugs.today, sorted(map(str, zip(*each, strict=True))), repr(vars(data.severities))

    assert held(packed.unpack("data", packed.pack(data))) == held(data)
