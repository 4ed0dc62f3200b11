"""The command line. Only a command that runs imports numpy and scipy, so that help is instant."""

import argparse
import json
import sys
from collections.abc import Sequence

from xlsrgm.cli.arguments import build_parser
from xlsrgm.cli.output import say
from xlsrgm.cli.spelling import as_flags
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import spelt
from xlsrgm.core.progress import one_wait


def _doctor(arguments: argparse.Namespace) -> int:
    """Apart from the other commands, as it must run where their libraries are broken."""
    from xlsrgm.udfs.doctor import examine

    findings = examine(arguments.workbook)
    lines = (f"{each.status.upper():<5} {each.check}: {each.detail} {each.remedy}".strip() for each in findings)
    values = {"checks": [each._asdict() for each in findings]}
    say(json.dumps(values, indent=2) if arguments.json else "\n".join(lines), sys.stdout)
    return int(any(each.status == "fail" for each in findings))


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 a project or a check failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a heading's characters
    parser = build_parser()
    try:
        arguments = parser.parse_args(argv)
    finally:
        say("", sys.stdout, end="")  # argparse leaves its help unflushed
    if arguments.command is None:
        say(parser.format_help(), sys.stdout, end="")
        return 0
    try:
        if arguments.command == "doctor":
            return _doctor(arguments)
        from xlsrgm.cli import commands
        from xlsrgm.cli.piping import standard_input_as_file

        with one_wait(), standard_input_as_file(arguments):
            answer = getattr(commands, arguments.command)(arguments)
        say(json.dumps(answer.json, indent=2, allow_nan=False) if arguments.json else answer.text, sys.stdout)
    except InputError as error:
        say(f"xlsrgm: {spelt(error.message, as_flags)}", sys.stderr)
        return 2
    except KeyboardInterrupt:
        say("xlsrgm: interrupted. No file was left half-written.", sys.stderr)
        return 130
    return int(answer.exit_code)
