import os
import tarfile

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from pydantic import SecretStr

from hingewatch import HingewatchError
from hingewatch_edge.broker import Broker
from hingewatch_services.operations.backup import back_up, restore
from hingewatch_services.operations.replay import replay
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.folder import claimed
from hingewatch_services.server.store.tables import facts, scales, schema, sessions, stretches
from support.files import write_case
from support.processes import run, serve

ENTRY = {"kind": "repair", "storeys": [1], "who": "The engineer", "why": "New flange plates"}


def test_the_migrations_give_the_present_schema_and_a_later_one_is_refused(database, tmp_path):
    url = next((SecretStr(url) for url in database()[1:]), None)
    with open_database(tmp_path, url).begin() as connection:
        assert compare_metadata(MigrationContext.configure(connection), schema) == []
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(HingewatchError, match="from a later version"):
        open_database(tmp_path, url)


def test_a_backup_taken_while_serving_is_restored_whole(damaged, database, tmp_path):
    path, _ = write_case(tmp_path, damaged.building, damaged.records)
    old, new = (["--data", tmp_path / name, *database()] for name in ("old", "new"))

    def everything(served):
        parts = ("events", "ledger", "events/1/revisions", "events/1/waveforms")
        return served.status()["storeys"], [served.get(f"{served.route}/{part}").content for part in parts]

    with serve(path, *old) as served:
        replay(damaged.building, damaged.records, Broker.parse(served.broker), speed=0, real=True)
        served.final_events()
        served.post(f"{served.route}/ledger", ENTRY)
        run("backup", tmp_path / "b.tar", *old)
        before = everything(served)
    assert "is not empty" in run("restore", tmp_path / "b.tar", *old, status=2).stderr
    run("restore", tmp_path / "b.tar", *new)
    with serve(path, *new) as served:
        assert everything(served) == before
        assert served.post(f"{served.route}/ledger", ENTRY).json()["id"] == 2


def test_a_tar_file_that_is_no_backup_writes_nothing(tmp_path):
    with tarfile.open(tmp_path / "b.tar", "w") as tar:
        for name in ("hingewatch.db", "waveforms/../../escaped"):
            tar.addfile(tarfile.TarInfo(name))
    with pytest.raises(HingewatchError, match="is not a backup"):
        restore(tmp_path / "b.tar", tmp_path / "new", None)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["b.tar", "new"]


def test_a_backup_carries_what_was_watched_and_the_scales_but_no_session(tmp_path):
    rows = {
        stretches: {"building": "hq", "start": 1, "end": 2},
        scales: {"id": 1, "building": "hq", "since": 3.0, "by_channel": "{}"},
        facts: {"name": "had_people", "value": "yes"},
        sessions: {"key_sha256": "a", "secret_sha256": "b", "created": 4.0},
    }
    with open_database(tmp_path / "old").begin() as connection:
        for table, row in rows.items():
            connection.execute(table.insert().values(row))
    back_up(tmp_path / "old", None, tmp_path / "b.tar")
    restore(tmp_path / "b.tar", tmp_path / "new", None)
    with open_database(tmp_path / "new").begin() as connection:
        for table, row in rows.items():
            kept = connection.execute(table.select().filter_by(**row)).all()
            assert len(kept) == (table is not sessions), table.name


def test_folders_databases_and_backups_are_their_owners_alone(tmp_path):
    old, elsewhere = tmp_path / "old", SecretStr(f"sqlite:///{tmp_path}/elsewhere.db")
    in_use = [open_database(old), open_database(tmp_path / "other", elsewhere)]
    for path in (old, *old.iterdir()):  # as the release left them
        path.chmod(0o755)
    back_up(old, None, tmp_path / "b.tar")
    run("restore", tmp_path / "b.tar", "--data", tmp_path / "restored")
    run("account", "add", "someone", "--data", tmp_path / "new")
    modes = {path.relative_to(tmp_path).as_posix(): path.stat().st_mode & 0o077 for path in tmp_path.rglob("*")}
    assert {"old/hingewatch.db-wal", "elsewhere.db-shm", "restored/hingewatch.db", "new/hingewatch.db"} <= set(modes)
    assert [name for name, for_others in modes.items() if for_others] == []
    for engine in in_use:
        engine.dispose()


def test_a_folder_that_cannot_be_made_private_is_warned_of(tmp_path, monkeypatch, caplog):
    def refuse(*_, **__):
        raise PermissionError(1, "Operation not permitted")

    for name, mode in (("for-all", 0o1777), ("anothers", 0o777)):
        (tmp_path / name).mkdir()
        (tmp_path / name).chmod(mode)
    open_database(tmp_path / "for-all")
    monkeypatch.setattr(os, "chmod", refuse)
    open_database(tmp_path / "anothers")
    assert (tmp_path / "for-all").stat().st_mode & 0o7777 == 0o1777
    assert ("is a folder for all users" in caplog.text, "cannot be made private" in caplog.text) == (True, True)


@pytest.mark.parametrize("torn", [b"", b"\0" * 23, b"hw\xff\xfe", b"hw/12\n"])
def test_a_torn_server_id_is_replaced_for_good(tmp_path, torn):
    (tmp_path / "server-id").write_bytes(torn)
    with claimed(tmp_path) as first, pytest.raises(HingewatchError, match="another server"), claimed(tmp_path):
        pass
    with claimed(tmp_path) as second:
        assert (second, second.isalnum()) == (first, True)
