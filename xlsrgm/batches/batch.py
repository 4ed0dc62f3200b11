"""`batch`: a report for each of many projects, and a portfolio."""

import os
import pickle
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any
from warnings import warn

from xlsrgm.batches.glance import FAILED, TITLES, TOO_EARLY, glance_at, too_early
from xlsrgm.batches.ledger import Ledger, digest, fingerprint
from xlsrgm.batches.portfolio import PORTFOLIO_FILE, portfolio_content
from xlsrgm.batches.projects import Project, file_stems, find_projects
from xlsrgm.batches.result import NO_PLAN, PLANNED, ProjectResult
from xlsrgm.batches.workers import cores, running
from xlsrgm.core import checks
from xlsrgm.core.data.faults import FaultData
from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, joined
from xlsrgm.core.policy.costs import CURRENCY, Costs, complete_costs, named_costs
from xlsrgm.core.progress import Meter
from xlsrgm.files import NO_ROOM, FileWarning, StrPath
from xlsrgm.planning.json_values import json_ready
from xlsrgm.planning.options import OPTIONS
from xlsrgm.planning.planner import plan
from xlsrgm.planning.words.cautions import age_cautions
from xlsrgm.readers.cells.money import layered_costs, typed_costs
from xlsrgm.readers.cost_files import read_costs
from xlsrgm.readers.formats.sources import file_content
from xlsrgm.readers.options import options_from
from xlsrgm.reports.builtin.plan_report import report_content
from xlsrgm.reports.template import filled_with_warnings, template_suffix

Progress = Callable[[int, int, ProjectResult], None]
_TOO_FEW_FAULTS = ("too_little_data", "no_rows_left")


@dataclass(frozen=True)
class _Job:
    """All that a worker needs. It touches no file, so it may run on another machine."""

    name: str
    report: str
    data: FaultData
    costs: Costs
    options: dict[str, Any]
    template: tuple[bytes, str] | None

    @property
    def fingerprint(self) -> str:
        data = self.data
        numbers = digest(
            data.counts.tobytes() + data.ends.tobytes() + (b"" if data.effort is None else data.effort.tobytes())
        )
        # A template may show the day that it was filled.
        template = self.template and (digest(self.template[0]), date.today())
        described = (
            data.kind,
            data.calendar,
            data.notes,
            data.warnings,
            data.versions,
            data.unit,
            None if data.fixed is None else data.fixed.tolist(),
            age_cautions(data, date.today()),
            data.severities and digest(pickle.dumps(data.severities)),
            data.bugs and digest(pickle.dumps(data.bugs)),
        )
        return fingerprint(self.name, numbers, described, self.costs, sorted(self.options.items()), template)


def _work(job: _Job) -> tuple[ProjectResult, bytes, list[Message]]:
    planned = plan(job.data, job.costs, **job.options).as_of(date.today())
    if job.template:
        content, doubts = filled_with_warnings(*job.template, planned, job.name)
    else:
        content, doubts = report_content(planned, job.name), []
    results = json_ready(planned.summary.values())
    status = PLANNED if planned.policy else NO_PLAN
    result = ProjectResult(job.name, status, planned.reason, job.report, results, glance=glance_at(planned))
    return result, content, doubts


def batch(
    source: StrPath,
    output: StrPath,
    costs: Costs | StrPath | dict[str, float] | list[Any] | None = None,
    *,
    template: StrPath | None = None,
    split: str | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> list[ProjectResult]:
    """Plan many projects, and write a report for each and a portfolio.

    Parameters
    ----------
    source, output
        A folder, workbook, export or manifest; and the folder for the reports.
    costs
        A Costs, a cost file, a dict of some costs, or a list of those in which later ones win.
    template
        Fill this in place of the built-in report.
    split
        Make one project of each value in this column of an export.
    executor, workers
        Where the work runs. By default, in one process a core.
    force
        Also redo the reports that are up to date.
    progress
        Called after each project with the number done, the total, and its result.
    **options
        Those of `read` and `plan`.

    Returns
    -------
    list of ProjectResult
        A project that fails gets its `reason`, and the rest finish. One with too few faults has the status "no plan",
        and a reason that starts "Too early to say".

    Examples
    --------
    >>> results = xlsrgm.batch("bugs.csv", "reports", "costs.toml", split="Component", workers=1)
    >>> sorted(result.name for result in results)[0]
    'API'
    """
    source, folder = Path(source), Path(output)
    if folder.resolve() == source.resolve():
        raise InputError(f"{folder} is the input, and reports would mix with the data. Name another output folder.")
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the reports.")
    layers = costs if isinstance(costs, list) else [costs]
    inputs = {Path(x).resolve() for x in (source, template, *layers) if isinstance(x, str | os.PathLike)}
    shared_costs: dict[str, Any] = {}
    doubts: list[Message] = []
    for layer in filter(None, layers):
        values = layer.stated() if isinstance(layer, Costs) else layer
        read = typed_costs(named_costs(values.items())) if isinstance(values, dict) else read_costs(values, doubts)
        shared_costs = layered_costs(shared_costs, read)
    shared_options = {key: options[key] for key in OPTIONS if options.get(key) is not None}
    reading = options_from({key: value for key, value in options.items() if key not in OPTIONS})
    projects = find_projects(source, split, reading, inputs)
    if not any(project.own_settings for project in projects):
        complete_costs(shared_costs)
    inputs |= {path.resolve() for project in projects for path in project.files}
    suffix = template_suffix(template) if template else ".xlsx"
    form = (file_content(template), Path(template).name) if template else None
    workers = cores() if workers is None else checks.whole("workers", workers, minimum=1)

    def target(name: str) -> Path:
        if (folder / name).resolve() in inputs:
            raise InputError(
                f"{folder / name} is also an input, and inputs are never overwritten. Name another output."
            )
        return folder / name

    def job_for(project: Project, report: str, warnings: list[Message]) -> _Job:
        target(report)
        own = project.load()
        warnings += own.warnings
        data = replace(own.data, warnings=(*own.data.warnings, *warnings))
        # One period cannot suit every project's unit of time, so rows of counts keep their own.
        shared = {key: value for key, value in shared_options.items() if key != "period" or own.data.kind == "times"}
        values = layered_costs(shared_costs, own.costs)
        # A project's own currency wins over the command line's, as all that a manifest says does.
        chosen = {CURRENCY: values.get(CURRENCY, "")} | shared | own.options
        chosen |= {CURRENCY: own.costs[CURRENCY]} if CURRENCY in own.costs.keys() - own.options.keys() else {}
        return _Job(project.name, report, data, complete_costs(values), chosen, form)

    portfolio = target(PORTFOLIO_FILE)
    reports = [stem + suffix for stem in file_stems([project.name for project in projects], portfolio.stem)]
    run = _Run(folder, Ledger(folder), len(projects), progress)
    with closing(run.meter), running(executor, min(workers, len(projects))) as pool:
        # Enough to keep a cluster busy, and few enough to keep memory flat.
        most_waiting = 2 * workers if executor is None else max(64, 2 * workers)
        for index, (project, report) in enumerate(zip(projects, reports, strict=True)):
            run.warnings[index] = [*doubts, *project.warnings]
            try:
                job = job_for(project, report, run.warnings[index])
                if not force and (done := run.ledger.up_to_date(report, job.fingerprint)):
                    run.finish(index, done)
                else:
                    run.start(index, job, pool.submit(_work, job))
            except Exception as error:  # whatever one project does, the others must finish
                run.fail(index, project.name, report, error)
            run.collect(most_waiting)
        run.collect(0)
    results = [run.results[index] for index in range(len(projects))]
    run.ledger.write(PORTFOLIO_FILE, portfolio_content(results, split))
    return results


class _Run:
    """Collects finished jobs, and alone writes the files."""

    def __init__(self, folder: Path, ledger: Ledger, total: int, progress: Progress | None) -> None:
        self.ledger, self._folder, self._total, self._progress = ledger, folder, total, progress
        self.meter = Meter(total, "Planning")
        self.results: dict[int, ProjectResult] = {}
        self.warnings: dict[int, list[Message]] = {}
        self._told: set[str] = set()  # the warnings on the template, which projects share
        self._running: dict[Future[Any], tuple[int, _Job]] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()

    def start(self, index: int, job: _Job, future: Future[Any]) -> None:
        self._running[future] = (index, job)
        future.add_done_callback(self._finished.put)

    def collect(self, most_waiting: int) -> None:
        while len(self._running) > most_waiting or not self._finished.empty():
            try:
                future = self._finished.get(timeout=0.5)  # on Windows, an endless wait would ignore Ctrl+C
            except Empty:
                continue
            index, job = self._running.pop(future)
            try:
                result, content, doubts = future.result()
                self.ledger.write(job.report, content, job.fingerprint, result)
            except Exception as error:
                self.fail(index, job.name, job.report, error, job.data)
            else:
                for doubt in filter(lambda each: each not in self._told, doubts):
                    self._told.add(doubt)
                    warn(FileWarning(doubt), stacklevel=2)
                self.finish(index, result)

    def fail(self, index: int, name: str, report: str, error: Exception, data: FaultData | None = None) -> None:
        if isinstance(error, InputError) and error.message.code == NO_ROOM:
            raise error
        if isinstance(error, BrokenExecutor):
            reason = (
                'A worker process died. In a script, call batch under `if __name__ == "__main__":`, or use workers=1.'
            )
        else:
            reason = error.message if isinstance(error, InputError) else f"Unexpected {type(error).__name__}: {error}"
        if self.ledger.wrote(report) and (self._folder / report).exists():
            reason = joined(reason, f"The report {report} is from an earlier run.")
        if isinstance(error, InputError) and error.message.code in _TOO_FEW_FAULTS:
            reason = joined(f"{TITLES[TOO_EARLY]}.", reason, code=error.message.code)
            self.finish(index, ProjectResult(name, NO_PLAN, reason, glance=too_early(data)))
        else:
            self.finish(index, ProjectResult(name, FAILED, reason))

    def finish(self, index: int, result: ProjectResult) -> None:
        self.results[index] = result = replace(result, setting_warnings=tuple(self.warnings[index]))
        self.meter.step()
        if self._progress:
            with self.meter.aside():
                self._progress(len(self.results), self._total, result)
