"""The quiet after an earthquake, or after a time without data, against the quiet before it."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from hingewatch import HingewatchError
from hingewatch.ambient.modes.quiet_reading import read_quiet
from hingewatch_services.server.store.readings import save_reading
from support.quiet_days import Day
from support.rig import Rig, weakened
from support.simulated import START, simulate


@pytest.fixture(scope="module")
def mild():
    """It sways by about 1/300, and stays elastic."""
    return simulate(storeys=3, ductility=0.35, seed=2, strong_s=6)


@pytest.fixture(scope="module")
def tremor(mild):
    return weakened(mild, 0.15)


@pytest.fixture
def day(mild):
    return Day(mild.building)


@pytest.fixture
def rig(day, tmp_path):
    """After five quiet minutes."""
    return Rig(day.building, tmp_path).feed(day.quiet(5))


@pytest.fixture
def restart(day, tmp_path):
    def restarted(rig):
        rig.stop()
        return Rig(day.building, tmp_path).feed([])

    return restarted


def opinions(rig, at=0):
    """Of the event's revisions that have one."""
    revisions = rig.monitor.revisions(rig.site.history.events[at])
    return list(filter(None, (revision.assessment.second_opinion for revision in revisions)))


def tilt(rig):
    return rig.site.status.foundation[0].tilt


def test_a_sound_building_gets_a_revision_and_no_alert_and_a_restart_adds_neither(rig, day, mild, restart):
    rig.feed(day.shake(mild.records))
    day.longer = 0.03
    assert opinions(rig.feed(day.quiet(1))) == []
    second = (held := opinions(rig.feed(day.quiet(4))))[-1]
    (period,), (level,) = second.comparison.periods, second.comparison.tilts
    assert (second.findings, rig.verdicts) == ((), ["green"])
    assert (period.change, level.tilt) == (pytest.approx(0.03, abs=0.02), pytest.approx(0, abs=1e-4))
    again = restart(rig)
    assert (opinions(again), again.alerts) == (held, [])


def test_a_server_that_is_stopping_leaves_the_opinion_to_its_next_start(rig, day, mild, restart):
    rig.feed(day.shake(mild.records)).opinions.stop()
    assert opinions(rig.feed(day.quiet(4))) == []
    assert opinions(restart(rig))


@pytest.mark.parametrize(
    ("is_faint", "longer", "verdicts"),
    [(False, 0.15, ["green"]), (True, 0.15, ["green", "unknown"]), (False, 0.35, ["green", "yellow"])],
)
def test_what_counts_depends_on_the_sway_that_was_measured(rig, day, mild, tremor, is_faint, longer, verdicts):
    rig.feed(day.shake(tremor if is_faint else mild.records))
    day.longer = longer
    assert rig.feed(day.quiet(5)).verdicts == verdicts
    assert rig.site.history.events[0].verdict == verdicts[-1]
    assert ("The building is softer" in rig.alerts[-1][1].body) == (verdicts[-1] != "green")


def test_an_unchanged_period_clears_no_yielding(rig, day):
    rig.feed(day.shake(simulate(storeys=3, ductility=1.3, seed=2, strong_s=6).records) + day.quiet(1))
    before = rig.site.status
    assert opinions(rig.feed(day.quiet(4)))[-1].comparison.periods[0].change == pytest.approx(0, abs=0.03)
    assert (rig.site.status, before.verdict, len(rig.alerts)) == (before, "yellow", 1)


def test_ground_that_gives_way_slowly_counts_once_with_what_was_measured(rig, day, mild, tremor):
    rig.feed(day.shake(mild.records, tilts_by=0.002))
    assert tilt(rig) == pytest.approx(0.002, abs=3e-4)
    rig.feed(day.quiet(1, tilts_by=0.004))
    assert (rig.verdicts, opinions(rig)[-1].comparison.periods) == (["green", "yellow"], ())
    rig.feed(day.quiet(3, tilts_by=0.002) + day.quiet(1) + day.shake(tremor) + day.quiet(4))
    assert (tilt(rig), rig.site.status.verdict) == (pytest.approx(0.008, abs=3e-4), "yellow")


def test_a_drill_gets_none(rig, day, tremor):
    drill = rig.site.drill
    for block in (block for blocks in Day(day.building).shake(tremor) for block in blocks):
        drill.note(drill.archive.add(replace(block, start_ns=block.start_ns + 300 * 10**9)))
    rig.monitor.handle(drill.next_job(0, closing=True))
    rig.feed(day.quiet(2))
    day.longer = 0.3
    assert (opinions(rig.feed(day.quiet(4))), rig.site.history.events[0].drill) == ([], True)


def test_live_data_get_a_look_at_three_minutes_ten_minutes_and_an_hour(rig, day, tremor):
    rig.feed(day.shake(tremor))
    for blocks in day.quiet(40) + day.quiet(5, tilts_by=0.012) + day.quiet(20):
        rig.take(blocks)
    still_since = rig.site.history.events[0].span.end
    assert [round(one.comparison.after[1].timestamp() - still_since, -1) for one in opinions(rig)] == [
        180,
        600,
        3600,
    ]
    assert rig.verdicts == ["green", "red"]


def test_shocks_with_little_quiet_between_share_one_comparison(rig, day, mild, tremor):
    rig.feed(day.shake(mild.records, tilts_by=0.002) + day.quiet(1, tilts_by=0.002))
    day.longer = 0.35
    rig.feed(day.shake(tremor) + day.quiet(5))
    main, after = (opinions(rig, at)[-1] for at in range(2))
    assert main.comparison == after.comparison
    assert ([found.code for found in main.findings], after.findings) == (["quiet_tilted", "quiet_softer"], ())
    assert (tilt(rig), rig.codes.count("quiet_softer")) == (pytest.approx(0.004, abs=3e-4), 1)
    rig.enter("dismissal", event=rig.site.history.events[0].id)
    assert ("quiet_softer" in rig.feed([]).codes, tilt(rig)) == (True, pytest.approx(0.004, abs=3e-4))


def test_a_pause_too_still_for_periods_leaves_them_to_the_next_comparison(rig, day, mild, tremor):
    """The earthquake's records stop with its event, or the last of its ringing would give the period."""
    rig.feed(day.shake([replace(record, samples=record.samples[:6000]) for record in mild.records]))
    day.longer, day.sway_mm_s2 = 0.35, 0
    assert opinions(rig.feed(day.quiet(4)))[-1].comparison.periods[0].change is None
    assert rig.verdicts == ["green", "green"]  # a first verdict, confirmed
    day.sway_mm_s2 = 2
    assert rig.feed(day.shake(tremor) + day.quiet(5)).verdicts[-1] == "yellow"


def test_a_building_that_falls_still_again_keeps_what_an_earlier_look_found(rig, day, tremor):
    rig.feed(day.shake(tremor))
    day.longer = 0.2
    rig.feed(day.quiet(5))
    day.sway_mm_s2 = 0
    assert rig.feed(day.quiet(25)).verdicts == ["green", "unknown"]


def test_no_inspection_clears_what_is_found_after_it_and_a_later_one_holds(rig, day, tremor, restart):
    rig.feed(day.shake(tremor)).enter("inspection", found="sound")
    day.longer = 0.2
    assert rig.feed(day.quiet(4)).site.status.verdict == "unknown"
    rig.enter("inspection", found="sound")
    looks = len(opinions(rig))
    rig = restart(rig.feed(day.quiet(3)))
    assert (rig.site.status.verdict, len(opinions(rig))) == ("green", looks + 1)


def test_assessing_again_and_late_data_keep_the_second_opinion(rig, day, mild):
    shaking = day.shake(mild.records)
    day.longer = 0.35
    rig.feed([blocks[:-1] for blocks in shaking] + day.quiet(4))
    assert rig.site.status.verdict == "yellow"
    rig.shown.clear()
    rig.feed([blocks[-1:] for blocks in shaking])
    done = rig.monitor.reassess(rig.site)
    assert (done.applied, done.held, set(rig.feed([]).shown)) == (1, 0, {"yellow"})
    assert rig.codes.count("quiet_softer") == 1


@pytest.mark.parametrize("change", [{}, {"longer": 0.03}, {"offsets": {"XX.F02..HNE": 0.2}}], ids=str)
def test_a_blackout_in_which_nothing_happened_says_what_was_checked(rig, day, tremor, change):
    day.gap(120)
    vars(day).update(change)
    assert rig.feed(day.quiet(1)).codes == ["no_events", "unwatched", "unwatched_tilt_checked"]
    assert (rig.feed(day.quiet(4)).codes, rig.alerts) == (["no_events", "unwatched", "unwatched_checked"], [])
    (check,) = rig.site.history.gap_checks
    assert check.comparison.tilts[0].odd_channels == tuple(day.offsets)
    assert "though it cannot find every kind" in rig.feed(day.shake(tremor)).alerts[0][1].body


def test_a_building_too_still_for_its_sensors_keeps_its_colour(day, tmp_path):
    day.sway_mm_s2 = 0
    rig = Rig(day.building, tmp_path).feed(day.quiet(5) + day.gap(60) + day.quiet(5))
    assert (rig.codes, rig.alerts) == (["no_events", "unwatched", "unwatched_tilt_checked"], [])


@pytest.mark.parametrize("entry", ["inspection", "gap-dismissal"])
def test_softening_unseen_is_unknown_until_an_engineer_has_seen_to_it(rig, day, mild, restart, entry):
    with pytest.raises(HingewatchError, match="gap: no change was found"):
        rig.enter("gap-dismissal", gap=START + 300)
    day.gap(120)
    rig.enter("inspection", found="sound")
    day.longer = 0.12
    rig.feed(day.quiet(5))
    assert (rig.verdicts, rig.site.status.events) == (["unknown"], 0)
    assert "Something happened unseen" in rig.alerts[0][1].body
    rig = restart(restart(rig).feed(day.shake(mild.records) + day.quiet(4)))
    assert (rig.site.status.verdict, rig.codes[0], rig.alerts) == ("unknown", "quiet_gap_softer", [])
    made = rig.enter(entry, **{"found": "sound"} if entry == "inspection" else {"gap": START + 300})
    assert rig.verdicts == ["green"]
    rig = restart(rig)
    assert rig.site.status.verdict == "green"
    rig.enter("withdrawal", entry=made.id)
    assert rig.verdicts == ["unknown"]


@pytest.mark.parametrize(
    ("angle", "verdict"), [(0.001, "green"), (0.0025, "unknown"), (0.006, "yellow"), (0.02, "red")]
)
def test_a_tilt_unseen_shows_within_a_minute(rig, day, angle, verdict):
    day.gap(120)
    day.tilt = angle
    assert rig.feed(day.quiet(1)).site.status.verdict == verdict
    assert all("Something happened unseen" in alert.body for _, alert in rig.alerts)
    assert rig.verdicts == [verdict] * (verdict != "green")


@pytest.mark.parametrize(("surveyed", "counted"), [(0.0, 0.006), (0.006, 0.006), (0.008, 0.008)])
def test_a_survey_made_in_the_blackout_is_not_added_to_the_same_tilt(rig, day, surveyed, counted):
    day.gap(120)
    day.tilt = 0.006
    rig.enter("tilt-survey", direction="x", tilt=surveyed, when=START + 3600)
    assert tilt(rig.feed(day.quiet(1))) == pytest.approx(counted, abs=2e-4)


def test_ground_that_goes_on_giving_way_after_a_survey_is_neither_lost_nor_doubled(rig, day, tremor):
    rig.feed(day.shake(tremor) + day.quiet(1, tilts_by=0.004) + day.quiet(1))
    rig.enter("tilt-survey", direction="x", tilt=0.004)
    assert tilt(rig.feed(day.quiet(1, tilts_by=0.003) + day.quiet(1))) == pytest.approx(0.007, abs=2e-4)


def test_a_backlog_that_explains_the_change_ends_the_doubt_and_the_tilt_counts_once(rig, day, mild):
    missed = day.quiet(1) + day.shake(mild.records, tilts_by=0.006)
    day.longer = 0.12
    missed += day.quiet(1)
    assert {"quiet_gap_softer", "quiet_gap_tilted"} < set(rig.feed(day.quiet(5)).codes)
    rig.feed(missed)
    assert (rig.codes, rig.site.history.gap_checks, set(rig.shown)) == (["tilted"], (), {"yellow"})
    assert tilt(rig) == pytest.approx(0.006, abs=4e-4)


def test_an_hourly_reading_stands_in_for_waveforms_that_have_expired(day, tmp_path, restart):
    before = Day(day.building).records(5)
    rig = Rig(day.building, tmp_path).feed(day.quiet(5))
    with rig.monitor.engine.begin() as connection:
        save_reading(connection, day.building.id, read_quiet(day.building, before))
    rig = restart(rig)
    for path in tmp_path.rglob("*.mseed"):
        path.unlink()
    day.gap(20 * 24 * 60)
    day.longer, day.tilt = 0.15, 0.005
    assert {"quiet_gap_softer", "quiet_gap_tilted"} < set(restart(rig).feed(day.quiet(5)).codes)


@pytest.fixture(scope="module")
def eventful(mild, tremor):
    day = Day(mild.building)
    pieces = day.quiet(4) + day.shake(mild.records) + day.quiet(1, tilts_by=0.004) + day.shake(tremor) + day.quiet(4)
    day.gap(30)
    day.longer = 0.15
    return pieces + day.quiet(4)


def ledger(rig):
    history = rig.site.history
    return (
        [(event.span, event.effect, event.opinion) for event in history.real_events],
        history.gap_checks,
        rig.site.status,
    )


@pytest.fixture(scope="module")
def orderly(mild, eventful, tmp_path_factory):
    rig = Rig(mild.building, tmp_path_factory.mktemp("orderly")).feed(eventful)
    assert rig.codes[:2] == ["tilted", "quiet_gap_softer"]
    return ledger(rig)


@pytest.mark.parametrize("seed", range(3))
def test_any_order_with_restarts_ends_in_the_orderly_ledger(mild, eventful, orderly, tmp_path, seed):
    rng, pieces = random.Random(seed), []
    for floors in (slice(0, 2), slice(2, 3), slice(3, 4)):
        cuts = [0, *sorted(rng.sample(range(1, len(eventful)), 2)), len(eventful)]
        pieces += [[blocks[floors] for blocks in eventful[first:stop]] for first, stop in pairwise(cuts)]
    rig = Rig(mild.building, tmp_path)
    for piece in rng.sample(pieces, len(pieces)):
        rig.take([block for blocks in piece for block in blocks])
        rig.site.live.archive.commit()
        rig.site.settle()
        match rng.choice(["go on", "pause", "pause", "stop", "crash"]):
            case "pause":
                rig.feed([]).site.settle()
            case "stop":
                rig.stop()
                rig = Rig(mild.building, tmp_path)
            case "crash":
                rig = Rig(mild.building, tmp_path)
    assert ledger(rig.feed([]).feed([])) == orderly
