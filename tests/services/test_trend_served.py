"""A new installation's first reading and first small earthquake: in the API, in InfluxDB and in the browser."""

import pytest
from playwright.sync_api import expect

from hingewatch.ambient.over_time.lasting_steps import lasting_steps
from hingewatch.engineering.simulator.instruments import SERVO
from hingewatch.engineering.simulator.quiet import quiet_records
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.readings import save_reading, save_step
from support.files import write_case
from support.grafana import PANELS, query_of
from support.pages import assert_sound, phone
from support.processes import eventually, send, serve
from support.readings import weathered
from support.simulated import START
from support.small_earthquakes import installation


def test_from_the_first_reading_to_an_accepted_refinement(influx, browser, tmp_path):
    known = installation(2, [1 / 800], seed=41, instrument=SERVO)
    building = known.building.model_copy(update={"name": "<b>Head office</b>"})
    path, _ = write_case(tmp_path, building, known.earthquakes[0])
    (config := tmp_path / "server.toml").write_text(f'[influxdb]\nurl = "{influx.url}"\n')
    with serve(path, "--data", tmp_path / "data", "--config", config) as served, phone(browser, served.url) as seen:
        (page, wrongs), route = seen, f"{served.route}/trend"
        assert served.get(route).json()["readings"] == []
        page.goto(f"{served.url}/buildings/{served.building}/trend")
        expect(page.locator("[data-trend=none]")).to_be_visible()

        send(known, served, records=quiet_records(building, 5, instrument=SERVO))
        expect(page.locator("[data-trend=learning]")).to_be_visible()
        (first,) = eventually(
            lambda: [one for one in served.get(route).json()["readings"] if one["quiet_minutes"] > 4.5], "the reading"
        )
        query = "SELECT period_s FROM quiet_mode WHERE mode = '1'"
        period = pytest.approx([first["modes"][0]["period_s"]], rel=1e-4)
        eventually(lambda: [row["period_s"] for row in influx.query(query)] == period, "its point")
        queries = [query_of(panel, served.building, "1d") for panel in PANELS.values()]
        for query in (query for query in queries if "FROM quiet_" in query):
            assert influx.query(query), query

        roof = building.sensors[6].channel
        earlier = weathered(building, 9, start=START - 9 * 86400, turned=lambda time: {roof: time > START - 3e5})
        with open_database(tmp_path / "data").begin() as connection:
            for one in earlier:
                save_reading(connection, served.building, one)
            save_step(connection, served.building, *lasting_steps(earlier))
        thinned = served.get(route, params={"since": "2025-12-25", "until": "2025-12-31", "limit": 30}).json()
        assert (len(thinned["readings"]), [note["channel"] for note in thinned["notes"]]) == (29, [roof])
        for wrong in ({"since": "soon"}, {"since": "2026-01-02", "until": "2026-01-01"}, {"limit": 0}):
            assert served.get(route, params=wrong).status_code == 422
        assert served.get(route, params={"since": "9999-01-01"}).json()["readings"] == []

        send(known, served, day=1, records=known.earthquakes[0])
        served.final_events()
        page.goto(f"{page.url}?lang=ja&span=all")
        expect(page.locator(".note")).to_contain_text("センサー")
        assert_sound(page)
        page.goto(page.url.replace("=ja", "=en"))
        form = page.locator("form", has=page.locator("[name=proposal]"))
        form.get_by_label("Headings").check()
        form.locator("[name=who]").fill("The engineer")
        form.locator("[name=why]").fill("They agree with the site visit")
        form.get_by_role("button", name="Accept").click()
        expect(page.get_by_text("Accepted values in use")).to_be_visible()
        in_force = served.get(f"{served.route}/refinement").json()["in_force"]
        assert [one["key"] for one in in_force] == ["heading_deg"] * 3
        page.get_by_role("link", name="History", exact=True).click()
        expect(page.locator("#live")).to_contain_text("Refinement accepted")
        assert wrongs == []
