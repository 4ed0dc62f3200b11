"""Whole commands, and what each gave: its exit code, and which of its keys, fields and columns held a value.

To freeze a release, add what is new in it to the lists below, and run this with that release installed:
python tests/released/replay.py tests/released/vN
"""

import contextlib
import io
import json
import shlex
import shutil
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import openpyxl

from xlsrgm.cli import main

PAPER = "faults.csv --costs costs.toml"
EFFORT = "effort.csv --costs costs.toml --effort 'Tests run'"
EXPORT, LATER = "export.csv --costs jira-costs.toml", "later.csv --costs jira-costs.toml"
STAGES = (
    PAPER,
    "rising.csv --costs costs.toml",  # no end in sight
    f"{PAPER} --release 60",
    f"{PAPER} --released 41",  # at the last row
    f"{PAPER} --released 45",  # after it
    f"{PAPER} --released 35",  # before it, so that the last rows are the field's
    f"{PAPER} --model geometric",
    EXPORT,
    f"{EXPORT} --end 2015-05-10 --released 2015-05-10",
    f"{LATER} --released 2015-07-31",
)
QUESTIONS = (
    *STAGES,
    f"{PAPER} --release 41",
    f"{PAPER} --maintenance 20 --latest 45",
    f"{PAPER} --earliest 70 --reliability 0.9 --mission 2",
    f"{PAPER} --model geometric --continuous",
    f"{PAPER} --model geometric --released 41",
    f"{PAPER} --model geometric --released 35",
    f"{PAPER} --released 41 --maintenance 20",
    f"{PAPER} --discount 0.002 --currency EUR",
    "rising.csv --costs costs.toml --release 20",
    "rising.csv --costs costs.toml --released 12",
    "rising.csv --costs costs.toml --released 11",
    "rising.csv --costs costs.toml --model exp",
    "times.csv --costs costs.toml --period 10",
    "bugs.csv --costs costs.toml --keep 'Issue Type=Bug'",
    f"{EFFORT} --planned-effort 80",
    f"{EFFORT} --released 16",
    f"{EXPORT} --release 2015-07-31 --risk 9 --fixed 1 --due 20 --late 1",
    f"{EXPORT} --released 2015-05-08",
    f"{EXPORT} --released 2015-07-31",
)
COMMANDS = (
    *(f"plan {question} --json" for question in QUESTIONS),
    *(f"fill fields.xlsx {stage} -o out.xlsx" for stage in STAGES),
    *(f"plan {stage} -o out.xlsx" for stage in STAGES[:6]),
    *(f"fill {release}/report.xlsx {STAGES[3]} -o out.xlsx" for release in ("v1", "v2", "v3")),
    *(f"forecast {data} --json" for data in ("faults.csv", "rising.csv", "times.csv", "export.csv")),
    "forecast export.csv -o out.xlsx",
    "forecast effort.csv --effort 'Tests run' --planned-effort 80 --json",
    "read export.csv -o out.csv --json",
    "read times.csv --json",
    "fit faults.csv --json",
    "fit rising.csv --model exp --json",
    "fit export.csv --model exp --ks --draws 19 -o out.xlsx --json",
    "environment faults.csv field.csv --model exp --json",
    "allocate activities.csv --covariates Manual,Review --budget 30 --json",
    "batch projects.toml -o out --workers 1 --json",
    "batch stages.csv -o out --workers 1 --json",
    "recalc v2/portable.xlsx --data only-bugs.csv -o out.xlsx --json",  # with a duplicate, which gives a warning
    "recalc v3/portable.xlsx --data faults.csv -o out.xlsx --json",
    "recalc v2/planner.xlsx --data export.csv -o out.xlsx --json",
)
# How far a key held a value. Under a list, it may have held one in some of the items only.
NEVER, SOMETIMES, ALWAYS = range(3)


def write_inputs():
    """In the current folder. The dated data end so long ago that the day of the run changes nothing."""
    for files in Path(__file__).parent.glob("v*/files"):
        shutil.copytree(files, files.parent.name)
    shutil.copytree("v3", ".", dirs_exist_ok=True)
    for name, sample in (("export.csv", "jira.csv"), ("later.csv", "jira-later.csv")):
        head, first, *rest = Path(sample).read_text().replace("/26 ", "/15 ").splitlines()  # the same calendar
        rows = [f"{head},Resolution", f"{first},Duplicate", *(f"{row},Fixed" for row in rest)]
        Path(name).write_text("\n".join(rows))
    rows = Path("export.csv").read_text().splitlines()
    Path("only-bugs.csv").write_text("\n".join(row for row in rows if ",Story," not in row))
    Path("rising.csv").write_text("Week,Faults\n" + "".join(f"{week},{2 * week}\n" for week in range(1, 13)))
    Path("times.csv").write_text("Failure time\n" + "".join(f"{n**1.7:.1f}\n" for n in range(1, 30)))
    Path("stages.csv").write_text(
        "Project,File,Costs,Released\nNo end,rising.csv,costs.toml,\nOut today,faults.csv,costs.toml,41\n"
        "In the field,later.csv,jira-costs.toml,2015-07-31\n"
    )
    _template_of_every_field().save("fields.xlsx")


def _template_of_every_field():
    """A sheet for each field or table, under its name."""
    book = openpyxl.Workbook()
    for field in json.loads(_call(["fields", "--json"])[1])["fields"]:
        book.create_sheet(field["name"])["A1"] = "{{" + field["name"] + "}}"
    return book


def _call(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        try:
            return main(arguments), out.getvalue()
        except SystemExit as refusal:  # of an unknown flag
            return refusal.code, ""


def _filled(template):
    book = openpyxl.load_workbook("out.xlsx")
    if template == "fields.xlsx":  # a field's one cell, or a table's columns by number, without their headings
        return {
            sheet.title: {at: list(column[1:]) for at, column in enumerate(zip(*sheet.values, strict=True), 1)}
            if sheet.max_column > 1
            else sheet["A1"].value
            for sheet in book
        }
    asking = [(sheet, cell) for sheet in openpyxl.load_workbook(template) for row in sheet for cell in row]
    return {
        f"{sheet.title}!{cell.coordinate}".replace(" ", "_"): book[sheet.title][cell.coordinate].value
        for sheet, cell in asking
        if "{{" in str(cell.value)
    }


def _named_results():
    book = openpyxl.load_workbook("out.xlsx", data_only=True)
    return {
        name: book[sheet][cell].value
        for name, each in book.defined_names.items()
        if name.startswith(("plan_", "best_"))
        for sheet, cell in each.destinations
        if ":" not in cell
    }


def _leaves(value, path):
    """Each key at any depth, and whether it holds a value. The items of a list share a key."""
    yield path, value not in (None, "", "n/a", [], {})
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, f"{path}/{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _leaves(item, f"{path}[]")


def holdings(values):
    seen = defaultdict(list)
    for name, value in values.items():
        for path, is_held in _leaves(value, name):
            seen[path].append(is_held)
    return {path: ALWAYS if all(held) else SOMETIMES for path, held in seen.items() if any(held)}


def run(command):
    """The exit code, and how far each key held a value."""
    Path("out.xlsx").unlink(missing_ok=True)
    shutil.rmtree("out", ignore_errors=True)
    arguments = shlex.split(command)
    code, printed = _call(arguments)
    values = {"json": json.loads(printed)} if printed and "--json" in arguments else {"text": printed}
    if Path("out.xlsx").exists():
        values["workbook"] = (
            _filled(arguments[1]) if arguments[0] == "fill" else _named_results() if arguments[0] == "recalc" else True
        )
    return code, holdings(values)


def record(path):
    """A command that the release refused promises nothing. Keys that the same commands held share a line."""
    release = path.parent.name
    commands = [each for each in COMMANDS if all(word[:2] <= release for word in each.split() if "/" in word)]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        results = {command: result for command in commands if (result := run(command))[0] != 2}
    holders, keys = defaultdict(list), defaultdict(list)
    for number, (_, held) in enumerate(results.values()):
        for key, how_far in held.items():
            holders[how_far, key].append(number)
    for (how_far, key), numbers in sorted(holders.items()):
        keys[how_far, *numbers].append(key)
    codes = ",\n".join(f" {json.dumps(command)}: {code}" for command, (code, _) in results.items())
    lines = ",\n".join(f" {json.dumps([how_far, numbers, names])}" for (how_far, *numbers), names in keys.items())
    path.write_text(f'{{"exit codes": {{\n{codes}\n}}, "how far, in which commands, which keys": [\n{lines}\n]}}\n')


def recorded(path):
    """What `run` gave for each command."""
    codes, lines = json.loads(path.read_text()).values()
    return {
        command: (code, {key: how_far for how_far, numbers, keys in lines if number in numbers for key in keys})
        for number, (command, code) in enumerate(codes.items())
    }


if __name__ == "__main__":
    record(Path(sys.argv[1], "replay.json").resolve())
