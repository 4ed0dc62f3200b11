"""The command line. Only a command that runs imports numpy and scipy, so that help is instant."""

import argparse
import io
import json
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from xlsrgm.cli.arguments import build_parser, is_toml
from xlsrgm.cli.output import say, telling_of_files
from xlsrgm.cli.spelling import as_flags
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import spelt, warning_codes
from xlsrgm.core.progress import one_wait

if TYPE_CHECKING:
    from xlsrgm.cli.saving import Draft


def _doctor(arguments: argparse.Namespace) -> int:
    """Apart from the other commands, as it must run where their libraries are broken."""
    from xlsrgm.udfs.doctor import examine

    findings = examine(arguments.workbook)
    lines = (f"{each.status.upper():<5} {each.check}: {each.detail} {each.remedy}".strip() for each in findings)
    values = {"checks": [each._asdict() for each in findings]}
    say(json.dumps(values, indent=2) if arguments.json else "\n".join(lines), sys.stdout)
    return int(any(each.status == "fail" for each in findings))


def _with_project(arguments: argparse.Namespace) -> "Draft | None":
    """Fills in the arguments from a saved project, and drafts the file that --save asks for."""
    is_saved, save = getattr(arguments, "is_saved", False), getattr(arguments, "save", None)
    for name in ("newer",) if hasattr(arguments, "newer") else ("data", "field"):
        if is_toml(path := getattr(arguments, name, None)):
            advice = (
                "A saved project comes first, and a cost file after --costs." if name == "newer" else "Name the data."
            )
            raise InputError(f"{path} holds settings, where fault data are needed. {advice}")
    if not is_saved and save is None:
        return None
    from xlsrgm.cli import saved

    source = saved.open_project(arguments) if is_saved else None
    typed, draft = saved.typed_settings(arguments), None
    if source:
        saved.take_settings(arguments, source, typed)
    if save is not None:
        from xlsrgm.cli.saving import draft_of

        draft, arguments.stem = draft_of(arguments, source, typed), Path(save).stem
    return draft


def _run(argv: Sequence[str] | None) -> int:
    parser = build_parser()
    printed = io.StringIO()
    try:
        with redirect_stdout(printed):  # argparse would pass over a failure to print its help
            arguments = parser.parse_args(argv)
    finally:
        say(printed.getvalue(), sys.stdout, end="")
    if arguments.command is None:
        say(parser.format_help(), sys.stdout, end="")
        return 0
    if arguments.command == "doctor":
        return _doctor(arguments)
    from xlsrgm.cli import commands
    from xlsrgm.cli.piping import standard_input_as_file

    draft = _with_project(arguments)
    with telling_of_files() as told, one_wait(), standard_input_as_file(arguments):
        answer = getattr(commands, arguments.command)(arguments)
    if told and arguments.json:
        answer.json["warnings"] = [*answer.json.get("warnings", ()), *map(str, told)]
        answer.json["warning_codes"] = [*answer.json.get("warning_codes", ()), *warning_codes(told)]
    if draft:
        draft.write()
    say(json.dumps(answer.json, indent=2, allow_nan=False) if arguments.json else answer.text, sys.stdout)
    if draft:
        say(draft.remark, sys.stderr if arguments.json else sys.stdout)
        if draft.warning:
            say(draft.warning, sys.stderr)
    return int(answer.exit_code)


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 a project or a check failed, 2 bad input or a failed write, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a heading's characters
    try:
        return _run(argv)
    except InputError as error:
        say(f"xlsrgm: {spelt(error.message, as_flags)}", sys.stderr)
        return 2
    except KeyboardInterrupt:
        say("xlsrgm: interrupted. No file was left half-written.", sys.stderr)
        return 130
