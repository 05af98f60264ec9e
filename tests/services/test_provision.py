"""What `provision` chooses, mends and refuses."""

import os
import socket
import subprocess
import tomllib
from ipaddress import IPv4Interface

import psutil
import pytest

from hingewatch_edge.config import load_config
from hingewatch_services.operations.provisioning import network
from support.processes import system_program
from support.provisioned import as_released, command, contents, refusal, sketch

AT = "--hub-address", "192.168.10.1/24"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "provision"


def verifies(folder, *name):
    """For a node that has booted on the first day of 1970, by OpenSSL's strict rules."""
    strictly = "-x509_strict", "-purpose", "sslserver", "-attime", "60", "-CAfile", folder / "nodes/office/hub.pem"
    words = system_program("openssl", "openssl"), "verify", *strictly, *name, folder / "mosquitto/hub.pem"
    return subprocess.run(words, capture_output=True).returncode == 0


def test_the_hubs_address_reaches_every_file_and_is_remembered(folder):
    made = command("provision", file := sketch("office.toml", kind="epson"), *AT)
    assert (made["broker"], made["warnings"], made["run_again"]) == ("mqtts://192.168.10.1:8883", [], [])
    assert "allow 192.168.10.0/24\n" in (folder / "hub/chrony.conf").read_text()
    script = (folder / "nodes/office/F02.sh").read_text()
    assert "server 192.168.10.1 " in script
    assert 'port = "/dev/hingewatch-sensor"' in script
    assert (verifies(folder, "-verify_ip", "192.168.10.1"), verifies(folder, "-verify_ip", "10.0.0.1")) == (True, False)
    assert command("provision", file)["written"] == []

    trusted = (folder / "nodes/office/hub.pem").read_bytes()
    moved = command("provision", file, "--hub-address", "10.0.0.1/16")
    assert (moved["run_again"], moved["networks"]) == (["office/F00", "office/F02"], ["10.0.0.0/16"])
    assert load_config(folder / "nodes/office/F02.toml").broker.host == "10.0.0.1"
    assert "@10.0.0.1:8883" in (folder / "clients/office/reader.url").read_text()
    assert 'public_url = "https://10.0.0.1:8000"' in (folder / "server/server.toml").read_text()
    assert verifies(folder, "-verify_ip", "10.0.0.1")
    assert (folder / "nodes/office/hub.pem").read_bytes() == trusted


@pytest.mark.parametrize(
    ("broker", "host", "first_network", "doubt"),
    [
        ("172.20.3.9", "172.20.3.9", "172.20.0.0/22", ""),
        ("192.168.7.2", "192.168.7.2", "192.168.7.0/24", "network is guessed"),
        (f"{socket.gethostname()}.local", "172.20.1.5", "172.20.0.0/22", "address is guessed"),
        ("another-machine.local", "another-machine.local", "10.0.0.0/8", "only by the name"),
    ],
)
def test_with_no_address_it_says_what_it_chose(broker, host, first_network, doubt, folder, monkeypatch):
    monkeypatch.setattr(network, "own_addresses", lambda: map(IPv4Interface, ["127.0.0.1/8", "172.20.1.5/22"]))
    made = command("provision", sketch("office.toml"), "--broker", f"mqtts://{broker}")
    assert (made["hub_address"], made["networks"][0]) == (host, first_network)
    assert [doubt in warning for warning in made["warnings"]] == [True] * bool(doubt)


def test_this_machines_addresses_are_those_that_psutil_sees():
    entries = (entry for own in psutil.net_if_addrs().values() for entry in own if entry.family == socket.AF_INET)
    seen = {IPv4Interface(f"{entry.address}/{entry.netmask}") for entry in entries}
    assert {IPv4Interface("127.0.0.1/8")} <= set(network.own_addresses()) <= seen


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("--hub-address", "hub.local"), "expected IP/PREFIX"),
        (("--hub-address", "192.168.10.0/24"), "is a network's"),
        (("--hub-address", "192.168.10.1/32"), "no room for the nodes"),
        (("--shake", "F02=10.0.0.2"), "expected NODE=NODE_IP,SHAKE_IP"),
        (("--shake", "F01=10.0.0.2,10.0.0.3"), "is none of office/F00, office/F02"),
        (("--shake", "F02=10.0.0.2,10.0.0.3"), "is synthetic"),
        (("--source", "seedlink"), "--recorder HOST:PORT"),
        (("--source", "seedlink", "--recorder", "10.0.0.9"), "expected HOST:PORT"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(words, cause, folder):
    assert cause in refusal("provision", sketch("office.toml"), *words)
    assert not folder.exists()


def test_a_shakes_node_hears_its_own_shake_only(folder):
    made = command("provision", file := sketch("office.toml", kind="raspberry-shake"), *AT)
    assert ["--shake F00=NODE_IP,SHAKE_IP" in warning for warning in made["warnings"]] == [True, False]
    node = folder / "nodes/office/F02.toml"
    node.write_text(before := f"# by the lift\n{node.read_text()}")
    made = command("provision", file, "--shake", "F02=192.168.10.12,192.168.10.22")
    assert (made["run_again"], len(made["warnings"])) == (["office/F02"], 1)
    source = {"kind": "raspberry-shake", "listen": "192.168.10.12:8888", "sender": "192.168.10.22"}
    assert tomllib.loads(node.read_text()) == tomllib.loads(before) | {"source": source}
    assert node.read_text().startswith("# by the lift")


@pytest.mark.parametrize("is_released", [False, True])
def test_any_deleted_copy_of_the_certificate_comes_back(is_released, folder):
    command("provision", file := sketch("office.toml"), "--broker", "mqtts://localhost")
    if is_released:
        as_released(folder)
        assert command("provision", file)["warnings"] == []
    before = contents(folder)
    for names in ("mosquitto/hub.pem", "mosquitto/hub.*", "server/hub.*", "nodes/*/hub.pem", "[ms]*/hub.pem"):
        for path in folder.glob(names):
            path.unlink()
        assert command("provision", file)["run_again"] == []
        after = contents(folder)
        assert after["server/hub.pem"] == after["mosquitto/hub.pem"]
        assert after == before or (names, is_released) == ("[ms]*/hub.pem", False)
    assert is_released or verifies(folder, "-verify_hostname", "localhost")


def test_a_lost_authority_is_named_and_never_replaced_in_silence(folder):
    command("provision", file := sketch("office.toml"), *AT)
    (folder / "authority/current.key").unlink()
    made = command("provision", file)
    assert (made["written"], "current.key: is lost" in made["warnings"][0]) == ([], True)
    for key in folder.rglob("hub.key"):
        key.unlink()
    assert "--new-authority" in refusal("provision", file)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files to another user")
def test_root_leaves_the_files_to_the_folders_owner(folder):
    command("provision", sketch("office.toml"), *AT)
    for path in (folder, *folder.rglob("*")):
        os.chown(path, 1234, 5678)
    (folder / "mosquitto/acl").chmod(0o640)
    command("provision", sketch("annex.toml", "Annex"))
    assert {(path.stat().st_uid, path.stat().st_gid) for path in folder.rglob("*")} == {(1234, 5678)}
    assert (folder / "mosquitto/acl").stat().st_mode & 0o777 == 0o640


def test_a_renamed_building_keeps_its_history_or_is_said_to_be_another(folder):
    file = sketch(folder.parent / "building.toml")
    file.write_text(nameless := file.read_text().replace('id = "office"', ""))
    command("provision", file, *AT)
    before, renamed = contents(folder), nameless.replace('"Office"', '"North Tower"')
    for text in (renamed, f'id = "north"\n{nameless}'):
        file.write_text(text)
        assert '\n  id = "office"\n' in refusal("provision", file)
    assert contents(folder) == before
    (elsewhere := folder.parent / "copy.toml").write_text(nameless.replace('"Office"', '"Twin"'))
    assert 'put id = "office"' in command("provision", elsewhere)["warnings"][0]
    file.write_text(f'id = "office"\n{renamed}')
    assert command("provision", file)["warnings"] == []
    file.write_text(renamed)
    command("provision", file, "--new-building")
    assert {path.stem for path in folder.glob("server/buildings/*")} == {"office", "twin", "north-tower"}
    (copy := folder / "server/buildings/twin.toml").write_text(nameless.replace('"Office"', '"Edited"'))
    assert '\n  id = "twin"\n' in refusal("provision", copy)


def test_each_station_of_a_recorder_is_a_node_with_the_buildings_channels(folder):
    file, source = sketch("office.toml", kind="adxl355"), ("--source", "seedlink", "--recorder")
    assert command("provision", file, *AT, *source, "10.0.0.9:18000")["warnings"] == []
    assert command("provision", file)["written"] == []
    assert command("provision", file, *source, "recorder.local:18000")["run_again"] == ["office/F00", "office/F02"]
    assert tomllib.loads((folder / "nodes/office/F02.toml").read_text())["source"] == {
        "kind": "seedlink",
        "server": "recorder.local:18000",
        "channels": ["XX.F02..HNE", "XX.F02..HNN", "XX.F02..HNZ"],
    }
    spools = {tomllib.loads(path.read_text())["spool"] for path in folder.glob("nodes/office/*.toml")}
    assert spools == {"/var/lib/hingewatch-edge/F00", "/var/lib/hingewatch-edge/F02"}


def test_what_the_servers_copy_has_gained_is_never_lost(folder):
    command("provision", file := sketch(folder.parent / "office.toml"), *AT)
    copy, original = folder / "server/buildings/office.toml", file.read_text()
    copy.write_text(stricter := f"{original}\n[limits]\nred_peak_drift = 0.01\n")
    assert "stays in use" in command("provision", file)["warnings"][0]
    assert copy.read_text() == stricter

    file.write_text(edited := original.replace('"Office"', '"Old office"'))
    assert "changes `name`, `limits` of office" in command("provision", file)["warnings"][0]
    assert [path.read_text() for path in (copy, *folder.glob("replaced/*"))] == [edited, stricter]
    file.write_text(original)
    assert (command("provision", file)["warnings"], copy.read_text()) == ([], original)

    facts = "--storeys", 1, "--height", 6, "--structure", "concrete", "--sensor-kind", "synthetic"
    command("init", "-o", "namesake.toml", "--name", "OFFICE", *facts)
    assert "an `id` of its own" in refusal("provision", "namesake.toml")
    (folder.parent / "mail").mkdir()
    (renamed := folder.parent / "mail/office.toml").write_text(stricter.replace('id = "office"', 'id = "east"'))
    assert '\n  id = "office"\n' in refusal("provision", renamed)
    assert copy.read_text() == original


def test_deleted_settings_are_not_made_afresh_unasked(folder):
    command("provision", file := sketch("office.toml"), *AT)
    (folder / "server/server.toml").unlink()
    assert "would have no recipients" in refusal("provision", file)
    (folder / "server/server.env").unlink()
    assert "made afresh" in command("provision", file)["warnings"][0]
