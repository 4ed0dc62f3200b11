"""What a user's editor, type checker and `help` see."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest

import xlsrgm

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(xlsrgm, name) for name in xlsrgm.__all__}
CALLS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value) or name == "Costs"}
CALLS |= {"from_counts": xlsrgm.FaultData.from_counts, "from_times": xlsrgm.FaultData.from_times}


@pytest.mark.parametrize("name", CALLS)
def test_a_docstring_describes_each_parameter_and_the_result(name):
    text = inspect.getdoc(CALLS[name])
    described = " ".join(re.findall(r"(?m)^\S.*", text.partition("Parameters\n---")[2].split("Returns\n---")[0]))
    assert set(inspect.signature(CALLS[name]).parameters) <= set(re.findall(r"\w+", described))
    assert "Returns\n---" in text or name == "Costs"


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_its_example_runs(name, tmp_path, monkeypatch, request):
    if name == "recalc":
        request.getfixturevalue("calc")
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(CALLS[name]), {"xlsrgm": xlsrgm}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert result.attempted and not result.failed


SCRIPT = """
import xlsrgm
from typing import assert_type

data = xlsrgm.read("faults.csv")
costs = xlsrgm.Costs(2, 1, 5, 10, 50, life=200)
fit: xlsrgm.Fit = xlsrgm.fit(data)
policy: xlsrgm.Policy = xlsrgm.optimal_policy(fit, costs)
assert_type(policy.release, float)
plan: xlsrgm.Plan = xlsrgm.plan(data, costs)
assert plan.policy
assert_type(plan.policy.release, float)
status: xlsrgm.Forecast = xlsrgm.forecast(data, 13)
assert_type(status.expected, float)
xlsrgm.forecast(data, [4, 13]).expected.sum()
xlsrgm.plann(data, costs)  # wrong
xlsrgm.forecast(data, modle="geometric")  # wrong
policy.release.upper()  # wrong
"""


@pytest.mark.slow
def test_mypy_knows_a_users_script(tmp_path, monkeypatch):
    api = pytest.importorskip("mypy.api")
    (tmp_path / "script.py").write_text(SCRIPT)
    monkeypatch.chdir(ROOT)
    printed = api.run([str(tmp_path / "script.py"), "--follow-imports=silent"])[0]
    wrong = {number for number, line in enumerate(SCRIPT.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"script\.py:(\d+): error", printed))) == wrong, printed
