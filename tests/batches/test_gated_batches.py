"""Gates, weights and severities, in batches."""

import pytest

import xlsrgm
from tests.open_bugs import CRITICAL, END, rows, write
from xlsrgm.core.policy import paper

pytestmark = pytest.mark.slow
SHARED = '[[project]]\nfile = "bugs.csv"\nseverity = "Harm"\n'
MANIFESTS = [
    ("m.toml", f'{SHARED}max_open = "Critical=0"\nweights = "Critical=2, Major=2, Minor=2"'),
    ("m.toml", f"{SHARED}max_open = {{ Critical = 0 }}\nweights = {{ Critical = 2, Major = 2, Minor = 2.0 }}"),
    ("m.csv", 'File,Severity,Max open,Weights\nbugs.csv,Harm,0,"Critical=2, Major=2, Minor=2"'),
]


def run(source, **options):
    return xlsrgm.batch(source, source.parent / "out", paper.COSTS, workers=1, end=END, **options)


@pytest.mark.parametrize(("name", "text"), MANIFESTS)
def test_a_manifest_sets_them(name, text, tmp_path):
    write(tmp_path / "bugs.csv", rows("Harm"))
    (tmp_path / name).write_text(text)
    (project,) = run(tmp_path / name)
    assert (project.results["verdict"], project.results["mean_weight"]) == ("fix_first", pytest.approx(2))


def test_a_changed_severity_or_fix_redoes_the_report(tmp_path):
    table, path = rows(), tmp_path / "bugs.csv"
    assert [run(write(path, table))[0].skipped for _ in range(2)] == [False, True]
    for row, column, value in ((1 + CRITICAL[0], 1, "Minor"), (1, 3, table[2][2])):
        table[row][column] = value
        assert not run(write(path, table))[0].skipped


def test_a_part_may_lack_a_level_of_the_gate(tmp_path):
    head, *bugs = rows()
    parts = [[*bug, "All"] for bug in bugs] + [[*bug, "Mild"] for bug in bugs if bug[1] != "Critical"]
    parts += [[bug[0], "", *bug[2:], "Unrated"] for bug in bugs]
    table = [[f"B-{at}", part[1].replace("Critical", "Dire"), *part[2:]] for at, part in enumerate(parts)]
    path = write(tmp_path / "bugs.csv", [[*head, "Part"], *table])
    projects = run(path, split="Part", max_open="Dire=0", weights="Dire=4")
    assert [each.reason or each.results["verdict"] for each in projects] == ["fix_first", "release", "release"]
    assert "no level" in run(path, split="Part", max_open="Dir=0")[0].reason
