"""The cheap reading that a server takes each hour, and before and after an earthquake."""

from collections.abc import Sequence

import numpy as np

from hingewatch.ambient.modes.nodes import as_filed
from hingewatch.ambient.modes.numbering import numbered, quiet_mode
from hingewatch.ambient.modes.peaks import peaks_of
from hingewatch.ambient.modes.spectra import UG, Spectra, spectra_of
from hingewatch.ambient.modes.stretch import Stretch, runs_of, stretch_of
from hingewatch.ambient.results import MARGIN_OVER_SPREAD, QuietMode, QuietReading, SensorLevel
from hingewatch.basics.times import utc_time
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Building
from hingewatch.motion.matching import records_by_sensor
from hingewatch.records.record import Record

SHORTEST_S = 30
"""Less quiet time than this gives no modes."""
_MOST_PEAKS = 6
_LEAST_LEVEL_BLOCKS, _LEVEL_PARTS = 3, 6


def read_quiet(building: Building, records: Sequence[Record], expected: Sequence[QuietMode] = ()) -> QuietReading:
    """The modes and each sensor's level, from those parts of the records that are free of shaking and gaps.

    It trusts the installation, which `commission` checks. `expected` are earlier modes. They help to number the
    peaks, and never move a period.
    """
    stretch = stretch_of(runs_of(records_by_sensor(building, records)))
    quiet_s = stretch.quiet_s
    modes: list[QuietMode] = []
    levels: list[SensorLevel] = []
    if quiet_s:
        spectra = spectra_of(stretch)
        levels = _levels(stretch, spectra)
        if quiet_s >= SHORTEST_S:
            modes = _modes(building, spectra, expected)
    return QuietReading(
        start=utc_time(stretch.start),
        end=utc_time(stretch.end),
        quiet_minutes=quiet_s / 60,
        modes=tuple(modes),
        levels=tuple(levels),
    )


def _modes(building: Building, spectra: Spectra, expected: Sequence[QuietMode]) -> list[QuietMode]:
    horizontal = as_filed(spectra.of([*spectra.rows("x"), *spectra.rows("y")]))
    modes = []
    for direction in building.directions:
        peaks = peaks_of(horizontal, direction, _MOST_PEAKS)
        earlier = [mode for mode in expected if mode.direction == direction]
        found = numbered(Frame.of(building, direction), horizontal, peaks, expected=earlier)
        modes += [quiet_mode(number, peak, horizontal) for number, peak in found.items()]
    return modes


def _levels(stretch: Stretch, spectra: Spectra) -> list[SensorLevel]:
    levels = []
    for sensor, noise in zip(spectra.sensors, spectra.noise, strict=True):
        row = stretch.sensors.index(sensor)
        means = stretch.means[row, stretch.calm[row]]
        if len(means) >= _LEAST_LEVEL_BLOCKS:
            # An offset wanders, so its parts do not average out as noise would.
            parts = [part.mean() for part in np.array_split(means, min(len(means), _LEVEL_PARTS))]
            levels.append(
                SensorLevel(
                    channel=sensor.channel,
                    floor=sensor.floor,
                    direction=sensor.direction,
                    offset_m_s2=means.mean(),
                    offset_margin_m_s2=MARGIN_OVER_SPREAD * np.std(parts, ddof=1),
                    noise_ug_per_root_hz=noise / UG,
                )
            )
    return levels
