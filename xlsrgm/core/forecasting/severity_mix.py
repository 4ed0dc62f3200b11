"""How the faults to come will be split among the levels of severity."""

import numpy as np

from xlsrgm.core.checks import Floats, Ints


def coming_mix(counts: Ints) -> Floats:
    """A Dirichlet's parameters for the levels' shares, from the faults found by period (rows) and level (columns)."""
    return np.asarray(counts.sum(axis=0), dtype=float)
