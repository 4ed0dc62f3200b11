"""The warnings of a plan: what in the data speaks against taking it at its word."""

import math
from collections.abc import Iterator

from xlsrgm.core.fitting.evidence import Evidence
from xlsrgm.core.fitting.fit import Fit
from xlsrgm.planning.assessment import Assessment

FEW_FAULTS, FEW_PERIODS = 20, 8


def cautions(evidence: Evidence, named: Fit | None, assessment: Assessment | None) -> Iterator[str]:
    data, trend = evidence.data, evidence.trend
    if trend.verdict != "slowing":
        finding = "faults are rising" if trend.verdict == "rising" else "no clear fall"
        yield f"Over the whole test, faults are not slowing (Laplace trend test {trend.statistic:+.1f}: {finding})."
    if not assessment:
        return
    if data.total < FEW_FAULTS or data.ends.size < FEW_PERIODS:
        yield f"There is little data ({data.total} faults in {data.ends.size} rows), so expect the plan to move."
    if _rate_has_jumped(evidence):
        yield "The fault rate has risen lately. If new code or more testers are the cause, the plan does not hold."
    endless = [fit.name for fit in evidence.continuous if fit.status == "unbounded" and evidence.credible(fit)]
    if endless:
        yield (
            f"Models with no finite estimate fit about as well as the rest ({', '.join(endless)}). "
            "If one of them is right, faults will keep coming for longer than this plan expects."
        )
    if sum(assessment.faults) > 1.5 * data.total:
        yield (
            "Over a third of the faults are still to come. This early, the budget is exceeded more often than it says."
        )
    release = assessment.policy.release
    if release > 3 * data.duration:
        yield (
            f"The release lies {release / data.duration:.0f} times as far out as the data reach. Plan again on the way."
        )
    if named:
        yield from _about_named(evidence, named)
        return
    theirs = [other.policy.release for other in assessment.alternatives if evidence.credible(other.fit)]
    if theirs and (max(theirs) < assessment.window[0] or min(theirs) > assessment.window[1]):
        span = f"{min(theirs)} to {max(theirs)}" if max(theirs) > min(theirs) else f"{theirs[0]}"
        yield (
            f"The credible models alone would release after {span}. This plan differs because it also weighs the "
            "recent fault rate, which forecasts real projects better."
        )


def _about_named(evidence: Evidence, named: Fit) -> Iterator[str]:
    if named.status == "boundary":
        yield f"The {named.name} fit is on a boundary: {named.note}."
    if not evidence.credible(named):
        yield (
            f"The {named.name} model fits clearly worse than {evidence.fits[0].name}. "
            "Compare the plan with no model named."
        )
    if named.status == "ok" and named.intervals()["omega"][1] == math.inf:
        yield (
            f"The data set no upper limit on the {named.name} model's total of faults, so the release may be far later."
        )
    elif not evidence.shows_an_end:
        yield "With no model named, these data give no release date: they do not show an end to the faults."


def _rate_has_jumped(evidence: Evidence) -> bool:
    """Whether the last fifth of the test found clearly more faults than the fifth before."""
    data = evidence.data.as_counts()
    rows = max(1, data.ends.size // 5)
    last, before = int(data.counts[-rows:].sum()), int(data.counts[-2 * rows : -rows].sum())
    share = data.widths[-rows:].sum() / data.widths[-2 * rows :].sum()
    spread = math.sqrt(evidence.dispersion * (last + before) * share * (1 - share))
    return bool(last - share * (last + before) > 2 * spread)
