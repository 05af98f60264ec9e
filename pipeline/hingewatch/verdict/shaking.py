"""How hard the base and the floors shook, as an assessment gives it."""

import numpy as np

from hingewatch.motion import measures
from hingewatch.motion.channels import Recording
from hingewatch.verdict.results import FloorPeak, ShakingMeasures


def shaking_measures(recording: Recording) -> ShakingMeasures:
    rate = recording.rate_hz
    if recording.length < max(2 * rate, 16):
        return ShakingMeasures()
    places = sorted({(channel.sensor.floor, channel.sensor.direction) for channel in recording.channels})
    motion = np.array(
        [
            np.mean([c.samples for c in recording.channels if (c.sensor.floor, c.sensor.direction) == place], axis=0)
            for place in places
        ]
    )
    peaks = zip(places, np.abs(motion).max(axis=1), measures.peak_velocity(motion, rate), strict=True)
    floors = tuple(FloorPeak(floor=f, direction=d, acceleration_m_s2=a, velocity_m_s=v) for (f, d), a, v in peaks)
    components = tuple(direction for floor, direction in places if floor == 0)
    horizontal = motion[: sum(direction != "z" for direction in components)]
    if not len(horizontal):
        return ShakingMeasures(floors=floors)
    intensity = measures.jma_intensity(motion[: len(components)], rate)
    return ShakingMeasures(
        components=components,
        jma_intensity=intensity,
        jma_class=None if intensity is None else measures.jma_class(intensity),
        long_period_class=measures.long_period_class(horizontal, rate),
        si_cm_s=100 * measures.spectrum_intensity(horizontal, rate),
        floors=floors,
    )
