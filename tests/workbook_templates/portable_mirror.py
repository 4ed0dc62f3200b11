"""The portable planner's own method, by the core. It checks the sheet's arithmetic, and not that a plan would agree."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

import xlsrgm
from xlsrgm.core.fitting.evidence import dispersion
from xlsrgm.core.forecasting.overdispersion import overdispersion
from xlsrgm.core.forecasting.predictive import DEFAULTS, from_the_recent_rate
from xlsrgm.core.forecasting.quiet import level_under, with_a_pause
from xlsrgm.core.policy.problem import Problem
from xlsrgm.planning.analysis import Analysis
from xlsrgm.planning.answers import risk
from xlsrgm.planning.answers.exit_rule import checked, criterion_for
from xlsrgm.workbook_templates.portable_planner import doubts
from xlsrgm.workbook_templates.portable_planner.fits import MODELS


class Cut:
    """The data with no share for the models, and no pause that starts before the last fault."""

    def __init__(self, data):
        analysis = Analysis(data)
        self.data, self.lull = data, analysis.lull.rows if analysis.lull else 0
        self.before = Cut(analysis.before_empty_period.data) if analysis.before_empty_period else None
        self.forecast = from_the_recent_rate(data, data, True, None, DEFAULTS)
        if self.before and self.lull:
            past = data.first_rows(max(int(data.counts.nonzero()[0][-1]) + 1, data.counts.size - self.lull))
            paused = from_the_recent_rate(data, past, True, None, DEFAULTS)
            self.forecast = with_a_pause(self.forecast, paused, self.before.forecast)
        if self.before:
            self.forecast = self.forecast.scaled(level_under(self.forecast, self.before.forecast))

    @property
    def history(self):
        return [*(self.before.history if self.before else ()), self]

    @cached_property
    def laplace(self):
        """From each period on, up to any lull, without overdispersion; and that overdispersion."""
        rows = self.data.counts.size - self.lull
        phi = overdispersion(self.data.counts[:rows].astype(float), self.data.widths[:rows])
        counts = self.data.counts[: min(rows, int(self.data.duration))]
        tails = [counts[start:] for start in range(counts.size - 1)]
        early = np.array([tail @ ((tail.size - 1) / 2 - np.arange(tail.size)) for tail in tails])
        return early / np.sqrt([max(tail.sum(), 1) * (tail.size**2 - 1) / 12 for tail in tails]), float(phi)

    @cached_property
    def shown(self):
        scores, phi = self.laplace
        slowing = scores[0] > 1.645 * math.sqrt(phi) or scores.max() > 2.8 * math.sqrt(phi)
        return bool(self.before and self.before.shown or slowing and not (self.lull and self.before))

    @cached_property
    def fitted(self):
        """The best model's dispersion, and its lead in AIC over the geometric one."""
        whole = self.data.first_rows(int(self.data.duration))
        fits = [xlsrgm.fit(whole, model) for model in MODELS]
        best = min(fits, key=lambda fit: fit.aic)
        return dispersion(whole, best), fits[0].aic - best.aic

    @cached_property
    def bends(self):
        """The dispersion of the second differences."""
        whole = int(self.data.duration)
        counts = self.data.counts[int(doubts.STEEP_START * whole) : whole]
        variances = counts[:-2] + 4 * counts[1:-1] + counts[2:]
        return (np.diff(counts, 2) ** 2 / np.maximum(variances, 1)).sum() / max(np.count_nonzero(variances), 1)

    def expects(self, start):
        return float(np.diff(self.forecast.curve.faults_by(self.data.duration + start + np.arange(2.0)))[0])


class Sheet:
    """For weekly data, with no option in force."""

    def __init__(self, now, costs):
        self.now, self.costs, self.today = now, costs, math.ceil(now.data.duration)
        curve, problem = now.forecast.curve, Problem(costs, self.today)
        self.policy = problem.solve(curve) if now.shown else None
        searched = risk.break_even(curve, problem, self.policy) if self.policy else None
        self.break_even = self._by_the_costs() if searched is None else searched
        then, self.was_released = None, False
        for cut in now.history[:-1]:
            stops, even = self._by_one_more_period(cut)
            then = rule if (rule := checked(criterion_for(even), cut.data)).is_met else then
            self.was_released |= bool(stops and then and (not cut.lull or even == math.inf))
        self.rule = checked(criterion_for(self.break_even), now.data)
        if then and not self.rule.is_met:
            self.rule = checked(then.criterion, now.data)

    @property
    def verdict(self):
        if not self.policy or self.policy.release > self.today:
            return "close_call" if self.rule.is_met else "keep_testing"
        is_clear = not self.now.lull or self.was_released or self.break_even == math.inf
        return "release" if self.rule.is_met and is_clear else "close_call"

    @property
    def doubt(self):
        now, data, even, has_plan = self.now, self.now.data, self.break_even, bool(self.policy)
        (fit_phi, lead), (scores, phi), step_phi = now.fitted, now.laplace, now.forecast.dispersion
        better_fit = fit_phi * (1 - doubts.BETTER_FIT / math.sqrt(int(data.duration)))
        least_phi = max(min(step_phi, doubts.SLOW_WAVES * now.bends, better_fit), 1)
        share = 1 / (1 + (doubts.MANY_FAULTS * least_phi**4 / data.total) ** 2)
        score, rate = scores[0] / math.sqrt(max(phi, fit_phi)), now.expects(self.today - data.duration)
        later = doubts.PAST_A_PEAK if lead > doubts.PEAK_LEAD * fit_phi else doubts.NEAR_END_FROM_SOMEWHERE
        is_near = scores[0] > doubts.NEAR_END * math.sqrt(least_phi) or scores.max() > later * math.sqrt(phi)
        end = score <= doubts.CLEAR_END if has_plan else is_near
        pause = any(cut.lull > cut.data.counts.size - 1 - data.counts.nonzero()[0][-1] for cut in now.history)
        forecast = end or pause or has_plan and share > doubts.LEAST_SHARE

        k0, kw, c0, cw, cl, _, a = self.costs.used().values()
        least = rate * (1 - share if has_plan or end else 1) + 1e-9
        saved = (cw - c0) * least + (cl - cw) * (min(least, kw / a / (cl - cw)) if cl > cw else least)
        evens = (min(k0 * least / saved, even) if saved > 0 else even) / doubts.SLACK, even * doubts.SLACK
        rule = any(checked(criterion_for(each), data).is_met != self.rule.is_met for each in evens)
        ages = data.duration - data.ends + data.widths / 2
        remembered = data.counts @ 2 ** (-ages / max(DEFAULTS.memory * data.duration, 1))
        after = rate * (1 + (rate + 2 * math.sqrt(step_phi * rate + rate**2 / 4) + 1) / (remembered + 0.5))
        is_frail = after > doubts.SAFE_RATE * even or score <= doubts.FIRM_END or now.lull
        may_go_on = end or pause or now.lull or rate * (1 + share) * doubts.SLACK > even
        side = may_go_on if has_plan and self.policy.release == self.today else least < evens[1]
        release = self.verdict == "release" and even < math.inf and is_frail
        return 2 if release or forecast and side or rule and (forecast or not has_plan) else int(forecast)

    def _by_the_costs(self):
        k0, kw, c0, cw, cl, _, a = self.costs.used().values()
        if cl <= c0:
            return math.inf
        if cl <= cw or k0 * (cl - cw) <= kw / a * (cl - c0):
            return k0 / (cl - c0)
        return max(k0 / (cl - c0), (k0 - kw / a) / (cw - c0)) if cw > c0 else math.inf

    def _by_one_more_period(self, cut):
        k0, kw, c0, cw, cl, life, a = self.costs.used().values()
        rate, last = cut.expects(0), cut.expects(int(self.costs.exposure(life)))
        leaving = max(min(rate, kw / a / (cl - cw)), last) if cl > cw else rate
        saved = (cw - c0) * rate + (cl - cw) * leaving - cl * last
        if (stops := saved <= k0 and cut.shown) and rate >= 1e-6:
            return stops, k0 * rate / saved if saved > 0 else math.inf
        return stops, self._by_the_costs()


class Difference(NamedTuple):
    """From a real plan. The costs count if they are over 1% of its cost to come apart."""

    verdict: bool
    has_a_date: bool
    cost_shown: bool
    cost_followed: bool  # of the portable planner's policy, by the plan's forecast


def difference(plan, verdict, policy):
    costs = policy and plan.policy and (policy.cost, plan.price(policy.release, policy.maintenance))
    apart = [abs(cost - plan.policy.cost) > 0.01 * plan.summary.cost_to_come for cost in costs or ()] or [False] * 2
    return Difference(verdict != plan.summary.verdict, bool(policy) != bool(plan.policy), *map(bool, apart))


def simulated(seed, number):
    """Falling, humped, long-tailed and level fault rates, regular or noisy. Some end in a lull."""
    random = np.random.default_rng(seed)
    for case in range(number):
        periods, scale = int(random.integers(10, 120)), random.uniform(0.1, 0.8)
        t = (np.arange(periods) + 0.5) / periods / scale
        shape = (np.exp(-t), t * np.exp(-t), t * np.exp(-(t**2) / 2), 1 / (1 + 3 * t) ** 1.5, t**0)[case % 5]
        means = 10 ** random.uniform(1.3, 3.5) * shape / shape.sum()
        if random.random() < 0.2:
            means[-random.integers(1, 6) :] *= 0.1
        excess = random.choice([1e-9, 0.5, 2, 5])
        yield random.poisson(random.gamma(means / excess, excess))
