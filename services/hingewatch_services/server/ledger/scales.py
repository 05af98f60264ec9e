"""Which scale an event's counts have. When the file's scale changes, only an engineer can say why."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from hingewatch import Building
from hingewatch.basics.times import utc_time
from hingewatch_services.server.ledger.entries import Entry, ScaleChange
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.store.scales import Scales


def _is_same(one: float, other: float) -> bool:
    """The same scale in another unit differs in its last digits."""
    return math.isclose(one, other, rel_tol=1e-6)


def scales_to_add(known: Sequence[Scales], events: Iterable[Event], building: Building, now: float) -> list[Scales]:
    """The file's, if they are new. Format 1 kept none, so its events give the earlier ones."""
    old = () if known else sorted(events, key=lambda event: event.id)
    every = list(known)
    of_events = [Scales.of(event.arrival.sensors, event.first_seen) for event in old]
    for scales in (*of_events, Scales.of(building.sensors, now)):
        if not every or every[-1].by_channel != scales.by_channel:
            every.append(scales)
    return every[len(known) :]


@dataclass(frozen=True)
class ScaleRecord:
    over_time: Sequence[Scales]
    entries: Iterable[Entry]

    @cached_property
    def changes(self) -> list[ScaleChange]:
        """Oldest first."""
        latest: dict[str, float] = {}
        found = []
        for scales in self.over_time:
            for channel, scale in scales.by_channel.items():
                was = latest.get(channel, scale)
                if not _is_same(was, scale):
                    found.append(ScaleChange(channel=channel, was=was, now=scale, since=utc_time(scales.since)))
            latest |= scales.by_channel
        return found

    @property
    def unexplained(self) -> dict[str, ScaleChange]:
        """By channel, the latest change that no entry is about."""
        return {change.channel: change for change in self.changes if change not in self._explained}

    def scale_of(self, channel: str, came_with: float, sampled: float, arrived: float) -> float:
        """A replacement divides the old sensor's samples from the new one's. A correction holds for both sides."""
        own = [change for change in self.changes if change.channel == channel]
        place, scale = _changes_before(own, came_with, arrived), came_with
        for at in reversed(range(place)):  # a backlog may hold what an earlier sensor recorded
            if not (entry := self._explained.get(own[at])):
                break
            if entry.kind == "sensor-replacement" and sampled < entry.when.timestamp():
                place, scale = at, own[at].was
        for change in own[place:]:
            if not (entry := self._explained.get(change)) or not _is_same(change.was, scale):
                break
            # The new sensor may have been at work before the file told of it.
            if entry.kind == "sensor-replacement" and not (entry.is_dated and entry.when.timestamp() <= sampled):
                break
            scale = change.now
        return scale

    @property
    def was_too_small(self) -> bool:
        """Whether a scale has been corrected upwards. An earthquake may then have stayed under the trigger level."""
        corrected = (change for change, entry in self._explained.items() if entry.kind == "scale-correction")
        return any(abs(change.now) > abs(change.was) for change in corrected)

    @cached_property
    def turning_points(self) -> tuple[tuple[float, str], ...]:
        """The times, in order, at which some channel's samples take another scale, each with its kind of entry."""
        points = {(change.since.timestamp(), "") for change in self.changes if change not in self._explained}
        return tuple(sorted(points | {(entry.when.timestamp(), entry.kind) for entry in self._explained.values()}))

    def largest_at(self, channel: str, present: float, sampled: float) -> float:
        """For finding earthquakes in samples of that time. Where nobody has said which holds, the larger does."""
        unexplained = (c for c in self.changes if c.channel == channel and c not in self._explained)
        earlier = (change.was for change in unexplained if sampled < change.since.timestamp())
        return max(map(abs, (self.scale_of(channel, present, sampled, math.inf), *earlier)))

    def may_understate(self, channel: str, scale: float, sampled: float) -> bool:
        """Whether the samples are from before an unexplained change, and the scale was then markedly larger."""
        change = self.unexplained.get(channel)
        return bool(change and sampled < change.since.timestamp() and abs(change.was) > 1.1 * abs(scale))

    @cached_property
    def _explained(self) -> dict[ScaleChange, Entry]:
        return {change: entry for entry in self.entries for change in entry.scales or ()}


def _changes_before(changes: list[ScaleChange], scale: float, arrived: float) -> int:
    """How many of them had been made when an event came with that scale. Its time decides only between equals."""
    places = [at for at, change in enumerate(changes, 1) if _is_same(change.now, scale)]
    in_time = [at for at in places if changes[at - 1].since.timestamp() <= arrived]
    if in_time:
        return in_time[-1]
    is_the_first_scale = changes and _is_same(changes[0].was, scale)
    return places[0] if places and not is_the_first_scale else 0
