"""Data from standard input, and progress on a terminal."""

import io
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import xlsrgm
from xlsrgm.cli import main
from xlsrgm.core import progress
from xlsrgm.core.policy import paper

EXAMPLES = Path(__file__).parents[2] / "examples"
COSTS = ["--costs", str(EXAMPLES / "costs.toml")]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words, piped):
        with open(piped) as stream:
            monkeypatch.setattr(sys, "stdin", stream)
            return main(list(map(str, words))), capsys.readouterr()

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("jira.csv", ["read", "-"]),
        ("faults.csv", ["fit", "-", "--model", "exp"]),
        ("faults.csv", ["forecast", "-"]),
        ("faults.csv", ["plan", "-", *COSTS]),
        ("field.csv", ["environment", EXAMPLES / "faults.csv", "-"]),
        ("activities.csv", ["allocate", "-", "--covariates", "C,D", "--budget", "10"]),
    ],
)
def test_a_pipe_gives_what_the_file_gives(run, name, words):
    code, piped = run([*words, "--json"], EXAMPLES / name)
    _, named = run([*(EXAMPLES / name if word == "-" else word for word in words), "--json"], EXAMPLES / name)
    assert (code, piped.out) == (0, named.out.replace(name, "stdin"))


@pytest.mark.slow
def test_reports_and_batches(run):
    assert run(["plan", "-", *COSTS], EXAMPLES / "faults.csv")[0] == 0 and Path("stdin-plan.xlsx").exists()
    _, said = run(["batch", "-", "--split", "Component", "-o", "out", "--json", *COSTS], EXAMPLES / "bugs.csv")
    assert len(json.loads(said.out)["projects"]) > 1


def test_refusals(run):
    Path("empty").touch()
    Path("own.csv").write_text(content := "Faults\n5\n3\n1\n")
    assert "stdin is empty" in run(["read", "-"], "empty")[1].err
    assert "Only one" in run(["environment", "-", "-"], "own.csv")[1].err
    assert "never overwritten" in run(["read", "-", "-o", "own.csv"], "own.csv")[1].err
    assert Path("own.csv").read_text() == content


@pytest.mark.slow
def test_pages_of_a_tracker_through_a_real_pipe():
    bugs = [{"number": n, "title": f"It fails {n}", "createdAt": f"2025-03-{3 + n:02}T10:00:00Z"} for n in range(21)]
    pages = "\n".join(map(json.dumps, (bugs[:10], bugs[10:])))
    command = [sys.executable, "-m", "xlsrgm", "read", "-", "--json"]
    said = subprocess.run(command, input=pages, capture_output=True, text=True, check=True)
    assert (json.loads(said.stdout)["counts"], said.stderr) == ([7, 7, 7], "")


def watched_stderr(monkeypatch, is_terminal=True):
    monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
    stream.isatty = lambda: is_terminal
    return stream


@pytest.mark.parametrize(("is_terminal", "patience", "shown"), [(True, 0, True), (False, 0, False), (True, 600, False)])
def test_progress_shows_only_for_long_work_on_a_terminal(monkeypatch, is_terminal, patience, shown):
    monkeypatch.setattr(progress, "PATIENCE", patience)
    stream = watched_stderr(monkeypatch, is_terminal)
    xlsrgm.compare(paper.DATA)
    assert ("Fitting" in stream.getvalue(), bool(stream.getvalue().strip())) == (shown, shown)


def test_short_stages_of_one_long_wait_show_progress(monkeypatch):
    monkeypatch.setattr(progress, "PATIENCE", 60)
    monkeypatch.setattr(progress, "_FLICKER", 0)
    stream = watched_stderr(monkeypatch)
    with progress.one_wait():
        assert list(progress.with_progress("ab", "Early")) == ["a", "b"]
        later = progress.time.monotonic() + 61
        monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: later))
        list(progress.with_progress("ab", "Late"))
    list(progress.with_progress("ab", "Afresh"))
    assert [word in stream.getvalue() for word in ("Early", "Late", "Afresh")] == [False, True, False]


@pytest.mark.slow
def test_a_batch_has_one_bar_which_leaves_its_lines_whole(monkeypatch, tmp_path):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    (folder := tmp_path / "projects").mkdir()
    for name in "ab":
        (folder / f"{name}.csv").write_text("Faults\n30\n21\n12\n9\n4\n")
    stream = watched_stderr(monkeypatch)
    xlsrgm.batch(folder, tmp_path / "out", paper.COSTS, workers=1, progress=lambda n, *_: print(n, file=stream))
    assert "Planning" in stream.getvalue() and "Fitting" not in stream.getvalue()
    assert [line.split("\r")[-1] for line in stream.getvalue().split("\n")] == ["1", "2", ""]
