"""Records as floors with wrong clocks would give them."""

from dataclasses import replace

import numpy as np
from scipy import interpolate

_COASTING_PPM, _SLEWING_PPM = 6.0, 1000.0


def with_clocks(case, late_s, *, ppm=None, doubted=None):
    """By floor, how late the shaking is dated, and how fast that grows. All are flagged, or those in `doubted`."""
    records = []
    for sensor, record in zip(case.building.sensors, case.records, strict=True):
        late, growth = late_s[sensor.floor], 0 if ppm is None else 1e-6 * ppm[sensor.floor]
        # An agent keeps to its grid, so only whole samples can show in a record's start.
        whole, at = round(late * record.rate_hz), np.arange(len(record.samples))
        taken_at = (at - (late * record.rate_hz - whole) - growth * (at - at.mean())).clip(0, at[-1])
        samples = interpolate.make_interp_spline(at, record.samples, k=7)(taken_at)
        is_trusted = doubted is not None and sensor.floor not in doubted
        start = record.start + whole / record.rate_hz
        records.append(replace(record, start=start, samples=samples, synchronised=is_trusted))
    return replace(case, records=records)


def troubles(case, rng):
    """By name, the case with each kind of trouble with its clocks."""
    count = len(case.building.storeys) + 1
    right, one = np.zeros(count), np.eye(count)[rng.integers(count)] * rng.choice([-1, 1])
    lone = np.flatnonzero(one)

    def scattered(spread_s, **flags):
        return with_clocks(case, rng.normal(0, spread_s, count), ppm=rng.normal(0, _COASTING_PPM, count), **flags)

    return {
        "right, trusted": case,
        "right, all doubted": with_clocks(case, right),
        "all doubted, 1 ms": scattered(0.001),
        "all doubted, 10 ms": scattered(0.01),
        "all doubted, 100 ms": scattered(0.1),
        "all doubted, 1 s": scattered(1.0),
        "one doubted, 3 ms to 3 s": with_clocks(case, one * 3 * 10 ** rng.uniform(-3, 0), doubted=lone),
        "one doubted, slewing": with_clocks(case, one * 0.1, ppm=-one * _SLEWING_PPM, doubted=lone),
        "none doubted, 10 ms": scattered(0.01, doubted=()),
        "Raspberry Shakes": as_from_shakes(case, rng),
    }


def as_from_shakes(case, rng):
    """With a real unit's noise, offsets up to its own, and stamps within 10 ms that nothing flags."""

    def worsened(record):
        return replace(record, samples=record.samples + rng.normal(rng.uniform(-0.9, 0.9), 0.003, len(record.samples)))

    stamped = with_clocks(case, rng.uniform(-0.01, 0.01, len(case.building.storeys) + 1), doubted=())
    return replace(case, records=[worsened(record) for record in stamped.records])
