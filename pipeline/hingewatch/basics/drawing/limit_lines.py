"""Limits as dashed lines."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from hingewatch.basics.drawing.style import INKS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Level = Literal["plain", "yellow", "red"]
LIMIT_ID = "limit"
_NEAR, _NEXT_AT_MOST = 1.5, 10
"""Times the largest value. A limit far off would flatten the curve, and is then only named in the legend."""


class Limit(NamedTuple):
    label: str
    value: float
    level: Level


def limit_style(level: Level) -> dict[str, Any]:
    return {"color": INKS[level], "linestyle": ":" if level == "plain" else "--", "linewidth": 1.2, "gid": LIMIT_ID}


def draw_limits(axes: "Axes", axis: Literal["x", "y"], limits: Sequence[Limit], *, both_ways: bool = False) -> None:
    """Across that axis, after the curves have been drawn."""
    line = axes.axvline if axis == "x" else axes.axhline
    ends = [0.0, *(axes.get_xlim() if axis == "x" else axes.get_ylim())]
    for limit in limits:
        line(limit.value, label=limit.label, **limit_style(limit.level))
        if both_ways:
            line(-limit.value, **limit_style(limit.level))
    ends += [1.08 * value for value in _in_view([limit.value for limit in limits], max(map(abs, ends)))]
    if both_ways:
        ends += [-end for end in ends]
    has_limit_at_zero = any(limit.value == 0 for limit in limits)
    room = 0.03 * (max(ends) - min(ends)) if has_limit_at_zero else 0.0  # or the axis would hide it
    axes.set(**{f"{axis}lim": (min(ends) - room, max(ends) + room)})


def _in_view(limits: list[float], largest: float) -> list[float]:
    """Those that are passed or near; else the first that would be reached."""
    near = [limit for limit in limits if limit <= _NEAR * largest]
    return near or [limit for limit in sorted(limits)[:1] if limit <= _NEXT_AT_MOST * largest]
