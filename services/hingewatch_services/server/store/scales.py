"""The scales that a building's file has given its sensors over the years."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import sqlalchemy as sql

from hingewatch.building.schema import Sensor
from hingewatch_services.server.store.tables import scales


@dataclass(frozen=True)
class Scales:
    since: float
    """When the server first ran with them."""
    by_channel: dict[str, float]
    """In m/s² a count."""

    @classmethod
    def of(cls, sensors: Iterable[Sensor], since: float) -> Self:
        return cls(since, {sensor.channel: sensor.m_s2_a_count for sensor in sensors})


def load_scales(connection: sql.Connection, building_id: str) -> list[Scales]:
    """Oldest first."""
    rows = connection.execute(scales.select().where(scales.c.building == building_id).order_by(scales.c.id))
    return [Scales(row.since, json.loads(row.by_channel)) for row in rows]


def save_scales(connection: sql.Connection, building_id: str, new: Scales) -> None:
    row = {"building": building_id, "since": new.since, "by_channel": json.dumps(new.by_channel)}
    connection.execute(scales.insert().values(row))
