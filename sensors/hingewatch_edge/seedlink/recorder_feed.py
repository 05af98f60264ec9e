"""A recorder as the agent's feed."""

import logging
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Self

from hingewatch_edge.config import Config
from hingewatch_edge.feed import Parcel
from hingewatch_edge.seedlink.clock import since_the_lock
from hingewatch_edge.seedlink.link import Link
from hingewatch_edge.seedlink.parcels import Packer
from hingewatch_edge.seedlink.place import samples_missing
from hingewatch_edge.seedlink.recorder import Recorder
from hingewatch_edge.seedlink.saved_state import SavedState
from hingewatch_edge.wire import Block, ClockState, as_reported

_log = logging.getLogger(__name__)

_MESSAGE_EVERY_S = 1.0
_SAVE_EVERY_S = 10.0
"""To spare an SD card. What came since is fetched again after a crash, and the server keeps each sample once."""
_LOG_LOSSES_EVERY_S = 10.0
_CLOCK_WAS_SET_NS = 365 * 86400 * 10**9
"""So long a jump is a clock that began in 1970, and no loss."""
_WORST_FIRST: tuple[ClockState, ...] = ("unsynchronised", "unknown", "synchronised")


class RecorderFeed:
    def __init__(
        self,
        config: Config,
        recorder: Recorder,
        scales: Callable[[], Mapping[str, float] | None],
        secure: Callable[[], bool],
    ) -> None:
        """`scales` gives the building file's, once known. `secure` says whether all that was taken is safe now."""
        self._recorder = recorder
        self._folder = config.spool
        self._scales = scales
        self._secure = secure
        self._state = SavedState.read(config.spool, recorder.channels)
        self._link = Link(recorder, self._state.place)
        self._packer = Packer(len(recorder.channels), config.shaking_m_s2)
        self._latest: dict[str, tuple[float, Block]] = {}
        self._reached_ns = dict(self._state.place.ends_ns)
        self._lost = Counter[str]()
        self._unlogged_s = dict[str, float]()
        self._samples = self._messages = 0
        self._began: float | None = None
        self._message_at = self._save_at = self._log_losses_at = 0.0
        self._is_unsaved = False

    def __enter__(self) -> Self:
        self._link.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._link.__exit__()

    @property
    def is_alive(self) -> bool:
        return self._link.is_alive

    @property
    def has_data(self) -> bool:
        return bool(self._latest)

    def take(self, now: float, *, last: bool = False) -> list[Parcel]:
        self._began = self._began or now
        if (scales := self._scales()) is not None:
            self._state.scales = {name: scales[name] for name in self._recorder.channels if name in scales}
        parcels: list[Parcel] = []
        for arrival in self._link.take():
            if arrival.block.clock == "synchronised":
                self._state.locked_ns = arrival.block.start_ns
            block = since_the_lock(arrival.block, self._state.locked_ns)
            self._note(block, now)
            self._state.place.advance(arrival)
            self._packer.add(block)
            if self._packer.is_full:
                parcels += self._finish(now, is_backlog=bool(parcels))
        if not self._packer.is_empty and (last or parcels or now >= self._message_at):
            parcels += self._finish(now, is_backlog=len(parcels) > 1)
        if self._unlogged_s and (last or now >= self._log_losses_at):
            self._log_losses(now)
        return parcels

    def note_posted(self, now: float, *, last: bool = False) -> None:
        """The place is written only after all before it, so a crash can repeat records but never skip any."""
        if self._is_unsaved and self._packer.is_empty and (last or now >= self._save_at):
            self._save_at = now + _SAVE_EVERY_S
            with suppress(OSError):  # the spool's own trouble is told, and an older place is safe
                if self._secure():
                    self._state.write(self._folder)
                    self._is_unsaved = False

    def health(self, now: float, dropped_messages: int) -> dict[str, object]:
        blocks = [block for _, block in self._latest.values()]
        samples_a_message = self._samples / max(self._messages, 1) / len(self._recorder.channels)
        return {
            "sensor_problem": self._link.problem or self._silence(now),
            "sensor_rate_hz": min((block.rate_hz for block in blocks), default=None),
            "clock": min((as_reported(block.clock) for block in blocks), key=_WORST_FIRST.index, default="unknown"),
            "lost_samples": max(self._lost.values(), default=0) + round(dropped_messages * samples_a_message),
        }

    def _finish(self, now: float, is_backlog: bool) -> list[Parcel]:
        self._message_at = now + _MESSAGE_EVERY_S
        self._is_unsaved = True
        self._messages += 1
        return [Parcel(payload, shaking, is_backlog) for payload, shaking in self._packer.finish(self._state.scales)]

    def _note(self, block: Block, now: float) -> None:
        """Records may come twice, so a loss is counted from the furthest that the channel has reached."""
        self._latest[block.channel] = now, block
        self._samples += len(block.samples)
        reached_ns = self._reached_ns.get(block.channel, block.start_ns)
        if abs(block.start_ns - reached_ns) > _CLOCK_WAS_SET_NS:
            reached_ns = block.start_ns
        if missing := samples_missing(reached_ns, block):
            self._lost[block.channel] += missing
            self._unlogged_s[block.channel] = self._unlogged_s.get(block.channel, 0) + missing / block.rate_hz
        self._reached_ns[block.channel] = max(reached_ns, block.end_ns)

    def _log_losses(self, now: float) -> None:
        longest_s = max(self._unlogged_s.values())
        channels = len(self._unlogged_s)
        _log.warning("up to %.2f s of %d channels are lost: the recorder did not give them", longest_s, channels)
        self._unlogged_s = {}
        self._log_losses_at = now + _LOG_LOSSES_EVERY_S

    def _silence(self, now: float) -> str | None:
        heard_at = {channel: at for channel, (at, _) in self._latest.items()}
        since = now - self._recorder.silence_s
        silent = [name for name in self._recorder.channels if heard_at.get(name, self._began or now) < since]
        return f"the recorder sends nothing of {len(silent)} channels, such as {silent[0]}" if silent else None
