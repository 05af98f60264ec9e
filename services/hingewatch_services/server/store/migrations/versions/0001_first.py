"""The first schema."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Integer, String, Text

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "events",
        Column("id", Integer, primary_key=True),
        Column("building", String(128), nullable=False, index=True),
        Column("drill", Boolean, nullable=False),
        Column("shaking_start", BigInteger, nullable=False),
        Column("shaking_end", BigInteger, nullable=False),
        Column("window_start", BigInteger, nullable=False),
        Column("window_end", BigInteger, nullable=False),
        Column("merged_into", Integer),
    )
    op.create_table(
        "revisions",
        Column("id", Integer, primary_key=True),
        Column("event", Integer, ForeignKey("events.id"), nullable=False, index=True),
        Column("created", Double, nullable=False),
        Column("final", Boolean, nullable=False),
        Column("samples", BigInteger, nullable=False),
        Column("verdict", String(16), nullable=False),
        Column("effect", Text, nullable=False),
        Column("assessment", Text, nullable=False),
        Column("building_file", Text, nullable=False),
        Column("version", String(64), nullable=False),
    )
    op.create_table(
        "entries",
        Column("id", Integer, primary_key=True),
        Column("building", String(128), nullable=False, index=True),
        Column("entry", Text, nullable=False),
    )
    op.create_table(
        "alerts",
        Column("id", Integer, primary_key=True),
        Column("building", String(128), nullable=False, index=True),
        Column("level", String(16), nullable=False),
        Column("drill", Boolean, nullable=False),
        Column("event", Integer),
        Column("created", Double, nullable=False),
        Column("words", Text, nullable=False),
        Column("repeat_at", Double, index=True),
        Column("acknowledged", Double),
        Column("acknowledged_by", Text),
    )
    op.create_table(
        "deliveries",
        Column("id", Integer, primary_key=True),
        Column("alert", Integer, ForeignKey("alerts.id"), nullable=False, index=True),
        Column("channel", String(64), nullable=False),
        Column("reminder", Boolean, nullable=False),
        Column("attempts", Integer, nullable=False),
        Column("due", Double, index=True),
        Column("delivered", Double),
    )
    op.create_table(
        "accounts",
        Column("name", String(160), primary_key=True),
        Column("role", String(16), nullable=False),
        Column("buildings", Text),
        Column("secret_sha256", String(64), nullable=False, unique=True),
    )
