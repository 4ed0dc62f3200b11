"""Where searches start: at the local maxima of a grid over a family's two coordinates."""

from collections.abc import Callable
from functools import cache

import numpy as np

from xlsrgm.core.checks import Floats, Ints
from xlsrgm.core.fitting.optimiser import Objective, Problem, Search, Vector, maximise


def every_pair(us: Floats, vs: Floats) -> tuple[Floats, Floats]:
    """The points of a grid, as a column of u and a column of v."""
    return us.repeat(vs.size)[:, None], vs[None].repeat(us.size, axis=0).reshape(-1, 1)


def local_maxima(grids: Floats, us: Floats, vs: Floats) -> list[list[Vector]]:
    """For each flattened grid, up to three that are near its best, best first. Faults in waves give several."""
    around = np.maximum.reduce(grids.take(_neighbours(us.size, vs.size), axis=1), axis=1)
    rows, places = ((grids >= around) & (grids >= np.maximum.reduce(grids, axis=1, keepdims=True) - 0.25)).nonzero()
    maxima: list[list[Vector]] = [[] for _ in range(len(grids))]
    for _, row, place in sorted(zip((-grids[rows, places]).tolist(), rows.tolist(), places.tolist(), strict=True)):
        if len(maxima[row]) < 3:
            maxima[row].append((us.item(place // vs.size), vs.item(place % vs.size)))
    return maxima


@cache
def _neighbours(rows: int, columns: int) -> Ints:
    """For each point of a flattened grid, a column of the places at it and around it."""
    places = np.pad(np.arange(rows * columns).reshape(rows, columns), 1, "edge")
    return np.array([places[r : r + rows, c : c + columns].ravel() for r, c in np.ndindex(3, 3)])


def maximise_from_grids(
    objective: Objective,
    problems: list[Problem],
    grids: Floats,
    us: Floats,
    vs: Floats,
    refined: Callable[[Vector], Vector] = tuple,
) -> None:
    """`grids` has a row for each problem. `refined` may move a start nearer to its maximum."""
    starts = list(zip(problems, local_maxima(grids, us, vs), strict=True))
    maximise(objective, [Search(problem, refined(start)) for problem, some in starts for start in some])
    if us.size > 1 and vs.size > 1:
        # Before settling for a limit, look for a low maximum in the middle that the grid was too coarse to show.
        middle = us.item(us.size // 2), vs.item(vs.size // 2)
        beaten = [problem for problem, some in starts if problem.value <= problem.rival and middle not in some]
        maximise(objective, [Search(problem, refined(middle)) for problem in beaten])
