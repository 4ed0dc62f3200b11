"""Planning again in the field, and the faults that are still open."""

from dataclasses import replace

import numpy as np
import pytest

import xlsrgm
from tests.planning.questions import dated
from xlsrgm.core.policy import paper

TRUTH = xlsrgm.model("exp", omega=20_000, rate=0.05)


def project(factor, field_periods):
    times = np.append(np.arange(31), 30 + factor * np.arange(1, field_periods + 1))
    return xlsrgm.FaultData.from_counts(np.round(np.diff(TRUTH.mean(times))))


@pytest.mark.parametrize(("factor", "verdict"), [(0.5, "below"), (2, "within"), (4, "above")])
def test_the_field_teaches_the_environment_factor(factor, verdict):
    results = xlsrgm.plan(project(factor, 10), paper.COSTS, "exp", released=30).to_dict()
    best = xlsrgm.optimal_policy(TRUTH, replace(paper.COSTS, environment=factor), release=30)
    assert results["environment_estimate"] == pytest.approx(factor, rel=0.1)
    assert results["maintenance"] == pytest.approx(best.maintenance, rel=0.12)
    assert results["field_verdict"] == verdict
    assert bool(results["warnings"]) == (verdict == "above")


def test_a_release_after_the_last_row_is_a_warning():
    assert "end before the release" in xlsrgm.plan(paper.DATA, paper.COSTS, released=44).warnings[0]


@pytest.mark.slow
def test_on_the_day_of_release_it_is_the_plan_with_that_date_fixed():
    assert (
        xlsrgm.plan(paper.DATA, paper.COSTS, released=41).policy
        == xlsrgm.plan(paper.DATA, paper.COSTS, release=41).policy
    )


@pytest.mark.slow
def test_a_quiet_field_lets_the_team_go(tmp_path):
    data = xlsrgm.FaultData.from_counts([30, 21, 15, 9, 6, 4, 2, 2, 1, 1, *[0] * 25])
    plan = xlsrgm.plan(data, paper.COSTS, released=10)
    assert plan.summary.verdict != "keep_team" and plan.policy.maintenance == 25
    assert plan.to_dict()["spent"] == 2 * 10 + 5 * 91 + 25
    assert xlsrgm.report(plan, tmp_path / "field.xlsx").exists()


@pytest.mark.slow
def test_a_backlog_is_a_warning_on_the_day_of_release(tmp_path):
    (tmp_path / "log.csv").write_text(
        "Week,Found,Fixed\n" + "".join(f"{n},{c},2\n" for n, c in enumerate(paper.DATA.counts, 1))
    )
    plan = xlsrgm.plan(xlsrgm.read(tmp_path / "log.csv"), paper.COSTS)
    results = plan.to_dict()
    assert (results["backlog"], results["backlog_clears"], results["period"]) == (351 - 82, 41 + 135, "week")
    assert "open_at_release" not in results["warning_codes"]  # counts of fixes give no forecast
    assert "the release would have 269 still open" in xlsrgm.plan(plan.data, paper.COSTS, release=41).summary.warnings


@pytest.mark.parametrize("model", [None, "geometric", "crow_amsaa"])
@pytest.mark.parametrize("released", [10, 14])
def test_there_is_an_answer_for_the_team_even_if_faults_never_slowed(model, released):
    rising = xlsrgm.FaultData.from_counts([3, 2, 5, 4, 7, 6, 9, 8, 12, 11, 13, 12, 15, 14])
    plan = xlsrgm.plan(rising, paper.COSTS, model, released=released)
    assert plan.summary.verdict == "keep_team" and plan.summary.field_faults_high > 100
    assert "showed no end at the release" in plan.summary.warnings


def test_the_fields_own_counts_decide_how_far_use_fades():
    """Two products that tested alike. In one the field goes on as the test did, and in the other it dies away."""
    test, weeks = [40] * 30, np.arange(1, 105)
    for rate in (40 * np.exp(-weeks / 200), 40 * np.exp(-weeks / 15)):
        data = xlsrgm.FaultData.from_counts([*test, *np.round(rate[:24])])
        said = xlsrgm.plan(data, replace(paper.COSTS, life=104, environment=1), released=30).summary
        assert said.field_faults - said.field_found == pytest.approx(rate[24:].sum(), rel=0.35)


@pytest.mark.slow
def test_the_range_on_real_releases_gets_no_worse(shared):
    from benchmarks import field

    coverage, score, ratio = field.judged([field.ranges(each) for each in field.all_releases(shared)])
    assert 0.86 <= coverage <= 0.95 and score <= 3.8 and ratio <= 1.4


@pytest.mark.parametrize("options", [{}, {"model": "geometric"}])
@pytest.mark.parametrize("day", [41, 44])
def test_until_the_field_has_a_row_every_figure_is_that_of_the_fixed_date(day, options):
    out, fixed = (xlsrgm.plan(paper.DATA, paper.COSTS, **options, **{name: day}) for name in ("released", "release"))
    said, expected = out.to_dict(), fixed.to_dict()
    keys = "cost_parts drivers by_environment history explanation saving constraint_cost models"
    for key in [*keys.split(), "release_low", "release_high", "window_low", "window_high"]:
        assert said[key] == expected[key] and said[key] is not None, key
    assert sum(said["cost_parts"].values()) == pytest.approx(said["cost"])
    assert (said["release_low"], said["window_high"], said["cost_parts"]["testing"]) == (day, day, 2 * day)
    assert out.summary.driver.endswith(fixed.summary.driver)
    for table in ("sensitivity", "drivers", "history"):
        assert xlsrgm.table(out, table) == xlsrgm.table(fixed, table)


@pytest.mark.parametrize("field_rows", [0, 1, 5])
def test_a_stream_of_versions_showed_no_end_whatever_the_field_adds(field_rows):
    counts = [*np.round(np.linspace(30, 8, 70)), *[7] * field_rows]
    data = replace(dated(xlsrgm.FaultData.from_counts(counts)), versions="Pick one version.")
    said = xlsrgm.plan(data, paper.COSTS, released=70).to_dict()
    assert "Faults showed no end at the release, so expect this plan to move. Pick one version." in said["warnings"]
