"""A batch replaces only what it wrote itself."""

import json
import shutil
from importlib.resources import files

import openpyxl
import pytest

from xlsrgm import InputError
from xlsrgm.batches.ledger import Ledger
from xlsrgm.cli import main

pytestmark = pytest.mark.slow
SAMPLES = files("xlsrgm.examples")


@pytest.fixture
def run(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    (tmp_path / "out").mkdir()
    shutil.copy(SAMPLES / "faults.csv", tmp_path / "in" / "web.csv")

    def run(*flags):
        arguments = ["batch", str(tmp_path / "in"), "--costs", str(SAMPLES / "costs.toml"), "-o", str(tmp_path / "out")]
        assert main([*arguments, "--model=exp", "--json", *flags]) == 0
        out, err = capsys.readouterr()
        said = json.loads(out)
        assert all(warning in err for warning in said["warnings"])
        return [warning.rpartition(" ")[2] for warning in said["warnings"]]

    return run


def test_files_that_it_never_wrote_are_kept(run, tmp_path):
    theirs = {"portfolio.xlsx": "mine", "portfolio.kept.xlsx": "mine too", "web.xlsx": "my notes"}
    for name, text in theirs.items():
        (tmp_path / "out" / name).write_text(text)
    assert run() == ["web.kept.xlsx.", "portfolio.kept1.xlsx."]
    assert sorted(path.read_text() for path in (tmp_path / "out").glob("*.kept*")) == sorted(theirs.values())
    assert run() == run("--force") == run("--life=90") == []
    assert len(list((tmp_path / "out").glob("*.xlsx"))) == 5


@pytest.mark.parametrize("name", ["web", "portfolio"])
def test_what_was_edited_by_hand_is_kept(name, run, tmp_path):
    assert run() == []
    book = openpyxl.load_workbook(path := tmp_path / "out" / f"{name}.xlsx")
    book.active["Z1"] = "Agreed on Monday"
    book.save(path)
    assert run() == [f"{name}.kept.xlsx."]
    assert openpyxl.load_workbook(path.with_suffix(".kept.xlsx")).active["Z1"].value == "Agreed on Monday"
    assert openpyxl.load_workbook(path).active["Z1"].value is None


def test_a_file_is_put_back_if_its_successor_cannot_be_written(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    ledger = Ledger(tmp_path)
    (path := tmp_path / "web.xlsx").write_text("mine")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        ledger.write(path.name, b"new")
    assert list(tmp_path.glob("*.xlsx")) == [path] and path.read_text() == "mine"
