"""The log-probability of where the faults lie, from rows of log cumulative hazards. It expects warnings to be off."""

import numpy as np
from scipy import special

from xlsrgm.core.checks import Floats
from xlsrgm.core.models.family import SearchedFamily

SMALLEST_LOG = -660.0  # below this, a number is about to lose its digits


def given_found(family: SearchedFamily, value: Floats, final_log_cumulative: Floats) -> Floats:
    """A log-probability, given that the fault was found by the end."""
    plain = value - np.log(-np.expm1(-np.exp(final_log_cumulative)))
    if np.vdot(plain, plain) < np.inf and least(final_log_cumulative) > SMALLEST_LOG:
        return plain
    last = np.minimum(final_log_cumulative, 700.0)
    value = value - last - np.log(special.exprel(-np.exp(last)))
    # Below -1e4, cancellation leaves only rounding error. That region is searched as the family's limits instead.
    return np.where(np.isfinite(value) & (family.discrete | (last > -1e4)), value, -np.inf)


def log_masses(log_cumulative: Floats) -> Floats:
    """log(P(t[i]) - P(t[i-1])) along the last axis, with P = 0 before the first time."""
    cumulative = np.exp(np.minimum(log_cumulative, 700.0))
    growth = -np.expm1(shifted(log_cumulative, -np.inf) - log_cumulative)
    gained = np.maximum(cumulative * growth, 1e-290)
    masses = log_cumulative + np.log(growth * -np.expm1(-gained) / gained) - shifted(cumulative, 0.0)
    # An empty period may have no mass at all, and 0 x -inf must not spoil the sum.
    return np.fmax(masses, -1e300)


def plain_log_masses(log_cumulative: Floats) -> Floats:
    """`log_masses` by a quicker formula, which falls back on it near underflow or overflow."""
    cumulative = np.exp(log_cumulative)
    earlier = shifted(cumulative, 0.0)
    masses: Floats = np.log(-np.expm1(earlier - cumulative)) - earlier
    return masses if least(masses) > SMALLEST_LOG else log_masses(log_cumulative)


def shifted(rows: Floats, first: float) -> Floats:
    """Each row shifted one place right, with `first` in front. Arithmetic on a copy is quicker than on a slice."""
    moved = np.empty(rows.shape)
    moved[:, 0], moved[:, 1:] = first, rows[:, :-1]
    return moved


def least(values: Floats) -> float:
    """NaN if any is. On a small array this takes a third of the time of `min`."""
    return float(values.item(values.argmin()))
