"""Alerts wait in the database until each channel has taken them."""

import json
import time
from collections.abc import Callable, Collection
from dataclasses import asdict, dataclass
from typing import Self

import sqlalchemy as sql

from hingewatch_services.server.alerts.channels import channels_of
from hingewatch_services.server.alerts.courier import GIVE_UP_AFTER_S, Courier, Subject
from hingewatch_services.server.alerts.notice import Notice
from hingewatch_services.server.settings import Level, ServerFile
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts, deliveries
from hingewatch_services.server.store.writes import Step, Writes

_PARTING_S = 10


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
        self._writes, engine = writes, writes.engine
        self.language = file.language
        self._engine, self._repeat_s, self._buildings = engine, 60 * file.repeat_red_minutes, buildings
        self._unstored_at: dict[Subject, float] = {}
        channels = channels_of(file, known)
        self._couriers = [Courier(engine, channel, buildings, self._unstored_at) for channel in channels]
        self.channel_names = {channel.key: channel.name for channel in channels}

    def __enter__(self) -> Self:
        with self._engine.begin() as connection:
            own = deliveries.c.alert.in_(sql.select(alerts.c.id).where(alerts.c.building.in_(self._buildings)))
            waiting = sql.and_(own, deliveries.c.due.is_not(None))
            connection.execute(deliveries.update().where(waiting).values(due=0))  # a restart is a reason to try at once
            self._readdress(connection, waiting)
        for courier in self._couriers:
            courier.thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        for courier in self._couriers:
            courier.stopping.set()
        self.wake()
        deadline = time.monotonic() + _PARTING_S
        for courier in self._couriers:
            courier.thread.join(max(0, deadline - time.monotonic()))

    @property
    def attempts(self) -> dict[str, int]:
        return {end: sum(courier.attempts[end] for courier in self._couriers) for end in ("delivered", "failed")}

    def held_up(self) -> list[HeldUp]:
        return [HeldUp(c.channel.name, *refused) for c in self._couriers for refused in c.refused.copy().items()]

    def post(self, notice: Notice, *along_with: Step) -> None:
        """It goes out whether or not the database takes it, and is stored after those steps, in their transaction."""
        is_sent = bool(self._writes.problem) or not self._writes.is_open

        def store(connection: sql.Connection) -> Callable[[], None]:
            self._store(connection, notice, is_sent=is_sent)
            return self.wake

        if is_sent:
            self._post_unstored(notice)
        self._writes.add(*along_with, store)

    def _store(self, connection: sql.Connection, notice: Notice, *, is_sent: bool) -> None:
        """An older verdict must not arrive after a newer one."""
        now, is_verdict = time.time(), notice.level != "maintenance"
        older = sql.and_(
            alerts.c.building == notice.building,
            alerts.c.drill == notice.drill,
            (alerts.c.level != "maintenance") if is_verdict else (alerts.c.level == "maintenance"),
        )
        connection.execute(alerts.update().where(older, alerts.c.repeat_at.is_not(None)).values(repeat_at=None))
        connection.execute(_cancelling(sql.select(alerts.c.id).where(older)))
        new = alerts.insert().values(
            building=notice.building,
            level=notice.level,
            drill=notice.drill,
            event=notice.event.value,
            created=now,
            words=json.dumps({language: asdict(alert) for language, alert in notice.words.items()}),
            repeat_at=now + self._repeat_s if notice.level == "red" and not notice.drill else None,
        )
        alert_id = connection.execute(new.returning(alerts.c.id)).scalar_one()
        had_it = [c.channel.key for c in self._couriers if (notice.building, notice.drill) not in c.unstored]
        self._address(connection, alert_id, notice.building, notice.level, but=had_it if is_sent else ())

    def _post_unstored(self, notice: Notice) -> None:
        now = self._unstored_at[notice.building, notice.drill] = time.time()
        for courier in self._couriers:
            if courier.channel.wants(notice.building, notice.level):
                courier.unstored[notice.building, notice.drill] = now, notice.words[courier.channel.language]

    def wake(self) -> None:
        for courier in self._couriers:
            courier.woken.set()

    def remind(self) -> None:
        """Send the red alerts again that nobody has acknowledged."""
        due = alerts.select().where(alerts.c.repeat_at <= time.time(), alerts.c.building.in_(self._buildings))
        with reading(self._engine) as connection:
            if connection.execute(due).first() is None:
                return
        with self._engine.begin() as connection:
            for row in connection.execute(due.with_for_update()).all():
                later = time.time() + self._repeat_s
                connection.execute(alerts.update().where(alerts.c.id == row.id).values(repeat_at=later))
                behind = _channels_of(connection, row.id, deliveries.c.due.is_not(None))
                self._address(connection, row.id, row.building, row.level, but=behind, reminder=True)
        self.wake()

    def acknowledge(self, building_id: str, who: str, up_to: int | None = None) -> None:
        """Stops the reminders of the alerts up to that id. Whoever has not had the alert itself still gets it."""
        unseen = [alerts.c.building == building_id, alerts.c.acknowledged.is_(None)]
        if up_to is not None:
            unseen.append(alerts.c.id <= up_to)
        with self._engine.begin() as connection:
            connection.execute(_cancelling(sql.select(alerts.c.id).where(*unseen)).where(deliveries.c.reminder))
            seen = {"acknowledged": time.time(), "acknowledged_by": who, "repeat_at": None}
            connection.execute(alerts.update().where(*unseen).values(seen))

    def _address(
        self,
        connection: sql.Connection,
        alert_id: int,
        building_id: str,
        level: Level,
        *,
        but: Collection[str],
        reminder: bool = False,
    ) -> None:
        for channel in (courier.channel for courier in self._couriers):
            if channel.wants(building_id, level) and channel.key not in but:
                row = {"alert": alert_id, "channel": channel.key, "reminder": reminder, "attempts": 0, "due": 0}
                connection.execute(deliveries.insert().values(row))

    def _readdress(self, connection: sql.Connection, waiting: sql.ColumnElement[bool]) -> None:
        """A corrected URL is a new channel. It gets what the wrong one never took."""
        stranded = sql.and_(waiting, deliveries.c.channel.not_in(list(self.channel_names)))
        of_use = alerts.c.created > time.time() - GIVE_UP_AFTER_S
        held_up = alerts.select().where(of_use, alerts.c.id.in_(sql.select(deliveries.c.alert).where(stranded)))
        for row in connection.execute(held_up).all():
            self._address(connection, row.id, row.building, row.level, but=_channels_of(connection, row.id))
        connection.execute(deliveries.update().where(stranded).values(due=None))


def _channels_of(connection: sql.Connection, alert_id: int, *only: sql.ColumnElement[bool]) -> set[str]:
    return set(connection.scalars(sql.select(deliveries.c.channel).where(deliveries.c.alert == alert_id, *only)))


def _cancelling(alert_ids: sql.Select[int]) -> sql.Update:
    return deliveries.update().where(deliveries.c.alert.in_(alert_ids), deliveries.c.due.is_not(None)).values(due=None)
