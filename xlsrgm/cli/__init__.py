"""The command line. Only a command that runs imports numpy and scipy, so that help is instant."""

import argparse
import json
import os
import sys
from collections.abc import Sequence

from xlsrgm.cli.arguments import build_parser
from xlsrgm.core.errors import InputError


def _doctor(arguments: argparse.Namespace) -> int:
    """Apart from the other commands, as it must run where their libraries are broken."""
    from xlsrgm.udfs.doctor import examine

    findings = examine(arguments.workbook)
    lines = (f"{each.status.upper():<5} {each.check}: {each.detail} {each.remedy}".strip() for each in findings)
    print(
        json.dumps({"checks": [each._asdict() for each in findings]}, indent=2) if arguments.json else "\n".join(lines)
    )
    return int(any(each.status == "fail" for each in findings))


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 a project or a check failed, 2 bad input, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a heading's characters
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.command is None:
        parser.print_help()
        return 0
    try:
        if arguments.command == "doctor":
            return _doctor(arguments)
        from xlsrgm.cli import commands

        answer = getattr(commands, arguments.command)(arguments)
        print(json.dumps(answer.json(), indent=2, allow_nan=False) if arguments.json else answer.text(), flush=True)
    except InputError as error:
        print(f"xlsrgm: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("xlsrgm: interrupted. No file was left half-written.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return int(answer.exit_code)
