from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import httpx
from pydantic import SecretStr

from hingewatch_services.server.events.site import load_sites
from hingewatch_services.server.events.sites import Sites
from hingewatch_services.server.portfolio.all_buildings import Portfolio
from hingewatch_services.server.portfolio.assignment import share_of
from hingewatch_services.server.portfolio.claims import Claims
from hingewatch_services.server.roster import Roster
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.tables import servers
from support.estate import assessed, shake, tell, write_estate
from support.files import as_toml
from support.processes import Served, eventually, run, send, serve
from support.simulated import START

NAMES = ("annex", "depot", "head-office", "mill", "school", "tower")


def test_one_more_server_moves_only_the_buildings_that_it_takes():
    names = [f"building-{number}" for number in range(1000)]
    assert all(share_of(name, 4) in (share_of(name, 3), 4) for name in names)
    assert all(200 < [share_of(name, 4) for name in names].count(share) < 300 for share in range(1, 5))


def test_two_servers_share_the_work_and_each_shows_all(damaged, mosquitto, postgres, webhook, tmp_path):
    buildings = {name: damaged.building.model_copy(update={"id": name, "name": name.title()}) for name in NAMES}
    (folder := tmp_path / "buildings").mkdir()
    for name, building in buildings.items():
        (folder / f"{name}.toml").write_text(as_toml(building))
    common = folder, "--broker", mosquitto.url, "--database", postgres.new_database(), "--notify", webhook.url
    one, two = (Served([*common, "--data", tmp_path / f"{k}", "--share", f"{k}/2"], {}) for k in (1, 2))
    theirs = next(name for name in NAMES if share_of(name, 2) == 2)
    route = f"/api/v1/buildings/{theirs}"

    def states(served):
        return {
            status["id"]: (status["verdict"], status["events"]) for status in served.get("/api/v1/buildings").json()
        }

    def outcomes(served):
        (earthquake,) = served.get("/api/v1/earthquakes").json()
        buildings = served.get(f"/api/v1/earthquakes/{earthquake['id']}/buildings").json()
        return {building["id"]: building["outcome"] for building in buildings}

    with ThreadPoolExecutor() as pool:  # both find the database empty
        list(pool.map(Served.start, (one, two)))
    try:
        assert "watches it already" in run("serve", *common, "--data", tmp_path / "3", "--port", 0, status=2).stderr
        for name in (one.building, theirs):
            send(replace(damaged, building=buildings[name]), one)
        expected = {name: ("red", 1) if name in (one.building, theirs) else ("green", 0) for name in NAMES}
        eventually(lambda: states(one) == states(two) == expected, "both servers showing both earthquakes")
        eventually(lambda: [e["final"] for e in one.get(f"{route}/events").json()] == [True], "the other's event")
        assert one.get(route).json()["storeys"] == two.get(route).json()["storeys"]
        assert all(name.title() in one.get("/").text for name in NAMES)
        eventually(lambda: outcomes(one) == outcomes(two), "both servers agreeing on the earthquake")
        assert outcomes(one) == {name: "shaken" if events else "not_watched" for name, (_, events) in expected.items()}
        assert one.get(f"{route}/sensors").headers["location"] == f"{two.url}{route}/sensors"
        assert one.post(f"{route}/acknowledge").status_code == 204
        assert any(alert["acknowledged"] for alert in two.get(f"{route}/alerts").json())
        entry = {"kind": "inspection", "found": "unsafe", "who": "The engineer", "why": "A test"}
        assert one.post(f"{route}/ledger", entry, follow_redirects=True).status_code == 201
        eventually(lambda: one.get(f"{route}/ledger").json(), "the entry through the other server")

        mosquitto.stop()  # or the other would stand in for it
        two.kill()
        eventually(lambda: one.get(f"{route}/sensors").status_code == 503, "the other server being missed")
        assert (one.get(route).json()["watched"], states(one)) == ("not", expected)
        assert f"no running server watches {theirs}" in one.get("/api/v1/diagnosis").text
        assert (outcomes(one)[theirs], one.get("/?show=green").text.count("<tr data-state")) == ("shaken", 0)
        event = one.get(f"{route}/events").json()[0]["id"]
        for page in ("", "/history", f"/events/{event}", f"/events/{event}/report.pdf"):
            assert one.get(f"/buildings/{theirs}{page}").status_code == httpx.codes.OK, page
        one.stop()
        mosquitto.start()
        with serve(*common, "--data", tmp_path / "3") as heir:
            assert (states(heir), heir.get(f"{route}/sensors").status_code) == (expected, 200)
    finally:
        one.stop()
        two.stop()
    assert sum(alert["title"].startswith("RED") for alert in webhook.alerts) == 2


def test_shares_need_postgresql(damaged, tmp_path):
    (building := tmp_path / "building.toml").write_text(as_toml(damaged.building))
    assert "one PostgreSQL" in run("serve", building, "--data", tmp_path, "--share", "1/2", status=2).stderr
    assert "K/N" in run("serve", building, "--data", tmp_path, "--share", "3/2", status=2).stderr


def test_a_building_leaves_the_listing_only_on_purpose_and_a_clock_set_back_revives_nobody(intact, postgres, tmp_path):
    engine = open_database(tmp_path, SecretStr(postgres.new_database()))
    annex, depot, mill = (intact.building.model_copy(update={"id": name}) for name in ("annex", "depot", "mill"))

    def start(server, *own, faults=()):
        sites, roster = Sites(load_sites(own, engine, tmp_path)), Roster(own, dict(faults))
        (claims := Claims(sites, engine, server, f"http://{server}")).claim_at_start(is_under_way=False)
        claims.forget([], roster, knows_all=False)
        (portfolio := Portfolio(sites, claims, lambda: roster, tmp_path)).exchange()
        return portfolio

    def seen():
        onlooker.exchange()
        return {name: onlooker.url_of(name) for name in onlooker.ids if name != "mill"}

    onlooker, _ = start("one", mill), start("two", annex, depot)
    assert seen() == {"annex": "http://two", "depot": "http://two"}
    start("two", annex, faults={tmp_path / "depot.toml": "is not valid TOML"})
    assert seen() == {"annex": "http://two", "depot": None}
    start("two", annex, depot)
    assert seen()["depot"] == "http://two"
    start("two", annex)
    with engine.begin() as connection:
        connection.execute(servers.update().values(seen=servers.c.seen + 365 * 86400))
    assert seen() == {"annex": None}


def test_the_portfolio_and_its_earthquakes_show_while_the_database_is_down(damaged, postgres, tmp_path):
    annex, depot = (damaged.building.model_copy(update={"id": name}) for name in ("annex", "depot"))
    engine = open_database(tmp_path / "data", SecretStr(database := postgres.new_database()))
    with engine.begin() as connection:
        tell(connection, annex, shake(connection, annex, assessed(damaged), int(START), 6.1), "red", START, "The guard")
    engine.dispose()
    with serve(
        write_estate(tmp_path / "files", [annex, depot]), "--data", tmp_path / "data", "--database", database
    ) as served:
        (earthquake,) = eventually(lambda: served.get("/api/v1/earthquakes").json(), "the earthquake")
        pages = "/", f"/earthquakes/{earthquake['id']}"
        assert all("Acknowledged by The guard" in served.get(path).text for path in pages)
        postgres.stop()
        try:
            for text in (served.get(path).text for path in pages):
                assert '<tr data-state="red">' in text
                assert "it is not known who has acknowledged" in text
            assert served.get(f"/api/v1{pages[1]}/buildings").json()[0]["awaits_answer"] is None
        finally:
            postgres.start()
