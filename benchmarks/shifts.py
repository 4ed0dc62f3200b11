"""How often a jump, a lull or an end is reported where there is none, and found where there is one.

A number after the command sets the projects for each figure.
"""

import sys
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

import xlsrgm
from benchmarks.common import verdict
from benchmarks.simulation import COSTS, projects
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.planner import plan_on

RUNS = 400
RAMPS = {
    "no rise": np.ones_like,
    "a straight rise": lambda t: np.minimum(t, 1),
    "an S-shaped rise": lambda t: 1 / (1 + np.exp(4 - 8 * t)),
    "a step": lambda t: np.where(t < 1, 0.15, 1),
}


def analysis(counts: Any) -> Analysis:
    return Analysis(xlsrgm.FaultData.from_counts(counts), compared=CONTINUOUS)


def noisy(means: Any, dispersion: float, random: Any) -> Any:
    return random.poisson(means if dispersion == 1 else random.gamma(means / (dispersion - 1), dispersion - 1))


def wait(counts: Any, costs: xlsrgm.Costs) -> float:
    curve = analysis(counts).predictive.curve
    return (
        np.inf if curve.no_estimate else xlsrgm.optimal_policy(curve, costs, earliest=len(counts)).release - len(counts)
    )


def says_release(counts: Any, costs: xlsrgm.Costs) -> bool:
    return plan_on(analysis(counts), costs).summary.verdict == "release"


def main(runs: int = RUNS) -> None:
    random = np.random.default_rng(11)
    smooth = [np.diff(truth.mean(np.arange(today + 1))) for truth, today, _ in islice(projects(7, (0.25, 0.95)), runs)]
    flat = [np.full(random.integers(12, 60), 10 ** random.uniform(0.3, 1.5)) for _ in range(runs)]
    for title, curves in (("smooth curves", smooth), ("constant rates", flat)):
        for dispersion in (1, 3):
            found = [analysis(counts) for means in curves if (counts := noisy(means, dispersion, random)).sum() >= 3]
            jumps, lulls = np.mean([(each.jump is not None, each.lull is not None) for each in found], axis=0)
            claim = f"{title}, dispersion {dispersion}: false jumps {jumps:.1%}, false lulls {lulls:.1%} (at most 5%)"
            verdict(claim, max(jumps, lulls) <= 0.05)
    for factor in (2, 3, 5):
        hits = []
        for means in smooth:
            at = int(random.integers(means.size // 2, means.size - 1))
            jump = analysis(noisy(np.append(means[:at], factor * means[at:]), 1, random)).jump
            hits.append(jump is not None and abs(jump.time - at) <= 1)
        print(f"a jump by {factor} times in the later half is found, within a period, {np.mean(hits):.0%} of the time")
    for dispersion in (1, 3):
        for title, ramp in RAMPS.items():
            levels = (
                means * ramp((np.arange(means.size) + 0.5) / means.size / random.uniform(0.08, 0.5)) for means in flat
            )
            dated = np.mean([analysis(noisy(means, dispersion, random)).supports_a_plan for means in levels])
            verdict(
                f"level after {title}, dispersion {dispersion}: false dates {dated:.1%} (at most 10%)", dated <= 0.1
            )
    triggered = []
    for means in (*smooth, *flat):
        counts = noisy(means, 1, random)
        costs = replace(COSTS, testing=2 * counts.mean() / (351 / 41), team=counts.mean() / (351 / 41))
        if wait(counts, costs) >= 8:
            triggered.append(says_release(np.append(counts, [0, 0]), costs))
    verdict(
        f"two empty periods turn 'test 8 or more' or no plan into 'release': {sum(triggered)} of {len(triggered)}",
        np.mean(triggered) <= 0.01,
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
