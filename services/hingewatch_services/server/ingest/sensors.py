"""Whether a building's sensors are fit to record the next earthquake."""

import math
import re
import time
from array import array
from collections import deque
from copy import copy
from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from hingewatch import Building
from hingewatch.basics.times import utc_time
from hingewatch.building.schema import Sensor
from hingewatch_edge.expectations import is_other_scale
from hingewatch_edge.version import VERSION
from hingewatch_edge.wire import Block, BlockClock, ClockState, as_reported, station_of, unpack
from hingewatch_services.server.ingest.attendance import Attendance
from hingewatch_services.server.ingest.clocks import Lead, floors_apart

Problem = Literal["silent", "stuck", "noisy", "unsynchronised", "clock_apart", "mismatched", "spool"]
Watched = Literal["fully", "partly", "not"]
HOLD = 0.5
"""An event goes on while the motion stays above this share of the trigger level."""
FLOORS_TO_AGREE = 2
SILENT_AFTER_S = 15.0
_SECONDS_KEPT = 30
_FRESH_S = 1.0
_SET_BACK_AFTER_S = 5.0
_MOST_CHANNELS = 256
"""Of one node, which may be a recorder that serves a whole building."""
_Brief = Annotated[str, Field(max_length=1000)]


class Heartbeat(BaseModel):
    """What a node says of itself. Its last will is `online` alone."""

    model_config = ConfigDict(allow_inf_nan=False)

    online: bool
    version: Annotated[str, Field(max_length=64, description="The agent's. Those of 0.1 give none.")] | None = None
    uptime_s: float | None = None
    sensor_problem: _Brief | None = None
    sensor_rate_hz: float | None = None
    noise_m_s2: Annotated[dict[_Brief, float], Field(max_length=_MOST_CHANNELS)] = {}
    offset_m_s2: Annotated[dict[_Brief, float], Field(max_length=_MOST_CHANNELS)] = {}
    m_s2_a_count: Annotated[dict[_Brief, float], Field(max_length=_MOST_CHANNELS)] = {}
    temperature_c: float | None = None
    clock: ClockState = "unknown"
    clock_error_ms: float | None = None
    backlog_bytes: Annotated[int, Field(ge=0, lt=2**60)] | None = None
    spool_problem: _Brief | None = None
    lost_samples: Annotated[int, Field(ge=0, lt=2**60)] | None = None
    set_aside: Annotated[int, Field(ge=0, lt=2**60, description="Messages that the server refused.")] | None = None


class SensorHealth(BaseModel):
    channel: str
    floor: int
    direction: str
    node: str | None
    last_data: datetime | None
    level_m_s2: float | None = Field(description="Half the swing in the latest second.")
    noise_m_s2: float | None = Field(description="Half the swing in the quietest of the latest 30 seconds.")
    clock: ClockState
    is_coasting: bool = Field(False, description="Its clock is adrift, so the shaking will time its records.")
    problems: list[Problem]
    heartbeat: Heartbeat | None
    agent_version: str | None = Field(None, description="As its agent last gave it, even if that has since left.")
    is_behind: bool = Field(False, description="Its agent is older than the server, or gives no version.")


class Vitals(NamedTuple):
    """The part of `SensorHealth` that is exported every second."""

    sensor: Sensor
    is_fit: bool
    noise_m_s2: float | None
    heartbeat: Heartbeat | None


class _Channel:
    """It keeps few objects: a server has thousands of channels, and each object kept slows the making of all others."""

    def __init__(self, sensor: Sensor) -> None:
        self.sensor, self.scale = sensor, sensor.m_s2_a_count
        self.node: str | None = None
        self.heard_at = -math.inf
        """Monotonic, as is every time here but the samples' own."""
        self.levels = array("d")
        """Of the latest seconds, in m/s²."""
        self.last_second: int | None = None
        self.records: deque[bytes | Block] = deque(maxlen=_SECONDS_KEPT)
        """The latest, still packed if they came so."""
        self.clock: BlockClock = "unknown"
        self.latest_at, self.latest_ns = -math.inf, 0
        """When the last of those came, and where it starts."""
        self.lead = Lead()

    @property
    def whole_levels(self) -> list[float]:
        """Without the seconds at the ends, which may be only parts."""
        return self.levels.tolist()[1:-1]

    @property
    def noise_m_s2(self) -> float | None:
        return min(self.whole_levels, default=None)

    def note_level(self, second: int, level: float) -> None:
        if second == self.last_second:
            self.levels[-1] = level
            return
        self.last_second = second
        self.levels.append(level)
        if len(self.levels) > _SECONDS_KEPT:
            del self.levels[0]

    def blocks(self) -> list[Block]:
        return [kept if isinstance(kept, Block) else unpack(kept)[0] for kept in list(self.records)]

    def as_that_of(self, sensor: Sensor) -> "_Channel":
        """What was heard still holds when the building file describes the channel otherwise."""
        channel = copy(self)
        channel.sensor, channel.scale = sensor, sensor.m_s2_a_count
        if channel.scale != self.scale:
            channel.levels, channel.last_second = array("d"), None
        return channel


class Health:
    """The intake's thread writes; any may read."""

    def __init__(self, building: Building) -> None:
        self._noisy = HOLD * building.trigger.level_m_s2
        self._channels = {sensor.channel: _Channel(sensor) for sensor in building.sensors}
        self._beats: dict[str, tuple[float, Heartbeat]] = {}
        self._versions: dict[str, str | None] = {}
        """By node. They outlast its last will, which gives none."""
        self._watched: tuple[float, Watched] = -math.inf, "not"
        self._apart: tuple[float, set[int]] = -math.inf, set()
        self.is_shaking = False
        self.attendance = Attendance()

    def take_up(self, building: Building) -> None:
        """Its changed file."""
        known, self._noisy = self._channels, HOLD * building.trigger.level_m_s2
        self._channels = {
            sensor.channel: known[sensor.channel].as_that_of(sensor) if sensor.channel in known else _Channel(sensor)
            for sensor in building.sensors
        }
        self._watched, self._apart = (-math.inf, "not"), (-math.inf, set())

    def hear(
        self, node: str, block: Block, amplitudes: list[tuple[int, float]], record: bytes | None = None
    ) -> list[tuple[Sensor, int, float]]:
        """Gives the amplitude of each second in m/s². `record` is the block as it came."""
        if (channel := self._channels.get(block.channel)) is None:
            return []
        now = time.monotonic()
        channel.node, channel.heard_at = node, now
        # A backlog says nothing of the sensor's present state, but a clock that was set back does.
        is_latest = block.start_ns > channel.latest_ns or now - channel.latest_at > _SET_BACK_AFTER_S
        if is_latest:
            channel.latest_at, channel.latest_ns, channel.clock = now, block.start_ns, block.clock
            channel.records.append(record or block)
            channel.lead.note(block.end_ns / 1e9, now)
        levels = []
        for second, counts in amplitudes:
            level = counts * abs(channel.scale)
            levels.append((channel.sensor, second, level))
            if is_latest:
                channel.note_level(second, level)
        return levels

    def beat(self, node: str, heartbeat: Heartbeat) -> None:
        self._beats[node] = time.monotonic(), heartbeat
        if heartbeat.online:
            self._versions[node] = heartbeat.version

    def nodes_behind(self) -> dict[str, str | None]:
        """The version of each agent that is older than the server. The oldest give none."""
        nodes = sorted({_node_of(channel) for channel in self._channels.values()})
        return {node: self._versions[node] for node in nodes if self._is_behind(node)}

    def floors_coasting(self) -> set[int]:
        """They are still fit, but their time server needs looking at."""
        return {channel.sensor.floor for channel in self._channels.values() if channel.clock == "coasting"}

    def sensors(self) -> list[SensorHealth]:
        return [self._report(channel) for channel in self._channels.values()]

    def vitals(self) -> list[Vitals]:
        return [
            Vitals(channel.sensor, not self._problems(channel), channel.noise_m_s2, self._beat_of(channel)[1])
            for channel in self._channels.values()
        ]

    def problems(self) -> set[tuple[int, Problem]]:
        """By floor."""
        return {(c.sensor.floor, problem) for c in self._channels.values() for problem in self._problems(c)}

    def problems_by_channel(self) -> dict[str, list[Problem]]:
        return {name: self._problems(channel) for name, channel in self._channels.items()}

    def other_scales(self) -> dict[str, float]:
        """By channel, the scale that its node gives, where that is not the building file's."""
        return {name: sent for name, channel in self._channels.items() if (sent := self._other_scale(channel))}

    def ends(self) -> dict[str, float]:
        """By channel that has been heard, the date at which its latest samples end."""
        return {name: channel.lead.dated for name, channel in self._channels.items() if channel.records}

    def traces(self) -> dict[str, tuple[float, list[Block]]]:
        """By channel, its m/s² a count and its latest blocks."""
        return {name: (channel.scale, channel.blocks()) for name, channel in self._channels.items()}

    @property
    def watched(self) -> Watched:
        """Up to a second old, since every open page asks it of every building."""
        if time.monotonic() - self._watched[0] > _FRESH_S:
            fit = [c.sensor.floor for c in self._channels.values() if self._problems(c) in ([], ["spool"])]
            state: Watched = "fully" if len(fit) == len(self._channels) else "partly"
            self._watched = time.monotonic(), state if len(set(fit)) >= FLOORS_TO_AGREE else "not"
        return self._watched[1]

    @property
    def last_data(self) -> datetime | None:
        return _dated(max(channel.heard_at for channel in self._channels.values()))

    def _beat_of(self, channel: _Channel) -> tuple[float, Heartbeat | None]:
        return self._beats.get(_node_of(channel), (-math.inf, None))

    def _is_behind(self, node: str) -> bool:
        return node in self._versions and _release(self._versions[node]) < _release(VERSION)

    def _other_scale(self, channel: _Channel) -> float | None:
        _, beat = self._beat_of(channel)
        sent = beat.m_s2_a_count.get(channel.sensor.channel) if beat else None
        return sent if sent is not None and is_other_scale(sent, channel.scale) else None

    def _problems(self, channel: _Channel) -> list[Problem]:
        beat_at, beat = self._beat_of(channel)
        has_left = beat is not None and not beat.online and beat_at > channel.heard_at
        if has_left or time.monotonic() - channel.heard_at > SILENT_AFTER_S:
            sent = beat.m_s2_a_count if beat else {}
            return ["mismatched" if sent and channel.sensor.channel not in sent else "silent"]
        found: list[Problem] = ["mismatched"] if self._other_scale(channel) else []
        levels = channel.whole_levels
        if len(levels) >= _SECONDS_KEPT // 2:
            if not any(levels):
                found.append("stuck")
            if not self.is_shaking and levels[0] >= self._noisy and min(levels) >= self._noisy:
                found.append("noisy")
        if channel.clock == "unsynchronised":
            found.append("unsynchronised")
        elif channel.sensor.floor in self._floors_apart():
            found.append("clock_apart")
        if beat and beat.spool_problem:
            found.append("spool")
        return found

    def _floors_apart(self) -> set[int]:
        now = time.monotonic()
        if now - self._apart[0] > _FRESH_S:
            leads = [(c.sensor.floor, c.lead.steady(now)) for c in self._channels.values()]
            self._apart = now, floors_apart({floor: lead for floor, lead in leads if lead is not None})
        return self._apart[1]

    def _report(self, channel: _Channel) -> SensorHealth:
        levels = channel.levels.tolist()
        return SensorHealth(
            channel=channel.sensor.channel,
            floor=channel.sensor.floor,
            direction=channel.sensor.direction,
            node=channel.node,
            last_data=_dated(channel.heard_at),
            level_m_s2=levels[-1] if levels else None,
            noise_m_s2=channel.noise_m_s2,
            clock=as_reported(channel.clock),
            is_coasting=channel.clock == "coasting",
            problems=self._problems(channel),
            heartbeat=self._beat_of(channel)[1],
            agent_version=self._versions.get(_node_of(channel)),
            is_behind=self._is_behind(_node_of(channel)),
        )


def _node_of(channel: _Channel) -> str:
    return channel.node or station_of(channel.sensor.channel)


def _release(version: str | None) -> tuple[int, ...]:
    """Its first three numbers. What has none counts as older than any."""
    found = re.match(r"(\d+)\.(\d+)(?:\.(\d+))?", version or "")
    return tuple(int(number or 0) for number in found.groups()) if found else ()


def _dated(monotonic: float) -> datetime | None:
    return utc_time(time.time() - (time.monotonic() - monotonic)) if math.isfinite(monotonic) else None
