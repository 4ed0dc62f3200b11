"""Independent implementations, from textbook formulas and scipy.stats, for the tests to compare against."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from scipy import special, stats

from xlsrgm import Costs

# Parameters that put most faults in the first 40 periods.
TYPICAL = {
    "exp": {"rate": 0.07},
    "gamma": {"shape": 2.5, "rate": 0.15},
    "pareto": {"shape": 1.5, "scale": 9.0},
    "tnorm": {"mu": 10.0, "sig": 12.0},
    "lnorm": {"meanlog": 2.5, "sdlog": 0.8},
    "tlogis": {"location": 12.0, "scale": 6.0},
    "llogis": {"locationlog": 2.6, "scalelog": 0.5},
    "txvmax": {"loc": 9.0, "scale": 8.0},
    "lxvmax": {"loclog": 2.0, "scalelog": 0.8},
    "txvmin": {"loc": -12.0, "scale": 14.0},
    "lxvmin": {"loclog": -2.8, "scalelog": 0.6},
    "geometric": {"b": 0.06},
    "negative_binomial": {"b": 0.12, "h": 2.0},
    "discrete_weibull": {"b": 0.996, "h": 2.0},
}
ENDLESS = [
    ("musa_okumoto", {"lam": 20, "theta": 0.1}, lambda t: 10 * np.log(1 + 2 * t)),
    ("crow_amsaa", {"lam": 9, "beta": 0.4}, lambda t: 9 * t**0.4),
    ("crow_amsaa", {"lam": 0.2, "beta": 1.3}, lambda t: 0.2 * t**1.3),
    ("moranda", {"d": 0.5, "k": 1}, lambda t: 0.5 * t),
]
CURVES = [
    *ENDLESS,
    *(
        (name, {"omega": 60, **params}, lambda t, name=name: 60 * share(name, TYPICAL[name], t))
        for name, params in TYPICAL.items()
        if name != "negative_binomial"  # its reference knows only whole periods
    ),
]
prices = st.sampled_from([0, 0.1, 1, 2.5, 5, 10, 50, 400])
any_costs = st.builds(
    Costs,
    st.sampled_from([0.5, 2, 30]),
    prices,
    prices,
    prices,
    prices,
    st.integers(1, 60),
    st.integers(1, 500).map(lambda n: n / 100),
)


def share(name, params, t):
    """P(t)."""
    p, q = [*(params[key] for key in TYPICAL[name]), None][:2]
    t = np.asarray(t, dtype=float)
    if name[0] == "t":
        base = {"tnorm": stats.norm, "tlogis": stats.logistic, "txvmax": stats.gumbel_r, "txvmin": stats.gumbel_l}[name]
        location = -p if name == "txvmin" else p
        with np.errstate(over="ignore"):
            return 1 - base.sf(t, location, q) / base.sf(0, location, q)
    return {
        "exp": lambda: stats.expon.cdf(t, scale=1 / p),
        "gamma": lambda: stats.gamma.cdf(t, p, scale=1 / q),
        "pareto": lambda: stats.lomax.cdf(t, p, scale=q),
        "lnorm": lambda: stats.lognorm.cdf(t, q, scale=math.exp(p)),
        "llogis": lambda: stats.fisk.cdf(t, 1 / q, scale=math.exp(p)),
        "lxvmax": lambda: stats.invweibull.cdf(t, 1 / q, scale=math.exp(p)),
        "lxvmin": lambda: stats.weibull_min.cdf(t, 1 / q, scale=math.exp(-p)),
        "geometric": lambda: 1 - (1 - p) ** t,
        "negative_binomial": lambda: stats.nbinom.cdf(t - 1, q, p),
        "discrete_weibull": lambda: 1 - p ** (t**q),
    }[name]()


def loglik(name, params, data):
    means = params["omega"] * np.diff(share(name, params, data.ends), prepend=0)
    return float((special.xlogy(data.counts, means) - means - special.gammaln(data.counts + 1)).sum())


def cost_grid(mean, costs, releases):
    """Equation (5) at every release below `releases` and every maintenance limit."""
    exposure = np.array([math.floor(Fraction(str(costs.environment)) * n) for n in range(costs.life + 1)])
    m = mean(np.arange(releases + exposure[-1] + 1))
    n0, nw = np.arange(releases)[:, None], np.arange(costs.life + 1)
    return (
        costs.testing * n0
        + costs.fix_testing * m[n0]
        + costs.team * nw
        + costs.fix_maintained * (m[n0 + exposure] - m[n0])
        + costs.fix_unmaintained * (m[n0 + exposure[-1]] - m[n0 + exposure])
    )


def discounted_grid(mean, costs, releases, at=lambda n: n):
    """The cost with discounting, by sums over fine slices. `at` gives the exposure after n periods of testing."""
    r, a, n0, nw = costs.discount, costs.environment, np.arange(releases), np.arange(costs.life + 1)
    exposure = np.array([math.floor(Fraction(str(a)) * n) for n in nw])

    def running(curve, starts, steps, rate):
        def sums(slices):
            t = np.arange(steps)[:, None] + np.linspace(0, 1, slices + 1) ** 3  # finest where a power law is steep
            middles = (t[:, 1:] + t[:, :-1]) / 2
            return (np.diff(curve(starts[:, None, None] + t)) * np.exp(-rate * middles)).sum(axis=-1).cumsum(axis=-1)

        return np.pad((4 * sums(24) - sums(12)) / 3, ((0, 0), (1, 0)))

    in_test = running(lambda t: mean(at(t)), np.zeros(1), releases - 1, r)[0]
    in_field = running(mean, at(n0.astype(float)), exposure[-1], r / a)[:, exposure]
    after = costs.team * -np.expm1(-r * nw) / r + costs.fix_maintained * in_field
    after += costs.fix_unmaintained * (in_field[:, -1:] - in_field)
    before = costs.testing * -np.expm1(-r * n0) / r + costs.fix_testing * in_test
    return before[:, None] + np.exp(-r * n0)[:, None] * after


def cox_loglik(rises, data, coefficients):
    """With omega at its best, from each period's rise in the cumulative hazard without covariates."""
    hazards = rises * np.exp(np.asarray(coefficients) @ np.array(list(data.covariates.values())))
    chances = -np.diff(np.exp(-np.cumsum(hazards)), prepend=1)
    return stats.poisson.logpmf(data.counts, data.total * chances / chances.sum()).sum()


def loss(mean, costs, releases, mission):
    return costs.risk * (1 - np.exp(mean(releases) - mean(releases + costs.environment * mission)))


def simulated_counts(name, omega, periods, seed):
    means = omega * np.diff(share(name, TYPICAL[name], np.arange(periods + 1)))
    return np.random.default_rng(seed).poisson(np.maximum(means, 0))
