"""Trying a sensor that the node reads itself: its data, its mounting and its clock."""

import math
import time
from collections.abc import Iterator
from contextlib import closing

from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.config import Config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.host_clock import HostClock
from hingewatch_edge.sampler import Sampler
from hingewatch_edge.sources.base import GRAVITY, Source
from hingewatch_edge.sources.shake import RaspberryShake

_LISTEN_S = 4.0
_MOST_TILT_DEGREES = 2.0
_MOST_GAIN_ERROR = 0.08
"""Each kind of sensor is allowed what its own bias can add to these two."""
_MOST_NOISE_M_S2 = 0.004
"""The peaks of more would reach half the server's usual trigger level, whatever the kind of sensor."""


def check_sensor(config: Config, sampler: Sampler) -> Iterator[Outcome]:
    try:
        with closing(config.source) as source:
            source.open()
            until = time.monotonic() + _LISTEN_S
            while (now := time.monotonic()) < until:
                sampler.take(source.read(), now)
        sampler.take([], now, last=True)
        if misdirected := _misdirected(config.source, is_heard=bool(sampler.levels.noise)):
            yield misdirected
            return
        if not sampler.levels.noise:
            raise EdgeError(f"nothing came in {_LISTEN_S:g} s")
    except (OSError, EdgeError) as error:
        remedy = (
            "Stop the agent if it runs. Check the power, the cable and [source]; for a Shake, its datacast address."
        )
        yield Outcome("sensor", "failed", str(error), remedy)
        return
    found = f"{', '.join(sampler.levels.noise)} at {sampler.sensor_rate_hz:.1f} samples a second"
    if sampler.lost_samples:
        yield Outcome("sensor", "failed", f"{found}, with samples lost", "Use a shorter or shielded cable.")
    else:
        yield Outcome("sensor", "ok", found)
    yield _gravity(sampler.levels.offset, config.source.traits.most_bias_m_s2)
    yield _noise(sampler.levels.noise)


def _misdirected(source: Source, *, is_heard: bool) -> Outcome | None:
    """What is wrong with the addresses that a Shake's datagrams go to and come from."""
    if not isinstance(source, RaspberryShake):
        return None
    origins = ", ".join(sorted(source.origins))
    if len(source.origins) > 1 and not source.sender:
        remedy = "Set `sender` to this floor's Shake, or their samples will be mixed."
        return Outcome("sensor", "failed", f"datagrams come from several Shakes: {origins}", remedy)
    if is_heard:
        return None
    if source.sender and source.origins and source.sender not in source.origins:
        remedy = "If that is this floor's Shake, correct `sender`. If not, correct both Shakes' datacast addresses."
        return Outcome("sensor", "failed", f"datagrams come only from {origins}, not from {source.sender}", remedy)
    if source.is_on_loopback:
        remedy = "Set `listen` to this node's address on the network, and give the Shake's datacast the same."
        return Outcome("sensor", "failed", "`listen` is a loopback address, which a Shake cannot reach", remedy)
    return None


def _gravity(offset: dict[str, float], bias_m_s2: float) -> Outcome:
    size = math.hypot(*offset.values())
    up = max(offset, key=lambda channel: abs(offset[channel]))
    if abs(size / GRAVITY - 1) > _MOST_GAIN_ERROR + bias_m_s2 / GRAVITY:
        remedy = "The scale is wrong or an axis is dead: check the sensor's model and range, or replace it."
        return Outcome("gravity", "failed", f"it reads {size:.2f} m/s², not {GRAVITY:.2f}", remedy)
    tilt = math.degrees(math.acos(min(1.0, abs(offset[up]) / size)))
    found = f"{up} points {'up' if offset[up] > 0 else 'down'}, {tilt:.1f}° off plumb"
    by_bias = math.degrees(math.atan(math.hypot(bias_m_s2, bias_m_s2) / GRAVITY))
    if tilt > _MOST_TILT_DEGREES + by_bias:
        return Outcome("gravity", "failed", found, f"Level the mount to within {_MOST_TILT_DEGREES:g}°.")
    if not up.endswith("Z") or offset[up] < 0:
        remedy = "Mount it with z up, or set each channel's direction and the sign of its scale in the building file."
        return Outcome("gravity", "warning", found, remedy)
    if tilt > _MOST_TILT_DEGREES:
        found += f"; this kind's own offsets can show as {by_bias:.0f}°, so only a spirit level can tell"
    return Outcome("gravity", "ok", found)


def _noise(noise: dict[str, float]) -> Outcome:
    found = ", ".join(f"{channel} {1e3 * level:.2f}" for channel, level in noise.items()) + " mm/s²"
    if min(noise.values()) == 0:
        return Outcome("noise", "failed", found, "A channel is stuck at one value: replace the sensor.")
    if max(noise.values()) > _MOST_NOISE_M_S2:
        return Outcome("noise", "failed", found, "Keep still, tighten the mount, and move away from fans and pumps.")
    return Outcome("noise", "ok", found)


def check_clock(clock: HostClock, sampler: Sampler) -> Outcome:
    state, error = clock.tracking
    within = "" if error is None else f", within {1e3 * error:.2f} ms"
    if state == "unknown":
        return Outcome("clock", "warning", "chrony does not answer", "Install chrony, with the hub as its one server.")
    if state != "synchronised":
        remedy = "Wait a minute, then see `chronyc sources`. Use a cable, and the same time server as the other floors."
        return Outcome("clock", "failed", f"not synchronised{within}", remedy)
    if not sampler.stamps_agree:
        return Outcome("clock", "failed", "the sensor's own clock differs", "Point it at the same time server.")
    if sampler.clock_state == "unknown":
        found = f"this host is synchronised{within}, but cannot vouch for the sensor's own clock"
        return Outcome("clock", "ok", found)
    return Outcome("clock", "ok", f"synchronised{within}")
