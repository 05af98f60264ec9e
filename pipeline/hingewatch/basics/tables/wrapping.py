"""One channel that is written several values to a line, as Fortran programs write ground motions."""

from dataclasses import replace
from typing import Literal

import numpy as np

from hingewatch.basics.headings import Heading
from hingewatch.basics.tables.column import Column

_FEWEST_LINES = 8
_CLEARLY = 0.75
"""Of two mean square steps, each over a few dozen values or more. Noise alone leaves their roots nearer than this."""


def runs_along(columns: list[Column]) -> Literal["lines", "columns"] | None:
    """Which way the values follow on from each other. None where neither is clear, as with white noise.

    In a wrapped channel a line's last value is as near to the next line's first as any two neighbours are, and
    nearer than a value is to the one under it. Among separate channels it never is.
    """
    values = np.array([column.values for column in columns]).T
    values = values[:-1] if np.isnan(values[-1]).any() else values
    if len(values) < _FEWEST_LINES or np.isnan(values).any():
        return None
    down = np.sqrt(np.mean(np.diff(values, axis=0) ** 2, axis=0))
    across = np.sqrt(np.mean(np.diff(values, axis=1) ** 2, axis=0))
    onward = np.sqrt(np.mean((values[1:, 0] - values[:-1, -1]) ** 2))
    if max(onward, np.median(across)) < _CLEARLY * min(down[0], down[-1]) and across.max() < 3 * onward:
        return "lines"
    return "columns" if down.mean() < _CLEARLY * onward else None


def are_in_turn(clocks: list[Column]) -> bool:
    """Whether the times, read along the lines, rise evenly: pairs of time and value, several to a line."""
    times = np.array([clock.values for clock in clocks]).T.ravel()
    steps = np.diff(times[np.isfinite(times)])
    return len(steps) > 0 and steps.min() > 0.5 * np.median(steps) > 0


def joined(columns: list[Column]) -> Column:
    """Their cells, line by line."""
    cells = [cell for row in zip(*(column.cells for column in columns), strict=True) for cell in row]
    lines = [line for line in columns[0].lines for _ in columns]
    while cells and not cells[-1]:
        del cells[-1], lines[-1]
    units = {column.heading.unit for column in columns}
    heading = Heading(unit=units.pop() if len(units) == 1 else None)
    return replace(columns[0], heading=heading, cells=cells, lines=lines, other_names=())
