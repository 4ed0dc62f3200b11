"""Planning again in the field, against keeping to the first plan, where the user's environment factor is off."""

from dataclasses import replace
from itertools import islice

import numpy as np

import xlsrgm
from benchmarks.common import verdict
from benchmarks.simulation import COSTS, draw, projects

RUNS, REVIEW_EVERY = 220, 4


def main() -> None:
    extra, held = [], []
    for truth, released, random in islice(projects(303, (0.7, 0.95)), RUNS):
        real = replace(COSTS, environment=round(COSTS.environment * float(np.exp(random.normal(0, 0.6))), 2))
        times = np.append(np.arange(released), released + real.environment * np.arange(COSTS.life + 1))
        counts = draw(truth, random, times)
        first = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts[:released]), COSTS, release=released).policy
        if first is None:
            continue
        kept, limit = 0, first.maintenance
        while limit > kept + REVIEW_EVERY or kept == 0 < limit:
            kept += min(REVIEW_EVERY, limit)
            plan = xlsrgm.plan(xlsrgm.FaultData.from_counts(counts[: released + kept]), COSTS, released=released)
            limit = plan.policy.maintenance
            if kept == 2 * REVIEW_EVERY:
                held.append(plan.summary.field_faults_low <= counts[released:].sum() <= plan.summary.field_faults_high)
        best = xlsrgm.optimal_policy(truth, real, release=released).cost
        extra.append([xlsrgm.expected_cost(truth, real, released, nw) - best for nw in (first.maintenance, limit)])
    once, again = np.transpose(extra)
    gain, error = (once - again).mean(), (once - again).std() / np.sqrt(once.size)
    print(f"{once.size} projects. Mean extra cost: first plan {once.mean():.1f}, planning again {again.mean():.1f}")
    print(f"Median: {np.median(once):.1f} and {np.median(again):.1f}. Dearer in {np.mean(again > once + 1e-9):.0%}")
    print(f"After {2 * REVIEW_EVERY} periods, the 90% range of field faults holds {np.mean(held):.0%} of the time")
    verdict(f"planning again costs less (by {gain:.1f}, standard error {error:.1f})", gain > 2 * error)


if __name__ == "__main__":
    main()
