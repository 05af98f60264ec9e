"""One channel that is written several values to a line, as Fortran programs write ground motions."""

from dataclasses import replace
from typing import Literal

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.column_headings import Heading
from hingewatch.basics.tables.column import Column

_FEWEST_LINES = 8
Along = Literal["lines", "columns", "either", "neither"]


def runs_along(columns: list[Column]) -> Along:
    """Which way the values follow on from each other: "neither" for white noise.

    In a wrapped channel a line's last value is as near to the next line's first as any two neighbours are, and
    nearer than a value is to the one under it. Among separate channels it never is.
    """
    values = np.array([column.values for column in columns]).T
    values = values[:-1] if np.isnan(values[-1]).any() else values
    if len(values) < _FEWEST_LINES or np.isnan(values).any():
        return "neither"
    clearly = float(np.clip(1 - 2.2 / np.sqrt(len(values)), 0.6, 0.9))  # noise alone leaves a ratio nearer to 1
    down = _size(np.diff(values, axis=0))
    across = _size(np.diff(values, axis=1))
    onward = _size(values[1:, 0] - values[:-1, -1])  # from each line's end to the next one's start
    spread = _size(values - values.mean())
    if max(onward, np.median(across)) < clearly * min(down[0], down[-1]) and across.max() < 3 * onward:
        return "lines"
    are_alike = spread.min() > clearly**2 * spread.max() and clearly * onward < np.median(across) < onward / clearly
    if are_alike and onward < clearly * np.hypot(values[:, 0].std(), values[:, -1].std()):
        return "either"  # as with a sine whose period is near a line's length
    return "columns" if not are_alike or down.mean() < clearly * onward else "neither"


def _size(values: Array) -> Array:
    """Each column's root mean square."""
    return np.asarray(np.sqrt(np.mean(values**2, axis=0)))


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
