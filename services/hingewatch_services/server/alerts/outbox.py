"""Alerts go out from memory, and never wait for the database. It follows, so that a restart loses none."""

import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Self

import sqlalchemy as sql

from hingewatch_services.server.alerts import records
from hingewatch_services.server.alerts.backlog import Backlog, read_backlog
from hingewatch_services.server.alerts.channels import Channel, channels_of
from hingewatch_services.server.alerts.courier import Courier
from hingewatch_services.server.alerts.delivery import Delivery, Posted
from hingewatch_services.server.alerts.notice import Notice, report_subject
from hingewatch_services.server.alerts.swarms import is_small
from hingewatch_services.server.periodic import every
from hingewatch_services.server.settings import GATHER_BELOW_INTENSITY, Level, ServerFile
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts
from hingewatch_services.server.store.writes import Step, Writes

_PARTING_S = 10
_READ_EVERY_S = 1
_STORING_S = 2
"""How long an acknowledgement waits to be stored, so that the page that follows shows it."""


@dataclass(frozen=True)
class HeldUp:
    """An alert that a channel has refused and still has to take."""

    channel: str
    """Its name, which holds no secret."""
    building: str
    level: Level


class Outbox:
    def __init__(self, writes: Writes, file: ServerFile, buildings: list[str], known: list[str] | None = None) -> None:
        """It serves `buildings`. Recipients may name only those that are `known`, if that is given."""
        self.language, self.recipients = file.language, file.recipients
        self._writes, self._repeat_s = writes, 60 * file.repeat_red_minutes
        self._channels = channels_of(file, known)
        self._lock = threading.RLock()
        """Held for no I/O. Writes are queued under it, so that the database sees changes in memory's order."""
        self._couriers = {channel.key: Courier(channel, self._lock, self._note) for channel in self._channels}
        self._attempts_of_former_couriers = Counter[str]()
        self._reds: list[Posted] = []
        """Those that await an acknowledgement, oldest first."""
        self._running = ExitStack()
        self._unread: set[str] = set()
        """The subjects whose backlog has not been read."""
        self._early_verdicts: dict[tuple[str, bool], Posted] = {}
        self._early_acknowledgements: list[tuple[str, int | None]] = []
        """What came before its backlog could be read, and is newer than all of that."""
        self.serve(buildings)

    def __enter__(self) -> Self:
        for courier in self._couriers.values():
            courier.thread.start()
        self._running.enter_context(every(_READ_EVERY_S, self._read, "reading alerts and acknowledgements"))
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()
        with self._lock:
            for courier in self._couriers.values():
                courier.stop()
        deadline = time.monotonic() + _PARTING_S
        for courier in self._couriers.values():
            courier.thread.join(max(0, deadline - time.monotonic()))

    @property
    def attempts(self) -> dict[str, int]:
        with self._lock:
            total = sum((one.attempts for one in self._couriers.values()), self._attempts_of_former_couriers)
        return {end: total[end] for end in ("delivered", "failed")}

    def serve(self, buildings: list[str]) -> None:
        """It takes up what the database holds for them, from an earlier run or from another server."""
        with self._lock:
            self.hand_over(buildings)
            self._unread |= _subjects_of(buildings)
            self._writes.add(self._fetch_backlog)  # ahead of their next alert, which is thus never part of it

    def hand_over(self, buildings: list[str]) -> None:
        """What still waits for them is left in the database, for whoever serves them next."""
        subjects = _subjects_of(buildings)
        with self._lock:
            self._unread -= subjects
            self.stop_repeating(buildings)
            for courier in self._couriers.values():
                courier.waiting = [one for one in courier.waiting if one.notice.building not in subjects]

    def stop_repeating(self, buildings: list[str]) -> None:
        """Their red alerts, which stay unacknowledged."""
        with self._lock:
            self._reds = [red for red in self._reds if red.notice.building not in buildings]

    def take_up(self, file: ServerFile, known: list[str] | None) -> None:
        """Changed recipients, while it runs. A corrected URL is a new channel, and gets what the wrong one never took.

        Raises HingewatchError, and then changes nothing.
        """
        channels = channels_of(file, known)
        with self._lock:
            self.recipients, self._repeat_s, self._channels = file.recipients, 60 * file.repeat_red_minutes, channels
            former, self._couriers = self._couriers, {}
            new = [Courier(channel, self._lock, self._note) for channel in channels if channel.key not in former]
            for channel in (channel for channel in channels if channel.key in former):
                self._couriers[channel.key] = former.pop(channel.key)
                self._couriers[channel.key].channel = channel
            stranded = [delivery for courier in former.values() for delivery in self._dismiss(courier)]
            for courier in new:
                self._couriers[courier.channel.key] = courier
                self._note(courier.inherit(stranded))
                courier.thread.start()

    def held_up(self) -> list[HeldUp]:
        with self._lock:
            return [
                HeldUp(courier.channel.name, notice.building, notice.level)
                for courier in self._couriers.values()
                for notice in courier.held_up()
            ]

    def refusing_reports(self) -> list[str]:
        """The channels' names."""
        with self._lock:
            return [courier.channel.name for courier in self._couriers.values() if courier.has_refused_a_report()]

    def channels_for(self, building_id: str) -> list[Channel]:
        """To be looked at, and not sent to."""
        return [one for one in self._channels if any(own.is_concerned_with(building_id) for own in one.recipients)]

    def post(self, notice: Notice, *along_with: Step) -> None:
        """It goes out whether or not the database takes it, and is stored after those steps, in their transaction."""
        gathering = [channel.gathers(notice) for channel in self._channels if channel.takes(notice)]
        gathering = gathering or [is_small(notice, GATHER_BELOW_INTENSITY)]
        # Whoever gathers it goes on being reminded of the red before.
        ends_reminders = notice.level != "maintenance" and not notice.drill and not any(gathering)
        posted = Posted(notice)
        with self._lock:
            if ends_reminders:
                self._reds = [red for red in self._reds if red.notice.building != notice.building]
            if notice.level == "red" and not notice.drill and not all(gathering):
                posted.remind_at = time.monotonic() + self._repeat_s
                self._reds.append(posted)
            if notice.building in self._unread and notice.level != "maintenance" and not notice.changes_nothing:
                self._early_verdicts[notice.building, notice.drill] = posted
            changed = [delivery for courier in self._couriers.values() for delivery in courier.offer(posted)]
            store = records.storing(posted, changed, is_gathered=all(gathering), ends_reminders=ends_reminders)
            self._writes.add(*along_with, store)

    def remind(self) -> None:
        """Send the red alerts again that nobody has acknowledged."""
        with self._lock:
            now = time.monotonic()
            for red in [red for red in self._reds if red.remind_at is not None and red.remind_at <= now]:
                red.remind_at = now + self._repeat_s
                self._writes.add(records.rescheduling(red))
                for courier in self._couriers.values():
                    if self._standing_red(courier, red.notice.building) is red:
                        self._note(courier.remind(red))

    def acknowledge(self, building_id: str, who: str, up_to: int | None = None) -> None:
        """Stops the reminders of the alerts up to that id. Whoever has not had the alert itself still gets it."""
        stored = threading.Event()
        with self._lock:
            self._stop_reminding(building_id, up_to)
            if building_id in self._unread:
                self._early_acknowledgements.append((building_id, up_to))
            self._writes.add(records.acknowledging(building_id, who, up_to, stored.set))
        if self._writes.is_open and not self._writes.problem:
            stored.wait(_STORING_S)

    def _dismiss(self, courier: Courier) -> list[Delivery]:
        """Gives what it had not delivered."""
        self._note(undelivered := courier.end(lambda _: True))
        self._attempts_of_former_couriers += courier.attempts
        courier.stop()
        return undelivered

    def _standing_red(self, courier: Courier, building_id: str) -> Posted | None:
        """The latest that it took as an alert of its own."""
        if not any(recipient.wants(building_id, "red") for recipient in courier.channel.recipients):
            return None
        reds = (red for red in reversed(self._reds) if red.notice.building == building_id)
        return next((red for red in reds if not courier.channel.gathers(red.notice)), None)

    def _stop_reminding(self, building_id: str, up_to: int | None) -> None:
        def is_seen(posted: Posted) -> bool:
            return posted.notice.building == building_id and posted.is_up_to(up_to)

        self._reds = [red for red in self._reds if not is_seen(red)]
        for courier in self._couriers.values():
            self._note(courier.end(lambda delivery: delivery.is_reminder and is_seen(delivery.posted)))

    def _note(self, changed: list[Delivery]) -> None:
        """One write waits for each at most, however often it is tried while the database is down."""
        if unnoted := [delivery for delivery in changed if not delivery.is_being_noted]:
            for delivery in unnoted:
                delivery.is_being_noted = True
            self._writes.add(records.noting(unnoted))

    def _read(self) -> None:
        """The backlog, if the database takes no writes; and what was acknowledged through another server."""
        with self._lock:
            ids = [red.row.value for red in self._reds if red.row.value]
        if not self._writes.is_open or not (self._unread or ids):
            return
        seen = sql.select(alerts.c.building, alerts.c.id).where(
            alerts.c.id.in_(ids), alerts.c.acknowledged.is_not(None)
        )
        with reading(self._writes.engine) as connection:
            take_up, acknowledged = self._fetch_backlog(connection), connection.execute(seen).all()
        if take_up:
            take_up()
        with self._lock:
            for building_id, alert_id in acknowledged:
                self._stop_reminding(building_id, alert_id)

    def _fetch_backlog(self, connection: sql.Connection) -> Callable[[], None] | None:
        with self._lock:
            subjects, channels = set(self._unread), self._channels
        if not subjects:
            return None
        backlog = read_backlog(connection, sorted(subjects), channels, self._repeat_s)

        def take_up() -> None:
            with self._lock:
                if subjects <= self._unread and channels is self._channels:  # or else it is read again
                    self._unread -= subjects
                    self._take_backlog(backlog)
                    self._early_verdicts = {k: one for k, one in self._early_verdicts.items() if k[0] not in subjects}
                    self._early_acknowledgements = [e for e in self._early_acknowledgements if e[0] not in subjects]

        return take_up

    def _take_backlog(self, backlog: Backlog) -> None:
        def is_current(posted: Posted) -> bool:
            notice = posted.notice
            return notice.level == "maintenance" or (notice.building, notice.drill) not in self._early_verdicts

        def is_unseen(posted: Posted) -> bool:
            seen = self._early_acknowledgements
            return not any(name == posted.notice.building and posted.is_up_to(up_to) for name, up_to in seen)

        self._reds[:0] = [red for red in backlog.reds if is_current(red) and is_unseen(red)]
        owed = []
        for delivery in backlog.deliveries:
            courier, old = self._couriers[delivery.channel_key], delivery.notice
            if is_current(delivery.posted):
                if not delivery.is_reminder or is_unseen(delivery.posted):
                    owed.append(courier.add(delivery))
            elif old.is_retraction and not delivery.is_reminder:
                newer = self._early_verdicts[old.building, old.drill]
                if not courier.channel.takes(newer.notice):
                    owed.append(courier.add(Delivery(newer, delivery.channel_key)))
        for (key, building_id), until in backlog.quiet_until.items():
            if key in self._couriers:
                self._couriers[key].quiet_until.setdefault(building_id, until)
        if (new := [delivery for delivery in owed if delivery.row.value is None]) or backlog.readdressed:
            self._writes.add(records.closing(backlog.readdressed), records.noting(new))


def _subjects_of(buildings: list[str]) -> set[str]:
    return {*buildings, *map(report_subject, buildings)}
