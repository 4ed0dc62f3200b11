"""How much counts vary from one period to the next, with no model assumed."""

import numpy as np

from xlsrgm.core.checks import Floats


def steps(counts: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Each squared step between neighbours, beyond one steady trend, and what a Poisson process would give for it.

    Periods run along the last axis.
    """
    share = widths[:-1] / (widths[:-1] + widths[1:])
    before, after = counts[..., :-1] * (1 - share), counts[..., 1:] * share
    trend = after.sum(axis=-1, keepdims=True) / np.maximum(before.sum(axis=-1, keepdims=True), 0.5)
    return (after - trend * before) ** 2, after * share + trend**2 * before * (1 - share)


def overdispersion(counts: Floats, widths: Floats) -> Floats:
    """How many times the Poisson variance those steps show; at least 1."""
    squares, variances = steps(counts, widths)
    return np.maximum(squares.sum(axis=-1) / np.maximum(variances.sum(axis=-1), 1e-300), 1.0)
