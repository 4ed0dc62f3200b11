"""The eleven models on 16 data sets, and a whole plan, beside pysrat with its defaults."""

import csv
import statistics
import warnings
from functools import partial
from typing import Any

import numpy as np
from pysrat.data import NHPPData
from pysrat.nhpp import models

import xlsrgm
from benchmarks.common import EXAMPLES, peak_megabytes, require_shared, seconds, side_by_side, verdict
from benchmarks.released import in_version_1
from xlsrgm.core.models.families import CONTINUOUS
from xlsrgm.core.policy import paper

PEERS = [model for name in models.__all__ if (model := getattr(models, name)).name in CONTINUOUS]


def pysrat_fits(data: xlsrgm.FaultData) -> dict[str, float]:
    if data.kind == "times":
        gaps = np.diff(np.repeat(data.ends, data.counts), prepend=0)
        theirs = NHPPData.from_intervals(intervals=gaps, on_boundary=np.ones(gaps.size))
    else:
        theirs = NHPPData.from_intervals(intervals=np.diff(data.ends, prepend=0), counts=data.counts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {model.name: model().fit(theirs).llf_ for model in PEERS}


def against_pysrat(name: str, data: xlsrgm.FaultData) -> tuple[float, list[float]]:
    theirs: dict[str, Any] = {}
    our_time, their_time = side_by_side(
        lambda: xlsrgm.compare(data, CONTINUOUS), lambda: theirs.update(pysrat_fits(data)), 3
    )
    print(f"{name:8}{1000 * our_time:8.1f} ms{1000 * their_time:9.0f} ms{their_time / our_time:7.0f}")
    return their_time / our_time, [fit.loglik - theirs[fit.name] for fit in xlsrgm.compare(data, CONTINUOUS)]


def fresh_plan() -> float:
    import timeit

    import xlsrgm
    from xlsrgm import examples

    data, costs = xlsrgm.read(f"{examples.__path__[0]}/faults.csv"), xlsrgm.Costs(2, 1, 5, 10, 50, 200, 2)
    return min(timeit.repeat(lambda: xlsrgm.plan(data, costs).to_dict(), number=1, repeat=7))


def main() -> None:
    shared = require_shared()
    with open(shared / "reference/fits.csv", newline="") as stream:
        names = dict.fromkeys(row["data"] for row in csv.DictReader(stream))
    assert len(PEERS) == 11
    print("data       xlsrgm      pysrat  ratio")
    ratios, gains = zip(*(against_pysrat(name, xlsrgm.read(shared / EXAMPLES, name)) for name in names), strict=True)
    mean = statistics.geometric_mean(ratios)
    print(
        f"geometric mean {mean:.0f}, least {min(ratios):.0f}; pysrat is over 0.01 lower in "
        f"{(np.array(gains) > 0.01).sum()} fits"
    )

    growth = []
    for periods in (1000, 10_000, 100_000):
        counts = np.random.default_rng(0).poisson(20 * np.exp(-3 * np.arange(periods) / periods))
        work = partial(xlsrgm.compare, xlsrgm.FaultData.from_counts(counts), CONTINUOUS)
        growth.append((seconds(work, 2), peak_megabytes(work)))
        print(f"{periods:,} periods: {growth[-1][0]:.3f} s, {growth[-1][1]:.1f} MB")

    plan, theirs = side_by_side(lambda: xlsrgm.plan(paper.DATA, paper.COSTS).to_dict(), lambda: pysrat_fits(paper.DATA))
    print(
        f"whole plan on the paper's data {plan:.2f} s, pysrat's eleven fits {theirs:.2f} s: ratio {plan / theirs:.2f}"
    )
    now, then = min(fresh_plan() for _ in range(3)), min(in_version_1(fresh_plan) for _ in range(3))
    verdict(f"a fresh plan is no slower than version 1's ({now / then:.2f} of its time)", now <= then)
    verdict("at least 60 times as fast, as a geometric mean", mean >= 60)
    verdict("faster on every data set", min(ratios) > 1)
    verdict("never below pysrat's log-likelihood", np.min(gains) > -1e-6)
    verdict("ten times the periods cost about ten times as much", (np.divide(growth[1:], growth[:-1]) <= 12).all())
    verdict("a whole plan is quicker than pysrat's fits", plan < theirs)


if __name__ == "__main__":
    main()
