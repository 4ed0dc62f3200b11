"""The climb of newton.py, for many functions at once. Each takes its own steps, and one numpy call serves them all."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.fitting.climbing.newton import FRACTIONS, LONGEST_STEP, MOST_STEPS, NOISE, WIDEST_PROBE

Objectives = Callable[[Ints, Floats, Floats], Floats]  # which functions, and a row of points for each
_ALONG = np.array([0.0, 1, -1, 0, 0, 1, -1])
_ACROSS = np.array([0.0, 0, 0, 1, -1, 1, -1])


class _Quadratics(NamedTuple):
    value: Floats
    u: Floats
    v: Floats
    angle: Floats
    slope_along: Floats
    slope_across: Floats
    bend_along: Floats
    bend_across: Floats

    def turned(self, along: Floats, across: Floats | float) -> tuple[Floats, Floats]:
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return cos * along - sin * across, sin * along + cos * across

    def steps(self, radius: Floats) -> list[Floats]:
        pairs = ((self.slope_along, self.bend_along), (self.slope_across, self.bend_across))
        return [slope / np.maximum(np.maximum(abs(bend), abs(slope) / radius), 1e-300) for slope, bend in pairs]


def _expand(objectives: Objectives, which: Ints, u: Floats, v: Floats, last: Floats, flat: bool) -> Floats:
    """A column of _Quadratics' fields for each function, as `last` has."""
    angle = _Quadratics(*last).angle
    h, k = np.fmin(WIDEST_PROBE, np.sqrt(2e-9 / (abs(last[-2:]) + 1e-300)))
    along, across = (size * unit[: 3 if flat else None, None] for size, unit in ((h, _ALONG), (k, _ACROSS)))
    du, dv = _Quadratics(*last).turned(along, across)
    here, ahead, behind, *rest = objectives(which, (u + du).T, (v + dv).T).T
    g1, a = (ahead - behind) / (2 * h), (2 * here - ahead - behind) / h**2
    if flat:
        return np.array([here, u, v, angle, g1, np.zeros_like(u), a, np.ones_like(u)])
    left, right, both, neither = rest
    g2, c = (left - right) / (2 * k), (2 * here - left - right) / k**2
    b = (ahead + behind + left + right - both - neither - 2 * here) / (2 * h * k)
    g1, g2, a, b, c = np.where(np.isfinite(a + b + c), [g1, g2, a, b, c], 0.0)
    turn = 0.5 * np.arctan2(2 * b, a - c)
    cos, sin = np.cos(turn), np.sin(turn)
    stiff, soft = a * cos**2 + 2 * b * cos * sin + c * sin**2, a * sin**2 - 2 * b * cos * sin + c * cos**2
    return np.array([here, u, v, angle + turn, cos * g1 + sin * g2, cos * g2 - sin * g1, stiff, soft])


def climb_together(
    objectives: Objectives, which: Ints, u: Floats, v: Floats, free: str, tolerance: float, rivals: Floats
) -> Floats:
    """The value, u and v at which each climb ends. A function may have several."""
    flat, state, radii = free != "uv", np.ones((len(_Quadratics._fields), u.size)), np.ones(u.size)
    _Quadratics(*state).angle[:] = np.pi / 2 if free == "v" else 0.0
    state, going = _expand(objectives, which, u, v, state, flat), np.arange(u.size)
    for _ in range(MOST_STEPS if free else 0):
        now = _Quadratics(*state[:, going])
        along, across = now.steps(radii[going])
        gain, move = now.slope_along * along + now.slope_across * across, np.array(now.turned(along, across))
        settled = ~(gain > max(tolerance, NOISE))
        polished = settled & (np.hypot(*move) < 1e-3)
        state[1:3, going[polished]] += move[:, polished]
        goes_on = ~settled & ~((gain < 1e5 * tolerance) & (now.value + 0.9 * gain < rivals[going]))
        going, move = going[goes_on], move[:, goes_on]
        if not going.size:
            break
        target = state[1:3, going] + move
        trial = _expand(objectives, which[going], target[0], target[1], state[:, going], flat)
        better = trial[0] > state[0, going]
        state[:, going[better]] = trial[:, better]
        radii[going[better]] = np.minimum(2 * radii[going[better]], LONGEST_STEP)
        if better.all():
            continue
        # Try shorter steps, both straight and bent back onto the ridge that the full step left.
        failed, move, beyond = going[~better], move[:, ~better], _Quadratics(*trial[:, ~better])
        straight = state[1:3, failed, None] + FRACTIONS * move[..., None]
        bend = np.array(beyond.turned(beyond.steps(radii[failed])[0], 0.0))
        us, vs = np.concatenate([straight, straight + FRACTIONS**2 * bend[..., None]], axis=2)
        values = objectives(which[failed], us, vs)
        rows = np.flatnonzero(values.max(axis=1) > state[0, failed])
        best, failed = values.argmax(axis=1)[rows], failed[rows]
        if rows.size:
            radii[failed] = np.maximum(FRACTIONS[best % FRACTIONS.size] * np.hypot(*move[:, rows]), 1e-6)
            state[:, failed] = _expand(
                objectives, which[failed], us[rows, best], vs[rows, best], state[:, failed], flat
            )
        going = np.append(going[better], failed)
    return state[:3]
