"""The optimiser's objective for a function of a family's two coordinates, with derivatives by finite differences."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from xlsrgm.core.checks import Floats
from xlsrgm.core.fitting.optimiser import Quadratic, Search

_WIDEST_PROBE = 2e-3
_FIRST_PROBE = math.sqrt(2e-9)


def _probe(curvature: float) -> float:
    """A distance over which the curvature changes the value by 1e-9: far above rounding, and still local."""
    return math.sqrt(2e-9 / abs(curvature)) if abs(curvature) > 5e-4 else _WIDEST_PROBE


@dataclass
class Differences:
    """`function` takes the problems' indices, and a column each of u and v with equally many points for each problem.

    Probes lie along the Hessian's last axes, so that a narrow ridge does not drown the slope along it.
    """

    function: Callable[[list[int], Floats, Floats], Floats]
    held_u: float | None
    held_v: float | None

    def values(self, indices: list[int], points: Floats) -> Floats:
        return self.function(indices, *points.reshape(-1, 2).T[..., None]).reshape(len(indices), -1)

    def _evaluate(self, searches: list[Search], us: list[float], vs: list[float]) -> list[list[float]]:
        values = self.function([each.problem.index for each in searches], np.array(us)[:, None], np.array(vs)[:, None])
        return values.reshape(len(searches), -1).tolist()

    def quadratics(self, searches: list[Search]) -> Iterable[Quadratic]:
        return self._in_the_plane(searches) if self.held_u is self.held_v is None else self._on_a_line(searches)

    def _on_a_line(self, searches: list[Search]) -> Iterable[Quadratic]:
        us: list[float] = []
        vs: list[float] = []
        du, dv = float(self.held_u is None), float(self.held_v is None)
        probes = [_probe(search.here.curvatures[0]) if search.here else _FIRST_PROBE for search in searches]
        for search, h in zip(searches, probes, strict=True):
            u, v = search.target
            us += u, u + h * du, u - h * du
            vs += v, v + h * dv, v - h * dv
        for search, h, (value, ahead, behind) in zip(searches, probes, self._evaluate(searches, us, vs), strict=True):
            slope, curvature = (ahead - behind) / (2 * h), (2 * value - ahead - behind) / (h * h)
            if not (math.isfinite(curvature) and (du or dv)):
                slope = curvature = 0.0
            yield Quadratic(value, search.target, (slope,), (curvature,), ((du,), (dv,)))

    def _in_the_plane(self, searches: list[Search]) -> Iterable[Quadratic]:
        us: list[float] = []
        vs: list[float] = []
        frames = []
        for search in searches:
            (u, v), last = search.target, search.here
            h, k = map(_probe, last.curvatures) if last else (_FIRST_PROBE, _FIRST_PROBE)
            cos, sin = (last.axes[0][0], last.axes[1][0]) if last else (1.0, 0.0)
            hu, hv, ku, kv = cos * h, sin * h, -sin * k, cos * k
            us += u, u + hu, u - hu, u + ku, u - ku, u + hu + ku, u - hu - ku
            vs += v, v + hv, v - hv, v + kv, v - kv, v + hv + kv, v - hv - kv
            frames.append((search.target, h, k, math.atan2(sin, cos)))
        for (point, h, k, angle), values in zip(frames, self._evaluate(searches, us, vs), strict=True):
            value, ahead, behind, left, right, both, neither = values
            g1, g2 = (ahead - behind) / (2 * h), (left - right) / (2 * k)
            a, c = (2 * value - ahead - behind) / (h * h), (2 * value - left - right) / (k * k)
            b = (ahead + behind + left + right - both - neither - 2 * value) / (2 * h * k)
            if not math.isfinite(a + b + c):
                g1 = g2 = a = b = c = 0.0
            # Turn to the eigenvectors of minus the Hessian, [[a, b], [b, c]].
            turn = 0.5 * math.atan2(2 * b, a - c)
            cos, sin = math.cos(turn), math.sin(turn)
            slopes, mixed = (cos * g1 + sin * g2, cos * g2 - sin * g1), 2 * b * cos * sin
            curvatures = a * cos * cos + mixed + c * sin * sin, a * sin * sin - mixed + c * cos * cos
            cos, sin = math.cos(angle + turn), math.sin(angle + turn)
            yield Quadratic(value, point, slopes, curvatures, ((cos, -sin), (sin, cos)))
