"""The commands and their flags."""

import argparse
import dataclasses
from typing import Any, NoReturn

from xlsrgm import __version__
from xlsrgm.cli.spelling import flag_of
from xlsrgm.core.errors import suggest
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.planning.options import OPTIONS, Kind
from xlsrgm.readers.options import Options

# A number that was typed is a new float, so identity tells it from these.
FORECAST_DEFAULTS = {"horizon": 12, "level": 0.9}
_DATA_HELP = (
    "a text table, a workbook or a tracker's export; - for standard input; "
    "or a saved project (.toml), which a newer export or - may follow"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        sentence = message if message.endswith((".", "?")) else f"{message}."
        self.exit(2, f"xlsrgm: {sentence} See: {self.prog} --help\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        parsed, extra = super().parse_known_args(args, namespace)
        if hasattr(parsed, "newer"):
            extra = _placed(parsed, extra)
        if extra:
            flags = [flag for flag in self._option_string_actions if flag.startswith("--")]
            self.error(f"unrecognized arguments: {' '.join(extra)}.{suggest(extra[0].split('=')[0], flags)}")
        return parsed, extra


def is_toml(name: str | None) -> bool:
    return str(name).lower().endswith(".toml")


def _placed(parsed: argparse.Namespace, extra: list[str]) -> list[str]:
    """Only a saved project takes a second file. As an optional positional, argparse would miss it after a flag."""
    parsed.is_saved = is_toml(parsed.data)
    if extra and (extra[0] == "-" or not extra[0].startswith("-")) and (parsed.is_saved or is_toml(extra[0])):
        parsed.newer, *extra = extra
    return extra


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _add_data(parser: Any) -> None:
    parser.add_argument("data", help=_DATA_HELP)
    parser.set_defaults(newer=None)


def _add_reading(parser: Any) -> None:
    group = parser.add_argument_group("reading (each overrides a guess)")
    for option in dataclasses.fields(Options):
        group.add_argument(
            flag_of(option.name),
            help=option.metadata["help"],
            choices=option.metadata["choices"] or None,
            action="append" if option.name in ("keep", "drop", "covariates") else "store",
        )


def _add_option(parser: Any, name: str) -> None:
    kind, description = OPTIONS[name][:2]
    parse = {Kind.TEXT: str, Kind.RULE: str, Kind.LEVELS: str, Kind.NUMBER: float, Kind.CHANCE: float}.get(
        kind, _number_or_text
    )
    taking = (
        {"action": "store_true", "default": None} if kind is Kind.SWITCH else {"type": parse, "metavar": kind.value}
    )
    parser.add_argument(flag_of(name), help=description, **taking)


def _add_planning(parser: Any) -> None:
    group = parser.add_argument_group("costs (a file, flags, or both: flags win)")
    group.add_argument("--costs", metavar="FILE", help="a TOML file, or a sheet of labels and values")
    for name, field in ALL_FIELDS.items():
        flags = dict.fromkeys(flag_of(word.lower()) for word in (name, field.symbol))
        group.add_argument(*flags, type=_number_or_text, metavar="N", help=field.title.lower() + field.hint)
    group.add_argument(
        "--costs-per", dest="per", metavar="PERIOD", help="the time that the costs are for, such as week or month"
    )
    _add_option(group, "currency")
    dates = parser.add_argument_group("dates (a period's number, or for dated data YYYY-MM-DD)")
    others = parser.add_argument_group("planning")
    for name, option in OPTIONS.items():
        if name != "currency":
            _add_option(dates if option.kind is Kind.MOMENT or name == "maintenance" else others, name)
    _add_reading(parser)


def _add_review(parser: Any) -> None:
    parser.add_argument("--project", metavar="NAME", help="the project's name, for the title; or which of a manifest's")
    parser.add_argument(
        "--save", metavar="FILE", help="keep all but --end in a .toml file, to give in place of the data"
    )
    _add_verbose(parser)


def _add_verbose(parser: Any) -> None:
    parser.add_argument("--verbose", action="store_true", help="also print every warning, figure and note")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="xlsrgm", description="How much longer to test, and how long to keep the maintenance team after release."
    )
    parser.add_argument("--version", action="version", version=f"xlsrgm {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, description: str, output: str | None = None, default: str | None = None) -> Any:
        # No abbreviations: one that works today could clash with a flag added later.
        sub = commands.add_parser(name, help=description, description=description, allow_abbrev=False)
        sub.add_argument("--json", action="store_true", help="print the result as JSON")
        if output:
            sub.add_argument(
                "-o", "--output", default=default, help=output + (f" (default: {default})" if default else "")
            )
        return sub

    sub = command("demo", "plan the paper's data with the paper's costs", "the report, .xlsx or .pdf", "demo-plan.xlsx")
    sub.add_argument("--model", help="plan by this one model, such as geometric")
    sub.add_argument("--samples", action="store_true", help="also write the manual's sample files into this folder")
    sub.set_defaults(project=None)
    _add_verbose(sub)

    sub = command(
        "plan",
        "recommend a release and a maintenance period",
        "the report, .xlsx or .pdf (default: NAME-plan.xlsx; none with --json)",
    )
    _add_data(sub)
    _add_review(sub)
    _add_planning(sub)

    sub = command("read", "show what is read from a file, and why", "also write the data as a clean CSV")
    _add_data(sub)
    _add_reading(sub)

    sub = command("fit", "fit and rank the models", "also write a workbook with their charts")
    _add_data(sub)
    sub.add_argument("--model", action="append", help="fit only this model; may be repeated")
    sub.add_argument("--ks", action="store_true", help="test each fit by a bootstrapped Kolmogorov-Smirnov test")
    sub.add_argument("--draws", type=int, metavar="N", help="the test's draws (default: 499; from 19 to 100,000)")
    sub.add_argument("--seed", type=int, metavar="N", help="and their seed (default: 0)")
    sub.add_argument(
        "--subsets", action="store_true", help="with --covariates: rank every choice of up to 8 of them (256 choices)"
    )
    _add_option(sub, "h")
    sub.add_argument(
        "--dispersion",
        type=_number_or_text,
        nargs="?",
        const="estimate",
        default=1.0,
        metavar="N",
        help="widen the intervals for counts that vary N times as much as Poisson's; with no N, as each fit shows",
    )
    _add_reading(sub)

    sub = command(
        "forecast", "forecast the faults that more testing will find", "also write a status report, .xlsx or .pdf"
    )
    _add_data(sub)
    sub.add_argument(
        "--horizon",
        type=_number_or_text,
        default=FORECAST_DEFAULTS["horizon"],
        help="periods ahead, a length or a date (default: 12; for failure times, a quarter of the test)",
    )
    sub.add_argument(
        "--level", type=float, default=FORECAST_DEFAULTS["level"], help="the interval's level (default: 0.9)"
    )
    _add_option(sub, "period")
    sub.add_argument(
        "--planned-effort",
        type=_number_or_text,
        metavar="N",
        help="with --effort: that of each period to come (default: usual); with --covariates: each, as in E=2,F=15",
    )
    sub.add_argument("--model", help="for a forecast from covariates (default: geometric)")
    _add_option(sub, "exit_rule")
    _add_option(sub, "max_open")
    _add_review(sub)
    _add_reading(sub)

    sub = command("allocate", "share the next period's budget among the activities named by --covariates")
    _add_data(sub)
    sub.add_argument("--budget", type=float, metavar="N", help="find the most faults for this much")
    sub.add_argument("--faults", type=float, metavar="N", help="or find this many for the least")
    sub.add_argument("--prices", help="the cost of one unit of each, as in E=40,F=60 (default: 1)")
    sub.add_argument("--most", help="the most that can be done of each, as in F=30")
    sub.add_argument("--model", default="geometric", help="default: geometric")
    _add_reading(sub)

    sub = command("environment", "estimate the environment factor a from an earlier release")
    sub.add_argument("data", help="that release's test data, up to its release")
    sub.add_argument("field", help="its faults in the field")
    for name in ("sheet", "column", "start", "end"):
        sub.add_argument(f"--field-{name}", help=f"--{name} for the field data")
    sub.add_argument("--model", help="use this one model (default: the best for each a)")
    sub.add_argument("--level", type=float, default=0.9, help="the interval's level (default: 0.9)")
    _add_option(sub, "period")
    _add_reading(sub)

    command("paper", "reproduce the paper's tables and figures", "the workbook", "paper.xlsx")

    sub = command("fill", "put a plan into your own report template", "the filled copy (default: NAME-report.xlsx)")
    sub.add_argument("template", help="an .xlsx or .xlsm file with {{placeholders}} or defined names")
    _add_data(sub)
    sub.add_argument("--project", help="the value of {{project}} (default: the saved name, or the data's)")
    _add_verbose(sub)
    _add_planning(sub)
    command("fields", "list what a template can ask for")

    sub = command("batch", "plan many projects, and write a portfolio", "the folder for the reports", "reports")
    sub.add_argument("source", help="a folder, a workbook of sheets, an export (with --split) or a manifest")
    sub.add_argument("--split", metavar="COLUMN", help="one project for each value in this column")
    sub.add_argument("--template", help="fill this template in place of the built-in report")
    sub.add_argument("--workers", type=int, help="processes to use (default: one a core)")
    sub.add_argument("--force", action="store_true", help="also redo the reports that are up to date")
    _add_planning(sub)

    sub = command(
        "new",
        "write a workbook: the planner, the portable one, the paper's tables or a report template; or a cost file",
    )
    sub.add_argument(
        "path", help="the file to write: .xlsm with the formulas' macros, or .xlsx without; .toml for costs"
    )
    sub.add_argument(
        "--template",
        choices=("planner", "paper", "paper_tables", "report", "portable"),
        help="default: by the file's name, else planner",
    )
    sub.add_argument(
        "--refresh", action="store_true", help="renew the macros of an existing .xlsm, and keep its sheets"
    )
    sub = command(
        "addin",
        "build the add-in, for formulas in any workbook",
        ".xlam for Excel, or .oxt for LibreOffice",
        "xlsrgm.xlam",
    )
    group = sub.add_mutually_exclusive_group()
    group.add_argument("--install", action="store_true", help="install the extension in this user's LibreOffice")
    group.add_argument("--remove", action="store_true", help="take it out again")
    sub = command("recalc", "calculate workbooks with SRGM formulas, by LibreOffice")
    sub.add_argument("workbook", nargs="+", help=".xlsx or .xlsm files, which are left as they are")
    sub.add_argument("-o", "--output", required=True, help="the calculated copy; for several workbooks, a folder")
    sub.add_argument("--set", action="append", metavar="NAME=VALUE", help="a defined name, a cost, or a cell")
    sub.add_argument(
        "--data", metavar="FILE", help="replace the fault data with this file's table; - for standard input"
    )
    sub.add_argument("--sheet", help="the sheet of that file")
    sub.add_argument("--timeout", type=float, default=120, help="seconds for each workbook (default: 120)")
    command("doctor", "check the installation").add_argument(
        "workbook", nargs="?", help="also check this .xlsm or .xlam"
    )
    return parser
