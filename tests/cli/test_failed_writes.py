"""A disk that takes no more: one sentence with the file and the cause, exit 2, and nothing half written."""

import os
import re
import subprocess
import sys
from importlib.resources import files

import pytest

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.slow
SAMPLES = files("xlsrgm.examples")
DATA, COSTS = str(SAMPLES / "faults.csv"), str(SAMPLES / "costs.toml")


def run(arguments, folder, most_bytes=None, **streams):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    (folder / "tmp").mkdir()
    return subprocess.run(
        [sys.executable, "-B", "-m", "xlsrgm", *arguments],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder / "tmp")},
        preexec_fn=None if most_bytes is None else limit,
        text=True,
        **({"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams),
    )


@pytest.mark.parametrize(
    ("arguments", "name", "most_bytes"),
    [
        (["plan", DATA, "--costs", COSTS, "-o", "k.xlsx"], "k.xlsx", 8192),
        (["plan", DATA, "--costs", COSTS, "-o", "k.xlsx"], "k.xlsx", 0),
        (["plan", DATA, "--costs", COSTS, "--json", "--save", "k.toml"], "k.toml", 10),
        (["fit", DATA, "--model", "exp", "-o", "k.xlsx"], "k.xlsx", 4096),
        (["paper", "-o", "k.xlsx"], "k.xlsx", 8192),
        (["read", DATA, "-o", "k.csv"], "k.csv", 10),
        (["new", "p.xlsm"], "p.xlsm", 8192),
        (["addin", "-o", "p.xlam"], "p.xlam", 8192),
        (["batch", str(SAMPLES / "projects.toml"), "-o", "out"], r"out/[^/]+\.xlsx", 8192),
        (["batch", str(SAMPLES / "projects.toml"), "-o", "out"], r"out/[^/]+\.xlsx", 0),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else None,
)
def test_a_file_that_cannot_be_written(arguments, name, most_bytes, tmp_path):
    (old := tmp_path / "k.xlsx").write_text("last week's")
    done = run(arguments, tmp_path, most_bytes)
    assert (done.returncode, done.stdout) == (2, "")
    assert re.fullmatch(rf"xlsrgm: Cannot write {name}: File too large; [^.\n]*\.\n", done.stderr)
    assert [path for path in tmp_path.rglob("*") if path.is_file() and path.stat().st_size] == [old]
    assert old.read_text() == "last week's"


def test_standard_input_that_cannot_be_kept(tmp_path):
    done = run(["read", "-"], tmp_path, 10, input="Faults\n9\n5\n4\n2\n1\n")
    assert done.returncode == 2 and "copy of standard input: File too large" in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="this system has no /dev/full")
@pytest.mark.parametrize("arguments", [["read", DATA, "--json"], ["read", DATA], ["--help"], []], ids=str)
def test_standard_output_that_takes_no_more(arguments, tmp_path):
    with open("/dev/full", "w") as full:
        done = run(arguments, tmp_path, stdout=full)
    assert done.returncode == 2
    assert re.fullmatch(r"xlsrgm: Cannot write standard output: No space left on device; [^.\n]*\.\n", done.stderr)
