"""What `provision` writes and `deploy/` holds, run as far as it can be without Docker or systemd."""

import json
import re
import shlex
import subprocess
import tomllib
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from hingewatch_edge.broker import Broker, Connection
from hingewatch_edge.config import load_config
from hingewatch_edge.errors import EdgeError
from support.files import edited, write_case
from support.processes import EDGE, HINGEWATCH, eventually, free_port, run, run_json, serve, system_program
from support.provisioned import DEPLOY, deployed_broker, running, serving, variables
from support.warm import Command


@pytest.fixture
def building(damaged, tmp_path):
    def in_counts(keys):
        keys.update(id="hq")
        for sensor in keys["sensors"]:
            sensor["scale"] = 1e-6

    records = [replace(record, samples=(record.samples * 1e6).astype("int32")) for record in damaged.records]
    return write_case(tmp_path, edited(damaged.building, in_counts), records)[0]


def doctor(folder, *arguments):
    done = Command(["doctor", "--config", folder / "server/server.toml", *arguments, "--json"], variables(folder))
    status, checks = done.wait(), json.loads(done.stdout)["checks"]
    assert status == any(check["result"] == "failed" for check in checks)
    return {check["name"]: check["found"] for check in checks if check["result"] == "failed"}


def test_a_provisioned_building_streams_drills_and_is_examined(building, webhook, tmp_path):
    port, folder, data = free_port(), tmp_path / "provision", ("--data", tmp_path / "data")
    made = run_json(
        "provision", building, "-o", folder, "--broker", f"mqtts://localhost:{port}", "--source", "synthetic"
    )
    assert (made["nodes"], made["warnings"]) == (5, [])
    settings = folder / "server/buildings", "--config", folder / "server/server.toml", *data, "--notify", webhook.url
    with (
        deployed_broker(folder, port) as broker,
        serve(*settings, **variables(folder)) as served,
        ExitStack() as agents,
    ):
        for floor in range(4):
            agents.enter_context(running(EDGE, "run", folder / f"nodes/hq/F0{floor}.toml"))
        eventually(lambda: doctor(folder, *data) == {"sensors": "silent: hq floor 4"}, "four floors heard")
        agents.enter_context(running(EDGE, "run", folder / "nodes/hq/F04.toml"))
        eventually(lambda: doctor(folder, *data) == {}, "all well")
        for change, words in (
            (('"XX"', '"JP"'), "expects XX.F03..HNE"),
            (('node = "F03"', 'node = "F04"'), "may not send as F04"),
        ):
            (typo := folder / "nodes/hq/typo").write_text((folder / "nodes/hq/F03.toml").read_text().replace(*change))
            assert words in subprocess.run([EDGE, "check", typo], capture_output=True, text=True).stdout
        assert "refuses the token" in run("doctor", "--config", settings[2], *data, status=1).stdout

        drill = (
            "--broker",
            (folder / "clients/hq/drill.url").read_text().strip(),
            "--ca-file",
            folder / "clients/hq/hub.pem",
        )
        webhook.refusals = 1000
        run("replay", building, tmp_path / "records.mseed", *drill, "--speed", 0)
        eventually(lambda: "recipient 1" in doctor(folder, *data).get("alerts", ""), "the alert held up")
        broker.kill()
        eventually(lambda: "broker" in doctor(folder, *data), "the broker missed")
        assert '"verdict": "red"' in served.output
        eventually(lambda: "the broker fails" in served.log, "a line in the log")
    assert set(doctor(folder, *data)) == {"server", "broker"}


def test_the_broker_lets_each_do_only_its_own(building, tmp_path):
    port, folder = free_port(), tmp_path / "provision"
    run("provision", building, "-o", folder, "--broker", f"mqtts://127.0.0.1:{port}")
    node = load_config(folder / "nodes/hq/F01.toml").broker
    urls = {name: (folder / f"clients/hq/{name}.url").read_text().strip() for name in ("reader", "drill")}
    urls["server"] = tomllib.loads((folder / "server/server.toml").read_text())["broker"]
    clients = {name: replace(Broker.parse(url), ca_file=node.ca_file) for name, url in urls.items()} | {"node": node}
    topics = [
        "hq/F01/data",
        "hq/F02/data",
        "hq/F01/drill",
        "hq/F01/stored",
        "hq/F02/stored",
        "annex/verdict",
        "hq/verdict",
    ]
    heard = {name: [] for name in clients}
    with deployed_broker(folder, port), ExitStack() as stack:
        for changes in ({"password": "wrong"}, {"user": None, "password": None}, {"ca_file": None}):
            with pytest.raises(EdgeError, match=r"refused|certificate"), Connection(replace(node, **changes)):
                pass
        for name, client in clients.items():
            clients[name] = stack.enter_context(
                Connection(client, subscriptions=["#"], on_message=lambda m, own=heard[name]: own.append(m))
            )
        for name in ("node", "reader", "drill", "server"):
            for topic in topics:
                clients[name].publish(f"hingewatch/v1/{topic}", name.encode())
            clients[name].drain()
        eventually(
            lambda: all(heard[n] and heard[n][-1].topic.endswith("hq/verdict") for n in heard if n != "drill"),
            "the last",
        )
    said = {
        name: [(m.payload.decode(), m.topic.removeprefix("hingewatch/v1/")) for m in own] for name, own in heard.items()
    }
    assert said["server"] == [
        ("node", "hq/F01/data"),
        ("drill", "hq/F01/drill"),
        *(("server", topic) for topic in topics),
    ]
    assert said["node"] == [("server", "hq/F01/stored"), ("server", "hq/verdict")]
    assert (said["reader"], said["drill"]) == ([("server", "hq/verdict")], [])


def test_running_it_again_keeps_the_passwords_and_a_deleted_node_gets_a_new_one(building, tmp_path):
    folder, data = tmp_path / "provision", tmp_path / "data"
    arguments = "provision", building, "-o", folder, "--data", data

    def passwords():
        return [load_config(path).broker.password for path in sorted(folder.glob("nodes/hq/*.toml"))]

    made, before = run_json(*arguments, "--broker", f"mqtts://127.0.0.1:{(port := free_port())}"), passwords()
    assert "5.845e-07 m/s² a count, and the building file 1e-06" in made["warnings"][0]
    (folder / "nodes/hq/F04.toml").unlink()
    assert "with --data" in run(*arguments[:-2], status=2).stderr
    with (folder / "server/server.toml").open("a") as settings:
        settings.write('language = "ja"\n')
    run(*arguments)
    assert (passwords()[:4], len({*before, *passwords()})) == (before[:4], 6)
    assert {path.stat().st_mode & 0o777 for path in folder.rglob("*") if path.is_file()} == {0o600}
    with serve(building, "--data", data, "--config", folder / "server/server.toml", "--broker-port", port):
        node = load_config(folder / "nodes/hq/F04.toml").broker
        with Connection(node), pytest.raises(EdgeError), Connection(replace(node, password=before[4])):
            pass


def test_compose_takes_what_provision_writes_and_starts_nothing_without_it(building, tmp_path):
    run("provision", building, "-o", folder := tmp_path / "my provision", "--compose")
    compose = system_program("docker-compose", package="docker-compose"), "--file", DEPLOY / "compose.yaml"
    assert "hingewatch provision" in subprocess.run([*compose, "config"], capture_output=True, text=True).stderr
    resolved = subprocess.check_output([*compose, "--env-file", folder / "server/server.env", "config"], text=True)
    services, settings = yaml.safe_load(resolved)["services"], (folder / "server/server.toml").read_text()
    mounts = [volume.split(":")[0] for service in services.values() for volume in service["volumes"]]
    assert [mount for mount in mounts if mount.startswith("/") and not Path(mount).exists()] == []
    assert f":{services['postgres']['environment']['POSTGRES_PASSWORD']}@postgres/" in settings
    assert services["influxdb"]["environment"]["DOCKER_INFLUXDB_INIT_ADMIN_TOKEN"] in settings
    for sources in re.findall(r"(?m)^COPY (?!--)(.*) \S+$", (DEPLOY / "Dockerfile").read_text()):
        assert all((DEPLOY.parent / source).exists() for source in sources.split())
    unit = shlex.split(re.search("ExecStart=(.*)", (DEPLOY / "hingewatch.service").read_text())[1])
    for command in (services["server"]["command"], unit[1:]):
        assert "server.toml: cannot be read" in run(command[0], building, *command[2:], status=2).stderr


def test_systemd_finds_no_fault_in_the_units(tmp_path):
    system_program("kill", package="procps")  # the broker's unit reloads with it
    programs = {
        "hingewatch": HINGEWATCH,
        "hingewatch-edge": EDGE,
        "mosquitto": system_program("mosquitto", "mosquitto"),
    }
    units = [unit for part in ("deploy", "services") for unit in (DEPLOY.parent / part).rglob("*.service")]
    assert {"hingewatch", "hingewatch-broker", "hingewatch-edge"} <= {unit.stem for unit in units}
    for unit in units:
        text = re.sub(r"(?<=ExecStart=)\S+", lambda path: programs[Path(path[0]).name], unit.read_text())
        (tmp_path / unit.name).write_text(text)
    command = [system_program("systemd-analyze", package="systemd"), "verify", *tmp_path.glob("*.service")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "hingewatch" in done.stderr) == (0, False), done.stderr


def test_the_data_folder_alone_leads_doctor_to_a_server_with_tls(building, tmp_path):
    folder, data = tmp_path / "provision", tmp_path / "data"
    run("provision", building, "-o", folder, "--broker", f"mqtts://127.0.0.1:{free_port()}")

    def of_the_server(*arguments, **environment):
        done = Command(["doctor", *arguments, "--json"], variables(folder) | environment)
        done.wait()
        return json.loads(done.stdout)["checks"][0]

    with serving(folder, data) as served:
        assert served.url.startswith("https://")
        assert of_the_server("--data", data)["found"] == f"answers at {served.url}"
        stranger = of_the_server("--url", served.url)
        assert "its certificate is not trusted" in stranger["found"]
        assert "SSL_CERT_FILE" in stranger["remedy"]
        assert of_the_server("--url", served.url, SSL_CERT_FILE=str(folder / "clients/hq/hub.pem"))["result"] == "ok"
    stopped = of_the_server("--data", data)
    assert (stopped["result"], "--data" in stopped["remedy"]) == ("failed", False)
