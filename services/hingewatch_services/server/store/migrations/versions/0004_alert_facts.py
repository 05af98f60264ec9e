"""Alerts keep what their short form and a swarm's summary are made from, and are counted as they come."""

from alembic import op
from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, String, Text

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_index("ix_alerts_newest", "alerts", ["building", "id"])
    op.create_index("ix_alerts_newest_of_level", "alerts", ["building", "level", "id"])
    op.create_table(
        "alert_facts",
        Column("alert", Integer, ForeignKey("alerts.id"), primary_key=True, autoincrement=False),
        Column("gathered", Boolean, nullable=False),
        Column("facts", Text, nullable=False),
    )
    op.create_table(
        "alert_tallies",
        Column("building", String(128), primary_key=True),
        Column("up_to", Integer, nullable=False),
        Column("total", Integer, nullable=False),
        Column("latest_verdict", Integer),
    )
    op.create_table(
        "digests",
        Column("building", String(128), primary_key=True),
        Column("channel", String(64), primary_key=True),
        Column("sent", Double, nullable=False),
    )
    op.execute(
        "INSERT INTO alert_tallies (building, up_to, total, latest_verdict)"
        " SELECT building, MAX(id), COUNT(*), MAX(CASE WHEN NOT drill AND level <> 'maintenance' THEN id END)"
        " FROM alerts GROUP BY building"
    )
