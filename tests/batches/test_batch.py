import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path
from urllib.parse import unquote

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import xlsrgm
from tests.batches.sheets import figures, portfolio, reasons
from xlsrgm import InputError
from xlsrgm.batches.projects import file_stems
from xlsrgm.cli import main
from xlsrgm.core.policy import paper

pytestmark = pytest.mark.slow
INPUTS = Path(__file__).parents[1] / "readers/inputs"
PAPER_CSV = "Faults\n" + "\n".join(map(str, paper.DATA.counts))


@pytest.fixture
def folder(tmp_path):
    source = tmp_path / "data"
    source.mkdir()
    for name in ("no_growth_counts.csv", "refuse_gap.csv"):
        shutil.copy(INPUTS / name, source)
    (source / "j3 #1.csv").write_text(PAPER_CSV)
    (source / "~$lock.xlsx").write_text("Excel's lock file")
    return source


def run(source, output, costs=paper.COSTS, **options):
    return {
        result.name: result
        for result in xlsrgm.batch(source, output, costs, **{"workers": 1, "model": "geometric", **options})
    }


def test_a_folder_on_spawned_processes(folder, tmp_path):
    seen = []
    results = run(folder, tmp_path / "out", workers=2, progress=lambda done, total, _: seen.append((done, total)))
    assert {name: result.status for name, result in results.items()} == {
        "j3 #1": "planned",
        "no_growth_counts": "no plan",
        "refuse_gap": "failed",
    }
    assert seen == [(1, 3), (2, 3), (3, 3)]
    rows = portfolio(tmp_path / "out")
    shown = figures(tmp_path / "out")["j3 #1"]
    assert [shown[column].value for column in (3, 4, 8, 9)] == [49, 90, 34, pytest.approx(2324.25, abs=0.005)]
    assert (tmp_path / "out" / unquote(rows["j3 #1"][0].hyperlink.target)).is_file()
    assert "row 4" in reasons(tmp_path / "out")["refuse_gap"] and rows["refuse_gap"][0].hyperlink is None


def test_a_dask_cluster(folder, tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask is an optional extra")
    cluster = distributed.LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, distributed.Client(cluster) as client:
        results = run(folder, tmp_path / "out", executor=client.get_executor())
    assert [result.results.get("release") for result in results.values()] == [90, None, None]
    assert results["no_growth_counts"].status == "no plan"


def test_a_rerun_skips_only_what_is_up_to_date(folder, tmp_path):
    def skipped(**options):
        return [result.skipped for result in run(folder, tmp_path / "out", **options).values()][:2]

    assert skipped() == [False, False]
    assert skipped() == [True, True]
    assert figures(tmp_path / "out")["j3 #1"][4].value == 90
    (folder / "j3 #1.csv").write_text(PAPER_CSV + "\n0")
    assert skipped() == [False, True]
    (tmp_path / "out/no_growth_counts.xlsx").write_text("spoilt")
    assert skipped() == [True, False]
    assert skipped(force=True) == [False, False]
    assert skipped(costs=[paper.COSTS, {"team": 3}]) == [False, False]


def test_an_interrupted_run_leaves_whole_files_and_resumes(folder, tmp_path, monkeypatch):
    replace, reports = os.replace, []

    def interrupt_the_second_report(draft, path):
        reports.extend([path] * (path.suffix == ".xlsx"))
        if len(reports) == 2:
            raise KeyboardInterrupt
        replace(draft, path)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(os, "replace", interrupt_the_second_report)
        run(folder, tmp_path / "out")
    assert sorted(os.listdir(tmp_path / "out")) == [".xlsrgm-batch.jsonl", "j3 _1.xlsx"]
    assert [result.skipped for result in run(folder, tmp_path / "out").values()] == [True, False, False]


def test_a_report_that_is_open_in_excel(folder, tmp_path, monkeypatch):
    replace = os.replace

    def locked(draft, path):
        if path.name.startswith("j3"):
            raise PermissionError(13, "Access is denied")
        replace(draft, path)

    monkeypatch.setattr(os, "replace", locked)
    with ThreadPoolExecutor(2) as executor:
        results = run(folder, tmp_path / "out", executor=executor)
    assert "open in Excel" in results["j3 #1"].reason and results["no_growth_counts"].report


def test_an_export_split_by_a_column_with_awkward_names(tmp_path):
    names = ["../up", "=1+1", "UI", "ui", "portfolio", "CON"]
    days = ["2025-01-06"] * 6 + ["2025-01-14"] * 3 + ["2025-01-21"]
    rows = [f"{name},{day}" for name in names for day in days] + ['"UI, ui",2025-03-02']
    (tmp_path / "bugs.csv").write_text("\n".join(["Component,Created", *rows]))
    template = files("xlsrgm.workbook_templates") / "report.xlsx"
    results = run(tmp_path / "bugs.csv", tmp_path / "out", split="component", template=template)
    assert {name: (r.results["faults"], r.results["today"]) for name, r in results.items()} == {
        name: (10 + (name.lower() == "ui"), 8) for name in names
    }
    assert len({path.name.lower() for path in tmp_path.glob("out/*.xlsx")}) == len(names) + 1
    assert sorted(os.listdir(tmp_path)) == ["bugs.csv", "out"]
    assert portfolio(tmp_path / "out")["=1+1"][0].data_type == "s"


@given(
    st.lists(
        st.text(max_size=300) | st.sampled_from(["a", "A", "a (2)", "..", "nul.x", "C:\\x", "Portfolio"]), max_size=8
    )
)
def test_any_names_give_safe_distinct_files(names):
    stems = list(file_stems(names, "portfolio"))
    assert len({stem.casefold() for stem in (*stems, "portfolio")}) == len(names) + 1
    for stem in stems:
        assert stem == stem.strip(" .") != "" and not set(stem) & set('/\\:*?"<>|\0') and len(stem.encode()) < 240
        assert stem.lower().split(".")[0] not in ("nul", "con")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "m.toml",
            'costs = "../costs.toml"\n[[project]]\nname = "A"\nfile = "j3 #1.csv"\n'
            '[[project]]\nname = "B"\nfile = "j3 #1.csv"\ncosts = { a = 1 }\n[[project]]\nname = "C"\n'
            'file = "j3 #1.csv"\nmodle = 1',
        ),
        (
            "m.csv",
            "name,file,costs,a,modle\nA,j3 #1.csv,../costs.toml,,\nB,j3 #1.csv,../costs.toml,1,\nC,j3 #1.csv,,,1",
        ),
    ],
)
def test_a_manifest_with_costs_for_each_project(folder, tmp_path, name, text):
    (tmp_path / "costs.toml").write_text("\n".join(f"{key} = {value}" for key, value in paper.COSTS.used().items()))
    (folder / name).write_text(text)
    results = run(folder / name, tmp_path / "out", costs=None)
    assert [(results[key].results["release"], results[key].results["maintenance"]) for key in "AB"] == [
        (90, 34),
        (99, 45),
    ]
    assert "Did you mean 'model'" in results["C"].reason


def test_inputs_are_never_overwritten(folder):
    with pytest.raises(InputError, match="is the input"):
        run(folder, folder)
    book = openpyxl.Workbook()
    book.active.title = "book"
    for row in PAPER_CSV.split():
        book.active.append([row])
    book.save(folder / "book.xlsx")
    assert "never overwritten" in run(folder / "book.xlsx", folder)["book"].reason


def test_every_sfrat_sheet_is_accounted_for(shared, tmp_path):
    source = shared / "data/sfrat_examples.xlsx"
    results = run(source, tmp_path, model=None, period=1000, workers=2)
    assert list(results) == openpyxl.load_workbook(source, read_only=True).sheetnames
    assert sorted(portfolio(tmp_path)) == sorted(results)
    assert next(iter(portfolio(tmp_path))) == "DATA13"
    assert [name for name, result in results.items() if result.status == "failed"] == ["DATA13"]
    assert len(list(tmp_path.glob("*.xlsx"))) == 33


def test_a_link_keeps_the_letters_of_its_name(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/Größe 売上.csv").write_text(PAPER_CSV)
    run(tmp_path / "data", tmp_path / "out")
    assert portfolio(tmp_path / "out")["Größe 売上"][0].hyperlink.target == "Größe%20売上.xlsx"


def test_a_warning_on_the_template_comes_once_from_any_worker(tmp_path, capsys):
    book, samples = openpyxl.Workbook(), files("xlsrgm.examples")
    book.active["B5"], book.active["D1"] = "{{data.faults}}", "=SUM(B5:B6)"
    book.save(template := tmp_path / "form.xlsx")
    (tmp_path / "in").mkdir()
    for name in "ab":
        (tmp_path / "in" / f"{name}.csv").write_bytes((samples / "faults.csv").read_bytes())
    flags = ["--costs", samples / "costs.toml", "--template", template, "--workers=2", "--json", "-o", tmp_path / "out"]
    assert main(["batch", str(tmp_path / "in"), *map(str, flags)]) == 0
    out, err = capsys.readouterr()
    (warning,) = json.loads(out)["warnings"]
    assert "D1" in warning and err.count(warning) == 1
