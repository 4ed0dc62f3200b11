"""The work that people wait for, beside version 2."""

from benchmarks.common import verdict
from benchmarks.released import VERSION_2, in_release


def seconds_for(name: str) -> float:
    import tempfile
    import timeit

    import numpy as np

    import xlsrgm
    from xlsrgm.core.policy import paper

    random = np.random.default_rng(0)
    daily = xlsrgm.FaultData.from_counts(random.poisson(3 * np.exp(-3 * np.arange(730) / 730)))
    covariates = {name: random.gamma(3, size=41) for name in "ABCD"}
    explained = xlsrgm.FaultData.from_counts(paper.DATA.counts, covariates=covariates)
    costs = (2 / 7, 1 / 7, 5, 10, 50, 1825, 2)
    with tempfile.TemporaryDirectory() as folder:
        work, repeats = {
            "report": (lambda: xlsrgm.report(xlsrgm.plan(paper.DATA, paper.COSTS), f"{folder}/plan.xlsx"), 9),
            "daily": (lambda: xlsrgm.plan(daily, xlsrgm.Costs(*costs)), 5),
            "discount": (lambda: xlsrgm.plan(daily, xlsrgm.Costs(*costs, discount=0.0003)), 3),
            "ks": (lambda: [xlsrgm.ks_test(fit) for fit in xlsrgm.compare(paper.DATA)], 1),
            "subsets": (lambda: [fit.holdout_error for fit in xlsrgm.compare(explained, subsets=True)], 1),
        }[name]
        return min(timeit.repeat(work, "import gc; gc.enable()", number=1, repeat=repeats))


def main() -> None:
    now, gains = {}, {}
    for name in ("report", "daily", "discount", "ks", "subsets"):
        # Short work takes turns with its peer, so that a slow spell of the machine cannot fall on one of them alone.
        turns = range(5 if name in ("report", "daily") else 1)
        pairs = [(seconds_for(name), in_release(VERSION_2, seconds_for, name)) for _ in turns]
        now[name] = min(ours for ours, _ in pairs)
        gains[name] = min(theirs for _, theirs in pairs) / now[name]
        print(f"{name:9}{now[name]:7.2f} s, {gains[name]:5.1f} times as fast")
    slower = now["discount"] / now["daily"]
    verdict(f"a discount makes a plan at most 4 times as slow ({slower:.1f})", slower <= 4)
    for name, aim in (("report", 2), ("ks", 5), ("subsets", 5)):
        verdict(f"{name} is at least {aim} times as fast", gains[name] >= aim)


if __name__ == "__main__":
    main()
