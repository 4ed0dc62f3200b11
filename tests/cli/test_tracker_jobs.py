"""The manual's weekly jobs, as written, with the real gh and curl."""

import io
import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest

import xlsrgm
from tests.trackers import REPORTS, WEEKLY, require, serving

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
SCRIPTS = re.findall(r"(?ms)^```sh\n(.*?)^```", (ROOT / "docs/notebooks.md").read_text(encoding="utf-8"))
KINDS = Counter(kind for *_, kind in REPORTS)
WITH_DUPLICATES = KINDS["bug"] + KINDS["duplicate"]


@pytest.fixture
def mock(tmp_path):
    require("sh")
    shutil.copy(ROOT / "examples/costs.toml", tmp_path)
    with serving() as mock:
        yield mock


def job(tool):
    require(tool)
    (script,) = (each for each in SCRIPTS if f"{tool} " in each)
    return script


def test_github(mock, tmp_path):
    done = mock.run(job("gh"), tmp_path)
    assert done.returncode == 0 and (tmp_path / "weekly.xlsx").exists(), done.stderr
    assert sum(WEEKLY) > 1500 and f"{sum(WEEKLY):,} faults" in done.stdout
    data = xlsrgm.read(tmp_path / "pages.json", drop="rejected")
    assert (data.counts.tolist(), data.warnings) == (WEEKLY, ())
    assert f"Left out {KINDS['pull']} pull requests." in data.notes
    assert data.fixed.sum() == sum(kind == "bug" and number % 10 > 0 for number, _, kind in REPORTS)
    planned = xlsrgm.read(tmp_path / "pages.json", drop=["rejected", "state_reason=not_planned"])
    assert planned.total == sum(kind == "bug" and number % 10 != 1 for number, _, kind in REPORTS)


def test_gitlab(mock, tmp_path):
    done = mock.run(job("curl"), tmp_path)
    assert done.returncode == 0 and (tmp_path / "weekly.xlsx").exists(), done.stderr
    assert f"{WITH_DUPLICATES:,} faults" in done.stdout


@pytest.mark.parametrize("tool", ["gh", "curl"])
@pytest.mark.parametrize(("page", "status"), [(1, 401), (12, 429), (12, 502), (12, None), (1, 302)])
def test_a_failed_page_stops_the_job(mock, tmp_path, tool, page, status):
    mock.failing_page, mock.status = page, status
    done = mock.run(job(tool), tmp_path)
    assert done.returncode and done.stderr and not done.stdout and not (tmp_path / "weekly.xlsx").exists()


@pytest.mark.parametrize("tool", ["gh", "curl"])
def test_a_bug_that_moves_to_the_next_page_counts_once(mock, tmp_path, tool):
    mock.files_a_bug_meanwhile = True
    mock.run(f"xlsrgm() {{ :; }}\n{job(tool)}", tmp_path)
    assert xlsrgm.read(tmp_path / "pages.json").total == WITH_DUPLICATES


def fetched(mock, folder, arguments):
    require("gh")
    if "--slurp" in arguments and "--slurp" not in mock.run("gh api --help", folder).stdout:
        pytest.skip("this gh is too old for --slurp")
    return io.StringIO(mock.run(f"gh {arguments}", folder).stdout)


def test_gh_issue_list_stops_at_1000(mock, tmp_path):
    old = "issue list --repo $REPO --label bug --state all --limit 100000 --json number,title,createdAt,closedAt"
    assert len(json.load(fetched(mock, tmp_path, old))) == 1000


ISSUES = "'repos/acme/app/issues?labels=bug&state=all&per_page=500'"
GRAPHQL = """graphql -f query='query($endCursor: String) { repository(owner: "acme", name: "app") {
  issues(first: 100, after: $endCursor) { nodes { number title createdAt closedAt } pageInfo { hasNextPage endCursor } }
} }'"""
each_form = pytest.mark.parametrize("form", ["--paginate", "--paginate --slurp"])


@each_form
@pytest.mark.parametrize("asked", [ISSUES, GRAPHQL], ids=["rest", "graphql"])
def test_all_pages_are_read(mock, tmp_path, form, asked):
    data = xlsrgm.read(fetched(mock, tmp_path, f"api {form} {asked}"))
    assert data.total == WITH_DUPLICATES and not [each for each in data.warnings if "partial" in each.code]


@each_form
def test_a_capped_search_is_said_to_be_partial(mock, tmp_path, form):
    data = xlsrgm.read(fetched(mock, tmp_path, f"api {form} 'search/issues?q=label:bug'"))
    assert data.total == 1000 and any(f"1,000 of {WITH_DUPLICATES:,}" in each for each in data.warnings)


@each_form
def test_what_gh_prints_when_a_page_fails_is_refused(mock, tmp_path, form):
    mock.failing_page = 12
    with pytest.raises(xlsrgm.InputError, match="server's error|not valid JSON"):
        xlsrgm.read(fetched(mock, tmp_path, f"api {form} {ISSUES}"))
