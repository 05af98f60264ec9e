"""The commands for the years after, with a real broker, server and agents wherever they have a part."""

import json
import tomllib
from contextlib import ExitStack
from dataclasses import replace

import pytest
from typer.main import get_command

from hingewatch import load_building
from hingewatch_edge.broker import Broker, Connection
from hingewatch_edge.config import load_config
from hingewatch_edge.errors import EdgeError
from hingewatch_edge.topics import verdict_topic
from hingewatch_services.cli import app
from hingewatch_services.operations.provisioning.folder import Folder
from hingewatch_services.operations.upkeep.new_sensor import NewSensor, edits_for
from hingewatch_services.server.settings import load_server_file
from hingewatch_services.server.store.accounts import Accounts
from hingewatch_services.server.store.database import open_database
from support.processes import HINGEWATCH, eventually, free_port, run
from support.provisioned import (
    agent,
    as_released,
    command,
    contents,
    deployed_broker,
    refusal,
    running,
    serving,
    sketch,
    streams_anew,
    variables,
)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "provision"


def provision(*words):
    """Gives the broker's port."""
    command("provision", *words, "--broker", f"mqtts://127.0.0.1:{(port := free_port())}")
    return port


def gets_in(broker):
    try:
        with Connection(broker):
            return True
    except EdgeError:
        return False


def client(folder, name):
    url = (folder / f"clients/{name}.url").read_text().strip()
    return replace(Broker.parse(url), ca_file=str(folder / "server/hub.pem"))


def test_a_released_folder_is_renewed_with_no_node_cut_off_gets_new_secrets_and_is_retired(folder, webhook, tmp_path):
    port = provision(sketch("office.toml"))
    as_released(folder)
    with (folder / "server/server.toml").open("a") as settings:
        settings.write(f'[[recipients]]\nurl = "{webhook.url}"\nbuildings = ["office"]\n')
    pinned = (folder / "mosquitto/hub.pem").read_bytes()
    (tmp_path / "pinned.pem").write_bytes(pinned)
    missed = replace(load_config(folder / "nodes/office/F00.toml").broker, ca_file="pinned.pem")
    with ExitStack() as stack:
        broker = stack.enter_context(deployed_broker(folder, port))
        served = stack.enter_context(serving(folder, tmp_path / "data"))
        switch = "renew-certificate", "--switch", "--data", "data"
        assert "no new authority" in refusal(*switch)
        assert command("renew-certificate", "--host", "hub.example.org")["step"] == "announced"
        assert (command("renew-certificate")["written"], (folder / "mosquitto/hub.pem").read_bytes()) == ([], pinned)
        stack.enter_context(agent(folder, "office/F02"))
        eventually(lambda: "cut off: office/F00." in refusal(*switch), "only the silent node in the way")
        stack.enter_context(agent(folder, "office/F00"))
        streams_anew(served)
        eventually(lambda: all(sensor["heartbeat"] for sensor in served.get(f"{served.route}/sensors").json()), "beats")

        switched = command(*switch)
        assert (switched["broker_reloaded"], switched["run_again"]) == (True, [])
        assert "hub.example.org" in switched["hosts"]
        eventually(lambda: not gets_in(missed), "the old certificate gone")
        command("renew-certificate", "--switch-back")
        eventually(lambda: gets_in(missed), "the old certificate back")
        assert "office/F00, office/F02." in refusal(*switch)  # their agents are older than this first step
        command(*switch, "--anyway")

        before = contents(folder)
        renewed = command("renew-certificate", "--host", "10.1.2.3")
        assert (renewed["step"], renewed["run_again"], renewed["broker_reloaded"]) == ("renewed", [], True)
        assert {"hub.example.org", "10.1.2.3", "127.0.0.1"} <= set(renewed["hosts"])
        assert {name for name, content in contents(folder).items() if content != before.get(name)} - {
            "mosquitto/mosquitto.db"
        } == {"notes.json", "server/hub.pem", "server/hub.key", "mosquitto/hub.pem", "mosquitto/hub.key"}
        broker.kill(), broker.wait()
        stack.enter_context(deployed_broker(folder, port))
        streams_anew(served)

        servers = load_server_file(Folder(folder).settings).outside_broker()
        assert command("change-secret", "server")["broker_reloaded"]
        command("change-secret", "token")
        eventually(lambda: not gets_in(servers), "the server's old password ended")
        eventually(lambda: served.get(served.route).status_code == 401, "the old token ended")
        served.headers = {"Authorization": f"Bearer {variables(folder)['HINGEWATCH_TOKEN']}"}
        streams_anew(served)

        heard, display = [], client(folder, "office/reader")
        with Connection(display, subscriptions=[verdict_topic("office")], on_message=heard.append):
            eventually(lambda: heard, "the retained verdict")
            assert command("retire", "office")["idle_recipients"] == [1]
            eventually(lambda: any("no longer" in one["message"] for one in webhook.alerts), "its recipient told")
            eventually(lambda: "no longer" in str(json.loads(heard[-1].payload)["reasons"]), "its display told")
        assert (json.loads(heard[-1].payload)["verdict"], served.get(served.route).status_code) == ("unknown", 404)


def test_a_lost_authority_is_replaced_in_two_steps(folder):
    provision(sketch("office.toml"))
    (folder / "authority/current.key").unlink()
    assert "--new-authority" in refusal("renew-certificate")
    assert "--host: expected" in refusal("renew-certificate", "--new-authority", "--host", "a b")
    old = (trusted := folder / "nodes/office/hub.pem").read_bytes()
    assert command("renew-certificate", "--new-authority")["run_again"] == ["office/F00", "office/F02"]
    both = trusted.read_bytes()
    assert "Nothing was changed" in refusal("renew-certificate", "--switch", "--url", f"http://127.0.0.1:{free_port()}")
    command("renew-certificate", "--switch", "--anyway")
    assert old + trusted.read_bytes() == both
    assert command("renew-certificate")["step"] == "renewed"


def test_mosquitto_ends_changed_and_retired_passwords_and_no_others(folder):
    port = provision(sketch("office.toml", kind="raspberry-shake"), sketch("annex.toml", "Annex"))
    command("provision", "office.toml", "--shake", "F02=192.168.10.12,192.168.10.22")
    with (folder / "server/server.toml").open("a") as file:
        file.write('[[recipients]]\nurl = "json://127.0.0.1/own"\nBuildings = ["office"]\n')
        file.write('[[recipients]]\nurl = "json://127.0.0.1/both"\nbuildings = ["office", "annex"]\n')
        file.write('[[recipients]]\nurl = "json://127.0.0.1/all"\n')

    def everyone():
        nodes = {f"{f.parent.name}/{f.stem}": load_config(f).broker for f in folder.glob("nodes/*/*.toml")}
        nodes = {name: replace(node, ca_file=str(folder / "server/hub.pem")) for name, node in nodes.items()}
        names = (f"{file.parent.name}/{file.stem}" for file in folder.glob("clients/*/*.url"))
        return nodes | {name: client(folder, name) for name in names}

    def wait_until_shut_out(names):
        eventually(lambda: {name for name, one in first.items() if not gets_in(one)} == names, f"{names} shut out")

    with deployed_broker(folder, port):
        first = everyone()
        assert "could be annex/F02 or office/F02" in refusal("change-secret", "F02")
        assert "account new-secret" in refusal("change-secret", "alice")
        assert command("change-secret", "annex/F02")["run_again"] == ["annex/F02"]
        command("change-secret", "annex/drill")
        wait_until_shut_out({"annex/F02", "annex/drill"})
        assert all(map(gets_in, everyone().values()))

        retired = command("retire", "office")
        wait_until_shut_out(first.keys() - {"annex/F00", "annex/reader", "office/reader"})
        assert "retired already" in refusal("retire", "office")
        left = {name for name in contents(folder) if "office" in name and not name.startswith("retired/")}
        assert (left, retired["idle_recipients"]) == ({"clients/office/reader.url", "clients/office/hub.pem"}, [1])
        (file := folder.parent / "office.toml").write_text(file.read_text().replace('"Office"', '"Tower"'))
        file.write_text(file.read_text().replace('id = "office"', ""))
        assert 'id = "office"' in refusal("provision", file)

        assert "was retired" in str(command(*retired["way_back"].split()[1:])["warnings"])
        eventually(lambda: all(map(gets_in, everyone().values())), "all let in again")
        assert 'sender = "192.168.10.22"' in (folder / "nodes/office/F02.toml").read_text()
        assert not gets_in(first["office/F02"])


def test_the_embedded_brokers_accounts_follow(folder):
    provision(sketch("office.toml"), sketch("annex.toml", "Annex"), *(data := ("--data", "data")))
    old, before = load_config(node := folder / "nodes/annex/F02.toml").broker.password, contents(folder)
    for words in (("change-secret", "annex/F02"), ("retire", "office")):
        assert "with --data" in refusal(*words)
    assert "no password at the embedded broker" in refusal("change-secret", "server", *data)
    (folder.parent / "empty").mkdir()
    for words in (("change-secret", "annex/F02", "--data", "dta"), ("retire", "office", "--data", "empty")):
        assert "is not the data folder" in refusal(*words)
    assert contents(folder) == before
    assert "change-secret" in run("account", "new-secret", "annex/F02", "--data", folder.parent / "data").stderr
    assert "passwords of annex/F02, and now does" in str(command("provision", "annex.toml", *data)["warnings"])
    command("change-secret", "annex/F02", *data)
    command("retire", "office", *data)
    accounts = Accounts(open_database(folder.parent / "data"))
    assert [account.name for account in accounts.all().values()] == ["annex/F00", "annex/F02"]
    assert (accounts.holder_of(old), accounts.holder_of(load_config(node).broker.password).name) == (None, "annex/F02")


def test_what_would_not_have_its_effect_is_refused(folder):
    provision(sketch("office.toml"))
    with (folder / "server/server.toml").open("a") as file:
        file.write('[[recipients]]\nurl = "json://127.0.0.1/"\nbuildings = ["ofice"]\n')
    (folder / "server/buildings/office - Copy.toml").write_bytes((folder.parent / "office.toml").read_bytes())
    before = contents(folder)
    assert "ofice" in refusal("change-secret", "server")
    assert "Copy.toml: has that id too" in refusal("retire", "office")
    assert "such as office/F02" in refusal("change-secret", "office/f02")
    assert contents(folder) == before
    (folder / "server/hub.pem").unlink()
    assert "`provision` puts it back" in run("doctor", "--config", folder / "server/server.toml", status=1).stdout


@pytest.mark.parametrize(
    ("new", "channel", "source"),
    [
        (NewSensor(), "XX.F02..HNE", {"kind": "epson-m-a352", "port": "/dev/hingewatch-sensor"}),
        (NewSensor("adxl355", 3.8e-5), "XX.F02..HNE", {"kind": "adxl355", "range_g": 2}),
        (
            NewSensor("raspberry-shake", shake="10.0.0.2,10.0.0.3"),
            "XX.F02..ENE",
            {"kind": "raspberry-shake", "listen": "10.0.0.2:8888", "sender": "10.0.0.3"},
        ),
    ],
)
def test_a_new_sensor_changes_its_own_lines_only(new, channel, source, folder):
    file = sketch(folder.parent / "office.toml", kind="epson")
    text = file.read_text().replace('direction = "x"', 'direction = "x"\nHeading_deg = 90\nlevel_deg = 1\ngain = 1.1')
    file.write_text(f"# Surveyed in May\n{text}")
    provision(file)
    edits, old = edits_for(Folder(folder), folder / "nodes/office/F02.toml", new), load_building(file).sensors
    file.write_text(edits.building_text)
    sensors = load_building(file).sensors
    assert (sensors[:3], old[3].heading_deg) == (old[:3], 90)
    assert (sensors[3].channel, sensors[3].heading_deg, sensors[3].level_deg, sensors[3].gain) == (channel, *[None] * 3)
    assert {sensor.channel: sensor.m_s2_a_count for sensor in sensors[3:]} == edits.scales
    assert [line for line in text.splitlines() if line.startswith("#") and line not in edits.building_text] == []
    assert (tomllib.loads(edits.node_text)["source"], "were turned" in edits.warnings[0]) == (source, True)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--scale", "1e-3"), "would disagree"),
        (("--scale", "nan"), "--scale: expected"),
        (("--when", "yesterday"), "--when"),
        (("--when", "2999-01-01T00:00"), "in the future"),
        (("--channel", "XX.F02..HNE"), "for a recorder's"),
        (("--kind", "adxl355"), "Nothing was changed"),
    ],
)
def test_a_replacement_that_cannot_be_finished_is_not_begun(words, cause, folder):
    provision(sketch("office.toml", kind="epson"))
    before = contents(folder.parent)
    assert cause in refusal("replace-sensor", "F02", *words, "--url", f"http://127.0.0.1:{free_port()}")
    assert contents(folder.parent) == before


def test_every_command_refuses_a_mistyped_data_folder_while_a_server_runs(folder, tmp_path):
    provision(sketch("office.toml"))
    words = {
        "provision": ["office.toml"],
        "doctor": [],
        "alert-test": ["--notify", f"json://127.0.0.1:{free_port()}"],
        "backup": ["b.tar"],
        "renew-certificate": [],
        "change-secret": ["F02"],
        "replace-sensor": ["F02"],
        "retire": ["office"],
        "account add": ["alice"],
        "account new-secret": ["alice"],
        "account remove": ["alice"],
        "account list": [],
    }
    commands = get_command(app).commands
    commands |= {f"account {name}": one for name, one in commands["account"].commands.items()}
    taking = {name for name, one in commands.items() if any("--data" in option.opts for option in one.params)}
    assert taking - words.keys() == {"serve", "restore"}  # which are for new folders
    before = contents(folder)
    settings = "--config", folder / "server/server.toml"
    with running(HINGEWATCH, "serve", "office.toml", *settings, "--data", "data", "--port", "0"):
        assert f"--output {folder}" in run("provision", tmp_path / "office.toml", "-o", tmp_path / "provison").stderr
        for name, more in words.items():
            assert f"which is {tmp_path / 'data'}" in refusal(*name.split(), *more, "--data", "dat"), name
    assert (contents(folder), (tmp_path / "dat").exists()) == (before, False)
