"""Chooses the forecast's constants, and backtests them with whole projects left out. It takes about ten minutes."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import cma
import numpy as np
from scipy import special

from benchmarks import backtest
from benchmarks.backtest import LIFE, REVIEW, Series
from benchmarks.common import require_shared
from xlsrgm.core.forecasting.recent import Constants, Futures, recent_futures

# Round numbers, so that no fold starts from what the projects that it leaves out have taught.
START = Constants(0.125, 4, 1, 1, 2, 1, 0.8, 1)
TRIALS = 600
QUANTILES, QUANTILE_WEIGHTS = np.array([0.05, 0.25, 0.5, 0.75, 0.95]), np.array([1, 0.15, 0.1, 0.15, 1])
# Each of the four scores counts relative to its target. One point of decision cost is worth 5% of them all.
SCORE_WEIGHTS = {kind: [0.3 / backtest.TARGETS[kind, h][1] for h in backtest.HORIZONS] for kind in ("test", "tracker")}
DECISION_WEIGHT = 5
RESTRAINT = 0.03  # on the squared logarithmic distance from the start: eight `test` projects are easily overfitted
_FAULTS = np.append([0, 1, 2, 3, 5, 7], np.geomspace(10, 30_000, 24).round())
_WAITS, _LIMITS = np.arange(0, 120, 2), np.array([0, 4, 8, 14, 20, 28, 38, 50, 64, 80, LIFE])


def _expected(futures: Futures, ahead: Any) -> Any:
    return futures.left[..., None] * -np.expm1(-futures.decays[..., None] * ahead)


def _quantiles(futures: Futures) -> Any:
    """Of log(1 + faults) at both horizons, by Wilson and Hilferty's approximation, which is quick and smooth."""
    means = _expected(futures, np.array([0.5, 2]))
    variances = means * (futures.overdispersion[:, None, None] + means * futures.level_variances[..., None]) + 1 / 12
    c = (variances / (9 * (means + 0.5) ** 2))[..., None]
    below = special.ndtr((np.cbrt(_FAULTS + 1) / np.cbrt(means + 0.5)[..., None] - 1 + c) / np.sqrt(c))
    chances = np.insert(np.einsum("ns,nshy->nhy", futures.weights, below), 0, 0, axis=-1)[:, :, None]
    passed = np.clip((QUANTILES[:, None] - chances[..., :-1]) / np.maximum(np.diff(chances), 1e-9), 0, 1)
    return np.maximum(passed @ np.diff(np.log1p(_FAULTS + 0.5), prepend=-0.4) - 0.4, 0)


class Objective:
    """The backtest for all series of one length at once, without the models, and on a coarse grid."""

    def __init__(self, series: list[Series], plannable: list[list[int]]) -> None:
        self.origins = []
        for kind, weights in SCORE_WEIGHTS.items():
            cases = [(t, each) for each in series if each.kind == kind for t in each.origins]
            sizes = np.isfinite([each.outcomes(t) for t, each in cases]).sum(axis=0)
            for origin in sorted({t for t, _ in cases}):
                some = [each for t, each in cases if t == origin]
                came = np.log1p([each.outcomes(origin) for each in some])
                self.origins.append((np.array([each.counts[:origin] for each in some], float), came, weights / sizes))
        self.replayed = [(each, set(times)) for each, times in zip(series, plannable, strict=True) if each.reviews]
        self.testing = np.array([each.costs.testing for each, _ in self.replayed])
        self.excess = [(real := each.real_costs()) / real[each.reviews[0] :].min() - 1 for each, _ in self.replayed]

    def __call__(self, logarithms: Any) -> float:
        constants, total = Constants(*np.exp(logarithms)), 0.0
        for counts, came, weights in self.origins:
            error = came[..., None] - _quantiles(recent_futures(counts, np.arange(1.0, counts.shape[1] + 1), constants))
            total += 20 * np.nansum((QUANTILES * error - np.minimum(error, 0)) @ QUANTILE_WEIGHTS * weights)
        distance = ((logarithms - np.log(START)) ** 2).sum()
        return total + DECISION_WEIGHT * self._decisions(constants) + RESTRAINT * distance

    def _decisions(self, constants: Constants) -> float:
        policies, waiting = [(10**6, 0)] * len(self.replayed), set(range(len(self.replayed)))
        for t in range(12, 260, 4):
            if due := [at for at in waiting if t in self.replayed[at][1]]:
                counts = np.array([self.replayed[at][0].counts[:t] for at in due], float)
                futures = recent_futures(counts, np.arange(1.0, t + 1), constants)
                m = np.einsum("ns,nsu->nu", futures.weights, _expected(futures, np.arange(0, 240, 2) / t))
                n0 = _WAITS[:, None]
                fixes = 50 * m[:, (n0 + LIFE) // 2] - 40 * m[:, (n0 + _LIMITS) // 2] - 5 * m[:, n0 // 2]
                costs = self.testing[due, None, None] * (n0 + _LIMITS / 2) + fixes
                for at, best in zip(due, costs.reshape(len(due), -1).argmin(axis=1), strict=True):
                    policies[at] = t + _WAITS[best // _LIMITS.size], _LIMITS[best % _LIMITS.size]
                    waiting -= {at} if policies[at][0] < t + REVIEW else set()
        paid = (excess[min(n0, len(excess) - 1), nw] for excess, (n0, nw) in zip(self.excess, policies, strict=True))
        return sum(paid) / len(policies)


def plannable_reviews(series: Series) -> list[int]:
    return [t for t in series.reviews[:20] if series.analysis(t).shows_an_end]


def tune(series: list[Series], plannable: list[list[int]]) -> Constants:
    search = cma.CMAEvolutionStrategy(np.log(START), 0.3, {"verbose": -9, "seed": 1, "maxfevals": TRIALS})
    search.optimize(Objective(series, plannable))
    return _rounded(search.result.xfavorite)


def _rounded(logarithms: Any) -> Constants:
    return Constants(*(float(f"{value:.2g}") for value in np.exp(logarithms)))


def folds(series: list[Series]) -> dict[str, int]:
    """One `test` project in each fold, and the trackers' projects dealt out among them, the largest first."""
    names = [each.project for each in series]
    tests = sorted({each.project for each in series if each.kind == "test"})
    trackers = sorted(set(names) - set(tests), key=lambda name: (-names.count(name), name))
    return {name: at % len(tests) for at, name in enumerate([*tests, *trackers])}


def main() -> None:
    series = backtest.all_series(require_shared())
    fold_of = folds(series)
    with ProcessPoolExecutor() as pool:
        pairs = list(zip(series, pool.map(plannable_reviews, series), strict=True))
        left_out = sorted(set(fold_of.values()))
        kept = [zip(*(pair for pair in pairs if fold_of[pair[0].project] != fold), strict=True) for fold in left_out]
        by_fold = [job.result() for job in [pool.submit(tune, *map(list, each)) for each in kept]]
    # Some constants trade against each other along a ridge, so the folds' mean is steadier than any one search.
    chosen = _rounded(np.log(by_fold).mean(axis=0))
    print(f"To ship: {chosen}", *(f"Fold {at}: {each}" for at, each in enumerate(by_fold)), sep="\n")
    print("Each project, with the constants that were chosen without it:")
    backtest.run(series, lambda each: by_fold[fold_of[each.project]])


if __name__ == "__main__":
    main()
