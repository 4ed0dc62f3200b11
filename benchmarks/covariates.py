"""Covariate fits beside pysrat's. Its complementary log-log model is `geometric` in the Cox form."""

import statistics
import warnings
from itertools import combinations

import numpy as np
from pysrat.data import DMetricsData
from pysrat.nhpp.multifactor import MFCloglogNHPP

import xlsrgm
from benchmarks.common import require_shared, seconds, side_by_side, verdict

SETS = {"ds1": "E,F,C", "ds2": "E,F,C", **dict.fromkeys(("dmetrics1", "dmetrics2", "dmetrics3"), "tc,ctc,cov,ccov")}


def against_pysrat(data: xlsrgm.FaultData) -> tuple[float, float, float]:
    theirs = DMetricsData.from_arrays(metrics=np.column_stack(list(data.covariates.values())), fault=data.counts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        times = side_by_side(lambda: xlsrgm.fit(data, "geometric"), lambda: MFCloglogNHPP().fit(theirs), 3)
        return *times, xlsrgm.fit(data, "geometric").loglik - MFCloglogNHPP().fit(theirs).llf_


def main() -> None:
    folder, results = require_shared() / "data/effort", []
    print("data        fits    xlsrgm    pysrat")
    for name, columns in SETS.items():
        names = columns.split(",")
        choices = [choice for size in range(1, len(names) + 1) for choice in combinations(names, size)]
        rows = [against_pysrat(xlsrgm.read(folder / f"{name}.csv", covariates=choice)) for choice in choices]
        ours, theirs, _ = np.sum(rows, axis=0)
        print(f"{name:12}{len(rows):4}{1000 * ours:7.0f} ms{1000 * theirs:7.0f} ms")
        results += rows
    ours, theirs, gains = np.transpose(results)
    mean, least, in_all = statistics.geometric_mean(theirs / ours), min(theirs / ours), theirs.sum() / ours.sum()
    print(f"{len(results)} fits: geometric mean {mean:.1f}, least {least:.1f}, in all {in_all:.1f}")
    print(f"pysrat ends over 0.01 lower in {(gains > 0.01).sum()}")
    data = xlsrgm.read(folder / "ds1.csv", covariates=SETS["ds1"])
    print(
        f"every subset of ds1 in the 14 standard models: {seconds(lambda: xlsrgm.compare(data, subsets=True), 3):.2f} s"
    )
    verdict("at least 10 times as fast over all the fits", in_all >= 10)
    verdict("at least 10 times as fast, as a geometric mean", mean >= 10)
    verdict("never below pysrat's log-likelihood", gains.min() > -1e-6)


if __name__ == "__main__":
    main()
