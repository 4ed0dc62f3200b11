"""An output that is read-only, private or open elsewhere."""

import json
import os
from importlib.resources import files

import pytest

import xlsrgm
from xlsrgm.cli import main

SAMPLES = files("xlsrgm.examples")
DATA, COSTS = str(SAMPLES / "faults.csv"), str(SAMPLES / "costs.toml")


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["read", DATA, "-o"], "k.csv"),
        (["fit", DATA, "--model", "exp", "-o"], "k.xlsx"),
        (["plan", DATA, "--costs", COSTS, "--model", "exp", "-o"], "k.xlsx"),
        (["addin", "-o"], "k.oxt"),
    ],
    ids=lambda value: value[0],
)
def test_a_read_only_file_is_left_alone(arguments, name, tmp_path, capsys):
    (path := tmp_path / name).write_text("signed off")
    path.chmod(0o444)
    assert main([*arguments, str(path)]) == 2
    assert f"{path} is read-only" in capsys.readouterr().err
    assert path.read_text() == "signed off" and list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_a_private_file_stays_private(tmp_path):
    (path := tmp_path / "k.csv").write_text("old")
    path.chmod(0o600)
    assert main(["read", DATA, "-o", str(path)]) == 0
    assert path.stat().st_mode & 0o777 == 0o600 and "New faults" in path.read_text()


@pytest.mark.parametrize("lock", ["~$k.xlsx", ".~lock.k.xlsx#"])
def test_a_file_that_is_open_elsewhere_is_warned_of(lock, tmp_path, capsys):
    arguments = ["fit", DATA, "--model", "exp", "--json", "-o", str(path := tmp_path / "k.xlsx")]
    assert main(arguments) == 0 and not capsys.readouterr().err
    (tmp_path / lock).touch()
    assert main(arguments) == 0
    out, err = capsys.readouterr()
    said = json.loads(out)
    assert said["warning_codes"] == ["output_open"] and err == f"Warning: {said['warnings'][0]}\n"
    with pytest.warns(UserWarning, match="k.xlsx seems to be open"):
        xlsrgm.report([xlsrgm.fit(xlsrgm.read(DATA), "exp")], path)
