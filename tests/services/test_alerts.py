"""Which alerts go out, and in what order, when other things go wrong."""

import sqlite3
from contextlib import closing, contextmanager

import pytest

from hingewatch_services.server.alerts.log import latest_verdict_alert, sent_alerts
from hingewatch_services.workers.local import WorkLostError
from support.files import edited
from support.processes import eventually, free_port
from support.rig import InThisProcess, Rig, seconds_of

DAY = 86400


@contextmanager
def unwritable(folder):
    with closing(sqlite3.connect(folder / "hingewatch.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


def heard(webhook):
    return [alert["title"].partition(":")[0] for alert in webhook.alerts]


def waiting(rig):
    return sum(alert.waiting for alert in sent_alerts(rig.monitor.engine, rig.site.building.id, limit=9))


def test_an_earthquake_that_could_not_be_stored_before_a_stop_is_found_again(damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path)
    with unwritable(tmp_path):
        rig.feed(seconds_of(damaged.records)).stop()
    again = Rig(damaged.building, tmp_path)
    assert (again.site.status.events, again.feed([]).verdicts) == (0, ["red"])
    again.stop()
    assert again.site.live.archive.unsettled() == []


def test_a_stored_green_does_not_follow_a_red_that_could_not_be_stored(intact, damaged, webhook, tmp_path, caplog):
    rig, webhook.refusals = Rig(intact.building, tmp_path, notify=[webhook.url]), 10**6
    with rig.outbox:
        rig.feed(seconds_of(intact.records))
        with unwritable(tmp_path):
            rig.feed(seconds_of(damaged.records, DAY))
            eventually(lambda: "did not take the alert 'RED" in caplog.text, "a try at the red alert")
            webhook.refusals = 0
            eventually(lambda: webhook.alerts, "the red alert")
        eventually(lambda: not waiting(rig), "the green alert's end")
    assert heard(webhook) == ["RED"]


def test_an_alert_is_sent_once_though_that_cannot_be_noted(damaged, webhook, tmp_path, caplog):
    rig = Rig(damaged.building, tmp_path, notify=[webhook.url])
    with rig.outbox:
        with rig.monitor.engine.begin() as connection:
            connection.exec_driver_sql(
                "CREATE TRIGGER no_room BEFORE UPDATE ON deliveries BEGIN SELECT RAISE(FAIL, 'disk full'); END"
            )
        rig.feed(seconds_of(damaged.records))
        eventually(lambda: "cannot be worked" in caplog.text, "the failure")
        with rig.monitor.engine.begin() as connection:
            connection.exec_driver_sql("DROP TRIGGER no_room")
        eventually(lambda: not waiting(rig), "the note")
    assert heard(webhook) == ["RED"]


def test_an_unstored_alert_that_no_channel_took_survives_a_restart(damaged, webhook, tmp_path):
    rig = Rig(damaged.building, tmp_path, notify=[webhook.url])
    with unwritable(tmp_path):
        rig.feed(seconds_of(damaged.records))
    rig.feed([]).feed([]).feed([])
    with Rig(damaged.building, tmp_path, notify=[webhook.url]).outbox:
        eventually(lambda: webhook.alerts, "the alert")
    assert heard(webhook) == ["RED"]


def test_a_corrected_url_gets_what_the_wrong_one_never_took(damaged, webhook, tmp_path):
    Rig(damaged.building, tmp_path, notify=[f"json://127.0.0.1:{free_port()}/"]).feed(seconds_of(damaged.records))
    with (rig := Rig(damaged.building, tmp_path, notify=[webhook.url])).outbox:
        eventually(lambda: not waiting(rig), "the delivery")
    assert heard(webhook) == ["RED"]


def test_a_foreshocks_green_is_held_back_while_the_main_shock_waits(intact, damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(intact.records) + seconds_of(damaged.records, 600))
    assert (rig.verdicts, rig.shown) == (["red"], ["unknown", "red"])


def test_a_reassessment_that_breaks_off_is_alerted_all_the_same(intact, tmp_path):
    class Failing(InThisProcess):
        runs = 0

        def run(self, work, given, **_):
            self.runs += 1
            if self.runs > 1:
                raise WorkLostError("its worker died")
            return work(given)

    Rig(intact.building, tmp_path).feed(seconds_of(intact.records)).feed(seconds_of(intact.records, DAY))
    wrong = edited(intact.building, lambda keys: keys["sensors"][2].update(scale=-1))
    with pytest.raises(WorkLostError):
        (rig := Rig(wrong, tmp_path, Failing())).monitor.reassess(rig.site)
    restarted = Rig(wrong, tmp_path)
    for _ in range(2):
        restarted.monitor.alert_untold()
    assert restarted.verdicts == ["unknown"]


def test_acknowledging_what_was_seen_leaves_a_later_alert(damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))
    seen = latest_verdict_alert(rig.monitor.engine, damaged.building.id)
    rig.feed(seconds_of(damaged.records, DAY)).outbox.acknowledge(damaged.building.id, "The caretaker", seen.id)
    log = sent_alerts(rig.monitor.engine, damaged.building.id, limit=9)
    assert [alert.acknowledged_by for alert in log] == [None, "The caretaker"]
