"""The VBA as an independent reader extracts it from the built files, and as a VBA interpreter runs it."""

import json
import os
import re
import sys
import zipfile
from collections import Counter
from itertools import chain

import openpyxl
import pytest
import xlwings
from oletools.olevba import VBA_Parser
from pyopenvba import ExcelFile, check_file
from pyopenvba.interpreter import parse_module
from pyvbaanalysis import analyze_workbook

from tests.libreoffice import convert
from tests.messages import refusal
from tests.udfs.excel import stand_ins
from xlsrgm import InputError
from xlsrgm.cli import main
from xlsrgm.udfs.declaration import FORMULAS
from xlsrgm.udfs.excel import workbooks

# The reserved identifiers of [MS-VBAL] 3.3.5.2, and statements whose names break a module when used as variables.
RESERVED = """
abs addressof and any array as attribute boolean byref byte byval call case cbool cbyte ccur cdate cdbl cdec
cdecl cint circle clng clnglng clngptr close const csng cstr currency cvar cverr date debug decimal declare defbool dim
do doevents double each else elseif empty end endif enum eqv erase error event exit false fix for friend function get
global gosub goto if imp implements in input inputb int integer is lbound len lenb let like line lock long longlong
longptr loop lset me mod name new next not nothing null object on open option optional or paramarray preserve print
private property pset public put raiseevent redim rem resume return rset scale seek select set sgn shared single spc
static step stop string sub tab then time to true type typeof ubound unlock until variant wend while width with
withevents write xor"""


def modules(path):
    parser = VBA_Parser(str(path))
    try:
        return {name.rpartition(".")[0]: code for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


@pytest.fixture(scope="module", params=["planner.xlsm", "paper.xlsm", "xlsrgm.xlam"])
def built(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("built") / request.param
    return workbooks.addin(path) if path.suffix == ".xlam" else workbooks.new(path)


def test_the_package_is_sound_and_needs_no_reference(built):
    assert check_file(built).issues == ()
    with ExcelFile(built) as workbook:
        assert {reference.name for reference in workbook.references()} <= {"stdole", "Office"}
    code = modules(built)
    assert f"xlwings64-{xlwings.__version__}.dll" in code[workbooks.MODULE]
    with zipfile.ZipFile(built) as package:
        assert (b"addin.macroEnabled" in package.read("[Content_Types].xml")) == (built.suffix == ".xlam")


def errors_in(path):
    found = analyze_workbook(path)
    assert workbooks.MODULE in found
    return [each.message for each in chain(*found.values()) if each.code != "option-explicit-missing"]


@pytest.mark.slow
def test_an_independent_analyser_finds_no_fault(built):
    assert errors_in(built) == []


@pytest.mark.slow
def test_the_analyser_finds_a_planted_fault(tmp_path):
    with ExcelFile(path := workbooks.new(tmp_path / "report.xlsm")) as workbook:
        workbook.set_module(
            workbooks.MODULE, workbook.get_module(workbooks.MODULE).replace("Dim cause As", "Dim reason As")
        )
        workbook.save()
    assert any("cause" in message for message in errors_in(path))


def test_syntax_and_length_limits(built):
    code = modules(built)
    for name in (workbooks.MODULE, "ThisWorkbook"):
        parse_module(code[name].replace("Private WithEvents ", "Private "))  # valid VBA, unknown to this parser
        assert code[name].isascii()
        assert max(map(len, code[name].splitlines())) <= 1023
        assert not re.search(r"(.* _\r?\n){25}", code[name])
    assert max(map(len, re.split(r"(?m)^End (?:Sub|Function)", code[workbooks.MODULE]))) < 30_000  # 64 KB, compiled
    assert "Volatile" not in code[workbooks.MODULE]
    assert (
        "CommandBars" not in code[workbooks.MODULE]
    )  # toolbars are disabled not only in the wizard, but on opening too
    assert workbooks.OPENER in code["ThisWorkbook"]


def test_nothing_that_knows_only_the_ansi_code_page_is_called(built):
    code = "\n".join(modules(built).values())
    statements = re.sub(r"""(?m)^Private Declare.*|"[^"\n]*"|'.*""", "", code)
    ansi = "Environ Dir Open FileLen FileDateTime GetAttr SetAttr Kill FileCopy MkDir RmDir ChDir CurDir Shell StrConv"
    assert not re.findall(rf"(?i)(?<![.\w])({'|'.join(ansi.split())})\b", statements)
    for alias, arguments in re.findall(r'Declare .* Alias "(\w+)" (.*)', code):
        # VBA passes a String as ANSI. xlwings' DLL takes nothing else, and gets a short name where that matters.
        assert alias == "XLPyDLLActivateAuto" or alias.endswith("W") and "As String" not in arguments


def test_names_are_not_reserved_and_do_not_clash(built):
    code = modules(built)
    declared = r"(?im)^(?:(?:Public|Private) )?(?:Function|Sub) (\w+)\((.*)\)"
    ours = re.findall(declared, code[workbooks.MODULE])
    stock = set(map(str.lower, code))
    public = re.findall(r"(?m)^(?:Public )?(?:Function|Sub|Declare \w+ \w+|Const) (\w+)", "\n".join(code.values()))
    assert set(public) == {*FORMULAS, workbooks.OPENER, workbooks.RETRY} and not {"xlwings", "dictionary"} & stock
    assert {name for name, _ in ours if name.startswith("SRGM_")} == set(FORMULAS)
    assert max(Counter(name.lower() for name, _ in ours).values()) == 1
    variables = re.findall(r"(?m)^\s*(?:Dim|Private) (?!Function|Sub|Declare|Const)(\w+)", code[workbooks.MODULE])
    for name, signature in ours:
        arguments = [re.sub(r"Optional |ByVal | As \w+", "", each).lower() for each in signature.split(", ") if each]
        assert name.lower() not in stock | set(arguments)
        assert len(arguments) == len(set(arguments))
        assert not {*arguments, *map(str.lower, variables)} & set(RESERVED.split()), name
        assert not re.fullmatch(r"(?i)[a-z]{1,3}\d+|r\d*c\d*", name)  # a cell address


MAKERS = [r"C:\Made here\Scripts\python.exe", rf"C:\Made here\xlwings64-{xlwings.__version__}.dll"]
USERS = [r"D:\mine\python.exe", r"C:\Users\me\.xlsrgm\python.txt", r"C:\Users\me\.xlsrgm\xlsrgm-link64.dll"]
SHORT = r"C:\MADEHE~1\Scripts\python.exe"
RECORD = USERS[1:]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", MAKERS[0])
    path = workbooks.new(tmp_path / "report.xlsm")
    return lambda body, files=MAKERS + RECORD, recorded=MAKERS[0]: stand_ins.run(path, body, files, recorded)


@pytest.mark.parametrize(
    ("recorded", "broken", "python", "dll"),
    [
        (f"{USERS[0]}|{MAKERS[0]}", "", *MAKERS),
        (USERS[0], "", *USERS[::2]),
        (f"{USERS[0]}|{MAKERS[0]}", "Made", *USERS[::2]),
        (f"{USERS[0]}|{SHORT}", "", SHORT, MAKERS[1]),
    ],
    ids=["its own", "its own exists but is not recorded", "its own is broken", "its own, by its short name"],
)
def test_which_python_starts(run, recorded, broken, python, dll):
    body = f'Broken = "{broken}"\nx = SRGM_FIT(7)\nResult = x & "|" & Loaded & "|" & Started'
    started = run(body, [*MAKERS, *USERS, SHORT], recorded)
    assert started.startswith(f'7|{dll}|"{python}" ') and " -P " in started


@pytest.mark.parametrize("program", [r"\\share\tools\python.exe", "//share/tools/python.exe", r"N:\tools\python.exe"])
@pytest.mark.parametrize("is_recorded", [False, True])
def test_a_python_on_a_share_is_neither_run_nor_looked_for(run, program, is_recorded):
    body = (
        f'MakersPython = "{program}"\nResult = SRGM_PLAN(1, 2, 3, "problem") & "|" & Loaded & Started & "|" & Touched'
    )
    problem, started, touched = run(body, [program, *RECORD], program * is_recorded).split("|")
    assert not started and "tools" not in touched and program in problem
    assert ("not on a drive of this computer" if is_recorded else "has recorded no Python") in problem


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        (MAKERS, "has recorded no Python"),
        (RECORD, r"There is no Python at C:\Made here"),
        (MAKERS[:1] + RECORD[:1], "lacks xlsrgm-link64"),
        (MAKERS + RECORD, "did not start xlsrgm. Windows says: Access is denied. If xlsrgm doctor finds nothing"),
    ],
)
def test_a_failed_start_is_tried_once_and_the_planner_gets_its_cause(run, files, cause):
    body = 'Broken = "python"\nx = Outcome(SRGM_FIT(1))\n'
    body += 'Result = x & "|" & SRGM_PLAN(1, 2, 3, "problem") & "|" & Connections'
    error, why, problem, starts = run(body, files).split("|")
    assert (error, why, starts) == ("Error 2015", problem, str(int(files == MAKERS + RECORD)))
    assert cause in problem and workbooks.RETRY in problem


def test_a_retry_starts_afresh(run):
    body = 'Broken = "python"\nx = SRGM_FIT(1)\nBroken = ""\nx = SRGM_FIT(1)\nSrgmRetry\n'
    assert run(body + 'Result = CStr(x) & " " & SRGM_FIT(5) & " " & Application.Recalculations') == "Error 2015 5 1"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('Result = Join(SRGM_FIT("x"), " ")', "xlsrgm.udfs.formulas SRGM_FIT 5 True"),
        ('Result = Join(SRGM_FIT("x", "exp"), " ")', "xlsrgm.udfs.formulas SRGM_FIT 5 False"),
        ('Result = Outcome(SRGM_FIT("bad"))', "Error 2015|b is out of range."),
        ('Result = Outcome(SRGM_MEAN(SRGM_FIT("bad"), 1))', "Error 2015|b is out of range."),
        ('x = SRGM_FIT("bad")\nResult = Outcome(SRGM_FIT(NewRange("A1", 1, 41)))', "41|"),
        ('x = SRGM_FIT("bad")\nResult = Left(Outcome(SRGM_FIT("crash")), 23)', "Error 2015|Python died."),
        ('x = SRGM_FIT("x")\nx = SRGM_FIT("crash")\nx = SRGM_FIT("x")\nResult = CStr(Connections)', "2"),
        (
            'Set r = NewRange("B:B", 1, 1048576)\nSet r.Worksheet.UsedRange = NewRange("A3", 3, 40)\n'
            "Result = Outcome(SRGM_FIT(r))",
            "42|",
        ),
        (
            'Set r = NewRange("A1", 1, 9)\nr.Areas.Count = 2\nResult = Left(Outcome(SRGM_FIT(r)), 27)',
            "Error 2015|Select one block",
        ),
    ],
)
def test_the_wrappers_run(run, body, expected):
    assert run(body) == expected


def test_opening_registers_help_for_every_argument(run):
    body = (
        'ThisWorkbook.Name = "x.xlam"\nThisWorkbook.IsAddin = True\nSrgmOpen\n'
        "Result = Application.Described & ThisWorkbook.IsAddin"
    )
    assert run(body) == "".join(f"'x.xlam'!{name}={len(f.arguments)};" for name, f in FORMULAS.items()) + "True"


@pytest.mark.slow
def test_new_points_at_this_python_and_opens_in_libreoffice(tmp_path):
    path = workbooks.new(tmp_path / "paper.xlsm")
    settings = dict(openpyxl.load_workbook(path)["xlwings.conf"].values)
    assert (settings["Interpreter_Win"], settings["UDF Modules"]) == (sys.executable, "xlsrgm.udfs.formulas")
    assert "84 of 84" in convert(path, "csv", tmp_path).read_text(errors="replace")
    with refusal("--refresh"):
        workbooks.new(path)


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


@pytest.mark.slow
def test_refresh_after_a_move_keeps_the_sheets_and_the_users_macros(tmp_path, monkeypatch, capsys):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(sys, "executable", r"C:\Old\python.exe")
        path = workbooks.new(tmp_path / "planner.xlsm")
    with ExcelFile(path) as workbook:
        workbook.vba_project().add_module("Mine", "Sub Mine1()\r\nEnd Sub\r\n")
        workbook.set_module(workbooks.MODULE, "' an older release\r\n")
        workbook.set_module("ThisWorkbook", "Private Sub Workbook_Open()\r\n    Mine1\r\nEnd Sub\r\n")
        workbook.save()
    before = parts(path)
    assert main(["doctor", str(path), "--json"]) == 1
    finding = json.loads(capsys.readouterr().out)["checks"][-1]
    assert r"C:\Old\python.exe" in finding["detail"] and "--refresh" in finding["remedy"]

    assert main(["new", str(path), "--refresh"]) == 0
    after, code = parts(path), modules(path)
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"xl/vbaProject.bin", next(name for name in before if b"Interpreter_Win" in before[name])}
    assert parts(tmp_path / "planner.backup.xlsm") == before
    assert "Sub Mine1" in code["Mine"] and "Function SRGM_FIT" in code[workbooks.MODULE]
    assert re.search(r"Workbook_Open\(\)\s+SrgmOpen\s+Mine1", code["ThisWorkbook"])
    capsys.readouterr()
    main(["doctor", str(path), "--json"])
    assert json.loads(capsys.readouterr().out)["checks"][-1]["status"] == "ok"


def test_refresh_refuses_a_second_set_of_wrappers(tmp_path):
    path = workbooks.new(tmp_path / "planner.xlsm")
    with ExcelFile(path) as workbook:
        workbook.vba_project().add_module("xlwings_udfs", "Function SRGM_FIT(data)\r\nEnd Function\r\n")
        workbook.save()
    before = path.read_bytes()
    with pytest.raises(InputError, match="xlwings_udfs"):
        workbooks.refresh(path)
    assert path.read_bytes() == before


def test_a_failed_refresh_leaves_no_backup(tmp_path, monkeypatch):
    path, replace = workbooks.new(tmp_path / "planner.xlsm"), os.replace

    def open_in_excel(draft, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", open_in_excel)
    with pytest.raises(InputError, match="open in Excel"):
        workbooks.refresh(path)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.slow
def test_doctor_names_a_missing_library(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "xlrd", None)
    assert main(["doctor"]) == 1
    assert "pip install --force-reinstall xlrd" in capsys.readouterr().out
