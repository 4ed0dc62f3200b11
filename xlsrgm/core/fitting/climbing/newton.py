"""Newton's method in one or two dimensions, on a function that is evaluated in batches.

A general optimiser spends its time between evaluations. Here one numpy call gives the value, gradient and Hessian.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats

Objective = Callable[[Floats, Floats], Floats]

FRACTIONS = np.array([1.0, 0.7, 0.45, 0.25, 0.1, 0.03, 5e-3, 5e-4])
WIDEST_PROBE = 2e-3
LONGEST_STEP = 2.0
MOST_STEPS = 200
NOISE = 2e-15  # in an objective of order 1
_SAME_PATH = 0.3  # under half the spacing of the grid of starts


class Point(NamedTuple):
    value: float
    u: float
    v: float


class Quadratic(NamedTuple):
    """The objective near a point: slopes and downward curvatures along the Hessian's axes, turned by `angle`."""

    point: Point
    angle: float
    slopes: tuple[float, float]
    bends: tuple[float, float]
    was_given_up: bool = False

    def turned(self, along: float, across: float) -> tuple[float, float]:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return cos * along - sin * across, sin * along + cos * across

    def steps(self, radius: float) -> tuple[float, float]:
        """Newton's step on each axis, uphill even where the objective is convex."""
        (along, across), (stiff, soft) = self.slopes, self.bends
        return (
            along / max(abs(stiff), abs(along) / radius, 1e-300),
            across / max(abs(soft), abs(across) / radius, 1e-300),
        )


def _probe(bend: float) -> float:
    return min(WIDEST_PROBE, math.sqrt(2e-9 / (abs(bend) + 1e-300)))


def _cross(x: float, along: float, across: float) -> Floats:
    return np.array((x, x + along, x - along, x + across, x - across, x + along + across, x - along - across))


def expand(objective: Objective, u: float, v: float, angle: float, flat: bool, last: Quadratic | None) -> Quadratic:
    """Differences are taken along the last known axes, so that a narrow ridge does not drown its own slope."""
    h, k = map(_probe, last.bends if last else (1.0, 1.0))
    cos, sin = math.cos(angle), math.sin(angle)
    hu, hv, ku, kv = cos * h, sin * h, -sin * k, cos * k
    if flat:
        here, ahead, behind = objective(np.array((u, u + hu, u - hu)), np.array((v, v + hv, v - hv))).tolist()
        slope, bend = (ahead - behind) / (2 * h), (2 * here - ahead - behind) / h**2
        return Quadratic(Point(here, u, v), angle, (slope, 0.0), (bend, 1.0))
    here, ahead, behind, left, right, both, neither = objective(_cross(u, hu, ku), _cross(v, hv, kv)).tolist()
    g1, g2 = (ahead - behind) / (2 * h), (left - right) / (2 * k)
    a, c = (2 * here - ahead - behind) / h**2, (2 * here - left - right) / k**2
    b = (ahead + behind + left + right - both - neither - 2 * here) / (2 * h * k)
    if not math.isfinite(a + b + c):
        return Quadratic(Point(here, u, v), angle, (0.0, 0.0), (0.0, 0.0))
    turn = 0.5 * math.atan2(2 * b, a - c)
    cos, sin = math.cos(turn), math.sin(turn)
    stiff = a * cos * cos + 2 * b * cos * sin + c * sin * sin
    soft = a * sin * sin - 2 * b * cos * sin + c * cos * cos
    return Quadratic(Point(here, u, v), angle + turn, (cos * g1 + sin * g2, cos * g2 - sin * g1), (stiff, soft))


def is_creeping(step: Any, gain: Any, error: Any) -> Any:
    """Towards a limit, the value is that limit less exp(-distance). Each step is then 1 long, and foresees the limit.

    `error` is how far the value plus the `gain` has moved since the step before.
    """
    return (step > 0.85) & (step < 1.3) & (abs(error) < 0.2 * gain)


def _is_lost(now: Quadratic, gain: float, foreseen: float, tolerance: float, rival: float, trail: list[Point]) -> bool:
    """Whether a climb has joined an earlier one, or is bound for a limit that is already beaten."""
    value, u, v = now.point
    for earlier in trail:
        if earlier.value > value and math.hypot(earlier.u - u, earlier.v - v) < _SAME_PATH:
            return True
    is_beaten = gain < 1e9 * tolerance and value + 0.9 * gain < max(rival, max(trail).value if trail else rival)
    return is_beaten and is_creeping(math.hypot(*now.steps(LONGEST_STEP)), gain, value + gain - foreseen)


def climb(
    objective: Objective,
    u: float,
    v: float,
    free: str,
    tolerance: float,
    rival: float = -math.inf,
    trail: list[Point] | None = None,
) -> Quadratic:
    """Climb from (u, v) over the coordinates named in `free`.

    The climb ends at a maximum, or once it has nearly crept up to `rival`, a value known to be reached in a limit.
    With a `trail` of the points of earlier climbs, to which it adds its own, it is given up as soon as it cannot win.
    """
    flat = free != "uv"
    now = expand(objective, u, v, math.pi / 2 if free == "v" else 0.0, flat, None)
    radius, foreseen, earlier = 1.0, math.inf, list(trail or ())
    for _ in range(MOST_STEPS):
        value, u, v = now.point
        along, across = now.steps(radius)
        gain = now.slopes[0] * along + now.slopes[1] * across
        du, dv = now.turned(along, across)
        if trail is not None:
            trail.append(now.point)
        if not gain > max(tolerance, NOISE):
            # The value has settled, but one more step doubles the digits of the position.
            return now._replace(point=Point(value, u + du, v + dv)) if math.hypot(du, dv) < 1e-3 else now
        if gain < 1e5 * tolerance and value + 0.9 * gain < rival:
            return now
        if trail is not None and _is_lost(now, gain, foreseen, tolerance, rival, earlier):
            return now._replace(was_given_up=True)
        foreseen = value + gain
        trial = expand(objective, u + du, v + dv, now.angle, flat, now)
        if trial.point.value > value:
            now, radius = trial, min(2 * radius, LONGEST_STEP)
            continue
        # Try shorter steps, both straight and bent back onto the ridge that the full step left.
        bend_u, bend_v = trial.turned(trial.steps(radius)[0], 0.0)
        us, vs = u + FRACTIONS * du, v + FRACTIONS * dv
        us, vs = np.concatenate((us, us + FRACTIONS**2 * bend_u)), np.concatenate((vs, vs + FRACTIONS**2 * bend_v))
        values = objective(us, vs)
        best = int(values.argmax())
        if not values[best] > value:
            return now
        radius = max(FRACTIONS[best % FRACTIONS.size] * math.hypot(du, dv), 1e-6)
        now = expand(objective, float(us[best]), float(vs[best]), now.angle, flat, now)
    return now
