import math

import pytest
from pydantic import SecretStr

from hingewatch.ambient.over_time.lasting_steps import Step
from hingewatch_services.operations.backup import back_up, restore
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.readings import (
    bytes_read,
    load_readings,
    load_steps,
    newest_reading,
    save_blank_hour,
    save_reading,
    save_step,
)
from support.readings import reading_at

FIRST = 490_000
START = FIRST * 3600


def test_each_hour_keeps_one_reading_and_a_long_span_can_be_thinned(intact, database, tmp_path):
    url = next((SecretStr(url) for url in database()[1:]), None)
    made = [reading_at(intact.building, START + 3600 * hour + 300, 0.8 + hour / 1000) for hour in range(200)]
    with open_database(tmp_path, url).begin() as connection:
        save_reading(connection, "hq", reading_at(intact.building, START, None))
        save_reading(connection, "other", made[0])
        for one in made:
            save_reading(connection, "hq", one, archive_bytes=7)
        save_blank_hour(connection, "hq", FIRST + 200, 5)
        save_blank_hour(connection, "hq", FIRST, 9)

        kept = load_readings(connection, "hq", START + 300, START + 7500)
        assert kept[0] == made[0]
        assert [one.modes[0].period_s for one in kept] == pytest.approx([0.8, 0.801])
        assert [bytes_read(connection, "hq", FIRST + hour) for hour in (0, 199, 200, 201)] == [9, 7, 5, 0]
        assert newest_reading(connection, "hq").start == made[-1].start
        thinned = load_readings(connection, "hq", 0, math.inf, at_most=50)
        assert len(thinned) == 40
        assert thinned[-1].start == made[-1].start
        assert len({one.start.hour for one in thinned}) == 24


def test_a_backup_carries_the_readings_and_their_notes(intact, database, tmp_path):
    old, new = (next((SecretStr(url) for url in database()[1:]), None) for _ in range(2))
    one = reading_at(intact.building, START)
    step = Step(kind="period", direction="x", after=one.start, by=one.end, change=0.1)
    with open_database(tmp_path / "old", old).begin() as connection:
        save_reading(connection, "hq", one)
        save_step(connection, "hq", step)
    back_up(tmp_path / "old", old, tmp_path / "b.tar")
    restore(tmp_path / "b.tar", tmp_path / "new", new)
    with open_database(tmp_path / "new", new).begin() as connection:
        save_step(connection, "hq", step)
        assert (load_readings(connection, "hq", 0, math.inf), load_steps(connection, "hq")) == ([one], [step] * 2)
