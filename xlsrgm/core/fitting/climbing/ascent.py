"""Newton's method in any number of dimensions, on a function that gives its own derivatives.

The starts of several such functions climb side by side, so that one numpy call serves them all.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.fitting.climbing.newton import is_creeping

Expansion = tuple[Floats, Floats, Floats]  # for each point: the value, the gradient, and minus the Hessian
Surface = Callable[[Ints, Floats], Expansion]  # for each point, which of the functions

_SAME_PATH = 0.3
_FAR_BEHIND, _SETTLING = 100.0, 1.0  # in log-likelihood


class Local:
    """The function near each point: slopes and downward curvatures along the columns of `axes`, flattest first."""

    def __init__(self, table: Floats, dimensions: int) -> None:
        self.table, self.dimensions = table, dimensions
        self.value, self.point = table[:, 0], table[:, 1 : 1 + dimensions]

    @classmethod
    def of(cls, surface: Surface, owners: Ints, points: Floats) -> "Local":
        values, gradients, curvatures = surface(owners, points)
        if not np.vdot(curvatures, curvatures) + values.dot(values) < np.inf:
            failed = ~np.isfinite(values + curvatures.sum(axis=(1, 2)))
            values[failed], gradients[failed], curvatures[failed] = -np.inf, 0.0, 0.0
        bends, axes = np.linalg.eigh(curvatures, "U")
        parts = values[:, None], points, (gradients[:, None] @ axes)[:, 0], bends, axes.reshape(len(points), -1)
        return cls(np.concatenate(parts, axis=1), points.shape[1])

    @property
    def slopes(self) -> Floats:
        return self.table[:, 1 + self.dimensions : 1 + 2 * self.dimensions]

    @property
    def bends(self) -> Floats:
        return self.table[:, 1 + 2 * self.dimensions : 1 + 3 * self.dimensions]

    @property
    def axes(self) -> Floats:
        return self.table[:, 1 + 3 * self.dimensions :].reshape(-1, self.dimensions, self.dimensions)

    def steps(self, radii: Floats) -> Floats:
        """Newton's step on each axis, uphill even where the function is convex."""
        slopes = self.slopes
        return slopes / np.maximum(np.maximum(abs(self.bends), abs(slopes) / radii[:, None]), 1e-300)

    def after(self, steps: Floats) -> Floats:
        return self.point + (self.axes @ steps[..., None])[..., 0]

    def at(self, rows: Any) -> "Local":
        return Local(self.table[rows], self.dimensions)


def ascend(
    surface: Surface, starts: list[Floats], tolerance: float, rivals: Floats, may_give_up: bool
) -> list[tuple[Local, bool]]:
    """For each function, the best of its climbs, and whether that was given up.

    A climb ends at a maximum, once it has nearly crept up to its rival, a limit's value, or when it cannot be the best.
    """
    sizes = np.array([len(each) for each in starts])
    owners, detours = np.arange(sizes.size).repeat(sizes), np.concatenate(starts)
    mates = (sizes.cumsum() - sizes)[:, None] + np.arange(sizes.max()) % sizes[:, None]  # each function's climbs
    climbs, going, radii = Local.of(surface, owners, detours), np.arange(owners.size), np.ones(owners.size)
    astray, given_up, foreseen = np.zeros(owners.size, bool), np.zeros(owners.size, bool), np.full(owners.size, np.inf)
    for _ in range(400):
        now = climbs.at(going)
        steps = now.steps(radii)
        gains = np.add.reduce(now.slopes * steps, axis=1)
        is_beaten = now.value + 0.9 * gains < rivals[owners]
        ends = ~(gains > tolerance) | is_beaten & (gains < 1e-4)
        if may_give_up and np.count_nonzero(is_beaten := is_beaten & (gains < 0.1) & ~astray):
            lengths, errors = np.linalg.norm(steps, axis=1), now.value + gains - foreseen[going]
            given_up[going] = creeps = is_beaten & is_creeping(lengths, gains, errors) & (lengths < 0.99 * radii)
            ends |= creeps
        foreseen[going] = now.value + gains
        ends |= _are_lost(now, gains, climbs, mates[owners])
        targets = now.after(steps)
        if np.count_nonzero(astray):
            targets[astray] = detours[astray]
        if ended := np.count_nonzero(ends):
            if ended == going.size:
                break
            rows = (~ends).nonzero()[0]
            going, owners, radii, astray, steps, targets = (
                each[rows] for each in (going, owners, radii, astray, steps, targets)
            )
        trial = Local.of(surface, owners, targets)
        better = trial.value > climbs.value[going]
        if np.count_nonzero(better) == going.size:
            climbs.table[going], radii, astray = trial.table, np.minimum(2 * radii, 8.0), ~better
            continue
        climbs.table[going[better]] = trial.table[better]
        # A long step leaves a curved ridge, and a step across it comes back.
        astray = ~(better | astray) & (trial.value > -np.inf)
        across = trial.steps(radii)
        across[:, 0] = 0.0
        detours = trial.after(across)
        radii = np.where(better, np.minimum(2 * radii, 8.0), np.where(astray, radii, abs(steps).max(axis=1) / 4))
    bests = (rows[climbs.value[rows].argmax()] for rows in mates)
    return [(climbs.at([best]), bool(given_up[best])) for best in bests]


def _are_lost(now: Local, gains: Floats, climbs: Local, mates: Ints) -> Any:
    """Which are too far behind for their pace, or are settling beside a climb that is higher."""
    leads = climbs.value[mates] - now.value[:, None]
    lost = np.maximum.reduce(leads, axis=1) > _FAR_BEHIND + 10 * gains
    if np.count_nonzero(settling := (gains < _SETTLING) & (now.bends[:, 0] > 0)):
        apart = now.point[:, None] - climbs.point[mates]
        joined = (np.einsum("ijk,ijk->ij", apart, apart) < _SAME_PATH**2) & (leads > 0)
        lost |= settling & np.logical_or.reduce(joined, axis=1)
    return lost
