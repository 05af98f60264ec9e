import random
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest
from pydantic import ValidationError

from hingewatch import HingewatchError, assess
from hingewatch.basics.times import utc_time
from hingewatch_services.server.alerts.log import latest_verdict_alert
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.status import status_of
from hingewatch_services.server.store.events import Event, Span
from support.files import edited
from support.lifelike import lifelike
from support.rig import Rig, seconds_of
from support.simulated import START

DAY = 86400


@pytest.fixture
def shaken(damaged, tmp_path):
    return Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))


def test_five_hundred_mild_earthquakes_leave_it_green(intact):
    effect = assess(intact.building, intact.records).effect
    assert 500 * effect.storeys[0].damage.estimate > 1
    events = [Event(n, False, Span(*[n * DAY] * 4), n, True, 1, "green", effect) for n in range(1, 501)]
    status = status_of(History(intact.building, tuple(events)))
    assert (status.verdict, status.events, {s.residual_drift_mm for s in status.storeys}) == ("green", 500, {0})


def test_a_mild_aftershock_is_alerted_and_clears_nothing(shaken, intact):
    before = shaken.damage
    shaken.feed(seconds_of(intact.records, DAY))
    assert (shaken.verdicts, np.all(np.greater(shaken.damage, before))) == (["red", "red"], True)


def test_an_inspection_a_repair_a_survey_and_a_later_shock(shaken, damaged, tmp_path):
    once = shaken.damage
    shaken.enter("inspection", found="sound", when="2026-01-05T00:00:00Z")
    assert (shaken.site.status.verdict, shaken.damage) == ("red", once)
    shaken.enter("repair", storeys=[1, 2], when="2026-01-06T00:00:00Z")
    assert shaken.damage == [0, 0, *once[2:]]
    shaken.enter("repair", when="2026-01-07T00:00:00Z")
    shaken.enter("survey", storeys=[1, 2, 3, 4], direction="x", residual_drift_mm=2, when="2026-01-08T00:00:00Z")
    assert (shaken.verdicts[-1], [s.residual_drift_mm for s in shaken.site.status.storeys]) == ("green", [2] * 4)
    shaken.feed(seconds_of(damaged.records, 10 * DAY))
    assert (shaken.verdicts[-1], shaken.damage) == ("red", pytest.approx(once))
    assert Rig(damaged.building, tmp_path).site.status == shaken.site.status


def test_a_dismissal_holds_through_late_data_until_it_is_withdrawn(damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records)[10:])
    dismissal = rig.enter("dismissal", event=rig.site.history.events[0].id)
    rig.feed(seconds_of(damaged.records))
    assert (rig.site.status.verdict, rig.site.status.events) == ("green", 0)
    rig.enter("withdrawal", entry=dismissal.id)
    assert rig.verdicts == ["red", "green", "red"]


def test_earlier_damage_and_what_an_engineer_finds(intact, tmp_path):
    rig = Rig(intact.building, tmp_path)
    rig.enter("earlier-damage", storeys=[2], damage=0.4)
    rig.enter("inspection", storeys=[3], found="unsafe")
    rig.feed(seconds_of(intact.records))
    assert (rig.verdicts, rig.site.status.inspect) == (["yellow", "red", "red"], [(3, "x"), (2, "x")])


def test_a_doubt_lasts_until_every_storey_is_inspected(intact, tmp_path):
    rig = Rig(intact.building, tmp_path).feed(seconds_of(intact.records)[:28]).feed(seconds_of(intact.records, DAY))
    rig.enter("inspection", found="sound", storeys=[1, 2, 3])
    assert rig.site.status.verdict == "unknown"
    rig.enter("inspection", found="sound", storeys=[4])
    assert rig.verdicts == ["unknown", "unknown", "green"]


def test_a_file_that_has_lost_a_storey_still_opens(shaken, damaged, tmp_path):
    lower = edited(damaged.building, lambda keys: [keys["storeys"].pop(), keys["sensors"].pop()])
    assert "other_storeys" in [found.code for found in Rig(lower, tmp_path).site.status.findings]


def on_a_basement(building):
    def insert(keys):
        keys["storeys"].insert(0, {"height_m": 4.0, "basement": True})
        for sensor in keys["sensors"][1:]:
            sensor["floor"] += 1

    return edited(building, insert)


def test_damage_and_entries_from_before_a_storey_was_inserted_are_doubted_until_they_are_put_right(
    shaken, damaged, tmp_path
):
    repair = shaken.enter("repair", storeys=[2, 3, 4])
    rig = Rig(on_a_basement(damaged.building), tmp_path)
    assert {"other_storeys", "entries_of_other_storeys"} <= set(rig.codes)
    assert any(f"wrong storeys: {repair.id}." in reason for reason in rig.site.status.reasons)

    rig.monitor.reassess(rig.site, confirm=rig.monitor.reassess(rig.site).confirm)
    assert "other_storeys" not in rig.codes
    # The old numbers now clear the one storey that was not repaired.
    assert (rig.damage[1], "entries_of_other_storeys" in rig.codes) == (0, True)

    rig.enter("withdrawal", entry=repair.id)
    rig.enter("repair", storeys=[3, 4, 5], when=repair.when.isoformat())
    assert "entries_of_other_storeys" not in rig.codes
    assert (rig.damage[1] > 1, rig.damage[2:]) == (True, [0, 0, 0])


def test_an_inserted_storey_leaves_a_building_green_unless_an_entry_names_storeys(intact, tmp_path):
    Rig(intact.building, tmp_path).feed(seconds_of(intact.records)).enter("inspection", found="sound")
    rig = Rig(on_a_basement(intact.building), tmp_path)
    assert rig.site.status.verdict == "green"

    rig.enter("earlier-damage", storeys=[5], damage=0.5)
    lower = Rig(intact.building, tmp_path)
    lower.enter("inspection", found="sound")
    assert (lower.site.status.verdict, lower.codes) == ("unknown", ["entries_of_other_storeys"])
    assert Rig(on_a_basement(intact.building), tmp_path).site.status.verdict == "yellow"


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        ("repair", {"storeys": [9]}, "expected 1 to 4, got 9"),
        ("repair", {"damage": 0.5}, "damage: has no meaning"),
        ("repair", {"when": "2099-01-01T00:00:00Z"}, "in the future"),
        ("repair", {"who": " "}, "expected some text"),
        ("survey", {"storeys": [1], "direction": "x"}, "residual_drift_mm: missing"),
        ("tilt-survey", {"direction": "x", "tilt": 1.5}, "less than 0.2"),
        ("dismissal", {"event": 7}, "no real event 7"),
    ],
)
def test_a_wrong_entry_is_refused(intact, tmp_path, kind, values, words):
    with pytest.raises((HingewatchError, ValidationError), match=words):
        Rig(intact.building, tmp_path).enter(kind, **values)


def test_a_dismissal_does_not_hide_the_earthquake_whose_tail_it_was(damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records)[50:])
    rig.enter("dismissal", event=rig.site.history.events[0].id)
    assert rig.feed(seconds_of(damaged.records)).verdicts[-2:] == ["green", "red"]


def test_an_event_dated_tomorrow_lets_no_repair_clear_what_comes_after_it(damaged, tmp_path):
    now = round(time.time() - START)
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records, now + DAY))
    rig.enter("repair")
    assert rig.damage == [0] * 4
    assert min(rig.feed(seconds_of(damaged.records, now + 100)).damage) > 0


def test_an_entry_during_an_earthquake_sends_no_green(intact, tmp_path):
    rig = Rig(intact.building, tmp_path)
    rig.site.show_under_way(True)
    rig.enter("survey", storeys=[1], direction="x", residual_drift_mm=1)
    assert (rig.alerts, rig.site.status.verdict) == ([], "unknown")


def test_an_entry_dated_ahead_clears_no_later_earthquake(damaged, tmp_path):
    rig, now = Rig(damaged.building, tmp_path), time.time()
    rig.enter("repair", when=utc_time(now + 250).isoformat())
    assert min(rig.feed(seconds_of(damaged.records, round(now - START))).damage) > 0


def test_a_date_does_not_get_a_repair_past_an_earthquake_under_way(intact, tmp_path):
    rig = Rig(intact.building, tmp_path)
    rig.site.show_under_way(True)
    with pytest.raises(HingewatchError, match="under way"):
        rig.enter("repair", when=utc_time(time.time() - 5).isoformat())
    assert rig.enter("repair", when="2026-01-05T00:00:00Z").id


def test_the_sums_that_are_kept_never_change_the_result(damaged):
    effect, rng = assess(damaged.building, damaged.records).effect, random.Random(0)
    history = History(damaged.building)
    for number in range(1, 90):
        day = number if number % 9 else rng.uniform(0, number)  # some come late
        scaled = [state.model_copy(update={"damage": state.damage.times(rng.random())}) for state in effect.storeys]
        own = effect.model_copy(update={"storeys": tuple(scaled)})
        history = history.with_event(Event(number, False, Span(*[int(day * DAY)] * 4), number, True, 1, "red", own))
        history.condition()
    afresh = History(damaged.building, history.events)
    assert (history.condition(), list(history.course(50))) == (afresh.condition(), list(afresh.course(50)))


def test_two_events_while_the_database_is_locked_stay_red_and_are_stored_later(intact, damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path)
    with closing(sqlite3.connect(tmp_path / "hingewatch.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        rig.feed(seconds_of(intact.records)).feed(seconds_of(damaged.records, 600))
    rig.feed([]).feed([]).feed([])
    assert (rig.verdicts, [event.is_stored for event in rig.site.history.events]) == (["green", "red"], [True, True])
    assert latest_verdict_alert(rig.monitor.engine, damaged.building.id).level == "red"


def test_assessing_again_with_other_sensors_keeps_the_damage(shaken, damaged, tmp_path):
    for replaced in (slice(None), slice(4)):

        def rename(keys, replaced=replaced):
            for sensor in keys["sensors"][replaced]:
                sensor["channel"] = sensor["channel"].replace("HNE", "ENE")

        rig = Rig(edited(damaged.building, rename), tmp_path)
        rig.monitor.reassess(rig.site)
        assert (rig.site.status.verdict, rig.damage) == ("red", shaken.damage)


def test_a_lean_that_grows_event_by_event_is_a_reason(shaken, damaged):
    def codes():
        return {found.code for found in shaken.site.status.findings}

    assert "lean_grows" not in codes()
    shaken.feed(seconds_of(damaged.records, DAY))
    assert "lean_grows" in codes()


def test_a_tilt_adds_up_over_earthquakes_and_only_a_survey_changes_it(tmp_path):
    case = lifelike("settling", 2, 0.003, seed=1, tilt=0.006)
    rig = Rig(case.building, tmp_path).feed(seconds_of(case.records)).feed(seconds_of(case.records, DAY))
    assert (rig.verdicts, rig.site.status.foundation[0].tilt) == (
        ["yellow", "red"],
        pytest.approx(0.012, abs=5e-4),
    )
    assert "To inspect: the foundation." in rig.alerts[0][1].body
    rig.enter("repair")
    assert rig.site.status.verdict == "red"
    rig.enter("tilt-survey", direction="x", tilt=0.001)
    assert (rig.verdicts[-1], rig.site.status.foundation[0].tilt) == ("green", 0.001)
    rig.enter("tilt-survey", direction="y", tilt=0.005)  # y has sensors, but no storey values
    assert (rig.verdicts[-1], rig.site.status.foundation[1].tilt) == ("yellow", 0.005)
    assert Rig(case.building, tmp_path).site.status == rig.site.status


def test_a_fracture_is_alerted_live_and_lasts_until_it_is_repaired(tmp_path):
    case = lifelike("brittle", 2, 0.016, seed=4)
    rig = Rig(case.building, tmp_path).feed(seconds_of(case.records), live=True)
    (_, yielded), (_, broken), *_ = rig.alerts
    assert (yielded.verdict, set(rig.verdicts[1:]), "most likely broken" in broken.body) == ("yellow", {"red"}, True)
    assert "likely" in [storey.fracture for storey in rig.site.status.storeys]
    assert "Begin with storey" in broken.body
    rig.enter("repair")
    assert {storey.fracture for storey in rig.site.status.storeys} == {None}
