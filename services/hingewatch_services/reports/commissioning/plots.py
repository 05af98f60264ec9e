"""A mode as the building that sways in it, and the spectrum in which it was found."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.interpolate import PchipInterpolator

from hingewatch import Building
from hingewatch.ambient.results import QuietMode, Spectrum
from hingewatch.basics.catalogue.words import Words
from hingewatch.basics.drawing.style import INKS
from hingewatch.basics.units import GRAVITY
from hingewatch.building.schema import Direction
from hingewatch_services.reports.drawing import Picture, draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HALF_WIDTH = 0.75
"""Of the drawn building, where the largest sway is 1."""
_AT_REST, _NOISE = "#c3c9d1", "#6b7480"
_MOST_FLOOR_TICKS = 12
_TICKS_HZ = (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)


def mode_shape(building: Building, mode: QuietMode, suspect: Collection[int], t: Words) -> Picture:
    """Floors between two sensors are interpolated, and those above the highest are left at rest."""
    level = np.cumsum([0, *(storey.height_m for storey in building.storeys)])
    known = dict(sorted(({0: 0.0} | mode.shape).items()))
    sway_at = PchipInterpolator(level[list(known)], list(known.values()))
    ink = INKS[mode.direction]
    floors = level[: max(known) + 1]
    heights = np.linspace(0, level[max(known)], 120)

    def paint(axes: "Axes") -> None:
        axes.vlines([-_HALF_WIDTH, _HALF_WIDTH], 0, level[-1], color=_AT_REST, linewidth=0.8)
        axes.hlines(level, -_HALF_WIDTH, _HALF_WIDTH, color=_AT_REST, linewidth=0.8)
        sides = sway_at(heights) - _HALF_WIDTH, sway_at(heights) + _HALF_WIDTH
        axes.fill_betweenx(heights, *sides, color=ink, alpha=0.1, linewidth=0)
        axes.plot(np.transpose(sides), heights, color=ink, linewidth=1.4)
        axes.hlines(floors, sway_at(floors) - _HALF_WIDTH, sway_at(floors) + _HALF_WIDTH, color=ink, linewidth=1)
        axes.axhline(0, color=INKS["plain"], linewidth=2.5, zorder=2)
        fill = ["white" if floor in suspect else ink for floor in mode.shape]
        size = 30 if len(level) <= _MOST_FLOOR_TICKS else 14
        axes.scatter(list(mode.shape.values()), level[list(mode.shape)], size, fill, edgecolors=ink, zorder=3)
        ticks = range(0, len(level), 1 + len(level) // _MOST_FLOOR_TICKS)
        axes.set_yticks(level[list(ticks)], [t.floor(floor) for floor in ticks])
        axes.set(ylabel=t("floor"), xlim=(-1.9, 1.9), xticks=(-1, 0, 1), ylim=(-0.04 * level[-1], 1.05 * level[-1]))
        axes.set_xlabel(t("plots.relative_sway"))
        axes.spines[["left", "bottom"]].set_visible(False)
        axes.tick_params(length=0)
        axes.grid(False)

    caption = t("handover.shape_of", mode=mode.mode, direction=mode.direction, period=mode.period_s)
    return draw(caption, paint, (2.9, min(2.1 + 0.06 * len(level), 3.4)))


def spectrum(direction: Direction, own: Spectrum, modes: Sequence[QuietMode], t: Words) -> Picture:
    frequencies = [1 / mode.period_s for mode in modes]
    lowest, highest = (min(frequencies) / 4, max(3 * max(frequencies), 10)) if modes else (0.1, 25)
    shown = (own.frequency_hz >= lowest) & (own.frequency_hz <= highest) & (own.motion > 0)
    hertz = own.frequency_hz[shown]
    motion, noise = 1e6 / GRAVITY * own.motion[shown], 1e6 / GRAVITY * own.noise[shown]

    def paint(axes: "Axes") -> None:
        axes.set(xlabel=t("handover.frequency_hz"), ylabel="µg/√Hz", title=" ")  # the title makes room for the legend
        if len(hertz) < 2:
            return
        axes.loglog(hertz, motion, color=INKS[direction], linewidth=0.9, label=t("handover.motion"))
        axes.loglog(hertz, noise, color=_NOISE, linewidth=1.1, linestyle="--", label=t("handover.sensor_noise"))
        for mode, at in zip(modes, frequencies, strict=True):
            peak = motion[np.abs(np.log(hertz / at)) < 0.04].max(initial=np.interp(at, hertz, motion))
            axes.plot(at, 1.3 * peak, marker="v", markersize=4, color=INKS["plain"])
            axes.annotate(str(mode.mode), (at, 1.3 * peak), (0, 5), textcoords="offset points", ha="center")
        axes.set_xticks(_TICKS_HZ, [f"{tick:g}" for tick in _TICKS_HZ])
        bottom = max(min(np.median(noise), motion.min()), 1e-5 * motion.max())
        axes.set(xlim=hertz[[0, -1]], ylim=(bottom / 2, max(4 * motion.max(), 12 * bottom)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)

    return draw(t("handover.spectrum_in", direction=direction), paint, (4.2, 2.6))
