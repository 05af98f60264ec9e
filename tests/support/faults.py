"""Sensor faults, put into clean records. Each gives the new records, and the findings that may name it."""

from dataclasses import replace

import numpy as np
from scipy import interpolate, signal


def _parts(record):
    """The samples about their offset, and the sample at which they peak."""
    samples = record.samples - np.median(record.samples[:500])
    return samples, int(np.abs(samples).argmax())


def _split(record, stop, resume, change=0.0):
    later = replace(record, start=record.start + resume / record.rate_hz, samples=record.samples[resume:] + change)
    return [replace(record, samples=record.samples[:stop]), later]


def _set(record, part, value):
    samples = record.samples.astype(float)
    samples[part] = value(samples[part]) if callable(value) else value
    return [replace(record, samples=samples)]


def _bridged(record):
    at = _parts(record)[1]
    return _set(record, slice(at, at + 40), lambda part: np.linspace(part[0], part[-1], len(part)))


def _slow_clock(record):
    at = np.arange(len(record.samples))
    return [replace(record, samples=interpolate.CubicSpline(at, record.samples)(at[at * 1.01 < at[-1]] * 1.01))]


def _halved(record):
    return [replace(record, rate_hz=50.0, samples=signal.resample_poly(_parts(record)[0], 1, 2))]


def _changed(change):
    return lambda record, one_g: [replace(record, samples=change(_parts(record)[0]))]


FAULTS = {
    "gap": (lambda r, g: _split(r, _parts(r)[1], _parts(r)[1] + 150), {"gap"}),
    "nan": (lambda r, g: _set(r, slice(_parts(r)[1], _parts(r)[1] + 5), np.nan), {"gap"}),
    "bridged gap": (lambda r, g: _bridged(r), {"filled"}),
    "overlap": (lambda r, g: _split(r, _parts(r)[1] + 100, _parts(r)[1], g / 1e3), {"overlap"}),
    "half rate": (
        lambda r, g: _halved(r),
        {"other_rate"},
    ),
    "odd rate": (lambda r, g: [replace(r, rate_hz=99.99996)], {"other_rate"}),
    "part of a sample": (lambda r, g: [replace(r, start=r.start + 0.002)], {"between_samples"}),
    "slow clock": (lambda r, g: _slow_clock(r), {"wrong_clock"}),
    "clipped": (_changed(lambda x: x.clip(-0.5 * abs(x).max(), 0.5 * abs(x).max())), {"clipped"}),
    "clipped above": (_changed(lambda x: x.clip(max=0.6 * x.max())), {"clipped"}),
    "spike": (lambda r, g: _set(r, _parts(r)[1] + 300, lambda value: value + 2 * g), {"spike"}),
    "dead": (_changed(lambda x: 0 * x), {"dead"}),
    "noise only": (_changed(lambda x: np.resize(x[:500], len(x))), {"wrong_scale", "silenced"}),
    "stuck": (lambda r, g: _set(r, slice(_parts(r)[1] - 40, None), lambda part: part[0]), {"dead", "clipped"}),
    "askew": (lambda r, g: _set(r, slice(_parts(r)[1], None), lambda part: part + 0.01 * g), {"askew", "spike"}),
    "backwards": (_changed(lambda x: -x), {"backwards"}),
    "times 9.81": (_changed(lambda x: x * 9.81), {"wrong_scale", "impossible"}),
    "over 9.81": (_changed(lambda x: x / 9.81), {"wrong_scale"}),
    "times 100": (_changed(lambda x: x * 100), {"wrong_scale", "impossible"}),
    "over 100": (_changed(lambda x: x / 100), {"wrong_scale"}),
    "50 ms late": (lambda r, g: [replace(r, start=r.start + 0.05)], {"wrong_clock"}),
    "50 ms early": (lambda r, g: [replace(r, start=r.start - 0.05)], {"wrong_clock"}),
    "an hour late": (lambda r, g: [replace(r, start=r.start + 3600)], {"other_time"}),
}
EVERY_FAULT = [*FAULTS, "swapped"]


def with_fault(name, records, at, one_g=9.81):
    if name == "swapped":
        other = at - 1 if at else 1
        partner = {at: other, other: at}
        return [replace(r, samples=records[partner.get(n, n)].samples) for n, r in enumerate(records)], {"swapped"}
    spoil, codes = FAULTS[name]
    return [*records[:at], *spoil(records[at], one_g), *records[at + 1 :]], codes
