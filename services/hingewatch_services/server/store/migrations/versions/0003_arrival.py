"""Events keep how they arrived; watched time, sensors' scales and sessions are stored."""

import json
from datetime import datetime

import sqlalchemy as sql
from alembic import op
from sqlalchemy import BigInteger, Column, Double, Integer, String, Text

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("events", Column("after_entry", Integer, nullable=False, server_default="0"))
    op.add_column("events", Column("arrival", Text))
    op.add_column("events", Column("retracted", Double))
    op.add_column("revisions", Column("confirmed_by", Text))
    op.create_table(
        "stretches",
        Column("building", String(128), primary_key=True),
        Column("start", BigInteger, primary_key=True),
        Column("end", BigInteger, nullable=False),
    )
    op.create_table(
        "scales",
        Column("id", Integer, primary_key=True),
        Column("building", String(128), nullable=False, index=True),
        Column("since", Double, nullable=False),
        Column("by_channel", Text, nullable=False),
    )
    op.create_table(
        "sessions",
        Column("key_sha256", String(64), primary_key=True),
        Column("secret_sha256", String(64), nullable=False),
        Column("created", Double, nullable=False),
    )
    op.create_table("facts", Column("name", String(64), primary_key=True), Column("value", Text, nullable=False))
    _place_events_among_entries(op.get_bind())
    _keep_sensors_and_doubts(op.get_bind())


def _place_events_among_entries(connection: sql.Connection) -> None:
    """The order of arrival was not kept. The server's clock, when it stored each, is the best witness."""
    made: dict[str, list[tuple[int, float]]] = {}
    for entry_id, building, text in connection.execute(sql.text("SELECT id, building, entry FROM entries")):
        recorded = datetime.fromisoformat(json.loads(text)["recorded"]).timestamp()
        made.setdefault(building, []).append((entry_id, recorded))
    first_stored = sql.text(
        "SELECT events.id, events.building, MIN(revisions.created) FROM events"
        " JOIN revisions ON revisions.event = events.id GROUP BY events.id, events.building"
    )
    for event_id, building, stored in connection.execute(first_stored).all():
        if earlier := [entry_id for entry_id, recorded in made.get(building, ()) if recorded <= stored]:
            place = sql.text("UPDATE events SET after_entry = :entry WHERE id = :event")
            connection.execute(place, {"entry": max(earlier), "event": event_id})


def _keep_sensors_and_doubts(connection: sql.Connection) -> None:
    """As each event's latest revision has them."""
    latest = sql.text("SELECT building_file, effect FROM revisions WHERE event = :event ORDER BY id DESC LIMIT 1")
    for event_id in connection.scalars(sql.text("SELECT id FROM events WHERE merged_into IS NULL")).all():
        for building_file, effect in connection.execute(latest, {"event": event_id}).all():
            doubts = [one for one in json.loads(effect)["doubts"] if one["code"] in ("sensors_lost", "other_scale")]
            arrival = json.dumps({"sensors": json.loads(building_file)["sensors"], "doubts": doubts})
            keep = sql.text("UPDATE events SET arrival = :arrival WHERE id = :event")
            connection.execute(keep, {"arrival": arrival, "event": event_id})
