"""The manual says what the product does."""

import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import xlsrgm
from tests.reference import TYPICAL
from xlsrgm.cli import main
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.core.policy import paper
from xlsrgm.readers.options import OPTION_NAMES
from xlsrgm.udfs import formulas
from xlsrgm.udfs.declaration import FORMULAS
from xlsrgm.udfs.reference import reference_page

ROOT = Path(__file__).parents[1]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(language):
    return [block for page in PAGES for block in re.findall(rf"(?ms)^```{language}\n(.*?)^```", text(page))]


@pytest.mark.slow
def test_every_command_and_program_runs_as_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    commands = [line for block in blocks("sh") for line in block.splitlines() if line.startswith("xlsrgm ")]
    assert len(commands) > 20
    for command in commands:
        # On Windows, doctor rightly fails where there is no Excel.
        assert main(shlex.split(command, comments=True)[1:]) == 0 or sys.platform == "win32" and "doctor" in command, (
            command
        )
    printed = " ".join(capsys.readouterr().out.split())
    assert [line for block in blocks("text") for line in block.splitlines() if line not in printed] == []
    for program in blocks("python"):
        if "distributed" not in program or find_spec("distributed"):
            Path("example.py").write_text(program, encoding="utf-8")
            subprocess.run([sys.executable, "example.py"], check=True, timeout=300)


@pytest.mark.slow
def test_every_formula_example_works():
    ranges = {
        "A2:A42": list(range(1, 42)),
        "B2:B42": paper.DATA.counts.tolist(),
        "A1:C42": [
            ["Week", "Faults", "Hours"],
            *([k, n, 9 + n % 7] for k, n in enumerate(paper.DATA.counts.tolist(), 1)),
        ],
        "D2:E4": formulas.SRGM_MODEL("exp", 400, TYPICAL["exp"]["rate"]),
        "G2:H8": formulas.SRGM_COSTS(2, 1, 5, 10, 50, 200, 2),
        "J2:J66": list(range(45663, 45728)),
        "L2:L9": [3, 2, 2, 1, 2, 0, 1, 0],
        "D2": "fine",
    }
    for name, formula in FORMULAS.items():
        arguments = formula.example.removeprefix(f"{name}(").removesuffix(")").split(", ")
        result = getattr(formulas, name)(*(ranges.get(argument, argument.strip('"')) for argument in arguments))
        assert result == "" if name == "SRGM_WHY" else not str(result).startswith("#"), result


def test_the_formula_reference_is_not_stale():
    assert text("formulas") == reference_page()


def test_every_model_option_and_public_name_is_documented():
    for name, family in FAMILIES.items():
        (row,) = (line for line in text("models").splitlines() if line.startswith(f"| `{name}` |"))
        assert all(part in row for part in (", ".join(family.parameters), family.formula, *family.aliases))
    assert all(f"`--{name.replace('_', '-')}`" in text("data") for name in OPTION_NAMES)
    assert all(re.search(rf"`(xlsrgm\.)?{name}\b", text("python")) for name in xlsrgm.__all__)


def test_links_lead_somewhere_and_ci_runs_the_readmes_test_command():
    for page, path in PAGES.items():
        assert all(
            (path.parent / target).exists() for target in re.findall(r'(?:\]\(|src=")([\w/.]+\.(?:md|png))', text(page))
        )
    (command,) = (block.strip() for block in blocks("sh") if "pytest" in block)
    assert command in (ROOT / ".ci/run").read_text()


def test_links_to_sections_lead_to_a_heading():
    links = [
        (page, *link) for page in PAGES for link in re.findall(r"\]\((?:[\w/]*?(\w+)\.md)?#([\w-]+)\)", text(page))
    ]
    assert len(links) > 20
    for page, target, anchor in links:
        headings = re.findall(r"(?m)^#+ (.*)", text(target or page))
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], page
