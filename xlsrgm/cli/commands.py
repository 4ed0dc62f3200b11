"""What each command does: one call, and its result as text or JSON. Excel's libraries load only where needed."""

import os
import sys
from argparse import Namespace
from dataclasses import asdict, replace
from datetime import date
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import xlsrgm
from xlsrgm.cli import terminal
from xlsrgm.cli.output import say
from xlsrgm.cli.spelling import as_flags, flag_of
from xlsrgm.core.data.faults import FaultData, shortage
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, joined, quoted, spelt, warning_codes
from xlsrgm.core.policy import paper as the_paper
from xlsrgm.core.policy.cost_fields import ALL_FIELDS, FIELDS
from xlsrgm.core.policy.costs import CURRENCY, PER, complete_costs
from xlsrgm.core.progress import with_progress
from xlsrgm.files import refuse_overwriting, require_suffix, write_atomically
from xlsrgm.planning.activities import allocation_sentence
from xlsrgm.planning.comparison import fits_text
from xlsrgm.planning.forecast import HORIZON, Forecast
from xlsrgm.planning.json_values import describe_fit, json_ready
from xlsrgm.planning.options import OPTIONS
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.weekly.review import review_of
from xlsrgm.planning.weekly.terminal import review_text
from xlsrgm.planning.words import display
from xlsrgm.planning.words.cautions import age_cautions
from xlsrgm.planning.words.display import columns, warned
from xlsrgm.readers.cells.money import layered_costs, typed_costs
from xlsrgm.readers.cells.numbers import named_numbers
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.readers.options import OPTION_NAMES, options_from

paragraphs = partial(display.paragraphs, spelling=as_flags)


class Answer(NamedTuple):
    text: str
    json: Any
    exit_code: int = 0


def _answer(text: str, values: dict[str, Any], exit_code: int = 0) -> Answer:
    return Answer(text, json_ready(_with_codes(values), as_flags), exit_code)


def _with_codes(values: dict[str, Any]) -> dict[str, Any]:
    return {**values, "warning_codes": warning_codes(values["warnings"])} if "warnings" in values else values


def _reported(text: str, values: dict[str, Any], written: Path | None) -> Answer:
    where = written and str(written.resolve())
    return _answer(paragraphs(text, f"Report written to {where}" if where else ""), {**values, "report": where})


def _given(arguments: Namespace, names: Any) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _data(arguments: Namespace) -> FaultData:
    try:
        return xlsrgm.read(arguments.data, **_given(arguments, OPTION_NAMES))
    except InputError:
        from xlsrgm.batches.projects import is_table_of_projects

        # A pipe cannot be read twice, and a large export is not worth it.
        path = Path(arguments.data)
        if not (os.path.isfile(path) and path.stat().st_size < 2**20 and is_table_of_projects(path)):
            raise
    raise InputError(
        f"{path} is a manifest, not fault data. Only a TOML manifest serves as a saved project, so name one project's "
        f"data file, or plan all with: xlsrgm batch {quoted(str(path))}"
    )


def _cost_flags(arguments: Namespace) -> dict[str, Any]:
    flags = _given(arguments, (*ALL_FIELDS, PER))
    typed_costs(flags | _given(arguments, [CURRENCY]))  # a sign in a flag must agree with --currency
    return typed_costs(flags)


def _plan(arguments: Namespace, output: str | None) -> Plan:
    if output:
        refuse_overwriting(output, filter(None, (arguments.data, arguments.costs)))
    doubts: list[Message] = []
    values = layered_costs(read_costs(arguments.costs, doubts) if arguments.costs else {}, _cost_flags(arguments))
    if not values:
        flags = " ".join(f"{flag_of(name)} N" for name in FIELDS)
        raise InputError(
            f"No costs were given. Use --costs FILE (TOML or a sheet), or flags: {flags}\n"
            "`xlsrgm new costs.toml` explains how to work them out, and `xlsrgm forecast` needs none."
        )
    costs, options = complete_costs(values), {CURRENCY: values.get(CURRENCY, "")} | _given(arguments, OPTIONS)
    data = _data(arguments)
    return xlsrgm.plan(replace(data, warnings=(*data.warnings, *doubts)), costs, **options).as_of(date.today())


def _project(arguments: Namespace) -> str:
    named = getattr(arguments, "project", None)
    return named or " ".join(map(str, filter(None, (Path(arguments.data).stem, arguments.sheet))))


def _stem(arguments: Namespace) -> str:
    """A report is named after the saved project, so that its name stays as the exports change."""
    return getattr(arguments, "stem", None) or Path(arguments.data).stem


def _reviewed(result: Plan | Forecast, arguments: Namespace, written: Path | None) -> Answer:
    """The first page, or with --verbose all that is known."""
    assert result.data
    if arguments.json:
        return _reported("", {**result.results(), "read": result.data.notes}, written)
    text = review_text(review_of(result), arguments.project or "", result.data.notes, as_flags, arguments.verbose)
    if arguments.verbose:
        return _reported(paragraphs(text, result.text(as_flags)), {}, written)
    return _answer(f"{text}\nReport written to {written.resolve()}" if written else text, {})


def demo(arguments: Namespace) -> Answer:
    planned = xlsrgm.plan(the_paper.DATA, the_paper.COSTS, arguments.model)
    for sample in files("xlsrgm.examples").iterdir() if arguments.samples else ():
        if sample.name.endswith((".csv", ".toml")):
            kept = Path(sample.name).exists()
            if not kept:
                write_atomically(sample.name, sample.read_bytes())
            say(f"{sample.name}: {'exists, and is left as it is' if kept else 'written'}", sys.stderr)
    return _reviewed(planned, arguments, xlsrgm.report(planned, arguments.output, "The paper's data"))


def plan(arguments: Namespace) -> Answer:
    output = arguments.output or (None if arguments.json else f"{_stem(arguments)}-plan.xlsx")
    planned = _plan(arguments, output)
    return _reviewed(planned, arguments, xlsrgm.report(planned, output, arguments.project or "") if output else None)


def fill(arguments: Namespace) -> Answer:
    output = arguments.output or f"{_stem(arguments)}-report{Path(arguments.template).suffix}"
    planned = _plan(arguments, output)
    written = xlsrgm.fill(arguments.template, planned, output, _project(arguments))
    return _reviewed(planned, arguments, written)


def fields(arguments: Namespace) -> Answer:
    from xlsrgm.reports.template import field_list

    listed = field_list()
    advice = [
        "Write {{name}} in a cell or text box, or give a cell that name. "
        "{{table.column}} is one column, without its heading."
    ]
    values = [dict(zip(("name", "kind", "meaning"), row, strict=True)) for row in listed]
    return _answer(paragraphs(columns(listed, left=3), advice), {"fields": values})


def read(arguments: Namespace) -> Answer:
    from xlsrgm.readers.account import account, clean_csv

    reading = account(arguments.data, options_from(_given(arguments, OPTION_NAMES)))
    if (data := reading.data) is None:
        raise InputError(paragraphs(reading.refusal, terminal.columns_text(reading.columns)))
    where = None
    if arguments.output:
        require_suffix(arguments.output, ".csv")
        where = str(write_atomically(arguments.output, clean_csv(data), [arguments.data]).resolve())
    warnings = (*age_cautions(data, date.today()), *data.warnings, *filter(None, [data.versions, shortage(data)]))
    text = paragraphs(
        [data.notes[0], f"Why: {'; '.join(reading.reasons)}.", *data.notes[1:]],
        terminal.columns_text(reading.columns),
        terminal.bar_chart(data),
        warned(warnings),
        f"Data written to {where}" if where else "",
    )
    values = {"kind": data.kind, "faults": data.total, "counts": data.counts.tolist(), "ends": data.ends.tolist()}
    values |= {"read": data.notes, "reasons": reading.reasons, "columns": [each._asdict() for each in reading.columns]}
    return _answer(text, {**values, "warnings": warnings, "output": where})


def fit(arguments: Namespace) -> Answer:
    data = _data(arguments)
    fits = xlsrgm.compare(data, arguments.model, **_given(arguments, ("h", "subsets")))
    trend, drawing = xlsrgm.trend(data), _given(arguments, ("draws", "seed"))
    tests = (
        [xlsrgm.ks_test(each, **drawing) for each in with_progress(fits, "Testing the fits")]
        if arguments.ks or drawing
        else []
    )
    described = [describe_fit(each, arguments.dispersion) for each in with_progress(fits, "Finding intervals")]
    for each, test in zip(described, tests, strict=False):
        each["ks"] = asdict(test)
    values = {"fits": described, "trend": asdict(trend), "faults": data.total}
    warnings = (*age_cautions(data, date.today()), *data.warnings)
    written = arguments.output and xlsrgm.report(
        fits, arguments.output, _project(arguments), dispersion=arguments.dispersion, ks_tests=tests
    )
    text = paragraphs(fits_text(fits, trend, arguments.dispersion, tests, as_flags), warned(warnings), data.notes)
    return _reported(text, {**values, "read": data.notes, "warnings": warnings}, written)


def forecast(arguments: Namespace) -> Answer:
    data = _data(arguments)
    planned = arguments.planned_effort
    planned = named_numbers("planned_effort", planned) if isinstance(planned, str) else planned
    horizon = HORIZON if isinstance(arguments.horizon, int) else arguments.horizon  # one that was typed is a float
    chosen = _given(arguments, ("level", "period", "model", "exit_rule", "max_open"))
    status = xlsrgm.forecast(data, horizon, planned_effort=planned, **chosen)
    status = replace(status, warnings=(*age_cautions(data, date.today()), *status.warnings))
    written = arguments.output and xlsrgm.report(status, arguments.output, arguments.project or "")
    return _reviewed(status, arguments, written or None)


def allocate(arguments: Namespace) -> Answer:
    data = _data(arguments)
    limits = {name: named_numbers(name, text) for name, text in _given(arguments, ("prices", "most")).items()}
    allocation = xlsrgm.allocate(xlsrgm.fit(data, arguments.model), arguments.budget, faults=arguments.faults, **limits)
    allocation = replace(allocation, warnings=(*data.warnings, *allocation.warnings))
    text = paragraphs([allocation_sentence(allocation)], warned(allocation.warnings), data.notes)
    return _answer(text, {**asdict(allocation), "read": data.notes})


def environment(arguments: Namespace) -> Answer:
    test = _data(arguments)
    own = {name: getattr(arguments, f"field_{name}") for name in ("sheet", "column", "start", "end")}
    field = xlsrgm.read(
        arguments.field, **(_given(arguments, OPTION_NAMES) | own | dict.fromkeys(("effort", "covariates", "severity")))
    )
    factor = xlsrgm.estimate_environment(test, field, arguments.model, arguments.level, arguments.period)
    sentence = (
        f"The environment factor a is about {factor.estimate:.3g} "
        f"({100 * factor.level:g}% interval: {factor.low:.3g} to {factor.high:.3g}; model: {factor.model})."
    )
    notes = test.notes + field.notes
    return _answer(paragraphs([sentence], warned(factor.warnings), notes), {**asdict(factor), "read": notes})


def paper(arguments: Namespace) -> Answer:
    from xlsrgm.reports.builtin.paper_report import paper_content

    require_suffix(arguments.output, ".xlsx")
    content, matching, total = paper_content()
    where = str(write_atomically(arguments.output, content).resolve())
    text = f"{matching} of {total} policies match the paper's Tables 1-6.\nWorkbook written to {where}"
    return _answer(text, {"matching": matching, "policies": total, "report": where}, int(matching != total))


def batch(arguments: Namespace) -> Answer:
    from xlsrgm.batches.glance import FAILED
    from xlsrgm.batches.overview import holding_up, tally
    from xlsrgm.batches.portfolio import PORTFOLIO_FILE

    def progress(done: int, total: int, result: Any) -> None:
        outcome = result.glance.headline or f"FAILED: {spelt(result.reason, as_flags)}"
        say(f"[{done}/{total}] {result.name}: {outcome}{' (up to date)' if result.skipped else ''}", sys.stderr)

    results = xlsrgm.batch(
        arguments.source,
        arguments.output,
        [arguments.costs, _cost_flags(arguments)],
        progress=progress,
        **_given(arguments, ("template", "split", "workers", "force", *OPTIONS, *OPTION_NAMES)),
    )
    where = str(Path(arguments.output, PORTFOLIO_FILE).resolve())
    failed = any(result.status == FAILED for result in results)
    warnings = list(dict.fromkeys(warning for result in results for warning in result.setting_warnings))
    values = {"portfolio": where, "projects": [result.values() for result in results], "warnings": warnings}
    said = [tally(results, "project")] if arguments.split is None else [tally(results, "part"), holding_up(results)]
    said += [spelt(warning, as_flags) for warning in warned(warnings)]
    return _answer("\n".join([*said, f"Portfolio written to {where}"]), values, int(failed))


def recalc(arguments: Namespace) -> Answer:
    settings = [setting.partition("=") for setting in arguments.set or ()]
    for name, equals, _ in settings:
        if not equals:
            raise InputError(f"--set {name} has no value. Write --set NAME=VALUE.")
    is_one = len(arguments.workbook) == 1 and Path(arguments.output).suffix and not Path(arguments.output).is_dir()
    results = xlsrgm.recalc(
        arguments.workbook[0] if is_one else arguments.workbook,
        arguments.output,
        values={name.strip(): value for name, _, value in settings},
        **_given(arguments, ("data", "sheet", "timeout")),
    )
    failed = any(result.failure or result.errors for result in results)
    return _answer(
        paragraphs(*map(terminal.recalculated_text, results)),
        {"workbooks": [_with_codes(asdict(each)) for each in results]},
        failed,
    )


def _linked() -> list[str]:
    """Sets this Python as the user's own for Excel, and says what speaks against it."""
    from xlsrgm.udfs.excel import link

    try:
        link.register()
    except InputError as error:
        return [joined("Workbooks will not run this Python yet.", error.message, code="python_not_linked")]
    if problem := link.path_problem():
        return [joined(problem, "Make the virtual environment in a plain local folder.", code="python_path")]
    return []


def _built(text: str, values: dict[str, str], has_macros: bool = True) -> Answer:
    warnings = _linked() if has_macros else []
    return _answer(paragraphs(text, warned(warnings)), {**values, "warnings": warnings})


def _new_costs(path: Path) -> Answer:
    if path.exists():
        raise InputError(f"{path} exists, and may hold your work. Name a new file.")
    where = write_atomically(path, files("xlsrgm.cli").joinpath("costs.toml").read_bytes()).resolve()
    return _answer(f'Cost file written to {where}\nOpen it, and replace each "?".', {"costs": str(where)})


def new(arguments: Namespace) -> Answer:
    if Path(arguments.path).suffix.lower() == ".toml":
        return _new_costs(Path(arguments.path))
    from xlsrgm.udfs.excel import workbooks

    if arguments.refresh:
        where, backup = (path.resolve() for path in workbooks.refresh(arguments.path))
        text = f"Macros renewed in {where}\nThe workbook as it was is kept as {backup}"
        return _built(text, {"workbook": str(where), "backup": str(backup)})
    where = workbooks.new(arguments.path, arguments.template).resolve()
    has_macros = where.suffix.lower() == ".xlsm"
    advice = "\nOpen it in Excel for Windows, and choose Enable Content." if has_macros else ""
    return _built(f"Workbook written to {where}{advice}", {"workbook": str(where)}, has_macros)


def _extension(arguments: Namespace) -> Answer:
    from xlsrgm.udfs.calc import extension, office

    if arguments.remove:
        removed = office.remove()
        return _answer(f"The extension {'is removed' if removed else 'was not installed'}.", {"removed": removed})
    if arguments.install:
        office.install()
        return _answer("The extension is installed. Start LibreOffice again if it is running.", {"installed": True})
    where = write_atomically(arguments.output, extension.extension_content()).resolve()
    advice = "Open it with LibreOffice on this computer, or run: xlsrgm addin --install"
    return _answer(f"Extension written to {where}\n{advice}", {"addin": str(where)})


def addin(arguments: Namespace) -> Answer:
    if arguments.install or arguments.remove or Path(arguments.output).suffix.lower() == ".oxt":
        return _extension(arguments)
    from xlsrgm.udfs.excel import workbooks

    where = workbooks.addin(arguments.output).resolve()
    advice = "In Excel for Windows: File > Options > Add-ins > Go > Browse, and choose this file."
    return _built(f"Add-in written to {where}\n{advice}", {"addin": str(where)})
