"""Open bugs and their severity count in the decision."""

import json
import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import xlsrgm
from tests.planning.questions import DATA, MONDAY
from xlsrgm.cli import main
from xlsrgm.core.policy import paper

COUNTS = DATA["over"].counts.tolist()
LEVELS = ["Major", "Critical", "Minor", "Major", "Major", "Major", "Major", "Minor", "Major", "Major"]
END = MONDAY + timedelta(7 * len(COUNTS) - 1)
DAYS = [MONDAY + timedelta(7 * week + bug % 5) for week, count in enumerate(COUNTS) for bug in range(count)]
OPEN = [at for at in range(len(DAYS)) if at % 15 == 1]  # half of them are Critical
CRITICAL = [at for at in OPEN if LEVELS[at % 10] == "Critical"]


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    rows = ["Issue key,Priority,Created,Resolved"]
    for at, day in enumerate(DAYS):
        rows.append(f"APP-{at},{LEVELS[at % 10]},{day},{'' if at in OPEN else day + timedelta(at % 23)}")
    path = tmp_path_factory.mktemp("bugs") / "bugs.csv"
    path.write_text("\n".join(rows))
    return path


@pytest.fixture(scope="module")
def data(export):
    return xlsrgm.read(export, end=END)


def test_a_release_names_the_serious_bugs_that_are_open(data):
    said = xlsrgm.plan(data, paper.COSTS).to_dict()
    assert said["open_by_severity"] == {"Critical": len(CRITICAL), "Major": len(OPEN) - len(CRITICAL), "Minor": 0}
    assert said["verdict"] == "release" and f"{len(CRITICAL)} Critical bugs are still open." in said["decision"]
    assert (said["still_open"], said["still_open_low"], said["still_open_high"]) == (len(OPEN),) * 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gate", "verdict"),
    [
        (len(OPEN), "release"),
        (len(OPEN) - 1, "fix_first"),
        ("blocker=0, Minor=0", "release"),
        (f"Critical={len(CRITICAL)}; 3", "fix_first"),
        ({"Critical": len(CRITICAL) - 1}, "fix_first"),
    ],
)
def test_a_gate_holds_the_release_while_it_is_not_met(data, gate, verdict):
    assert xlsrgm.plan(data, paper.COSTS, max_open=gate).summary.verdict == verdict
    assert xlsrgm.forecast(data, exit_rule="6 in 4", max_open=gate).verdict == verdict
    assert xlsrgm.plan(data.until(5), paper.COSTS, max_open=gate).summary.verdict == "keep_testing"
    assert "option_unused" in xlsrgm.plan(data, paper.COSTS, max_open=gate, released=20).to_dict()["warning_codes"]


def test_it_lists_the_bugs_and_says_what_it_takes(data):
    said = xlsrgm.plan(data, paper.COSTS, max_open="Critical=2").to_dict()
    assert said["decision"].startswith(
        f"Fix first: {len(CRITICAL)} Critical bugs are open, and the gate allows 2. Meeting the gate takes "
        f"{len(CRITICAL) - 2} fixes;"
    )
    assert all(f"APP-{at} ({(END - DAYS[at]).days} days)" in said["details"] for at in CRITICAL)


def test_the_fixes_a_week_count_the_faults_still_expected(data):
    early = data.until(6)
    status = xlsrgm.forecast(early, 4, max_open=10)
    needed = (early.total - early.fixed.sum() + status.expected - 10) / 4
    assert f"takes {needed:.1f} fixes a week" in " ".join(str(status).split())
    assert 0 <= status.still_open_low <= status.still_open <= status.still_open_high <= early.total - early.fixed.sum()


def test_counts_of_fixes_give_the_open_count_and_no_forecast():
    data = replace(DATA["paper"], fixed=np.maximum(paper.DATA.counts - 1, 0))
    said, size = xlsrgm.plan(data, paper.COSTS, max_open=5).to_dict(), np.count_nonzero(paper.DATA.counts)
    assert (said["backlog"], said["still_open"], said["open_by_severity"]) == (size, None, None)
    assert f"{size} bugs are open." in said["details"] and "clear" not in said["details"]


@pytest.mark.parametrize("options", [{}, {"released": 4}, {"release": 12}])
def test_weights_scale_both_field_costs_and_widen_the_budget(data, options):
    early = data.until(6)
    weighted = xlsrgm.plan(early, paper.COSTS, weights="Blocker=50, Critical=20", **options).to_dict()
    share = np.mean([LEVELS[at % 10] == "Critical" for at in range(early.total)])
    mean = weighted["mean_weight"]
    assert mean == pytest.approx(1 + 19 * share, rel=0.05) and weighted["costs"]["fix_maintained"] == 10
    scaled = replace(paper.COSTS, fix_maintained=10 * mean, fix_unmaintained=50 * mean)
    plain = xlsrgm.plan(early, scaled, **options).to_dict()
    assert weighted["policy"] == plain["policy"] and weighted["budget"] >= plain["budget"]
    assert weighted["budget"] > plain["budget"] or "released" not in options
    assert weighted["holds"]["fix_unmaintained"] == pytest.approx(
        [end and end / mean for end in plain["holds"]["fix_unmaintained"]]
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_open": "Critcal=0"}, "The data have Critical, Major, Minor"),
        ({"weights": "Severe=3"}, "The data have Critical, Major, Minor"),
        ({"max_open": "Critical=-1"}, 'max_open="Critical=0"'),
        ({"max_open": 1.5}, "whole numbers"),
        ({"max_open": ""}, 'max_open="Critical=0"'),
        ({"max_open": math.nan}, 'max_open="Critical=0"'),
        ({"max_open": "Major=1, major=2"}, "two numbers"),
        ({"weights": 3}, 'weights="Critical=10"'),
    ],
)
def test_a_bad_level_or_number_gets_what_the_data_have(data, options, words):
    with pytest.raises(xlsrgm.InputError, match=words):
        xlsrgm.plan(data, paper.COSTS, **options)


@pytest.mark.parametrize("options", [{"max_open": 3}, {"weights": "Critical=4"}])
def test_so_do_data_that_cannot_serve(options):
    with pytest.raises(xlsrgm.InputError, match="the data have only the faults found"):
        xlsrgm.plan(paper.DATA, paper.COSTS, **options)


@pytest.mark.slow
def test_the_command_line_gives_the_same(export, data, capsys):
    flags = "--k0 2 --kw 1 --c0 5 --cw 10 --cl 50 --life 200 --a 2 --max-open Critical=2 --weights Critical=4 --json"
    main(["plan", str(export), "--end", str(END), *flags.split()])
    said = json.loads(capsys.readouterr().out)
    expected = xlsrgm.plan(data, paper.COSTS, max_open="Critical=2", weights="Critical=4").to_dict()
    assert all(said[key] == expected[key] for key in ("decision", "details", "budget", "open_by_severity"))
