"""Newton's method in any number of dimensions, on a function that gives its own derivatives.

Several starts climb side by side, so that one numpy call serves them all.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats

Expansion = tuple[Floats, Floats, Floats]  # for each point: the value, the gradient, and minus the Hessian
Surface = Callable[[Floats], Expansion]


class Local(NamedTuple):
    """The function near each point: slopes and downward curvatures along the columns of `axes`, flattest first."""

    point: Floats
    value: Floats
    slopes: Floats
    bends: Floats
    axes: Floats

    def steps(self, radii: Floats) -> Floats:
        """Newton's step on each axis, uphill even where the function is convex."""
        return self.slopes / np.maximum(np.maximum(abs(self.bends), abs(self.slopes) / radii[:, None]), 1e-300)

    def after(self, steps: Floats) -> Floats:
        return self.point + (self.axes @ steps[..., None])[..., 0]

    def at(self, rows: Any) -> "Local":
        return Local(*(each[rows] for each in self))

    def put(self, rows: Any, other: "Local") -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[rows] = theirs


def _local(surface: Surface, points: Floats) -> Local:
    values, gradients, curvatures = surface(points)
    if (failed := ~np.isfinite(values + curvatures.sum(axis=(1, 2)))).any():
        values[failed], gradients[failed], curvatures[failed] = -np.inf, 0.0, 0.0
    bends, axes = np.linalg.eigh(curvatures, "U")
    return Local(points, values, (gradients[:, None] @ axes)[:, 0], bends, axes)


def ascend(surface: Surface, starts: Floats, tolerance: float, rival: float) -> Local:
    """The best of the climbs. Each ends at a maximum, or once it plainly creeps up to `rival`, a limit's value."""
    now, radii, ended = _local(surface, starts), np.ones(len(starts)), []
    for _ in range(300):
        steps = now.steps(radii)
        gains = (now.slopes * steps).sum(axis=1)
        going = (gains > tolerance) & ~((gains < 1e-4) & (now.value + 0.9 * gains < rival))
        if not going.all():
            ended.append(now.at(~going))
            now, radii, steps = now.at(going), radii[going], steps[going]
            if not radii.size:
                break
        trial = _local(surface, now.after(steps))
        if (trial.value > now.value).all():
            now, radii = trial, np.minimum(2 * radii, 8.0)
            continue
        if (astray := (trial.value > -np.inf) & (trial.value <= now.value)).any():
            # A long step leaves a curved ridge, and a step across it comes back.
            beyond = trial.at(astray)
            across = beyond.steps(radii[astray])
            across[:, 0] = 0.0
            trial.put(astray, _local(surface, beyond.after(across)))
        better = trial.value > now.value
        now.put(better, trial.at(better))
        radii = np.where(better, np.minimum(2 * radii, 8.0), abs(steps).max(axis=1) / 4)
    ends = Local(*map(np.concatenate, zip(*ended, now, strict=True)))
    return ends.at(ends.value.argmax())
