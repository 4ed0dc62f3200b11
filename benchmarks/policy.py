"""The joint search with daily periods, beside a full numpy grid."""

from dataclasses import replace
from functools import partial

import numpy as np

import xlsrgm
from benchmarks.common import peak_megabytes, seconds, verdict

OMEGA, B = 2000, 0.003
COSTS = xlsrgm.Costs(0.3, 0.15, 5, 10, 50, life=3650, environment=1.25)


def grid(releases: int) -> tuple[int, int]:
    """Equation (5) at every policy, from one table of the curve."""
    c = COSTS
    n0, nw = np.arange(releases)[:, None], np.arange(c.life + 1)
    exposure = nw * 5 // 4
    m = OMEGA * (1 - (1 - B) ** np.arange(releases + exposure[-1]))
    handover = m[n0 + exposure]
    cost = c.testing * n0 + c.fix_testing * m[n0] + c.team * nw + c.fix_maintained * (handover - m[n0])
    cost += c.fix_unmaintained * (m[n0 + exposure[-1]] - handover)
    return divmod(int(cost.argmin()), c.life + 1)


def main() -> None:
    model = xlsrgm.model("geometric", omega=OMEGA, b=B)
    best = xlsrgm.optimal_policy(model, COSTS)
    assert grid(COSTS.life + 1) == (best.release, best.maintenance) and best.release > 1000
    ours, theirs = seconds(lambda: xlsrgm.optimal_policy(model, COSTS), 20), seconds(lambda: grid(COSTS.life + 1))
    print(
        f"{best}\nsearch {1000 * ours:.2f} ms, grid of 3,651 x 3,651 {1000 * theirs:.0f} ms: {theirs / ours:.0f} times"
    )
    memory = []
    for life in (3650, 36_500):
        search = partial(xlsrgm.optimal_policy, model, replace(COSTS, life=life))
        memory.append(peak_megabytes(search))
        print(f"life {life:,}: {1000 * seconds(search):.1f} ms, {memory[-1]:.1f} MB")
    verdict("at least 30 times faster than the grid", theirs / ours >= 30)
    verdict("memory grows linearly", memory[1] / memory[0] <= 11)


if __name__ == "__main__":
    main()
