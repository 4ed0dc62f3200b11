"""The product works where numpy's index has 32 bits."""

import contextlib
import pkgutil
from dataclasses import replace
from importlib import import_module
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import xlsrgm
from tests import open_bugs
from tests.narrow_numpy import narrow_numpy  # noqa: F401 (a fixture)
from xlsrgm.cli import main
from xlsrgm.core.forecasting import draws
from xlsrgm.core.policy import paper

pytestmark = pytest.mark.usefixtures("_all_imported", "narrow_numpy")
EXAMPLES = files("xlsrgm.examples")
INPUTS = Path(__file__).parent / "readers/inputs"


@pytest.fixture(scope="module")
def _all_imported():
    for layer in ("core", "planning", "readers", "reports"):
        for module in pkgutil.walk_packages(import_module(f"xlsrgm.{layer}").__path__, f"xlsrgm.{layer}."):
            import_module(module.name)


def test_the_stand_in_refuses_what_32_bits_refuse():
    strict = draws.np
    data = xlsrgm.FaultData.from_times([1, 2, 4])
    for call in (strict.repeat, strict.take, strict.add.reduceat, lambda _, counts: strict.bincount(counts)):
        with pytest.raises(TypeError, match="int32"):
            call(data.ends, data.counts)
        call(data.ends, data.counts.astype(np.intp))


@pytest.mark.slow
@pytest.mark.parametrize("by", [None, "workday", "month"])
def test_every_sample_input_is_read_or_refused(by):
    paths = [path for path in INPUTS.rglob("*") if path.suffix in (".csv", ".json")]
    read = 0
    for path in paths:
        with contextlib.suppress(xlsrgm.InputError):
            read += xlsrgm.read(path, by=by).total > 0
    assert read > 5


@pytest.mark.parametrize(
    ("rows", "counts"),
    [
        ("Created,Faults\n2026-01-05,9\n2026-01-12,7\n2026-01-19,4\n2026-02-02,2\n2026-02-09,1", [9, 7, 4, 0, 2, 1]),
        ("Month,Faults\nJan,9\nFeb,7\nApr,4\nMay,2", [9, 7, 0, 4, 2]),
    ],
)
def test_periods_that_have_no_row(tmp_path, rows, counts):
    (tmp_path / "gaps.csv").write_text(rows)
    assert xlsrgm.read(tmp_path / "gaps.csv").counts.tolist() == counts


@pytest.mark.parametrize("end", [None, 60])
def test_failure_times_are_written_out(tmp_path, end):
    (tmp_path / "times.csv").write_text("Failure time\n1\n3\n3\n8\n20\n41\n")
    assert (
        main(
            ["read", str(tmp_path / "times.csv"), "-o", str(tmp_path / "clean.csv"), *(["--end", "60"] if end else [])]
        )
        == 0
    )
    data = xlsrgm.read(tmp_path / "clean.csv")
    assert (data.total, data.duration) == (6, end or 41)


def test_a_release_on_failure_times_is_tried_against_one_more_period():
    times = -10 * np.log1p(-np.arange(1, 61) / 60.5)
    plan = xlsrgm.plan(xlsrgm.FaultData.from_times(times, 200), paper.COSTS, "exp", period=4)
    assert plan.summary.verdict == "release"


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "plan jira.csv --costs jira-costs.toml --max-open 3",
        "plan jira-later.csv --costs jira-costs.toml --released 30",
        "plan effort.csv --costs costs.toml",
        "forecast jira.csv",
        "fit faults.csv --model exp --ks",
    ],
)
def test_commands_with_their_reports(tmp_path, line):
    words = [str(EXAMPLES / word) if word.endswith((".csv", ".toml")) else word for word in line.split()]
    assert main([*words, "-o", str(tmp_path / "out.xlsx")]) == 0


def test_severities_with_a_gate_and_weights(tmp_path):
    data = xlsrgm.read(open_bugs.write(tmp_path / "bugs.csv", open_bugs.rows()), end=open_bugs.END)
    said = xlsrgm.plan(data, paper.COSTS, "exp", max_open="Critical=0", weights="Critical=4").to_dict()
    assert said["open_by_severity"]["Critical"] == len(open_bugs.CRITICAL) and said["mean_weight"] > 1


@pytest.mark.slow
def test_billions_of_field_faults():
    data = xlsrgm.FaultData.from_counts(paper.DATA.counts * 100_000)
    said = xlsrgm.plan(data, replace(paper.COSTS, life=100_000), "Duane").summary
    assert 2**31 < said.field_faults < said.field_faults_high


def test_draws_of_any_size():
    means = np.array([[3.0, 5e8, 5e9, 1e14]] * 4000)
    counts = draws.poisson(random := np.random.RandomState(0), means)
    assert counts.mean(axis=0) == pytest.approx(means[0], rel=0.03)
    assert counts[:, :2].var(axis=0) == pytest.approx(means[0, :2], rel=0.1)
    assert draws.binomial(random, counts, np.array(0.25)).mean(axis=0) == pytest.approx(means[0] / 4, rel=0.05)
