"""Newton's method in any number of dimensions, on a function that gives its own derivatives."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from xlsrgm.core.checks import Floats

Expansion = tuple[float, Floats, Floats]  # the value, the gradient, and minus the Hessian


class Local(NamedTuple):
    """The function near a point: slopes and downward curvatures along the columns of `axes`, flattest first."""

    point: Floats
    value: float
    slopes: list[float]
    bends: list[float]
    axes: Floats

    def steps(self, radius: float) -> list[float]:
        """Newton's step on each axis, uphill even where the function is convex."""
        pairs = zip(self.slopes, self.bends, strict=True)
        return [slope / max(abs(bend), abs(slope) / radius, 1e-300) for slope, bend in pairs]


def _local(surface: Callable[[Floats], Expansion], point: Floats) -> Local:
    value, gradient, curvature = surface(point)
    bends, axes, failed = lapack.dsyev(curvature)  # for so small a matrix, numpy's checks take longer than the work
    if failed or not math.isfinite(value + sum(bends.tolist())):
        return Local(point, -math.inf, [0.0] * point.size, [0.0] * point.size, np.eye(point.size))
    return Local(point, value, gradient.dot(axes).tolist(), bends.tolist(), axes)


def ascend(surface: Callable[[Floats], Expansion], start: Floats, tolerance: float, rival: float) -> Local:
    """To a maximum, or until it is plainly creeping up to `rival`, a value known to be reached in a limit."""
    now, radius = _local(surface, start), 1.0
    for _ in range(300):
        steps = now.steps(radius)
        gain = sum(slope * step for slope, step in zip(now.slopes, steps, strict=True))
        if not gain > tolerance or gain < 1e-4 and now.value + 0.9 * gain < rival:
            break
        trial = _local(surface, now.point + now.axes.dot(steps))
        if -math.inf < trial.value <= now.value:
            # A long step leaves a curved ridge, and a step across it comes back.
            trial = _local(surface, trial.point + trial.axes.dot([0.0, *trial.steps(radius)[1:]]))
        if trial.value > now.value:
            now, radius = trial, min(2 * radius, 8.0)
        else:
            radius = max(map(abs, steps)) / 4
    return now
