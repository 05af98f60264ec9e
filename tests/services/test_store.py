import tarfile

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from pydantic import SecretStr

from hingewatch import HingewatchError
from hingewatch_edge.broker import Broker
from hingewatch_services.operations.backup import restore
from hingewatch_services.operations.replay import replay
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.tables import schema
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
