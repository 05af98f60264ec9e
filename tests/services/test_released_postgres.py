"""What a released version stored in PostgreSQL, and its backup of that. Never change a folder in `released_postgres`.

Each was written by that version itself: `database.sql` by `pg_dump --inserts`, and `expected.json` from its answers.
"""

import json
import os
import tarfile
from pathlib import Path

import psycopg
import pytest

from support.processes import run
from support.released import assert_whole, serve_release

TESTS = Path(__file__).parents[1]
ENTRY = {"kind": "inspection", "found": "unsafe", "who": "The engineer", "why": "A test"}


@pytest.mark.parametrize("way", ["migrated", "restored"])
@pytest.mark.parametrize("release", sorted((TESTS / "released_postgres").iterdir()), ids=lambda path: path.name)
def test_it_opens_whole(release, way, postgres, tmp_path):
    expected, url = json.loads((release / "expected.json").read_text(encoding="utf-8")), postgres.new_database()
    where = "--data", tmp_path / "data", "--database", url
    if way == "restored":
        run("restore", release / "backup.tar.gz", *where)
    else:
        with psycopg.connect(url) as connection, tarfile.open(release / "backup.tar.gz") as tar:
            connection.execute((release / "database.sql").read_text(encoding="utf-8"))
            # File by file, since Debian's Python 3.11.2 has no safe filter for `extractall`.
            for member in (one for one in tar if one.isfile() and one.name.startswith("waveforms")):
                path = tmp_path / "data" / member.name
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(tar.extractfile(member).read())
                os.utime(path, (member.mtime, member.mtime))
    with serve_release(TESTS / "released" / release.name, tmp_path, *where) as served:
        assert served.problems() == []
        of_another = {"Authorization": f"Bearer {expected['viewer_of_another']}"}
        assert served.get(served.route, headers=of_another).status_code == 404
        assert_whole(served, expected)
        assert served.post(f"{served.route}/ledger", ENTRY).json()["id"] == len(expected["answers"]["/ledger"]) + 1
