"""What a released version stored in PostgreSQL, and its backup of that. Never change a folder in `released_postgres`.

Each was written by that version itself: `database.sql` by `pg_dump --inserts`, and `expected.json` from its answers.
"""

import json
import tarfile
from pathlib import Path

import psycopg
import pytest

from hingewatch_edge.wire import unpack
from support.processes import eventually, run, serve

TESTS = Path(__file__).parents[1]
ENTRY = {"kind": "inspection", "found": "unsafe", "who": "The engineer", "why": "A test"}


def reduced(now, then):
    """To what the release answered, since later versions may add to that."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: reduced(now[key], then[key]) for key in then if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        return list(map(reduced, now, then))
    return then if isinstance(then, float) and now == pytest.approx(then) else now


@pytest.mark.parametrize("way", ["migrated", "restored"])
@pytest.mark.parametrize("release", sorted((TESTS / "released_postgres").iterdir()), ids=lambda path: path.name)
def test_it_opens_whole(release, way, postgres, tmp_path):
    expected, url = json.loads((release / "expected.json").read_text()), postgres.new_database()
    where = "--data", tmp_path / "data", "--database", url
    if way == "restored":
        run("restore", release / "backup.tar.gz", *where)
    else:
        with psycopg.connect(url) as connection, tarfile.open(release / "backup.tar.gz") as tar:
            connection.execute((release / "database.sql").read_text(encoding="utf-8"))
            tar.extractall(tmp_path / "data", [one for one in tar if one.name.startswith("waveforms")], filter="data")
    with serve(TESTS / "released" / release.name / "building.toml", *where) as served:
        assert (served.get(served.route).status_code, served.problems()) == (401, [])
        served.headers = {"Authorization": f"Bearer {expected['viewer_of_another']}"}
        assert served.get(served.route).status_code == 404
        served.headers = {"Authorization": f"Bearer {expected['secret']}"}
        eventually(lambda: served.status()["final"], "the old waveforms being looked through")
        for route, answer in expected["answers"].items():
            assert reduced(served.get(served.route + route).json(), answer) == answer, route
        for event, total in expected["sample_sums"].items():
            blocks = unpack(served.get(f"{served.route}/events/{event}/waveforms").content)
            assert sum(int(block.samples.sum()) for block in blocks) == total
        assert served.post(f"{served.route}/ledger", ENTRY).json()["id"] == len(expected["answers"]["/ledger"]) + 1
