"""Several servers share one database."""

from alembic import op
from sqlalchemy import Column, Double, String, Text

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "servers",
        Column("server", String(64), primary_key=True),
        Column("url", Text, nullable=False),
        Column("seen", Double, nullable=False),
    )
    op.create_table(
        "shares",
        Column("building", String(128), primary_key=True),
        Column("server", String(64)),
        Column("building_file", Text, nullable=False),
        Column("time_zone", String(64), nullable=False),
        Column("status", Text, nullable=False),
        Column("changed", Double, nullable=False),
        Column("last_data", Double),
    )
