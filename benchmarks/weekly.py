"""What the weekly review costs, beside the last commit without it: python -m benchmarks.weekly [PROJECTS]

It counts processor time, and the two take turns, so that a busy machine hits both. It needs Linux.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.batch import COSTS, write_projects
from benchmarks.common import verdict
from benchmarks.released import BEFORE_THE_REVIEW, checkout, in_folder

TURNS = 3


def report_and_edit() -> list[float]:
    """The median seconds of a plan with its report, and of an edit of each of the five costs in turn."""
    import tempfile
    import time
    from dataclasses import replace
    from statistics import median

    import xlsrgm
    from xlsrgm.core.policy import paper
    from xlsrgm.planning.planner import plan_on

    def reviewed(plan):
        if hasattr(plan, "track"):
            from xlsrgm.planning.tabular.track import track_table
            from xlsrgm.planning.weekly.review import review_of

            review_of(plan), track_table(plan.track)
        return plan

    reports, edits = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(5):
            began = time.process_time()
            xlsrgm.report(plan := reviewed(xlsrgm.plan(paper.DATA, paper.COSTS)), f"{folder}/plan.xlsx")
            reports.append(time.process_time() - began)
    question, costs = plan.answer.question, paper.COSTS
    analysis = question.analysis if hasattr(question, "analysis") else question.basis
    for factor in (1.2, 0.7, 1.1):
        for name in ("testing", "team", "fix_testing", "fix_maintained", "fix_unmaintained"):
            costs, began = replace(costs, **{name: factor * getattr(costs, name)}), time.process_time()
            reviewed(plan_on(analysis, costs))
            edits.append(time.process_time() - began)
    return [median(reports[1:]), median(edits)]


def batch_seconds(source: Path, release: Path) -> float:
    with tempfile.TemporaryDirectory() as output:
        command = [sys.executable, "-m", "xlsrgm", "batch", source, "-o", output, "--workers", "1", *COSTS.split()]
        process = subprocess.Popen(command, cwd=release, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime


def judge(work: str, pairs: list[tuple[float, float]], most: float) -> None:
    now, then = map(median, zip(*pairs, strict=True))
    ratios = sorted(ours / theirs for ours, theirs in pairs)
    figures = f"{now:.3g} s against {then:.3g} s, {median(ratios):.2f} times ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    verdict(f"{work}: {figures}; at most {most:g}", median(ratios) <= most)


def main(projects: int = 500) -> None:
    with checkout(BEFORE_THE_REVIEW) as release, tempfile.TemporaryDirectory() as folder:
        both = Path(__file__).parents[1], release
        turns = [[in_folder(each, report_and_edit) for each in both] for _ in range(TURNS)]
        judge("a plan with its report", [(now[0], then[0]) for now, then in turns], 1.5)
        judge("a cost edit", [(now[1], then[1]) for now, then in turns], 1)
        write_projects(source := Path(folder, "data"), projects)
        pairs = [(batch_seconds(source, both[0]), batch_seconds(source, release)) for _ in range(TURNS)]
        judge(f"a batch of {projects}", pairs, 1.5)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
