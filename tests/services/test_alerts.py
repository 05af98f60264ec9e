"""Which verdicts are alerted when other things go wrong."""

import sqlite3
from contextlib import closing, contextmanager

import pytest

from hingewatch_services.server.alerts.log import latest_verdict_alert, sent_alerts
from hingewatch_services.workers.local import WorkLostError
from support.files import edited
from support.rig import InThisProcess, Rig, seconds_of

DAY = 86400


@contextmanager
def unwritable(folder):
    with closing(sqlite3.connect(folder / "hingewatch.db")) as other:
        for table in ("events", "alerts"):
            other.execute(f"CREATE TRIGGER no_{table} BEFORE INSERT ON {table} BEGIN SELECT RAISE(FAIL, 'full'); END")
        yield
        other.executescript("DROP TRIGGER no_events; DROP TRIGGER no_alerts")


def test_an_earthquake_that_could_not_be_stored_before_a_stop_is_found_again(damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path)
    with unwritable(tmp_path):
        rig.feed(seconds_of(damaged.records)).stop()
    again = Rig(damaged.building, tmp_path)
    assert (again.site.status.events, again.feed([]).verdicts) == (0, ["red"])
    again.stop()
    assert again.site.live.archive.unsettled() == []


def test_a_foreshocks_green_is_held_back_while_the_main_shock_waits(intact, damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(intact.records) + seconds_of(damaged.records, 600))
    assert (rig.verdicts, rig.shown) == (["red"], ["unknown", "red"])


def test_a_reassessment_that_breaks_off_changes_nothing_and_an_untold_verdict_is_told_once(intact, tmp_path):
    class Failing(InThisProcess):
        runs = 0

        def run(self, work, given, **_):
            self.runs += 1
            if self.runs > 1:
                raise WorkLostError("its worker died")
            return work(given)

    Rig(intact.building, tmp_path).feed(seconds_of(intact.records)).feed(seconds_of(intact.records, DAY))
    weak = edited(intact.building, lambda keys: [s["x"].update(yield_shear_kn=100) for s in keys["storeys"]])
    with pytest.raises(WorkLostError):
        (rig := Rig(weak, tmp_path, Failing())).monitor.reassess(rig.site)
    assert [len(rig.monitor.revisions(event)) for event in rig.site.history.events] == [1, 1]
    restarted = Rig(edited(intact.building, lambda keys: keys["limits"].update(yellow_ductility=0.1)), tmp_path)
    for _ in range(2):
        restarted.monitor.alert_untold()
    assert restarted.verdicts == ["yellow"]


def test_acknowledging_what_was_seen_leaves_a_later_alert(damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))
    seen = latest_verdict_alert(rig.monitor.engine, damaged.building.id)
    rig.feed(seconds_of(damaged.records, DAY)).outbox.acknowledge(damaged.building.id, "The caretaker", seen.id)
    rig.writes.flush()
    log = sent_alerts(rig.monitor.engine, damaged.building.id, limit=9)
    assert [alert.acknowledged_by for alert in log] == [None, "The caretaker"]
