"""A hub with a red verdict gets a new sensor, dies, and is rebuilt from its backups."""

import shutil
import tarfile
import time
import tomllib
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime

import obspy
import psycopg
import pytest

from hingewatch import load_building
from hingewatch_edge.config import load_config
from hingewatch_services.operations.replay import replay
from hingewatch_services.server.roster import RosterFiles
from hingewatch_services.server.settings import load_server_file
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.wiring.settings_file import SettingsFile
from support.files import edited, write_case
from support.processes import eventually, free_port, run, run_json
from support.provisioned import agent, command, contents, deployed_broker, serving, sketch, variables

LONG_AGO = datetime(2001, 1, 1, tzinfo=UTC)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "provision"


def everything_in(archive):
    with tarfile.open(archive) as tar:
        return b"".join(tar.extractfile(member).read() for member in tar)


def has_recorded(data, start, end):
    """Floor 0, without a break."""
    files = data.glob("waveforms/hq/*/*.mseed")
    traces = sum(map(obspy.read, files), obspy.Stream()).select(station="F00", channel="HNE").merge(-1)
    return any(one.stats.starttime.timestamp <= start and end <= one.stats.endtime.timestamp for one in traces)


def test_a_red_building_gets_a_new_sensor_and_outlives_its_hub(damaged, postgres, webhook, folder, tmp_path):
    def in_counts(keys):
        keys.update(id="hq")
        for sensor in keys["sensors"]:
            sensor["scale"] = 1e-6

    records = [replace(record, samples=(record.samples * 1e6).astype("int32")) for record in damaged.records]
    file, _ = write_case(tmp_path, edited(damaged.building, in_counts), records)
    data, port, database = tmp_path / "data", free_port(), postgres.new_database()
    command("provision", file, "--broker", f"mqtts://127.0.0.1:{port}", "--source", "synthetic")
    with (folder / "server/server.toml").open("a") as settings:
        settings.write(f'database = "{database}"\n')
        settings.write(f'[[recipients]]\nurl = "{webhook.url}"\nlevels = ["red", "yellow", "unknown", "green"]\n')
    alices = command("account", "add", "alice", "--data", data, "--database", database)["secret"]
    person = {"Authorization": f"Bearer {alices}"}

    def lose_the_hub():
        shutil.rmtree(folder), shutil.rmtree(data)
        with psycopg.connect(database) as connection:
            connection.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public")

    def history(served):
        status = served.get(served.route, headers=person).json()
        return status["verdict"], status["storeys"], [(event["id"], event["verdict"]) for event in served.events()]

    with ExitStack() as nodes:
        with deployed_broker(folder, port), serving(folder, data) as served:
            way_in = load_server_file(folder / "server/server.toml").outside_broker()
            replay(load_building(file), records, way_in, speed=0, real=True, start=LONG_AGO)
            served.final_events()
            eventually(lambda: webhook.alerts, "the alert")
            before = history(served)
            assert before[0] == "red"

            replaced = command(
                "replace-sensor", "hq/F02", "--kind", "adxl355", "--who", "The installer", "--data", data
            )
            (change,) = replaced["entry"]["scales"]
            assert (change["channel"], change["was"], replaced["run_again"]) == ("XX.F02..HNE", 1e-6, ["hq/F02"])
            assert change["now"] == load_building(file).sensors[2].m_s2_a_count > 70e-6
            other_channels = "--kind", "raspberry-shake", "--shake", "192.168.10.11,192.168.10.21"
            assert [*command("replace-sensor", "hq/F01", *other_channels, "--data", data)["scales"]] == ["XX.F01..ENE"]
            assert served.post(f"{served.route}/reassess", {}).json()["reassessment"]["confirm"] is None
            assert history(served) == before

            nodes.enter_context(agent(folder, "hq/F00"))
            eventually(lambda: served.get(f"{served.route}/sensors").json()[0]["heartbeat"], "the node")
            assert command("backup", "whole.tar", "--data", data, "--secrets")["left_out"] == []
            (left_out,) = command("backup", "bare.tar", "--data", data)["left_out"]
            its_session = (data / "broker-session").read_text().strip()
            served.kill()
        died, told, old = time.time(), len(webhook.alerts), contents(folder)
        secrets = [variables(folder)["HINGEWATCH_TOKEN"], way_in.password, webhook.url, "PRIVATE KEY"]
        secrets += [load_config(folder / "nodes/hq/F00.toml").broker.password, "db-s3cret", alices, its_session]
        assert [secret for secret in secrets if secret.encode() in everything_in("bare.tar")] == []
        assert "--secrets" in left_out

        lose_the_hub()
        assert run_json("restore", tmp_path / "whole.tar", "--data", data, "--provision", folder)["next"] is None
        assert contents(folder).items() >= {(k, v) for k, v in old.items() if not k.endswith(".db")}
        with deployed_broker(folder, port), serving(folder, data) as served:
            back = time.time()
            eventually(lambda: has_recorded(data, died, back), "the gap filled")
            assert history(served) == before

    lose_the_hub()
    restored = run_json("restore", tmp_path / "bare.tar", "--data", data, "--provision", folder)
    assert "alerts reach nobody" in command(*restored["next"].split()[1:])["warnings"][-1]
    assert [secret for secret in secrets if secret != "PRIVATE KEY" and secret in str(contents(folder))] == []
    assert 'kind = "adxl355"' in (folder / "nodes/hq/F02.sh").read_text()
    with (
        deployed_broker(folder, port),
        serving(folder, data, "--notify", webhook.url) as served,
        agent(folder, "hq/F00"),
    ):
        eventually(lambda: served.get(f"{served.route}/sensors").json()[0]["heartbeat"], "the node")
        assert history(served) == before
    assert len(webhook.alerts) == told


def test_a_server_without_a_provision_folder_is_backed_up_with_its_buildings_as_last_read(folder, tmp_path):
    files = [sketch(tmp_path / f"{name}.toml", name) for name in ("kept", "spoilt", "gone")]
    buildings = list(map(load_building, files))
    open_database(data := tmp_path / "data").dispose()
    RosterFiles(files, data).remember()
    files[1].write_text("name = ["), files[2].unlink()
    (settings := tmp_path / "settings.toml").write_text(
        '# was s3cret\nBroker = "mqtts://me:s3cret@hub"\nwatcher_url = "https://example.org/s3cret"\nlanguage = "ja"\n'
        '[influxdb]\nurl = "http://me:s3cret@hub:8086"\ntoken = "s3cret"\n'
        '[[recipients]]\nURL = "json://127.0.0.1/s3cret"\nbuildings = ["kept"]\n'
    )
    left_out = command("backup", "b.tar", "--data", data, "--config", settings)["left_out"]
    for thing, said in zip(("provision folder", "spoilt.toml as it now is", "secrets"), left_out, strict=True):
        assert thing in said
    assert b"s3cret" not in everything_in("b.tar")
    run_json("restore", tmp_path / "b.tar", "--data", tmp_path / "new")
    server = tmp_path / "new/provision/server"
    assert [load_building(server / "buildings" / file.name) for file in files] == buildings
    assert load_server_file(server / "server.toml").language == "ja"
    assert '# buildings = ["kept"]' in (server / "server.toml").read_text()


@pytest.mark.parametrize("slip", ["s3cret = [", 'buildings = ["anex"]'])
def test_a_hub_whose_settings_were_spoilt_is_rebuilt_with_the_last_good_and_knows_what_was_retired(slip, folder):
    def start(data):
        """As far as the files go."""
        files = RosterFiles([folder / "server/buildings"], data)
        file = (settings := SettingsFile(config, None, None, None, data)).at_start(files.roster.known_ids)
        files.remember(), settings.remember(settings.text())
        return [one.id for one in files.roster.buildings], [one.buildings for one in file.recipients]

    command("provision", *(sketch(f"{name}.toml", name) for name in ("office", "annex", "shed")))
    with (config := folder / "server/server.toml").open("a") as file:
        file.write('[[recipients]]\nurl = "json://127.0.0.1/s3cret"\nbuildings = ["annex", "shed"]\n')
    open_database(data := folder.parent / "data").dispose()
    start(data)
    (folder / "server/buildings/shed.toml").unlink()
    start(data)
    command("retire", "annex")  # while the server is away
    config.write_text(config.read_text() + f'[[recipients]]\nurl = "json://127.0.0.1/"\n{slip}\n')
    assert "server.toml as it now is" in command("backup", "whole.tar", "--data", data, "--secrets")["left_out"][0]
    command("backup", "bare.tar", "--data", data)
    assert (b"s3cret" in (data / "settings.json").read_bytes(), b"s3cret" in everything_in("bare.tar")) == (True, False)
    shutil.rmtree(folder), shutil.rmtree(data)
    restore = "restore", folder.parent / "whole.tar", "--data", data, "--provision"
    assert "cannot be written" in run(*restore, folder.parent / "office.toml/provision", status=2).stderr
    run(*restore, folder)
    assert start(data) == (["office"], [("annex", "shed")])


def test_compose_gets_new_secrets_that_agree_with_each_other(folder, tmp_path):
    command("provision", sketch("office.toml"), "--compose", "--hub-address", "192.168.10.1/24")
    old, elsewhere = variables(folder), ("--database", f"sqlite:///{tmp_path}/elsewhere.db")
    command("backup", "b.tar", "--data", folder / "data", "--provision", folder, *elsewhere)
    restore = "restore", tmp_path / "b.tar", *elsewhere
    assert "is not empty" in run(*restore, "--data", tmp_path / "new", "--provision", folder, status=2).stderr
    folder = tmp_path / "moved"
    restored = run_json(*restore, "--data", folder / "data", "--provision", folder)
    assert "not the one that was filled" in restored["warnings"][0]
    assert command(*restored["next"].split()[1:])["hub_address"] == "192.168.10.1"
    new, settings = variables(folder), tomllib.loads((folder / "server/server.toml").read_text())
    assert ({name for name in old if new[name] == old[name]}, all(new.values())) == ({"OWNER"}, True)
    assert new["PROVISIONED"] == f"'{folder}'"
    assert f":{new['POSTGRES_PASSWORD']}@" in settings["database"]
    assert settings["influxdb"]["token"] == new["INFLUX_TOKEN"]
