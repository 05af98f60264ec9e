"""A server dies, another stands in for it, and it comes back."""

import json
import os
import shutil
import signal
import threading
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from pydantic import SecretStr

from hingewatch import assess
from hingewatch_edge.agent import Agent
from hingewatch_edge.config import load_config
from hingewatch_services.server.events.site import unread_sites
from hingewatch_services.server.events.sites import Sites
from hingewatch_services.server.portfolio.assignment import share_of
from hingewatch_services.server.portfolio.claims import Claims
from hingewatch_services.server.store import shares
from hingewatch_services.server.store.database import open_database
from support.files import as_stream, edited, write_buildings
from support.processes import Served, eventually, overhear
from support.rig import Rig, noise, seconds_of
from support.simulated import simulate


def heir_of(rig, folder, other_folder):
    """It has the same database, and none of the waveforms."""
    rig.writes.flush()
    shutil.copytree(folder, other_folder, ignore=shutil.ignore_patterns("waveforms", "memos"))
    heir = Rig(rig.site.building, other_folder)
    heir.site.live.take_over(heir.now)
    return heir


@pytest.mark.parametrize("sent_again_from", [25, 60, None])
def test_part_of_a_finished_earthquake_changes_nothing(sent_again_from, intact, tmp_path):
    seconds = seconds_of(intact.records)
    home = Rig(intact.building, tmp_path / "home").feed(seconds)
    heir = heir_of(home, tmp_path / "home", tmp_path / "heir")
    heir.feed(seconds_of(noise(intact, 40), shift=len(seconds)), live=True)
    heir.feed(seconds[sent_again_from:][::-1] if sent_again_from else [])
    assert (heir.site.status.verdict, heir.alerts) == ("green", [])
    assert [(e.span, e.samples) for e in heir.site.history.events] == [
        (e.span, e.samples) for e in home.site.history.events
    ]


@pytest.mark.parametrize(("name", "dies_at"), [("intact", 35), ("intact", 50), ("damaged", 25), ("damaged", 50)])
def test_an_earthquake_that_the_death_cuts_in_two_counts_once_and_whole(name, dies_at, request, tmp_path):
    case = request.getfixturevalue(name)
    seconds = seconds_of(case.records)
    whole, home = Rig(case.building, tmp_path / "whole").feed(seconds), Rig(case.building, tmp_path / "home")
    for blocks in seconds[:dies_at]:
        home.take(blocks)
    home.site.live.archive.commit()
    heir = heir_of(home, tmp_path / "home", tmp_path / "heir")
    heir.take([block for blocks in seconds[dies_at:] for block in blocks])
    heir.feed(seconds[:dies_at][::-1]).feed([])
    assert (heir.site.status.verdict, heir.site.status.events) == (whole.site.status.verdict, 1)
    assert heir.damage == pytest.approx(whole.damage, rel=0.02)
    told = [alert for _, alert in home.alerts + heir.alerts]
    colours = [alert.verdict for alert in told if "(confirmed)" not in alert.title]
    assert (colours, whole.verdicts) in [(["green"], ["green"]), (["yellow", "red"], ["red"])]

    heir.stop()
    heir.writes.flush()
    for path in (tmp_path / "heir").glob("hingewatch.db*"):
        shutil.copy(path, tmp_path / "home")
    back = Rig(case.building, tmp_path / "home").feed([])
    assert (back.site.status.verdict, back.damage, back.alerts) == (heir.site.status.verdict, heir.damage, [])


def test_a_server_that_dies_in_a_transaction_does_not_keep_its_stand_in_out(intact, postgres, tmp_path, monkeypatch):
    monkeypatch.setattr(shares, "GONE_AFTER_S", 1)
    engine = open_database(tmp_path, SecretStr(postgres.new_database()))
    home = Claims(Sites(unread_sites([intact.building], tmp_path)), engine, "home", "http://home")
    home.claim_at_start(is_under_way=False)
    home.leave()  # as if long silent
    abandoned = engine.connect()
    home.guard(abandoned)
    shares.report(abandoned, "home", {intact.building.id: "{}"}, {})
    heir = Claims(Sites({}), engine, "heir", "http://heir")
    assert heir.take([intact.building], stands_in=True) == [intact.building]
    abandoned.invalidate()


@contextmanager
def playing(folder, records_file, broker, building, node):
    """A real agent, with the file for its sensor."""
    source = f'[source]\nkind = "file"\npath = "{records_file}"\nspeed = 2\n'
    (file := folder / f"{node}.toml").write_text(
        f'building = "{building}"\nnode = "{node}"\nbroker = "{broker}"\nspool = "spool-{node}"\n{source}'
    )
    stopping = threading.Event()
    (thread := threading.Thread(target=Agent(load_config(file)).run, args=[stopping])).start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()


def test_the_living_take_over_in_an_earthquake_and_hand_back(mosquitto, postgres, webhook, tmp_path):
    """The server freezes, so that it keeps its connections as one does that loses power, and can wake again."""
    case = simulate(storeys=1, ductility=3.0, seed=2)
    building = edited(case.building, lambda keys: [sensor.update(scale=1e-6) for sensor in keys["sensors"]])
    records = [replace(record, samples=np.round(record.samples * 1e6).astype(np.int32)) for record in case.records]
    as_stream(records).write(tmp_path / "all.mseed", "MSEED")
    names = {share_of(name, 2): name for name in ("annex", "depot", "head-office", "mill")}
    folder = write_buildings(tmp_path / "buildings", building, *names.values())
    common = folder, "--broker", mosquitto.url, "--database", postgres.new_database(), "--notify", webhook.url
    heir, home = (Served([*common, "--data", tmp_path / f"{k}", "--share", f"{k}/2"], {}) for k in (1, 2))
    with ExitStack() as stack:
        for served in (heir, home):
            served.start()
            stack.callback(served.stop)
        heir.route = home.route
        for node in ("F00", "F01"):
            stack.enter_context(playing(tmp_path, tmp_path / "all.mseed", mosquitto.url, home.building, node))
        eventually(lambda: any(tmp_path.glob("spool-F01/*.shaking")), "the shaking")
        os.kill(home.pid, signal.SIGSTOP)
        try:
            eventually(lambda: heir.get(f"{home.route}/sensors").status_code == 200, "the takeover")
            eventually(lambda: not any(tmp_path.glob("spool-*/*")), "empty spools")
            (event,) = heir.final_events()
            verdicts = stack.enter_context(overhear(mosquitto.url, f"hingewatch/v1/{home.building}/verdict"))
        finally:
            os.kill(home.pid, signal.SIGCONT)
        taken_over, expected = heir.status(), assess(building, records)
        assert (taken_over["verdict"], taken_over["events"]) == (expected.verdict, 1)
        (storey,) = taken_over["storeys"]
        assert storey["damage"]["estimate"] == pytest.approx(expected.storeys[0].damage.estimate, rel=0.02)
        assert f"stands in for that of {home.building}" in heir.get("/api/v1/diagnosis").text
        waveforms = heir.get(route := f"{home.route}/events/{event['id']}/waveforms").raise_for_status().content

        assert (home.wait(), "another server took it over" in home.log) == (2, True)
        assert {json.loads(payload)["verdict"] for _, payload in verdicts} == {expected.verdict}
        home.start()
        eventually(lambda: home.get(f"{home.route}/sensors").status_code == 200, "its own server having it back")
        assert (home.status()["storeys"], home.events()) == (taken_over["storeys"], [event])
        assert home.get(route).content == waveforms
    told = [alert["title"].split(":")[0] for alert in webhook.alerts if "MAINTENANCE" not in alert["title"]]
    assert told == [expected.verdict.upper()]
