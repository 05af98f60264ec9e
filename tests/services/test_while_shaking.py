"""Damage is told as it happens, and the final verdict does not wait for the last of the sway."""

from dataclasses import replace

import numpy as np
import pytest

from hingewatch import Condition, assess
from hingewatch.engineering.simulator.ground_motion import synthetic_motion
from hingewatch.systems.state import Damage, StoreyCondition, Sway
from support.lifelike import lifelike
from support.rig import Rig, seconds_of
from support.simulated import SIMULATION_RATE, START, simulate
from support.systems import numbered_system


@pytest.fixture(scope="module")
def yielding():
    return simulate(storeys=4, ductility=1.8, seed=2, strong_s=15)


def live(building, records, folder):
    return Rig(building, folder).feed(seconds_of(records), live=True)


def with_a_coda(ductility, *shocks, size=0.006):
    """Each shock is its start and its size. For 200 s the ground trembles on, as it does after a great earthquake."""
    rng, rate = np.random.default_rng(0), int(SIMULATION_RATE)
    ground = np.zeros(290 * rate)
    coda = synthetic_motion(rng, rate, peak=size, strong_s=400, quiet_before_s=0)[100 * rate : 300 * rate]
    ground[25 * rate : 225 * rate] = coda
    for start_s, peak in shocks:
        shock = synthetic_motion(rng, rate, peak=peak, strong_s=8, quiet_before_s=0, quiet_after_s=10)
        ground[start_s * rate :][: len(shock)] += shock
    return simulate(storeys=4, ductility=ductility, seed=2, ground=ground)


def test_yellow_comes_within_two_seconds_of_the_yield_and_says_to_take_cover(yielding, tmp_path):
    rig = live(yielding.building, yielding.records, tmp_path)
    has_yielded = (np.abs(yielding.truth.drift) > 1.3 * yielding.model.frame.yield_drift[:, None]).any(axis=0)
    at, alert = rig.alerts[0]
    assert at <= has_yielded.argmax() / yielding.truth.rate_hz + 2
    assert (alert.body.startswith("Drop, cover and hold on"), set(rig.verdicts)) == (True, {"yellow"})


def test_a_verdict_in_mid_shaking_claims_no_lean_and_is_completed_once_the_ground_is_calm(yielding, tmp_path):
    rig = live(yielding.building, yielding.records, tmp_path)
    early, calm, final = (revision.assessment for revision in rig.monitor.revisions(rig.site.history.events[0]))
    assert {storey.residual_drift_mm for storey in early.storeys} == {None}
    assert {state.centre.residual_mm for state in early.effect.storeys} == {0}
    assert [s.peak_drift_mm for s in calm.storeys] == pytest.approx([s.peak_drift_mm for s in final.storeys], rel=0.05)


def test_the_word_that_the_shaking_has_stopped_names_the_storeys_that_yielded_after_the_first(yielding, tmp_path):
    rig = live(yielding.building, yielding.records, tmp_path)
    stopped = next(alert for _, alert in rig.alerts if alert.body.startswith("The strong shaking has stopped"))
    way_out = next(line for line in rig.alerts[-1][1].body.splitlines() if "way out" in line)
    assert way_out in stopped.body


@pytest.mark.parametrize("number", [1, 11, 16, 23])
def test_records_that_end_in_mid_swing_do_not_alarm_a_sound_building(number, tmp_path):
    """Cut at the wrong moment, each of these seems to have tilted, or to have used up its bearings."""
    case = numbered_system(number)
    assert set(live(case.building, case.records, tmp_path).verdicts) == {"green"}


def test_a_broken_beam_is_red_in_the_shaking(tmp_path):
    case = lifelike("brittle", 4, 0.025, seed=3)
    alerts = live(case.building, case.records, tmp_path).alerts
    assert next(alert for _, alert in alerts if alert.verdict == "red").body.startswith("Drop, cover and hold on")


def test_an_aftershock_that_does_no_harm_is_not_alerted_in_a_yellow_buildings_shaking(intact, tmp_path):
    rig = Rig(intact.building, tmp_path)
    rig.enter("inspection", found="damaged", storeys=[2], when="2020-01-01T00:00:00Z")
    rig.feed(seconds_of(intact.records), live=True)
    calm_at = live(intact.building, intact.records, tmp_path / "sound").alerts[0][0]
    assert [(at, alert.verdict) for at, alert in rig.alerts[1:2]] == [(calm_at, "yellow")]


def test_doubtful_data_keep_an_early_looks_yielding_and_still_add_their_lean_and_fracture():
    place = {"storey": 1, "direction": "x"}
    early = StoreyCondition(**place, ductility=3, centre=Sway(highest_mm=60), damage=Damage(estimate=0.4))
    later = StoreyCondition(**place, ductility=2, centre=Sway(highest_mm=50, residual_mm=45), fracture="likely")
    (kept,) = Condition(storeys=(later,)).keeping(Condition(storeys=(early,))).storeys
    figures = kept.ductility, kept.peak_mm, kept.damage.estimate, kept.centre.residual_mm, kept.fracture
    assert figures == (3, 60, 0.4, 45, "likely")


def test_a_long_faint_coda_neither_delays_the_final_verdict_nor_changes_its_figures(tmp_path):
    case = with_a_coda(1.8, (20, 1.0))
    rig, seconds = Rig(case.building, tmp_path), seconds_of(case.records)
    for blocks in seconds[:100]:
        rig.take(blocks)
    assert (rig.site.status.final, rig.site.live.is_shaking) == (True, True)  # so that no sensor passes for noisy
    told, (event,) = len(rig.alerts), rig.site.history.events
    found, whole = rig.monitor.revisions(event)[-1].assessment, assess(case.building, case.records)
    for own, other in zip(found.storeys, whole.storeys, strict=True):
        assert own.peak_drift_mm == pytest.approx(other.peak_drift_mm, rel=0.01)
        assert own.residual_drift_mm == pytest.approx(other.residual_drift_mm, abs=0.5)
    rig.feed(seconds[100:], live=True)
    (later,) = rig.site.history.events
    assert (later.span, len(rig.alerts), rig.site.live.is_shaking) == (event.span, told, False)


def test_a_damaging_aftershock_in_the_coda_joins_the_event_as_it_would_in_a_backlog(tmp_path):
    case = with_a_coda(2.5, (20, 0.2), (130, 1.0))
    rig = live(case.building, case.records, tmp_path)
    assert [alert.title for at, alert in rig.alerts if at < 130][-1] == "GREEN: Test frame (confirmed)"
    assert next(alert for _, alert in rig.alerts if alert.verdict == "yellow").body.startswith("Drop, cover")
    (event,) = rig.site.history.events
    (late,) = Rig(case.building, tmp_path / "late").feed(seconds_of(case.records)).site.history.events
    assert (event.span, event.effect, event.final) == (late.span, late.effect, True)
    assert event.span.shaking_end - START > 140


def states(rig, seconds):
    """What the page shows after each."""
    shown = []
    for blocks in seconds:
        rig.take(blocks)
        shown.append(rig.site.status)
    return shown


@pytest.mark.parametrize("second_at", [58, 130], ids=["before the final verdict", "after it"])
def test_a_greater_shock_that_cuts_off_most_floors_takes_green_away(second_at, tmp_path):
    case = with_a_coda(2.5, (20, 0.2), (second_at, 1.0))
    seconds = [blocks[:2] if at >= second_at + 2 else blocks for at, blocks in enumerate(seconds_of(case.records))]
    shown = [status.verdict for status in states(Rig(case.building, tmp_path), seconds[: second_at + 60])]
    assert (shown[second_at - 1], "green" in shown[second_at + 4 :]) == ("green", False)


def test_a_harmless_aftershock_in_the_coda_is_checked_without_an_alarm(tmp_path):
    rig = Rig((case := with_a_coda(0.6, (20, 0.8), (130, 1.0), size=0.02)).building, tmp_path)
    shown = [(status.verdict, status.final) for status in states(rig, seconds_of(case.records))]
    assert [shown[at] for at in (129, 138, -1)] == [("green", True), ("unknown", False), ("green", True)]
    assert (set(rig.verdicts), rig.site.status.events) == ({"green"}, 1)


def test_an_aftershock_in_the_coda_puts_the_engineers_decision_on_hold(tmp_path):
    case = with_a_coda(1.6, (20, 1.0), (130, 1.0))
    rig, seconds = Rig(case.building, tmp_path), seconds_of(case.records)
    states(rig, seconds[:120])
    rig.enter("occupancy", decision="open")
    shown = [status.decision for status in states(rig, seconds[120:160])]
    assert (shown[0], "open" in shown[15:]) == ("open", False)
    assert rig.site.status.events == 1


def test_ground_that_gives_way_in_the_coda_is_followed(tmp_path):
    case = with_a_coda(0.7, (20, 1.0), size=0.02)
    tilt = 0.015 * np.clip((np.arange(len(case.records[0].samples)) / 100 - 80) / 60, 0, 1)
    rig = live(case.building, [replace(one, samples=one.samples - 9.81 * tilt) for one in case.records], tmp_path)
    assert rig.alerts[1][1].title == "GREEN: Test frame (confirmed)"
    assert next(at for at, alert in rig.alerts if alert.verdict == "red") < 150
    assert (rig.site.status.events, rig.site.status.foundation[0].tilt) == (1, pytest.approx(0.015, abs=0.001))


def test_a_verdict_whose_data_end_in_mid_shaking_is_not_called_confirmed(yielding, tmp_path):
    rig = Rig(yielding.building, tmp_path)
    for blocks in seconds_of(yielding.records):
        if not rig.alerts:
            rig.take(blocks)
    rig.stop()
    last = rig.alerts[-1][1]
    assert (len(rig.alerts), "confirmed" in (last.title + last.body).lower()) == (2, False)
    assert "If it is still shaking, stay under cover" in last.body
