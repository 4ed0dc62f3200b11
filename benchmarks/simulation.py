"""Plans and intervals on data simulated from known models, with the paper's costs."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

import xlsrgm
from benchmarks.common import verdict
from benchmarks.released import in_version_1
from xlsrgm.core.models.families import CONTINUOUS, FAMILIES
from xlsrgm.core.models.family import Spread
from xlsrgm.core.policy import paper

COSTS = paper.COSTS
RUNS = 330


def projects(seed: int, found: tuple[float, float]) -> Iterator[tuple[Any, int, Any]]:
    """Each model in turn, with 60 to 2,000 faults, tested for 10 to 150 periods until a share of them is found."""
    random, made = np.random.default_rng(seed), 0
    while True:
        family = FAMILIES[CONTINUOUS[made % len(CONTINUOUS)]]
        arguments = family.parameters_at(
            random.uniform(-0.5, 0.7), random.uniform(-0.5, 1), Spread(20, 14, np.log(15), 0.7)
        )
        omega = 10 ** random.uniform(1.8, 3.3)
        truth = xlsrgm.model(family.name, omega=omega, **dict(zip(family.parameters, arguments, strict=True)))
        today = int(np.searchsorted(truth.mean(np.arange(200)), omega * random.uniform(*found)))
        if 10 <= today <= 150:
            made += 1
            yield truth, today, random


def recommended(series: list[list[int]]) -> list[dict[str, Any]]:
    import xlsrgm

    costs = xlsrgm.Costs(2, 1, 5, 10, 50, 200, 2)
    return [xlsrgm.plan(xlsrgm.FaultData.from_counts(counts), costs).to_dict() for counts in series]


def draw(truth: Any, random: Any, times: Any) -> Any:
    return random.poisson(np.maximum(np.diff(truth.mean(times)), 0))


def plans(title: str, seed: int, found: tuple[float, float]) -> None:
    cases = list(islice(projects(seed, found), RUNS))
    series = [draw(truth, random, range(today + 1)).tolist() for truth, today, random in cases]
    forecasts, ranges, budgets, extra = [], [], [], []
    results = zip(cases, series, recommended(series), in_version_1(recommended, series), strict=True)
    for (truth, today, random), counts, result, released in results:
        ahead = xlsrgm.forecast(xlsrgm.FaultData.from_counts(counts), today // 2)
        forecasts.append(ahead.low <= draw(truth, random, [today, today + today // 2])[0] <= ahead.high)
        if result["policy"] is None or released["policy"] is None:
            continue
        n0, nw = result["release"], result["maintenance"]
        best = xlsrgm.optimal_policy(truth, COSTS, earliest=today)
        ranges.append(result["release_low"] <= best.release <= (result["release_high"] or np.inf))
        fixes = draw(truth, random, [today, n0, n0 + 2 * nw, n0 + 2 * COSTS.life]) @ [5, 10, 50]
        budgets.append(2 * (n0 - today) + nw + fixes <= result["budget"])
        usual = next(each["policy"] for each in result["models"] if each["model"] in CONTINUOUS and each["policy"])
        policies = (result["policy"], released["policy"], usual)
        extra.append([xlsrgm.expected_cost(truth, COSTS, p["release"], p["maintenance"]) - best.cost for p in policies])
    print(f"\n{title}: {len(extra)} plans from {RUNS} projects")
    for name, statistic in (("mean", np.mean), ("median", np.median), ("worst", np.max)):
        print("  {} extra cost: {:.0f}; version 1 {:.0f}, lowest AIC {:.0f}".format(name, *statistic(extra, axis=0)))
    for name, hits in (("forecast interval", forecasts), ("release range", ranges), ("budget", budgets)):
        verdict(f"the 90% {name} holds about as often or more ({np.mean(hits):.0%})", np.mean(hits) >= 0.87)


def environments() -> None:
    print()
    for a in (0.5, 1, 2):
        estimates, hits = [], []
        for _, (truth, today, random) in zip(range(RUNS // 5), projects(int(10 * a), (0.6, 0.85)), strict=False):
            times = np.append(np.arange(today + 1), today + a * np.arange(1, today + 1))
            counts = random.poisson(np.maximum(np.diff(truth.mean(times)), 0))
            found = xlsrgm.estimate_environment(xlsrgm.FaultData.from_counts(counts[:today]), counts[today:])
            estimates.append(found.estimate)
            hits.append(found.low <= a <= found.high)
        middle = np.median(estimates)
        claim = f"a = {a} is recovered (median {middle:.2f}; the 90% interval holds it {np.mean(hits):.0%} of the time)"
        verdict(claim, abs(middle / a - 1) < 0.1 and np.mean(hits) >= 0.83)


if __name__ == "__main__":
    plans("60-95% of the faults found", 101, (0.6, 0.95))
    plans("25-60% of the faults found", 102, (0.25, 0.6))
    environments()
