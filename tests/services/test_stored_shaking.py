"""An event knows how hard its base shook, without its assessment being read."""

import json
import shutil
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sql
from pydantic import SecretStr

from hingewatch import load_building
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.events import load_events, load_revisions
from hingewatch_services.server.store.tables import revisions

FIRST_RELEASE = Path(__file__).parents[1] / "released/0.1.0"
"""Later ones store the shaking themselves."""


def test_released_events_get_the_shaking_of_their_assessments(tmp_path):
    shutil.copytree(FIRST_RELEASE / "data", tmp_path / "data")
    engine = open_database(tmp_path / "data")
    with engine.connect() as connection:
        events = load_events(connection, load_building(FIRST_RELEASE / "building.toml").id)
        assert {event.look_at for event in events} == {None}  # no estimate, which is not an empty one
        for event in events:
            shaking = load_revisions(connection, event.id, 1)[0].assessment.shaking
            assert event.shaking == shaking.model_copy(update={"floors": ()})
            column = sql.select(revisions.c.intensity).where(revisions.c.id == event.revision_id)
            assert connection.scalar(column) == event.intensity == shaking.jma_intensity > 0
    engine.dispose()


@pytest.mark.parametrize("dump", sorted(Path(__file__).parents[1].glob("released_postgres/*/database.sql")))
def test_so_do_those_in_postgresql(dump, postgres, tmp_path):
    with psycopg.connect(url := postgres.new_database()) as connection:
        connection.execute(dump.read_text(encoding="utf-8"))
    engine = open_database(tmp_path, SecretStr(url))
    with engine.connect() as connection:
        rows = connection.execute(sql.select(revisions.c.intensity, revisions.c.assessment)).all()
    engine.dispose()
    assert [row.intensity for row in rows] == [json.loads(row.assessment)["shaking"]["jma_intensity"] for row in rows]
    assert any(row.intensity for row in rows)
