"""The whole path, with real processes."""

import io
import json
import random
import threading
import time
from dataclasses import replace
from datetime import datetime

import numpy as np
import obspy
import pytest

from hingewatch_edge.broker import Broker, Connection
from hingewatch_edge.wire import Block, pack
from support.files import edited, write_case
from support.grafana import PANELS, query_of
from support.processes import Webhook, eventually, free_port, overhear, run, run_json, send, serve
from support.servers import Postgres
from support.simulated import START

NAME = "<script>alert(1)</script> =1+1 #x 本社"


def damage(state):
    return [storey["damage"]["estimate"] for storey in state["storeys"]]


def configured(folder, text):
    (folder / "server.toml").write_text(text, encoding="utf-8")
    return "--config", folder / "server.toml"


def test_a_real_record_through_mosquitto_gives_one_red_alert(shared, mosquitto, webhook, tmp_path):
    case = shared / "data/simulated/s4_northridge1994_sylmar360_servo"
    files = case / "building.toml", case / "records.mseed"
    with serve(files[0], "--data", tmp_path, "--broker", mosquitto.url, "--notify", webhook.url) as served:
        assert served.status()["verdict"] == "green"
        assert run_json("replay", *files, "--broker", served.broker, "--speed", 0, "--real")["unconfirmed"] == 0
        (event,) = served.final_events()
        assert (event["verdict"], event["drill"], served.status()["verdict"]) == ("red", False, "red")
        from_file = [storey["peak_drift_mm"] for storey in run_json("assess", *files)["storeys"]]
        assert [storey["peak_drift_mm"] for storey in event["storeys"]] == pytest.approx(from_file, rel=0.02)
        assert len(obspy.read(io.BytesIO(served.get(f"{served.route}/events/{event['id']}/waveforms").content))) == 5
        assert f'hingewatch_verdict{{building="{served.building}"}} 3.0' in served.get("/metrics").text
    (alert,) = [alert for alert in webhook.alerts if alert["title"].startswith("RED")]
    assert "Leave the building" in alert["message"]
    assert "tsunami" in alert["message"]


def test_a_quiet_hour_gives_no_event_and_bad_packets_are_counted(intact, mosquitto, webhook, tmp_path):
    rng = np.random.default_rng(0)
    noise = [replace(r, samples=rng.normal(0.1, 0.002, 360_000).astype(np.float32)) for r in intact.records]
    path, _ = write_case(tmp_path, intact.building, intact.records)
    sound = Block("XX.F01..HNE", int(START) * 10**9, 100.0, np.arange(100))
    bad = {
        "malformed": [("F01/data", b""), ("F01/data", b"text"), ("F01/data", pack(sound)[:-9]), ("F01/status", b"[")],
        "oversized": [("F01/data", pack(sound) * 2000)],
        "wrongly_addressed": [("F02/data", pack(sound)), ("F77/data", pack(sound)), ("../data", pack(sound))],
        "far_future": [("F01/data", pack(replace(sound, start_ns=4 * 10**18)))],
    }
    with serve(path, "--data", tmp_path, "--broker", mosquitto.url, "--notify", webhook.url) as served:
        with Connection(Broker.parse(mosquitto.url)) as stranger:
            for topic, payload in (packet for packets in bad.values() for packet in packets):
                stranger.publish(f"hingewatch/v1/{served.building}/{topic}", payload)
            stranger.drain()
        assert send(intact, served, records=noise).unconfirmed == 0
        metrics = served.get("/metrics").text
        assert all(
            f'packets_total{{outcome="{reason}"}} {len(packets)}.0' in metrics for reason, packets in bad.items()
        )
    assert [alert for alert in webhook.alerts if "MAINTENANCE" not in alert["title"]] == []


def test_twice_counts_once_a_day_later_doubles_and_a_drill_changes_nothing(damaged, webhook, database, tmp_path):
    path, _ = write_case(tmp_path, damaged.building, damaged.records)
    options = path, "--data", tmp_path / "data", "--notify", webhook.url, *database()
    with serve(*options) as served, overhear(served.broker, "hingewatch/v1/+/+/data") as live:
        for count in (1, 2):
            send(damaged, served, real=False)
            served.final_events(count)
        eventually(lambda: len(webhook.alerts) >= 2, "the drills' alerts")
        assert all("DRILL" in alert["title"] and "drill" in alert["message"] for alert in webhook.alerts)
        assert (served.status()["verdict"], served.status()["last_data"], live) == ("green", None, [])
        assert not (tmp_path / "data/waveforms").exists()
        send(damaged, served)
        served.final_events(3)
        once = damage(served.status())
    with serve(*options) as served:
        assert damage(served.status()) == once
        send(damaged, served, speed=70)  # in packets of another size
        send(damaged, served, day=1)
        assert [event["drill"] for event in served.final_events(4)] == [False, False, True, True]
        assert damage(served.status()) == pytest.approx(2 * np.array(once), rel=1e-3)
        page = served.get(f"{served.route}/events", params={"limit": 1, "offset": 1})
        assert ([e["start"][:10] for e in page.json()], page.headers["X-Total-Count"]) == (["2026-01-01"], "4")
        assert page.links["next"]["url"] == "?limit=1&offset=2"


def test_kill_9_at_twenty_seeded_moments(damaged, mosquitto, webhook, postgres, tmp_path):
    """One earthquake a day, and the server is killed somewhere between its first packet and its alert."""
    path, _ = write_case(tmp_path, damaged.building, damaged.records)
    options = "--broker", mosquitto.url, "--notify", webhook.url, "--database", postgres.new_database()
    moments = random.Random(9)
    with serve(path, "--data", tmp_path / "data", *options) as served:
        send(damaged, served)
        (undisturbed,) = served.final_events()
        for day in range(1, 21):
            sender = threading.Thread(target=send, args=(damaged, served, day), kwargs={"speed": 50})
            sender.start()
            time.sleep(moments.uniform(0.2, 2.6))
            served.kill()
            served.start()
            sender.join()
            eventually(
                lambda day=day: any(f"2026-01-{day + 1:02d}" in a["message"] for a in webhook.alerts), "the alert"
            )
        eventually(lambda: all(damage(e) == damage(undisturbed) for e in served.final_events(21)), "the same figures")
        assert len(served.events()) == 21


def test_recipients_languages_reminders_and_a_dead_channel(damaged, mailbox, webhook, tmp_path):
    building = edited(damaged.building, lambda keys: keys.update(name=NAME, time_zone="asia/tokyo"))
    path, _ = write_case(tmp_path, building, damaged.records)
    with Webhook() as only_yellow:
        config = configured(
            tmp_path,
            f"""repeat_red_minutes = 0.03
            public_url = "https://hub.example.org/"
            recipients = [
                {{url = "json://user:chan-s3cret@127.0.0.1:{free_port()}/"}},
                {{url = "{mailbox.url}", language = "ja", levels = ["RED"], buildings = ["{building.id}"]}},
                {{url = "{only_yellow.url}", levels = ["yellow"]}},
                {{url = "{webhook.url}", levels = ["red"]}},
            ]""",
        )
        tried = json.loads(run("alert-test", *config, "--json", status=1).stdout)["channels"]
        assert [channel["ok"] for channel in tried] == [False, True, True, True]
        webhook.refusals = 10**6
        with serve(path, "--data", tmp_path / "data", *config) as served:
            send(damaged, served)
            eventually(lambda: len(mailbox.mails) >= 3, "the alert and a reminder")
            served.kill()
            webhook.refusals = 0
            served.start()
            eventually(lambda: len(webhook.alerts) >= 3, "the kept alert and a reminder")
            log = served.get(f"{served.route}/alerts?limit=1")
            assert int(log.headers["X-Total-Count"]) >= 1
            seen = {"who": "The caretaker", "alert": log.json()[0]["id"]}
            assert served.post(f"{served.route}/acknowledge", seen).status_code == 204
            time.sleep(1)
            count = len(webhook.alerts)
            time.sleep(4)
            log = served.get(f"{served.route}/alerts")
            assert (len(webhook.alerts), log.json()[0]["acknowledged_by"]) == (count, "The caretaker")
            assert "s3cret" not in served.log + log.text
        assert not any("RED" in alert["title"] for alert in only_yellow.alerts)
    assert [alert["title"] for alert in webhook.alerts[1:3]] == [f"RED: {NAME}", f"REMINDER: RED: {NAME}"]
    mail = mailbox.mails[1]
    text, html = (mail.get_body(kind).get_content() for kind in (("plain",), ("html", "plain")))
    assert (mail["Subject"], "09:00:2" in text, "JST" in text, "退避" in text) == (f"赤: {NAME}", True, True, True)
    assert f"https://hub.example.org/buildings/{building.id}" in text
    assert html == text or "<script>" not in html


def test_unfit_sensors_raise_one_maintenance_alert(intact, webhook, tmp_path):
    path, _ = write_case(tmp_path, intact.building, intact.records)
    rng, config = np.random.default_rng(0), configured(tmp_path, "maintenance_after_s = 4")
    records = [
        replace(r, samples=rng.normal(0, 0.05 if at == 1 else 0.001, 4000)) for at, r in enumerate(intact.records)
    ]
    records[2] = replace(records[2], synchronised=False)
    with serve(path, "--data", tmp_path, "--notify", webhook.url, *config) as served:
        assert served.status()["watched"] == "not"
        send(intact, served, records=records[:4])
        body = eventually(lambda: [a for a in webhook.alerts if "noisy" in a["message"]], "the alert")[0]["message"]
        assert body.splitlines()[1:4] == ["Floor 1: noisy", "Floor 2: clock not synchronised", "Floor 4: silent"]
        assert (served.status()["watched"], served.events()) == ("partly", [])


def test_a_dead_server_does_not_look_like_a_safe_building(intact, mosquitto, webhook, tmp_path):
    path, _ = write_case(tmp_path, intact.building, intact.records)
    config = configured(tmp_path, f'watcher_url = "http://127.0.0.1:{webhook.server_port}/ping"')
    with serve(path, "--data", tmp_path, "--broker", mosquitto.url, *config) as served:
        assert eventually(lambda: webhook.visits, "the heartbeat") == ["/ping"]
        assert "another server" in run("serve", path, "--data", tmp_path, "--port", 0, status=2).stderr
        mosquitto.stop()
        eventually(lambda: served.get("/healthz").json()["problems"] == ["broker"], "the server noticing")
        mosquitto.start()
        with overhear(mosquitto.url, "hingewatch/v1/+/verdict") as heard:
            verdict = json.loads(eventually(lambda: heard, "the verdict, retained anew")[0][1])
        assert 0 < datetime.fromisoformat(verdict["expires"]).timestamp() - time.time() <= 90
        served.kill()
        with overhear(mosquitto.url, verdict["server_topic"]) as heard:
            eventually(lambda: heard and json.loads(heard[-1][1]) == {"online": False}, "the last will")


def test_alerts_go_out_while_the_database_is_down_even_at_the_start_and_all_is_stored_later(damaged, webhook, tmp_path):
    path, _ = write_case(tmp_path, damaged.building, damaged.records)
    options = "--data", tmp_path / "data", "--notify", webhook.url, *configured(tmp_path, "maintenance_after_s = 1")

    def alerted(words):
        return eventually(lambda: [a for a in webhook.alerts if words in a["title"] + a["message"]], words)

    def stored(count):
        eventually(lambda: not served.problems(), "the database")
        eventually(lambda: [e["id"] > 0 for e in served.final_events(count)] == [True] * count, "the events stored")
        return damage(served.status())

    with Postgres() as postgres, serve(path, *options, "--database", postgres.new_database()) as served:
        postgres.stop()
        send(damaged, served)
        alerted("RED")
        assert served.status()["verdict"] == "red"
        alerted("The database does not work")
        postgres.start()
        once = stored(1)
        served.stop()
        postgres.stop()
        served.start()
        assert (served.status()["verdict"], served.problems()) == ("red", ["database"])
        send(damaged, served, day=1)
        assert alerted("2026-01-02")[0]["title"].startswith("RED")
        postgres.start()
        assert stored(2) == pytest.approx(2 * np.array(once), rel=1e-3)
        assert len(alerted("The database does not work")) == 1
        assert "s3cret" not in served.log + str(webhook.alerts)


def test_influxdb_is_caught_up_and_reads_back_equal(damaged, influx, tmp_path):
    path, _ = write_case(tmp_path, damaged.building, damaged.records)
    config = configured(tmp_path, f'[influxdb]\nurl = "{influx.url}"\ntoken = "flux-s3cret"')
    ledger = "SELECT damage FROM ledger_storey WHERE storey = '2'"
    with serve(path, "--data", tmp_path / "data", *config) as served:
        eventually(lambda: influx.query(ledger), "the undamaged ledger")
        influx.stop()
        entry = {"kind": "earlier-damage", "who": "The engineer", "why": "Before", "storeys": [2], "damage": 0.12}
        assert served.post(f"{served.route}/ledger", entry).status_code == 201
        send(damaged, served)
        (event,), total = served.final_events(), damage(served.status())[1]
        eventually(lambda: "InfluxDB did not take" in served.log, "the outage")
        served.stop()
        influx.start()
        served.start()
        eventually(lambda: len(influx.query(ledger)) >= 3, "the backlog")
        assert [row["damage"] for row in influx.query(ledger)[:3]] == [0, 0.12, total]
        rows = sorted(influx.query("SELECT * FROM event_storey"), key=lambda row: row["storey"])
        assert [(r["damage"], r["peak_drift_mm"], r["time"]) for r in rows] == [
            (s["damage"]["estimate"], s["peak_drift_mm"], event["shaking_start"]) for s in event["storeys"]
        ]
        assert (
            influx.query("SELECT * FROM period WHERE mode = '1'")[0]["period_after_s"]
            == event["modes"][0]["period_after_s"]
        )
        seconds = len(damaged.records[4].samples) // 100
        levels = eventually(
            lambda: (
                influx.query("SELECT * FROM shaking WHERE floor = '4'")[seconds - 1 :]
                and influx.query("SELECT * FROM shaking WHERE floor = '4'")
            ),
            "the levels",
        )
        assert levels[30]["level_m_s2"] == np.ptp(damaged.records[4].samples[3000:3100]) / 2
        assert {row["fit"] for row in eventually(lambda: influx.query("SELECT * FROM sensor_health"), "health")} <= {
            0,
            1,
        }
        assert "s3cret" not in served.log
        for query in (query_of(panel, served.building, "100d") for panel in PANELS.values()):
            # Those are in test_trend_served.py and test_dashboard.py.
            if "FROM quiet_" not in query and "(occupancy)" not in query:
                assert influx.query(query), query


def test_wrong_settings_are_refused_without_quoting_secrets(intact, tmp_path):
    path, _ = write_case(tmp_path, intact.building, intact.records)
    for options, words in (
        (("--notify", "nosuch://s3cret@localhost"), "recipient number 1"),
        (("--database", "postgres//u:s3cret@127.0.0.1/x"), "the database's URL should be"),
        (configured(tmp_path, 'watcher_url = "s3cret"\nkeep_quite_days = 3'), "did you mean keep_quiet_days"),
        (("--host", "192.0.2.1"), "needs HINGEWATCH_TOKEN"),
    ):
        refused = run("serve", path, "--data", tmp_path, *options, status=2).stderr
        assert (words in refused, "s3cret" in refused) == (True, False), refused
