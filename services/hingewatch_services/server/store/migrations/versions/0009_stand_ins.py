"""A server can stand in for a dead one, and hand its buildings back with their earthquakes' waveforms."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, LargeBinary, String, false

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("shares", Column("stands_in", Boolean, nullable=False, server_default=false()))
    op.add_column("shares", Column("wanted_by", String(64)))
    op.create_table(
        "handed_waveforms",
        Column("building", String(128), primary_key=True),
        Column("start", BigInteger, primary_key=True, autoincrement=False),
        Column("content", LargeBinary, nullable=False),
    )
