"""A server that starts with something broken watches all that it can, and says what it cannot."""

import json
import resource
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import httpx
import psycopg
import pytest

from hingewatch_edge.broker import Broker
from hingewatch_services.operations.replay import replay
from hingewatch_services.server.store.database import open_database
from support.files import write_buildings, write_case
from support.processes import HINGEWATCH, answers, eventually, free_port, overhear, run, send, serve

UNSAFE = {"kind": "inspection", "found": "unsafe", "who": "The engineer", "why": "A test"}


def verdicts(served):
    return {status["id"]: status["verdict"] for status in served.get("/api/v1/buildings").json()}


def of_the_server(webhook):
    return [alert["message"] for alert in webhook.alerts if alert["title"].startswith("MAINTENANCE: the server")]


def test_bad_files_a_bad_history_and_no_broker_or_cluster(intact, mosquitto, webhook, tmp_path):
    folder, data = write_buildings(tmp_path / "all", intact.building, "annex", "base", "depot", "hq"), tmp_path / "data"
    recipients = f'{{url = "{webhook.url}"}}, {{url = "{webhook.url}", buildings = ["annex"]}}'
    (config := tmp_path / "server.toml").write_text(f"recipients = [{recipients}]\nmaintenance_after_s = 3")
    options = "--broker", mosquitto.url, "--config", config, "--scheduler", f"tcp://127.0.0.1:{free_port()}"
    with serve(folder, "--data", data, *options) as served:
        for name in ("depot", "base"):
            assert served.post(f"/api/v1/buildings/{name}/ledger", UNSAFE).status_code == 201
        assert served.problems() == []
        served.kill()
        mosquitto.stop()
        for name in ("annex", "depot"):
            (folder / f"{name}.toml").write_text("name = ")
        with closing(sqlite3.connect(data / "hingewatch.db")) as database, database:
            database.execute("UPDATE entries SET entry = '{' WHERE building = 'base'")
        served.start()
        assert set(served.problems()) == {"broker", "buildings", "database"}
        assert verdicts(served) == {"annex": "green", "depot": "red", "hq": "green", "base": "unknown"}
        assert served.get("/buildings/annex").status_code == 200
        examined = run("doctor", "--data", data, status=1).stdout
        eventually(lambda: "cut off from its broker" in "".join(of_the_server(webhook)), "the alert")
        for words in ("annex.toml: is not valid TOML", "depot.toml", "the history of base"):
            assert (words in examined, words in of_the_server(webhook)[-1]) == (True, True), words
        mosquitto.start()
        eventually(lambda: "broker" not in served.problems(), "the broker")
        with overhear(mosquitto.url, "hingewatch/v1/annex/verdict") as heard:
            retained = json.loads(eventually(lambda: heard, "the retained verdict")[0][1])
        assert (retained["verdict"], retained["watched"]) == ("green", "not")


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_on_a_full_disk_red_stays_red_and_an_earthquake_is_alerted(damaged, webhook, tmp_path, ending):
    folder = write_buildings(tmp_path / "all", damaged.building, "annex", damaged.building.id)
    with serve(folder, "--data", tmp_path / "data", "--notify", webhook.url) as served:
        served.post(f"{served.route}/ledger", UNSAFE)
        getattr(served, ending)()
        served.start(largest_file=20_000)  # too little for SQLite's index, and enough for the log
        assert (verdicts(served), served.problems()) == ({"annex": "red", damaged.building.id: "green"}, ["database"])
        if ending == "kill":
            served.route = f"/api/v1/buildings/{damaged.building.id}"
            send(damaged, served, real=False)
            eventually(lambda: any("RED" in a["title"] and "DRILL" in a["title"] for a in webhook.alerts), "the alert")
        resource.prlimit(served.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        eventually(lambda: not served.problems(), "the database opening")
        assert served.post(f"{served.route}/ledger", UNSAFE).json()["id"] == 2


def test_with_nothing_to_watch_or_a_later_database_it_stops(intact, tmp_path):
    folder, data = write_buildings(tmp_path / "all", intact.building, "hq"), tmp_path / "data"
    with open_database(data).begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    options = "--data", data, "--port", 0, "--broker-port", 0
    assert "from a later version" in run("serve", folder, *options, status=2).stderr
    (folder / "hq.toml").write_text("name = ")
    assert "hq.toml: is not valid TOML" in run("serve", folder, *options, status=2).stderr


def test_a_write_that_waits_for_a_lock_holds_up_no_alert(intact, damaged, webhook, postgres, tmp_path):
    path, _ = write_case(tmp_path, damaged.building, damaged.records)
    url = postgres.new_database()
    with serve(path, "--data", tmp_path / "data", "--database", url, "--notify", webhook.url) as served:
        with psycopg.connect(url) as administrator:
            administrator.execute("LOCK TABLE events IN SHARE MODE")
            for day, (case, title) in enumerate([(intact, "GREEN"), (damaged, "RED")]):
                send(case, served, day)
                eventually(lambda title=title: any(a["title"].startswith(title) for a in webhook.alerts), "the alert")
        assert [event["verdict"] for event in served.final_events(2)] == ["red", "green"]


def test_output_that_cannot_be_written_stops_nothing(damaged, webhook, tmp_path):
    path, _ = write_case(tmp_path, damaged.building, damaged.records)
    port, broker_port = free_port(), free_port()
    options = ["--data", tmp_path / "data", "--port", port, "--broker-port", broker_port, "--notify", webhook.url]
    with Path("/dev/full").open("w") as full:
        server = subprocess.Popen([HINGEWATCH, "serve", path, *map(str, options)], stdout=full, stderr=full)
    try:
        eventually(lambda: answers(port) and answers(broker_port), "the server")
        httpx.get(f"http://127.0.0.1:{port}/healthz", trust_env=False, timeout=60)
        replay(damaged.building, damaged.records, Broker("127.0.0.1", broker_port), speed=0, real=True)
        eventually(lambda: webhook.alerts, "the alert")
        server.terminate()
        assert (server.wait(60), webhook.alerts[0]["title"][:3]) == (0, "RED")
    finally:
        server.kill()
