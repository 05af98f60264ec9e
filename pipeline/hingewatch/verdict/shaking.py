"""How hard the base and the floors shook, as an assessment gives it."""

import numpy as np

from hingewatch.motion import measures
from hingewatch.motion.channels import Recording
from hingewatch.motion.floors import mean_by_floor
from hingewatch.verdict.results import FloorPeak, ShakingMeasures


def shaking_measures(recording: Recording) -> ShakingMeasures:
    rate = recording.rate_hz
    if recording.length < max(2 * rate, 16):
        return ShakingMeasures()
    motion = {
        (floor, direction): samples
        for direction in ("x", "y", "z")
        for floor, samples in mean_by_floor(recording, direction).items()
    }
    places = sorted(motion)
    velocities = measures.peak_velocity([motion[place] for place in places], rate)
    floors = []
    for (floor, direction), velocity in zip(places, velocities, strict=True):
        peak = np.abs(motion[floor, direction]).max()
        floors.append(FloorPeak(floor=floor, direction=direction, acceleration_m_s2=peak, velocity_m_s=velocity))
    components = tuple(direction for floor, direction in places if floor == 0)
    base = np.array([motion[0, direction] for direction in components])
    horizontal = base[: sum(direction != "z" for direction in components)]
    if not len(horizontal):
        return ShakingMeasures(floors=tuple(floors))
    intensity = measures.jma_intensity(base, rate)
    return ShakingMeasures(
        components=components,
        jma_intensity=intensity,
        jma_class=None if intensity is None else measures.jma_class(intensity),
        long_period_class=measures.long_period_class(horizontal, rate),
        si_cm_s=100 * measures.spectrum_intensity(horizontal, rate),
        floors=tuple(floors),
    )
