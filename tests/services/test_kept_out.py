"""An engineer's word that keeps people out is in every form of the verdict, whatever the sensors say."""

import json

import pytest

from hingewatch_services.server.alerts.short import short_form
from hingewatch_services.server.events.site_summary import site_summary
from hingewatch_services.server.exports.retained import RetainedVerdicts
from support.files import write_case
from support.processes import eventually, send, serve
from support.rig import Rig, seconds_of

TIERS = [{"url": "json://127.0.0.1:9/a"}, {"url": "json://127.0.0.1:9/b", "after_minutes": 10}]


def sms(rig):
    return short_form(rig.outbox.standing(rig.site.building.id, drill=False).notice, "en", 160).body


def test_lapsed_restrictions_stand_beside_a_yellow_and_in_place_of_a_green(intact, tmp_path):
    rig = Rig(intact.building, tmp_path).feed([])
    rig.enter("occupancy", decision="restricted", conditions="Storey 1 only")
    rig.enter("inspection", found="damaged", storeys=[4])
    assert rig.site.status.advice.startswith("The building is damaged. Move everyone down from storey 4")
    assert (rig.site.status.advice.endswith("still hold too."), "limits still hold" in sms(rig)) == (True, True)
    rig.enter("repair", storeys=[4])
    summary = site_summary(rig.site, rig.site.live_status(), "en")
    assert (rig.site.status.verdict, rig.site.status.advice) == (
        "green",
        "Use the building only as the engineer allows.",
    )
    assert (summary.headline, summary.next_step) == ("Restricted by the engineer", "Ask the engineer to decide again.")
    assert sms(rig).startswith("RESTRICTED: Use it only as the engineer allows.")


@pytest.mark.parametrize("is_answered", [False, True])
def test_an_aftershock_neither_ends_the_call_about_a_closure_nor_starts_it_again(intact, tmp_path, is_answered):
    rig, name = Rig(intact.building, tmp_path, notify=TIERS), intact.building.id
    rig.enter("occupancy", decision="closed")
    if is_answered:
        rig.outbox.standing(name, drill=False).answer = ("The caretaker", 0)
    rig.feed(seconds_of(intact.records), live=True)
    assert len(rig.outbox.turns(name, drill=False)) == (0 if is_answered else 1)
    assert rig.alerts[-1][1].title == "CLOSED: Test frame (the engineer’s decision)"


def test_the_last_word_on_a_removed_building_keeps_its_closure(intact, tmp_path):
    rig, published = Rig(intact.building, tmp_path), []
    rig.enter("occupancy", decision="closed")
    assert rig.monitor.let_go(rig.site)
    RetainedVerdicts({}, "hub", lambda _, payload: published.append(json.loads(payload))).end(rig.site)
    (last,) = published
    assert (last["verdict"], last["occupancy"]["decision"]) == ("unknown", "closed")
    assert last["advice"].startswith("Do not go in.")


def test_a_closed_building_is_not_counted_or_shown_as_plain_green(intact, webhook, tmp_path):
    path, _ = write_case(tmp_path, intact.building, intact.records)
    with serve(path, "--data", tmp_path / "data", "--notify", webhook.url) as served:
        send(intact, served)
        (event,) = served.final_events()
        closing = {"kind": "occupancy", "decision": "closed", "who": "The engineer", "why": "A gas leak"}
        served.post(f"{served.route}/ledger", closing).raise_for_status()
        (alert,) = eventually(lambda: [one for one in webhook.alerts if "CLOSED" in one["title"]], "the closure")
        assert alert["type"] == "warning"
        assert 'hingewatch_buildings{state="closed"} 1.0' in served.get("/metrics").text
        assert (
            '<tr data-state="closed">'
            in served.get(f"/earthquakes/{served.get('/api/v1/earthquakes').json()[0]['id']}").text
        )
        for page in ("", "/what-if"):
            assert (
                'data-decision="closed"' in served.get(f"/buildings/{served.building}/events/{event['id']}{page}").text
            )
        assert served.post(f"{served.route}/drills", {"practised": "green"}).status_code == 409
        served.post(f"{served.route}/acknowledge", {}).raise_for_status()
        assert "must stay out" in served.post(f"{served.route}/drills", {"practised": "green"}).json()["detail"]


def test_a_harmless_aftershock_never_empties_a_building_that_was_opened(damaged, intact, tmp_path):
    rig = Rig(damaged.building, tmp_path, notify=TIERS).feed(seconds_of(damaged.records))
    rig.enter("occupancy", decision="open", conditions="No lifts")
    told, said = len(rig.alerts), set()
    for blocks in seconds_of(intact.records, 86400):
        rig.take(blocks)
        status = rig.site.status
        said.add((status.once_it_stops or status.advice).partition(",")[0])
    assert said == {"People may use the building.", "Keep away from windows and shelves"}
    alerts = [alert for _, alert in rig.feed([]).alerts[told:]]
    assert {"Opened by the engineer" in alert.title for alert in alerts} == {True}
    assert (rig.outbox.turns(damaged.building.id, drill=False), "on conditions" in sms(rig)) == ([], True)


def test_a_harmful_one_does_before_its_verdict_is_final(damaged, tmp_path):
    rig = Rig(damaged.building, tmp_path).feed(seconds_of(damaged.records))
    rig.enter("occupancy", decision="open")
    for blocks in seconds_of(damaged.records, 86400)[:40]:
        rig.take(blocks)
    status = rig.site.status
    assert (status.final, status.occupancy, status.occupancy_lapse.cause) == (False, None, "earthquake")
    assert "Leave the building" in rig.alerts[-1][1].body


def test_a_smell_of_gas_overrules_a_green_until_it_is_taken_back(intact, tmp_path):
    path, _ = write_case(tmp_path, intact.building, intact.records)
    with serve(path, "--data", tmp_path / "data") as served:
        send(intact, served)
        served.final_events()
        lobby = served.post(f"{served.route}/displays", {"name": "Hall"}).json()["url"].removeprefix(served.url)
        for result in ("problem", "ok"):
            served.ask("PATCH", f"{served.route}/walk-rounds/current/items/gas", json={"result": result})
            for page in (served.get(address).text for address in (f"/buildings/{served.building}", lobby)):
                assert ("A danger has been reported" in page) == (result == "problem")
                assert result == "ok" or "People may stay" not in page
