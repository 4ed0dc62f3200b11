"""The portfolio's lines, totals and chart; projects that are too early; the part that holds up the whole."""

import json
import random
from datetime import date, datetime, timedelta

import pytest

import xlsrgm
from tests.batches.sheets import portfolio, sheet
from xlsrgm.batches.glance import Glance, too_early
from xlsrgm.batches.overview import holding_up
from xlsrgm.batches.portfolio import portfolio_content
from xlsrgm.batches.result import ProjectResult
from xlsrgm.cli import main

TODAY = date(2025, 3, 2).toordinal()
COSTS = {"testing": 4, "team": 2, "fix_testing": 5, "fix_maintained": 10, "fix_unmaintained": 50, "life": 100}
FLAGS = [f"--{name.replace('_', '-')}={value}" for name, value in COSTS.items()]
WEEKS = {"Slow": [30, 26, 22, 19, 16, 14, 12, 10], "Quick": [30, 21, 12, 9, 4, 3, 1, 1], "New": [0] * 7 + [2]}


def made(name, verdict="keep_testing", days=None, spread=0, open_bugs=None, observed=TODAY, **results):
    at = None if days is None else (observed or 0) + days
    ends = (at - spread, at + 2 * spread) if spread else (None, None)
    results = {} if verdict in ("failed", "too_early") else {"period": "week", **results}
    return ProjectResult(name, "planned", results=results, glance=Glance(verdict, "", open_bugs, observed, at, *ends))


def written(projects, folder):
    (folder / "portfolio.xlsx").write_bytes(portfolio_content(projects))
    return sheet(folder)


@pytest.fixture
def export(tmp_path):
    """Every third bug is open."""
    first = date(2025, 1, 6)
    found = [(part, first + timedelta(7 * at)) for part in WEEKS for at, n in enumerate(WEEKS[part]) for _ in range(n)]
    rows = [f"B-{at},{part},{day},{day if at % 3 else ''}" for at, (part, day) in enumerate(found)]
    (tmp_path / "bugs.csv").write_text("\n".join(["Issue key,Component,Created,Resolved", *rows]))
    return tmp_path / "bugs.csv"


def split(export, end="2025-03-02", **options):
    options |= {"split": "Component", "workers": 1, "end": end, "model": "geometric"}
    return {each.name: each for each in xlsrgm.batch(export, export.parent / "out", COSTS, **options)}


@pytest.mark.slow
def test_a_line_agrees_with_the_data_and_with_last_weeks_plan(export):
    before, now = split(export, "2025-02-23")["Slow"].results, split(export)["Slow"].results
    _, verdict, found, limit, open_bugs, day, moved, cost = portfolio(export.parent / "out")["Slow"]
    assert verdict.value.startswith("Keep testing") and verdict.fill.fgColor.rgb.endswith("1F4E79")
    assert (found.value, open_bugs.value) == (sum(WEEKS["Slow"][-now["exit_periods"] :]), 50)
    assert limit.value == f"{now['exit_faults']} in {now['exit_periods']} weeks"
    assert day.value == datetime(2025, 1, 5) + timedelta(weeks=now["release"])
    assert cost.value == pytest.approx(now["cost_to_come"])
    shift = now["release"] - before["release"]
    assert moved.value.split()[::2] == ([str(abs(shift)), "later" if shift > 0 else "earlier"] if shift else ["No"])


@pytest.mark.slow
def test_an_agreed_rule_gives_the_date_of_the_first_page(export):
    rule = "20 faults in 4 weeks"
    glance = split(export, exit_rule=rule)["Slow"].glance
    data = xlsrgm.read(export, keep="Component=Slow", end="2025-03-02")
    chances = xlsrgm.plan(data, xlsrgm.Costs(**COSTS), "geometric", exit_rule=rule).to_dict()["exit_chances"]
    weeks = [next(at for at, chance in enumerate(chances, 1) if chance >= level) for level in (0.05, 0.5, 0.95)]
    assert [glance.low, glance.expected, glance.high] == [TODAY + 7 * each for each in weeks]


@pytest.mark.slow
@pytest.mark.parametrize(("end", "found"), [("2025-03-02", "2 faults"), ("2025-02-23", "no faults")])
def test_too_few_faults_are_no_failure(export, end, found, capsys):
    command = ["batch", str(export), "--split=Component", f"-o{export.parent / 'out'}", "--workers=1", f"--end={end}"]
    assert main([*command, *FLAGS, "--model=geometric"]) == 0
    said = capsys.readouterr()
    assert f"New: Too early to say: {found} so far.\n" in said.err and len(said.err.splitlines()) == 3
    assert "Slow holds up the whole" in said.out and "1 too early to say" in said.out
    assert main([*command, *FLAGS, "--model=geometric", "--json"]) == 0
    new = json.loads(capsys.readouterr().out)["projects"][0]
    assert list(new) == ["name", "status", "reason", "report", "results", "skipped"]
    assert new["status"] == "no plan" and new["reason"].startswith("Too early to say")


def test_many_faults_may_still_be_too_early():
    assert too_early(xlsrgm.FaultData.from_counts([30, 20])).headline.endswith("50 faults, but in too few periods.")


@pytest.mark.slow
def test_a_day_before_any_fault_is_too_early_but_a_value_that_no_row_has_fails(export):
    manifest = export.with_name("m.csv")
    manifest.write_text("name,file,keep,end\nA,bugs.csv,,2001-01-01\nB,bugs.csv,Component=Slwo,")
    empty, wrong = xlsrgm.batch(manifest, export.parent / "out", COSTS, workers=1)
    assert (empty.status, wrong.status) == ("no plan", "failed") and "Quick" in wrong.reason


@pytest.mark.slow
def test_the_ledger_gives_the_same_portfolio(export):
    def run():
        results, out = split(export), export.parent / "out"
        return results["Slow"].skipped, [
            list(sheet(out, each).values) for each in ("Portfolio", "Reasons", "Chart data")
        ]

    _, fresh = run()
    assert run() == (True, fresh)
    ledger = export.parent / "out/.xlsrgm-batch.jsonl"
    entries = [json.loads(line) for line in ledger.read_text().splitlines()]
    for entry in entries:
        entry[0] = "an earlier release's fingerprint"
        entry[2].pop("glance", None)
    ledger.write_text("\n".join(map(json.dumps, entries)))
    assert run() == (False, fresh)


def test_currencies_are_never_added_together(tmp_path):
    costs = [("$", 100), ("EUR", 20), ("$", 3), ("", 4000), ("$", None)]
    projects = [made(f"P{at}", open_bugs=at or None, currency=c, cost_to_come=n) for at, (c, n) in enumerate(costs)]
    rows = list(written(projects, tmp_path).values)
    totals = rows[[row[0] for row in rows].index("Total") :]
    assert {row[5]: row[7] for row in totals[:3]} == {"In $": 103, "In EUR": 20, "With no currency named": 4000}
    assert totals[0][4] == 10
    assert (
        totals[3][0] == "The total cost leaves out 1 project with no estimate. Open bugs are not known for 1 project."
    )


@pytest.mark.parametrize(("size", "pages"), [(3, 1), (20, 1), (43, 0)])
def test_the_chart_draws_each_range_under_its_name(size, pages, tmp_path):
    draw = random.Random(size)
    spans = {f"P{at}": (draw.randrange(30, 300), draw.randrange(10, 30)) for at in range(size)}
    projects = [made(name, days=days, spread=spread) for name, (days, spread) in spans.items()]
    page = written([*projects, made("undated", days=5, observed=None), made("no date")], tmp_path)
    assert page.page_setup.fitToHeight == pages and len(page._charts) == 1
    bars = list(sheet(tmp_path, "Chart data").values)[2:]
    assert sorted(bar[0] for bar in bars) == sorted(spans)
    for name, start, before, mark, after, _ in bars:
        days, spread = spans[name]
        day = 45718 + days  # 2 March 2025 in Excel
        drawn = (start, start + before + mark / 2, start + before + mark + after)
        assert drawn == pytest.approx((day - spread, day, day + 2 * spread))


def test_nothing_to_draw_makes_no_chart(tmp_path):
    assert not written([made("a", "release", 0), made("b", "release", 0), made("c", "failed")], tmp_path)._charts


def test_what_holds_up_the_whole():
    parts = [
        made("undated"),
        made("gated", "fix_first"),
        made("late", days=70),
        made("soon", days=7),
        made("close", "close_call", 0, more=0),
    ]
    others = [made("new", "too_early"), made("ready", "release", 0), made("out", "keep_team", 700)]
    for at, part in enumerate(parts):
        rest = random.Random(at).sample([*parts[at:], *others], len(parts) - at + len(others))
        assert holding_up(rest).startswith(f"{part.name} holds up the whole")
    assert holding_up(parts[2:]) == "late holds up the whole: it is expected on 11 May 2025."
    assert holding_up(others).endswith("too early to say for new.")
    assert holding_up(others[1:]) == "No part holds up the whole."
    assert holding_up([*others[1:], made("x", "failed")]) == "No part is known to hold up the whole. 1 part failed."
