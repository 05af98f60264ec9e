"""An event keeps its place in the ledger, and the sensors and doubts that it came with."""

import time
from dataclasses import replace

import pytest
import sqlalchemy as sql

from hingewatch import HingewatchError
from hingewatch.basics.times import utc_time
from hingewatch_services.server.events.monitor import HistoryUnsettledError
from hingewatch_services.server.ingest.sensors import Heartbeat
from support.files import edited
from support.rig import Rig, noise, seconds_of, weakened
from support.simulated import START

DAY = 86400


def rescaled(building, scale, sensors=slice(None)):
    return edited(building, lambda keys: [sensor.update(scale=scale) for sensor in keys["sensors"][sensors]])


def in_counts(records, scale):
    return [replace(record, samples=record.samples / scale) for record in records]


@pytest.mark.parametrize("step_s", [0, 400 * DAY, -400 * DAY])
def test_no_entry_clears_what_arrives_after_it_whatever_the_clocks_say(damaged, tmp_path, monkeypatch, step_s):
    rig, now = Rig(damaged.building, tmp_path), time.time()
    rig.enter("repair")
    rig.enter("survey", storeys=[1, 2, 3, 4], direction="x", residual_drift_mm=0)
    monkeypatch.setattr("time.time", lambda: now + step_s)
    assert rig.feed(seconds_of(damaged.records)).verdicts == ["red"]
    assert Rig(damaged.building, tmp_path).site.status.verdict == "red"
    monkeypatch.setattr("time.time", lambda: now - 800 * DAY)
    rig.enter("repair")
    assert rig.damage == [0] * 4


def test_an_earthquake_with_a_doubted_clock_is_not_cleared_by_an_inspection_from_before_it_came(intact, tmp_path):
    """The roof is silent, which makes it unknown."""
    rig = Rig(intact.building, tmp_path).feed(seconds_of(intact.records[:-1], clock="unsynchronised"))
    rig.enter("inspection", found="sound", when=utc_time(START + DAY).isoformat())
    assert rig.site.status.verdict == "unknown"


@pytest.mark.parametrize("entry", ["repair", "dismissal"])
def test_an_earthquake_dated_on_top_of_a_cleared_one_counts(intact, damaged, tmp_path, entry):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))
    rig.enter(entry, **({"event": 1} if entry == "dismissal" else {}))
    rig.enter("survey", storeys=[1, 2, 3, 4], direction="x", residual_drift_mm=0)
    assert rig.site.status.verdict == "green"
    rig.feed(seconds_of([replace(record, samples=-record.samples) for record in damaged.records]))
    assert rig.site.status.verdict == "red"


def test_new_sensors_change_neither_old_events_nor_their_late_data_nor_their_backlog(damaged, tmp_path):
    old = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records)[5:])
    rig = Rig(rescaled(damaged.building, 0.25), tmp_path)
    done = rig.monitor.reassess(rig.site)
    assert (done.held, len(done.unexplained_scales), rig.damage) == (0, 5, pytest.approx(old.damage))
    assert rig.feed(seconds_of(damaged.records)).damage == pytest.approx(old.damage, rel=0.1)
    once = rig.damage
    assert "scale_changed" in rig.feed(seconds_of(damaged.records, DAY)).codes
    rig.enter("sensor-replacement")
    rig.monitor.reassess(rig.site, None, rig.monitor.reassess(rig.site).confirm)
    assert ("scale_changed" in rig.codes, rig.damage) == (False, pytest.approx([2 * d for d in once], rel=0.05))
    rig.feed(seconds_of(in_counts(damaged.records, 0.25), round(time.time() - START) + 5))
    assert rig.damage == pytest.approx([3 * d for d in once], rel=0.05)


def test_a_corrected_scale_lowers_a_verdict_only_once_it_is_confirmed(intact, tmp_path):
    wrong = rescaled(intact.building, -1, slice(2, 3))
    assert Rig(wrong, tmp_path).feed(seconds_of(intact.records)).verdicts == ["unknown"]
    rig = Rig(intact.building, tmp_path).feed([])
    with pytest.raises(HingewatchError, match=r"XX.F01..HNE has no change of scale"):
        rig.enter("scale-correction", channels=["XX.F01..HNE"])
    rig.enter("scale-correction")
    stale, seen = (rig.monitor.reassess(rig.site) for _ in range(2))
    assert (seen.lowerings[0].verdict, seen.verdict_if_confirmed) == (("unknown", "green"), "green")
    with pytest.raises(HingewatchError, match="assess again"):
        rig.monitor.reassess(rig.site, "An engineer", stale.confirm)
    assert (rig.site.status.verdict, rig.alerts) == ("unknown", [])
    assert (rig.monitor.reassess(rig.site, "An engineer", seen.confirm).applied, rig.verdicts) == (1, ["green"])
    revisions = rig.monitor.revisions(rig.site.history.events[0])
    assert [(r.building, r.confirmed_by) for r in revisions] == [(wrong, None), (intact.building, "An engineer")]


def test_a_correction_that_makes_it_worse_needs_no_confirming(damaged, tmp_path):
    Rig(rescaled(damaged.building, 0.8), tmp_path).feed(seconds_of(damaged.records))
    rig = Rig(damaged.building, tmp_path)
    before = rig.damage
    rig.enter("scale-correction")
    assert (rig.monitor.reassess(rig.site).applied, sum(rig.damage) > sum(before)) == (1, True)


def test_a_stronger_frame_in_the_file_erases_no_damage_unasked(damaged, tmp_path):
    before = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records)[5:]).damage
    tougher = edited(damaged.building, lambda keys: keys["beams"].update(connection="high-performance"))
    rig = Rig(tougher, tmp_path).feed(seconds_of(damaged.records))  # nor do late data bring it in
    assert (rig.monitor.reassess(rig.site).held, rig.damage) == (1, before)


def test_assessing_again_keeps_a_nodes_other_scale_and_a_silent_floor(intact, tmp_path):
    rig, sensor = Rig(intact.building, tmp_path / "a"), intact.building.sensors[2]
    rig.site.health.beat("F02", Heartbeat(online=True, m_s2_a_count={sensor.channel: 1.3}))
    rig.feed(seconds_of(intact.records))
    rig = Rig(intact.building, tmp_path / "a")
    assert (rig.monitor.reassess(rig.site).held, "other_scale" in rig.codes) == (0, True)

    Rig(intact.building, tmp_path / "b").feed(seconds_of(intact.records[:4]))
    rig = Rig(edited(intact.building, lambda keys: keys["sensors"].pop()), tmp_path / "b")
    assert (rig.monitor.reassess(rig.site).held, "floors_lost" in rig.codes) == (0, True)


def test_a_mistyped_channel_counts_once_corrected_and_a_later_sensor_is_not_missed(intact, tmp_path):
    def mistype_and_leave_out(keys):
        keys["sensors"][4]["channel"] = "XX.F04..HNX"
        del keys["sensors"][1]

    records = [intact.records[0], *intact.records[2:]]
    Rig(edited(intact.building, mistype_and_leave_out), tmp_path).feed(seconds_of(records))
    rig = Rig(intact.building, tmp_path).feed([])
    rig.monitor.reassess(rig.site, None, rig.monitor.reassess(rig.site).confirm)
    channels = {sensor.channel for sensor in rig.site.history.events[0].arrival.sensors}
    assert (rig.verdicts, channels) == (["green"], {record.id for record in records})


def test_with_its_history_unread_a_building_is_watched_and_each_event_counts_once(damaged, intact, tmp_path):
    once = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records)).damage
    rig = Rig(damaged.building, tmp_path, is_read=False)
    assert (rig.site.status.verdict, rig.codes) == ("unknown", ["history_unread"])
    rig.feed(seconds_of(damaged.records, DAY))
    with pytest.raises(HistoryUnsettledError):
        rig.enter("repair")
    rig.monitor.read_histories(rig.monitor.engine)
    assert set(rig.feed([]).verdicts) == {"red"}
    assert Rig(damaged.building, tmp_path).damage == rig.damage == pytest.approx([2 * d for d in once], rel=0.01)


def test_a_first_verdict_whose_waveforms_were_never_stored_is_closed_after_a_restart(intact, tmp_path):
    rig = Rig(intact.building, tmp_path)
    for blocks in seconds_of(intact.records):
        rig.take(blocks)
        if rig.alerts:
            break
    again = Rig(intact.building, tmp_path).feed([])
    assert (rig.verdicts, again.verdicts, again.site.status.final) == (["green"], ["unknown"], True)


def test_an_event_that_changes_nothing_is_marked_so(intact, damaged, tmp_path):
    rig, notices = Rig(intact.building, tmp_path), []
    post, tremor = rig.outbox.post, weakened(intact, 0.1)
    rig.outbox.post = lambda notice, *steps: (notices.append(notice), post(notice, *steps))
    for at, records in enumerate([tremor, tremor, damaged.records, tremor]):
        rig.feed(seconds_of(records, at * len(tremor[0].samples) // 100))
    assert [(n.level, n.shaking.changes_nothing) for n in notices] == [
        ("green", True),
        ("green", True),
        ("red", False),
        ("red", True),
    ]


def test_a_second_earthquake_on_the_same_doubted_dates_is_alerted_and_not_cleared(intact, damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(intact.records, clock="unsynchronised"))
    assert "no_shaking" not in rig.codes
    rig.enter("inspection", found="sound")
    rig.feed(seconds_of(damaged.records, clock="unsynchronised"))
    assert (rig.verdicts, rig.site.unwatched) == (["green", "unknown"], ())


def test_an_earlier_entry_does_not_clear_a_finding_of_damage(intact, tmp_path):
    rig = Rig(intact.building, tmp_path)
    rig.enter("inspection", found="sound")
    rig.enter("inspection", found="unsafe", when=utc_time(time.time() - 50).isoformat())
    assert rig.verdicts == [Rig(intact.building, tmp_path).site.status.verdict] == ["red"]


def test_a_slow_server_lets_no_repair_from_before_an_earthquake_clear_it(damaged, tmp_path, monkeypatch):
    with monkeypatch.context() as slow:
        slow.setattr("time.time", lambda: START - DAY)
        rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))
    rig.enter("repair", when=utc_time(START - 7200).isoformat())
    assert min(rig.damage) > 0


@pytest.mark.parametrize(("explained", "verdict"), [(True, "red"), (False, "unknown")])
def test_the_backlog_of_a_much_coarser_sensor_is_still_found(damaged, tmp_path, explained, verdict):
    Rig(damaged.building, tmp_path).feed([])
    rig = Rig(rescaled(damaged.building, 1 / 2560), tmp_path)
    if explained:
        rig.enter("sensor-replacement")
    assert rig.feed(seconds_of(damaged.records)).verdicts == [verdict]


@pytest.mark.parametrize("scale", [1e-4, 0.05])
def test_a_scale_that_was_too_small_is_red_at_once_when_corrected(damaged, tmp_path, scale):
    Rig(rescaled(damaged.building, scale), tmp_path).feed(seconds_of(damaged.records)).stop()
    rig = Rig(damaged.building, tmp_path).feed([])
    rig.enter("scale-correction")
    assert rig.monitor.reassess(rig.site).held == 0
    assert rig.feed([]).verdicts == ["red"]


def test_without_its_database_a_red_building_stays_red_and_a_repair_stays_done(damaged, intact, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))
    rig.stop()
    assert Rig(damaged.building, tmp_path, is_read=False).site.status.verdict == "red"
    rig.enter("repair")
    rig.stop()
    rig.feed(seconds_of(noise(intact, 10), 200))  # so the earthquake's file is looked through again
    again = Rig(damaged.building, tmp_path, is_read=False).feed([])
    again.monitor.read_histories(again.monitor.engine)
    assert (again.feed([]).alerts, again.damage) == ([], [0] * 4)


def test_events_that_the_database_has_lost_are_found_again(damaged, tmp_path, caplog):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))
    rig.stop()
    rig.monitor.engine.dispose()
    (tmp_path / "hingewatch.db").unlink()
    again = Rig(damaged.building, tmp_path).feed([]).feed([])
    assert (again.verdicts, again.damage, "has lost 1 events" in caplog.text) == (["red"], rig.damage, True)


def test_an_earthquake_that_comes_while_an_entry_is_stored_is_not_cleared_by_it(damaged, tmp_path, monkeypatch):
    rig, begin = Rig(damaged.building, tmp_path), sql.Engine.begin

    def slowly(engine):
        monkeypatch.undo()
        rig.feed(seconds_of(damaged.records))
        return begin(engine)

    rig.writes.flush()
    monkeypatch.setattr(sql.Engine, "begin", slowly)
    rig.enter("repair")
    assert min(rig.damage) == min(Rig(damaged.building, tmp_path).damage) > 0
