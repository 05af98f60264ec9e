"""A running server takes up its changed files, and slips are caught."""

import json
import shutil
import ssl
import subprocess
from dataclasses import replace
from importlib.metadata import version
from urllib.parse import urlsplit

import httpx
import pytest

from hingewatch_edge.broker import Broker, Connection
from hingewatch_services.server.ingest.buildings import live_building
from support.files import as_toml, edited, write_buildings
from support.processes import HINGEWATCH, Webhook, eventually, free_port, overhear, run, run_json, send, serve
from support.rig import Rig, seconds_of
from support.servers import certificate


def titles(webhook):
    return [alert["title"] for alert in webhook.alerts]


def has_heard(webhook, words):
    return eventually(lambda: [one for one in webhook.alerts if words in one["title"] + one["message"]], words)


def test_buildings_and_recipients_come_change_and_go(damaged, mosquitto, webhook, tmp_path):
    folder, data = write_buildings(tmp_path / "all", damaged.building, "hq"), tmp_path / "data"
    (config := tmp_path / "server.toml").write_text(f'[[recipients]]\nurl = "json://127.0.0.1:{free_port()}/"')
    annex, route = damaged.building.model_copy(update={"id": "annex", "name": "Annex"}), "/api/v1/buildings/annex"
    with serve(folder, "--data", data, "--broker", mosquitto.url, "--config", config) as served, Webhook() as second:
        (file := folder / "annex.toml").write_text(as_toml(annex))
        eventually(lambda: served.get(route).status_code == 200, "the new building")
        send(replace(damaged, building=annex), served)
        eventually(lambda: served.get(route).json()["final"] and "alerts" in served.problems(), "the alert held up")

        recipients = f'[[recipients]]\nurl = "{webhook.url}"\n[[recipients]]\nurl = "{second.url}"\n'
        config.write_text(f'{recipients}buildings = ["annex"]')
        for hook in (webhook, second):
            has_heard(hook, "RED: Annex")
        file.write_text(as_toml(annex.model_copy(update={"name": "East wing"})))
        eventually(lambda: served.get(route).json()["name"] == "East wing", "the new name")
        assert (served.get(route).json()["verdict"], served.problems()) == ("red", [])

        good = file.read_text()
        file.write_text(good.replace("height_m", "hieght_m"))
        config.write_text(f'{recipients}buildings = ["annex"')
        for words in ("did you mean height_m", "server.toml: is not valid TOML"):
            has_heard(webhook, words)
        served.kill()
        served.start()
        assert (served.get(route).json()["name"], served.problems()) == ("East wing", ["buildings", "settings"])
        assert "is not valid TOML" in run("doctor", "--data", data, "--config", config, status=1).stdout
        send(replace(damaged, building=annex), served, real=False)
        has_heard(second, "DRILL: RED: East wing")

        config.write_text(f'keep_quiet_days = 3\n{recipients}buildings = ["annex"]')
        file.unlink()
        has_heard(second, "East wing is no longer watched")
        assert [status["id"] for status in served.get("/api/v1/buildings").json()] == ["hq"]
        with overhear(mosquitto.url, "hingewatch/v1/annex/verdict") as heard:
            eventually(lambda: heard and "no longer" in json.loads(heard[-1][1])["reasons"][0], "the last verdict")
        eventually(lambda: not served.problems(), "health")
        examined = run("doctor", "--data", data, status=1).stdout
        assert ("keep_quiet_days is not in use yet" in examined, "recipient 2 is for annex" in examined) == (True, True)

        file.write_text(good)
        eventually(lambda: served.get(route).json().get("events") == 1, "its history back")
        assert served.get(route).json()["verdict"] == "red"
    assert sum(title.startswith("RED") for title in titles(webhook)) == 1


@pytest.mark.parametrize("share_of_the_record", [0.3, 1])
def test_a_file_changed_in_an_earthquake_or_after_it_loses_nothing(damaged, tmp_path, share_of_the_record):
    def rescale(keys):
        keys["sensors"][-1]["scale"] = 1.02

    seconds, building = seconds_of(damaged.records), live_building(damaged.building)
    whole = Rig(building, tmp_path / "whole").feed(seconds)
    rig, at = Rig(building, tmp_path / "changed"), round(share_of_the_record * len(seconds))
    for blocks in seconds[:at]:
        rig.site.live.note([new for block in blocks for new in rig.site.live.archive.add(block)])
    for _ in range(3):
        rig.take([])
    assert rig.monitor.take_up(rig.site, live_building(edited(damaged.building, rescale)))
    rig.feed(seconds[at:])
    assert (rig.site.status.events, rig.site.status.verdict) == (1, "red")
    assert rig.damage == pytest.approx(whole.damage)
    assert [change.now for change in rig.site.history.scale_record.unexplained.values()] == [1.02]


def test_a_certificate_and_a_token_are_changed_under_a_running_server(intact, tmp_path):
    folder = write_buildings(tmp_path / "all", intact.building, "hq")
    (new := tmp_path / "new").mkdir()
    (pem, key), (new_pem, new_key) = certificate(tmp_path), certificate(new)
    (config := tmp_path / "server.toml").write_text(f'tls = {{ certificate = "{pem.name}", key = "{key.name}" }}')
    (variables := tmp_path / "server.env").write_text("HINGEWATCH_TOKEN=the-first-one\n")

    def ask(token, trusted):
        headers, trust = {"Authorization": f"Bearer {token}"}, ssl.create_default_context(cafile=trusted)
        return httpx.get(f"{served.url}/api/v1/buildings", headers=headers, verify=trust, trust_env=False, timeout=60)

    def shown(url):
        return ssl.get_server_certificate(("127.0.0.1", urlsplit(url).port))

    with serve(folder, "--data", tmp_path / "data", "--config", config, HINGEWATCH_TOKEN="the-first-one") as served:
        old = shutil.copy(pem, tmp_path / "old.pem")
        with Connection(replace(Broker.parse(served.broker), ca_file=str(old))) as node:
            shutil.copy(new_pem, pem)
            eventually(lambda: "cannot be used" in served.log, "the half-made change being refused")
            assert ask("the-first-one", old).status_code == 200
            shutil.copy(new_key, key)
            variables.write_text("HINGEWATCH_TOKEN=the-second-one\r\n", encoding="utf-8-sig")
            eventually(lambda: shown(served.url) == new_pem.read_text(), "the new certificate")
            assert (shown(served.broker), node.is_up) == (new_pem.read_text(), True)
        eventually(lambda: ask("the-second-one", pem).status_code == 200, "the new token")
        served.stop()
        served.start()  # with the old token in its environment, as Docker does
        assert [ask(token, pem).status_code for token in ("the-first-one", "the-second-one")] == [401, 200]


def test_an_account_for_no_building_and_a_data_folder_that_is_not_the_servers(intact, tmp_path):
    folder, data = write_buildings(tmp_path / "all", intact.building, "head-office"), tmp_path / "data"
    run("account", "add", "early", "--building", "head-ofice", "--data", data)
    secret = run_json("account", "add", "engineer", "--role", "engineer", "--data", data)["secret"]
    command = [HINGEWATCH, "serve", folder, "--data", "data", "--port", "0", "--broker-port", "0", "--json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as server:
        try:
            ready = json.loads(server.stdout.readline())
            url = ready["url"]
            for wrong in (("desk", "--building", "Head office"), ("head-ofice/F01", "--role", "node")):
                assert "did you mean head-office" in run("account", "add", *wrong, "--data", data, status=2).stderr
            said = run("account", "add", "desk", "--data", tmp_path / "dta", status=2).stderr
            assert (f"which is {data}" in said, (tmp_path / "dta").exists()) == (True, False)
            assert str(data) in run("account", "list", "--data", folder).stderr

            def ask(secret):
                return httpx.get(
                    f"{url}/api/v1/diagnosis",
                    headers={"Authorization": f"Bearer {secret}"},
                    trust_env=False,
                    timeout=60,
                )

            assert "early is for head-ofice, which no server has" in ask(secret).text
            renewed = run_json("account", "new-secret", "engineer", "--data", data)["secret"]
            eventually(lambda: (ask(secret).status_code, ask(renewed).status_code) == (401, 200), "the new secret")

            added = run("account", "add", "head-office/F09", "--role", "node", "--data", data, "--json")
            assert "has no sensor on a node F09" in added.stderr
            way_in = replace(Broker.parse(ready["broker"]), user="F09", password=json.loads(added.stdout)["secret"])
            eventually(lambda: "head-office/F09" in (data / "accounts.json").read_text(), "the account")
            with Connection(way_in) as node:
                run("account", "remove", "head-office/F09", "--data", data)
                eventually(lambda: "authorized" in (node.problem or ""), "the node being told why it is shut out")
        finally:
            server.terminate()


def test_both_programs_give_the_same_version():
    edge = subprocess.check_output([f"{HINGEWATCH}-edge", "--version"], text=True)
    assert edge.split() == ["hingewatch-edge", version("hingewatch")]
    assert run("--version").stdout.split() == ["hingewatch", version("hingewatch")]
