"""Each building's latest commissioning, with all that its report is made from."""

import sqlalchemy as sql
from sqlalchemy import Column, Double, String, Table, Text

from hingewatch_services.server.store.database import put_row
from hingewatch_services.server.store.tables import schema

commissionings = Table(
    "commissionings",
    schema,
    Column("building", String(128), primary_key=True),
    Column("created", Double, nullable=False),
    Column("content", Text, nullable=False),
)


def save_commissioning(connection: sql.Connection, building_id: str, created: float, content: str) -> None:
    put_row(connection, commissionings, {"building": building_id}, {"created": created, "content": content})


def load_commissioning(connection: sql.Connection, building_id: str) -> str | None:
    query = sql.select(commissionings.c.content).where(commissionings.c.building == building_id)
    content: str | None = connection.scalar(query)
    return content
