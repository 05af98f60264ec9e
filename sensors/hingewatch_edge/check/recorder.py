"""Trying a recorder: whether it gives the listed channels, how soon, and by what clock."""

import time
from collections.abc import Iterator

import numpy as np

from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.expectations import RATES_HZ
from hingewatch_edge.seedlink.link import Link
from hingewatch_edge.seedlink.place import Place
from hingewatch_edge.seedlink.recorder import Recorder
from hingewatch_edge.wire import Block

_LONGEST_RECORD_S = 14.0
"""With the second in which a message is gathered, the server would call the channel silent."""
_USUAL_RECORD_S = 8.0
"""The most that 512 bytes hold at 100 Hz is 7.2 s."""
_MOST_LATE_S = 10.0

_Heard = dict[str, tuple[Block, float]]
"""By channel, its latest record, and how long after its end that came."""


def check_recorder(recorder: Recorder) -> Iterator[Outcome]:
    """It asks for the present, and leaves the agent's place as it is."""
    with Link(recorder, Place(), all_channels=True) as link:
        heard = _listen(link, recorder)
    if not heard:
        yield _nothing(link, recorder)
        return
    yield Outcome("recorder", "ok", f"{link.server_name} at {recorder}")
    yield _channels(recorder, heard)
    if listed := {channel: heard[channel] for channel in recorder.channels if channel in heard}:
        yield _delay(listed)
        yield _clock(listed)


def _listen(link: Link, recorder: Recorder) -> _Heard:
    heard: _Heard = {}
    until = time.monotonic() + recorder.silence_s
    while time.monotonic() < until and not link.problem and not heard.keys() >= set(recorder.channels):
        time.sleep(0.1)
        heard |= {block.channel: (block, time.time() - block.end_ns / 1e9) for block, _ in link.take()}
    return heard


def _nothing(link: Link, recorder: Recorder) -> Outcome:
    if link.server_name is None:
        found = link.problem or f"no SeedLink server answers at {recorder}"
        return Outcome("recorder", "failed", found, "Check `server`, and that the recorder lets this host in.")
    found = link.problem or f"the recorder at {recorder} gives no data of the station {recorder.station}"
    remedy = "Check the network and station in `channels`, and that they stream continuously, in records of 512 bytes."
    return Outcome("recorder", "failed", found, remedy)


def _channels(recorder: Recorder, heard: _Heard) -> Outcome:
    if missing := [channel for channel in recorder.channels if channel not in heard]:
        found = f"nothing came of {', '.join(missing)}; it gives {', '.join(sorted(heard))}"
        remedy = "Correct `channels`, or have the recorder stream them continuously."
        return Outcome("channels", "failed", found, remedy)
    blocks = [heard[channel][0] for channel in recorder.channels]
    if slow := [block.channel for block in blocks if not RATES_HZ[0] <= block.rate_hz <= RATES_HZ[1]]:
        found = f"the server takes nothing at the rate of {', '.join(slow)}"
        return Outcome("channels", "failed", found, "List the accelerometers' channels only.")
    if stuck := [block.channel for block in blocks if len(block.samples) >= 10 and np.ptp(block.samples) == 0]:
        return Outcome("channels", "failed", f"stuck at one value: {', '.join(stuck)}", "Check the sensors' cables.")
    rates = " and ".join(f"{rate:g}" for rate in sorted({block.rate_hz for block in blocks}))
    return Outcome("channels", "ok", f"all {len(blocks)} came, at {rates} samples a second")


def _delay(heard: _Heard) -> Outcome:
    longest_s = max(len(block.samples) / block.rate_hz for block, _ in heard.values())
    found = f"a record holds up to {longest_s:.1f} s"
    remedy = "Set the recorder to records of 512 bytes or less, at 100 Hz or more, or to send them every second."
    if longest_s > _LONGEST_RECORD_S:
        return Outcome("delay", "failed", f"{found}, so the server would call the channel silent", remedy)
    if longest_s > _USUAL_RECORD_S:
        return Outcome("delay", "warning", f"{found}, which delays the verdict", remedy)
    return Outcome("delay", "ok", found)


def _clock(heard: _Heard) -> Outcome:
    states = {block.clock for block, _ in heard.values()}
    late_s = min(late_s for _, late_s in heard.values())
    remedy = "Check the recorder's GPS antenna or time server."
    if "unsynchronised" in states:
        return Outcome("clock", "failed", "the recorder doubts its own time", remedy)
    if abs(late_s) > _MOST_LATE_S:
        found = f"its newest samples are {abs(late_s):.0f} s {'behind' if late_s > 0 else 'ahead of'} this host's clock"
        return Outcome("clock", "warning", found, f"{remedy} Check this host's clock too.")
    if "unknown" in states:
        remedy = "With one recorder in the building that does no harm. Several must keep the same time."
        return Outcome("clock", "warning", "the recorder does not say that its clock is locked", remedy)
    return Outcome("clock", "ok", "the recorder's clock is locked")
