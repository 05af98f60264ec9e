"""From stored samples to events and their verdicts."""

import random
from dataclasses import replace

import numpy as np
import obspy
import pytest

from hingewatch import assess, load_building, read
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.engineering.simulator.time_history import shake
from hingewatch_services.server.ingest.sensors import Health, Heartbeat
from support.files import edited
from support.rig import Rig, noise, seconds_of
from support.simulated import START, end_of_strong_shaking, simulate


def peaks(rig, at=0):
    (revision,) = rig.monitor.revisions(rig.site.history.events[at], last_only=True)
    return [storey.peak_drift_mm for storey in revision.assessment.storeys]


def test_order_duplicates_and_other_packet_sizes_change_nothing_and_each_sample_is_stored_once(intact, tmp_path):
    seconds = seconds_of(intact.records, shift=270)  # across two files
    halves = [[b.between(b.start_ns + 3 * 10**8, b.end_ns) for b in blocks] for blocks in seconds[::3]]
    messy = random.Random(0).sample(seconds * 2 + halves, 2 * len(seconds) + len(halves))
    tidy, untidy = Rig(intact.building, tmp_path / "a").feed(seconds), Rig(intact.building, tmp_path / "b").feed(messy)
    assert (untidy.verdicts, untidy.site.real_spans(), peaks(untidy)) == (
        ["green"],
        tidy.site.real_spans(),
        peaks(tidy),
    )
    stored = obspy.read(tmp_path / "b/waveforms/*/*/*.mseed")
    assert sum(map(len, stored)) == 5 * 100 * len(seconds)
    assert np.array_equal(stored.merge()[2].data, intact.records[2].samples[: 100 * len(seconds)])


def test_a_slammed_door_and_one_faulty_sensor_are_no_event(intact, tmp_path):
    records = [replace(record, samples=record.samples.copy()) for record in noise(intact, 120)]
    bang = 2 * np.exp(-np.arange(100) / 15) * np.sin(np.arange(100) * 1.5)
    records[1].samples.base[3080:3180] += bang
    records[2].samples.base[3080:3180] += bang / 3
    records[4].samples.base[:] *= 300
    assert Rig(intact.building, tmp_path).feed(seconds_of(records), live=True).site.history.events == ()


def test_slow_sway_of_a_tall_building_is_an_event(intact, tmp_path):
    tall = edited(intact.building, lambda keys: [s.update(mass_t=40 * s["mass_t"]) for s in keys["storeys"]])
    sway = 0.04 * np.sin(np.arange(30_000) / 100) * np.pad(np.hanning(20_000), (3000, 7000))
    records = [replace(r, samples=r.samples / 10 + sway * (at + 1) / 4) for at, r in enumerate(noise(intact, 300))]
    (span,) = Rig(tall, tmp_path).feed(seconds_of(records)).site.real_spans()
    assert span.shaking_end - span.shaking_start > 90


def test_a_first_verdict_within_ten_seconds_and_a_final_one_that_confirms_it(intact, tmp_path):
    rig = Rig(intact.building, tmp_path).feed(seconds_of(intact.records), live=True)
    (event,), ((at, alert), (_, final)) = rig.site.history.events, rig.alerts
    assert (alert.verdict, "First verdict" in alert.body) == ("green", True)
    assert (final.title, "First verdict" in final.body) == ("GREEN: Test frame (confirmed)", False)
    assert at <= end_of_strong_shaking(intact) + 10
    assert [revision.final for revision in rig.monitor.revisions(event)] == [False, True]


def test_ten_minutes_of_shaking_turn_red_while_they_last(tmp_path):
    case = simulate(storeys=1, ductility=3, seed=2, strong_s=3)
    long = synthetic_motion(np.random.default_rng(0), 100.0, peak=abs(case.truth.acceleration[0]).max(), strong_s=600)
    motion = shake(case.model.structure, long[:70_000] * np.minimum(1, np.linspace(20, 0, 70_000)), 100.0).acceleration
    seconds = seconds_of([replace(r, samples=own) for r, own in zip(case.records, motion, strict=True)])
    rig = Rig(case.building, tmp_path).feed(seconds[:250], live=True)
    assert next(at for at, alert in rig.alerts if alert.verdict == "red") < 250
    (event,) = rig.feed(seconds[250:]).site.history.events
    assert (event.final, event.verdict, event.span.shaking_end - event.span.shaking_start > 600) == (True, "red", True)


def test_a_sensor_that_fails_late_does_not_undo_a_red(tmp_path):
    case = simulate(storeys=1, ductility=6, seed=2, strong_s=30)
    late = case.records[1].samples.copy()
    late[5400:5500] = np.nan
    records = [case.records[0], replace(case.records[1], samples=late)]
    assert assess(case.building, records).verdict == "unknown"
    verdicts = Rig(case.building, tmp_path).feed(seconds_of(records), live=True).verdicts
    assert (verdicts[0], set(verdicts[1:])) == ("yellow", {"red"})


def test_it_is_not_green_while_the_sway_grows(intact, tmp_path):
    time = np.arange(6000) / 100
    ground = 0.3 * np.sin(20 * time) * ((time > 20) & (time < 25))
    sway = 0.02 * np.maximum(time - 20, 0) * np.sin(6.5 * time)
    records = [replace(r, samples=r.samples + ground + sway * at / 4) for at, r in enumerate(noise(intact, 60))]
    rig = Rig(intact.building, tmp_path).feed(seconds_of(records), live=True)
    assert (rig.verdicts[0], rig.alerts[0][0] <= 35, "green" in rig.verdicts) == ("unknown", True, False)


def test_an_aftershock_before_the_building_is_still_joins_the_event_and_takes_green_away(intact, tmp_path):
    first = intact.truth.acceleration[0]
    case = simulate(
        storeys=4, ductility=3, seed=2, ground=np.r_[first / 12, np.zeros(12_000)] + np.r_[np.zeros(12_000), first]
    )
    rig = Rig(case.building, tmp_path).feed(seconds_of(case.records), live=True)
    assert (len(rig.site.history.events), rig.verdicts[0]) == (1, "green")
    assert rig.verdicts[-1] == assess(case.building, case.records).verdict != "green"
    assert 50 < rig.alerts[1][0] < 62


def test_late_data_join_two_halves_into_one_event_and_the_revisions_are_kept(tmp_path):
    case = simulate(storeys=2, ductility=0.3, seed=2, strong_s=40)
    seconds = seconds_of(case.records)
    rig = Rig(case.building, tmp_path).feed(seconds[:40] + seconds[65:])
    assert (len(rig.site.history.events), rig.site.status.verdict) == (2, "unknown")
    rig = Rig(case.building, tmp_path).feed(seconds[40:65])
    (event,) = rig.site.history.events
    assert (rig.verdicts, len(rig.monitor.revisions(event))) == (["green"], 3)


def test_losing_every_sensor_while_it_still_moves_is_unknown(intact, tmp_path):
    rig = Rig(intact.building, tmp_path).feed(seconds_of(intact.records)[:45])
    assert (rig.verdicts[-1], "sensors_lost" in [found.code for found in rig.site.status.findings]) == ("unknown", True)


def test_a_torn_file_is_mended_and_only_quiet_data_expire(intact, tmp_path):
    quiet = seconds_of(noise(intact, 20), shift=3600)
    Rig(intact.building, tmp_path).feed(seconds_of(intact.records) + quiet)
    event_file, quiet_file = sorted(tmp_path.glob("waveforms/*/*/*.mseed"))
    quiet_file.write_bytes(quiet_file.read_bytes()[:-700])
    rig = Rig(intact.building, tmp_path).feed(quiet)
    assert (rig.alerts, sum(map(len, obspy.read(quiet_file)))) == ([], 5 * 2000)
    site = Rig(intact.building, tmp_path).site
    site.live.archive.unsettled()
    site.live.archive.settle()
    site.live.archive.expire(2e9, [(span.start, span.end) for span in site.real_spans()])
    assert list(tmp_path.glob("waveforms/*/*/*.mseed")) == [event_file]


def test_waveforms_that_cannot_be_stored_are_still_assessed(damaged, tmp_path):
    (tmp_path / "waveforms").touch()
    rig = Rig(damaged.building, tmp_path)
    with pytest.raises(NotADirectoryError):
        rig.feed(seconds_of(damaged.records))
    rig.site.live.archive.commit = lambda: None
    assert rig.feed([]).verdicts == ["red"]
    assert rig.site.history.events[0].span.shaking_start - START == pytest.approx(21, abs=2)


def test_hard_shaking_of_the_base_after_the_floors_fall_silent_is_unknown(damaged, tmp_path):
    seconds = [blocks if at < 19 else blocks[:1] for at, blocks in enumerate(seconds_of(damaged.records))]
    assert Rig(damaged.building, tmp_path).feed(seconds).verdicts == ["unknown"] * 2


@pytest.mark.parametrize("name", ["s3-long_elcentro1940_180_servo_mild", "s4_maule2010_hualane_mems_mild"])
def test_a_real_motions_lulls_and_bursts_do_not_make_the_verdict_flap(shared, tmp_path, name):
    folder = shared / "data/simulated" / name
    rig = Rig(load_building(folder / "building.toml"), tmp_path).feed(
        seconds_of(read(folder / "records.mseed")), live=True
    )
    assert (set(rig.verdicts), len(rig.alerts) <= 2) == ({"green"}, True)


@pytest.mark.parametrize(("floor", "others"), [(0, "silent"), (4, "silent"), (0, "stuck"), (2, "stuck")])
def test_hard_shaking_of_the_only_working_floor_is_unknown(damaged, tmp_path, floor, others):
    stuck = [replace(record, samples=0 * record.samples + 7) for record in damaged.records if others == "stuck"]
    records = [damaged.records[floor], *stuck[:floor], *stuck[floor + 1 :]]
    assert set(Rig(damaged.building, tmp_path).feed(seconds_of(records), live=True).verdicts) == {"unknown"}


def test_a_faulty_sensor_whose_data_come_first_is_no_event(intact, tmp_path):
    *sound, faulty = noise(intact, 60)
    rig = Rig(intact.building, tmp_path)
    for blocks in seconds_of([replace(faulty, samples=300 * faulty.samples)]):
        rig.site.live.note(rig.site.live.archive.add(*blocks))
    assert (rig.site.live.next_job(0), rig.site.live.awaits_verdict) == (None, True)
    assert rig.feed(seconds_of(sound)).site.history.events == ()


def test_an_unreadable_file_hides_no_earthquake_and_is_used_once_it_is_mended(damaged, tmp_path, monkeypatch):
    monkeypatch.setattr("hingewatch_services.server.store.waveforms._MEND_EVERY_S", 0)
    before, own = (tmp_path / f"waveforms/test-frame/2026-01-01/{name}.mseed" for name in ("0000", "0005"))
    for path in (before, own):
        path.mkdir(parents=True)
    archive = (rig := Rig(damaged.building, tmp_path)).site.live.archive
    with pytest.raises(IsADirectoryError):  # so nothing is confirmed
        rig.feed(seconds_of(damaged.records, 300), live=True)
    assert (rig.verdicts[-1], sorted(archive.unreadable.values())[0]) == ("red", f"{before}: Is a directory")
    for path in (before, own):
        path.rmdir()
    rig.stop()
    archive.commit()
    assert (archive.unreadable, len(obspy.read(own).merge()), len(rig.site.history.events)) == ({}, 5, 1)


def test_a_drill_that_is_tried_again_still_has_its_samples(damaged, tmp_path):
    watch = Rig(damaged.building, tmp_path).site.drill
    for block in (block for blocks in seconds_of(damaged.records) for block in blocks):
        watch.note(watch.archive.add(block))
    first = watch.next_job(0) or watch.next_job(7)
    first.failed = first.done = True
    again = watch.next_job(8) or watch.next_job(30)
    assert (again.waveforms(), len(first.waveforms().blocks()) > 100) == (first.waveforms(), True)


def test_a_building_with_one_fit_floor_is_not_watched(intact):
    def watched(floors):
        health = Health(intact.building)
        for block in seconds_of(intact.records)[0][:floors]:
            health.hear("node", block, [])
        return health.watched

    assert [watched(floors) for floors in (1, 2, 5)] == ["not", "partly", "fully"]


def test_a_node_that_reports_another_scale_keeps_the_verdict_from_green(intact, tmp_path):
    rig, sensor = Rig(intact.building, tmp_path), intact.building.sensors[2]
    rig.site.health.beat("F02", Heartbeat(online=True, m_s2_a_count={sensor.channel: 10 * sensor.m_s2_a_count}))
    rig.site.health.beat("F03", Heartbeat(online=True, m_s2_a_count={"JP.F03..HNE": 1}))
    rig.site.health.hear("F02", seconds_of(intact.records)[0][2], [])
    assert {floor for floor, problem in rig.site.health.problems() if problem == "mismatched"} == {2, 3}
    assert rig.feed(seconds_of(intact.records)).verdicts == ["unknown"]
    assert "floor 2 report another scale" in rig.site.status.reasons[0]
