"""How often the Kolmogorov-Smirnov test rejects at 5%, on simulated projects."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import stats

import xlsrgm
from benchmarks.common import verdict
from xlsrgm import FaultData

PROJECTS, DRAWS = 1000, 39  # with 39 draws, a p-value of 0.05 is one of those possible
Random = np.random.Generator


def counts(shape: float, omega: float, random: Random, noisy: bool = False) -> FaultData:
    means = omega * np.diff(stats.gamma.cdf(np.arange(26), shape, scale=12 / shape))
    return FaultData.from_counts(random.negative_binomial(means / 3, 1 / 4) if noisy else random.poisson(means))


def weibull_times(random: Random) -> FaultData:
    times = np.sort(10 * random.weibull(1.5, random.poisson(70)))
    return FaultData.from_times(times[times < 15], 15)


def power_times(random: Random) -> FaultData:
    return FaultData.from_times(np.cumsum(random.exponential(size=50)) ** 2)


def gaps(rates: list[float], random: Random) -> FaultData:
    return FaultData.from_times(np.cumsum(random.exponential(size=len(rates)) / rates))


def with_a_covariate(random: Random) -> FaultData:
    hours = random.uniform(0, 20, 20)
    left = np.exp(-np.cumsum(0.04 * np.exp(0.08 * hours)))
    return FaultData.from_counts(random.poisson(120 * -np.diff(left, prepend=1)), covariates={"hours": hours})


TRUE: dict[str, tuple[str, Callable[[Random], FaultData]]] = {
    "exp, 30 faults in counts": ("exp", partial(counts, 1, 30)),
    "gamma, 300 faults in counts": ("gamma", partial(counts, 2.5, 300)),
    "Weibull, times to a fixed end": ("lxvmin", weibull_times),
    "Crow-AMSAA, 50 times": ("crow_amsaa", power_times),
    "Jelinski-Moranda, 50 times": ("JM", partial(gaps, [60.0 - i for i in range(50)])),
    "Moranda, 50 times": ("moranda", partial(gaps, [0.95**i for i in range(50)])),
    "exp with a covariate": ("exp", with_a_covariate),
}
WRONG: dict[str, tuple[str, Callable[[Random], FaultData]]] = {
    "exp, where 60 faults are delayed S-shaped": ("exp", partial(counts, 2, 60)),
    "exp, where counts have dispersion 4": ("exp", partial(counts, 1, 300, noisy=True)),
}


def rejects(case: str, project: int) -> bool:
    model, simulate = (TRUE | WRONG)[case]
    return xlsrgm.ks_test(xlsrgm.fit(simulate(np.random.default_rng(project)), model), DRAWS, project).p_value <= 0.05


def main() -> None:
    rates = {}
    with ProcessPoolExecutor() as pool:
        for case in TRUE | WRONG:
            rates[case] = np.mean(list(pool.map(partial(rejects, case), range(PROJECTS), chunksize=25)))
            print(f"{case:45}{rates[case]:7.1%}", flush=True)
    verdict("a true model is rejected 3% to 7% of the time", all(0.03 <= rates[case] <= 0.07 for case in TRUE))


if __name__ == "__main__":
    main()
