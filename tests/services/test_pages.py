"""In real Chromium, at a phone's width."""

import pytest
from playwright.sync_api import expect

from hingewatch import Condition
from hingewatch.systems.state import Damage, StoreyCondition, Sway
from hingewatch_services.reports.key_figures import shocks_left
from hingewatch_services.server.store.accounts import Account, Accounts
from hingewatch_services.server.store.database import open_database
from support.files import as_toml, edited, write_case
from support.pages import assert_sound, phone, text_of
from support.processes import run, serve
from support.rig import Rig, noise, seconds_of

NAME = "<script>alert(1)</script> =1+1 #x 本社"


@pytest.fixture
def files(damaged, tmp_path):
    building = edited(damaged.building, lambda keys: keys.update(name=NAME, time_zone="Asia/Tokyo"))
    return write_case(tmp_path, building, damaged.records)


def test_from_green_to_red_to_an_inspection_an_upload_and_a_dead_server(browser, files, intact, tmp_path):
    (other := tmp_path / "other.toml").write_text(
        as_toml(edited(intact.building, lambda k: k.update(id="a", name="A")))
    )
    secret = Accounts(open_database(tmp_path)).add(Account("The engineer", "engineer"))
    with serve(files[0], other, "--data", tmp_path) as served, phone(browser, served.url) as (page, wrongs):
        served.headers, here = {"Authorization": f"Bearer {secret}"}, f"{served.url}/buildings/{served.building}"
        page.goto(here)
        assert_sound(page)
        for typed in ("wrong", secret):
            page.get_by_label("Your secret").fill(typed)
            page.get_by_role("button", name="Sign in").click()
        expect(page.locator(".hero")).to_contain_text("Green")
        expect(page.locator("#live")).to_contain_text("not being watched")
        assert_sound(page)
        page.evaluate("window.neverReloaded = true")

        run("replay", *files, "--broker", served.broker, "--speed", 20, "--real")
        served.final_events()
        expect(page.locator(".hero")).to_contain_text("Leave the building")
        expect(page.locator("#live")).not_to_contain_text("First verdict")
        expect(page.locator("#live")).to_contain_text("2026-01-01 09:00:2")
        page.get_by_role("button", name="Acknowledge this alert").click()
        expect(page.locator("#live")).to_contain_text("Alert acknowledged")
        assert page.evaluate("window.neverReloaded")

        page.get_by_role("link", name="History").click()
        form = page.locator("details", has_text="Inspection").first
        form.locator("summary").click()
        form.get_by_label("2", exact=True).check()
        form.get_by_label("Found").select_option("unsafe")
        form.get_by_label("Who").fill(NAME)
        form.get_by_label("What was done").fill("A cracked flange")
        form.get_by_label("When").fill("2026-01-02T09:00")
        form.get_by_role("button").click()
        expect(page.locator("#live")).to_contain_text(f"{NAME} (The engineer) · 2026-01-02 09:00:00 JST")
        assert served.get(f"{served.route}/ledger").json()[0]["storeys"] == [2]

        before = served.status()
        page.get_by_role("link", name="Upload").click()
        page.get_by_label("Building file").set_input_files(files[0])
        page.get_by_label("Records").set_input_files(files[1])
        page.get_by_role("button", name="Assess").click()
        expect(page.locator(".hero")).to_contain_text("Red")
        page.wait_for_load_state()  # the tabs need their script
        page.get_by_role("tab", name="Storey").click()
        page.get_by_label("Another storey").select_option("3x")
        expect(page.locator("#detail")).to_contain_text("In detail: storey 3 (x)")
        expect(page.locator("#detail .readout").first).to_contain_text("mm")
        assert (page.locator("#detail canvas").count(), served.status()["storeys"]) == (3, before["storeys"])

        for language, word in (("en", "Upload"), ("ja", "アップロード")):
            for address in (served.url, here, f"{here}/history", f"{here}/sensors", f"{here}/events/1"):
                page.goto(f"{address}?lang={language}")
                assert NAME in page.locator("main").inner_text()
                assert word in page.locator("header").inner_text()
                assert_sound(page)
        with page.expect_download() as download:
            page.get_by_role("link", name="報告書 (PDF)").click()
        assert "直ちに退避" in text_of(download.value.path().read_bytes())[0].replace(" ", "")
        assert served.get(f"/buildings/{served.building}/events/1/result.json").json()["building"] == NAME
        assert served.get(f"/buildings/{served.building}/events/1/histories.csv").text.startswith("time_s,drift_x_1_mm")
        page.goto(f"{served.url}/upload?lang=en")
        assert_sound(page)
        page.goto(served.url)
        assert page.locator(".rows a").all_inner_texts() == [NAME, "A"]
        assert wrongs == []

        page.goto(here)
        expect(page.locator("#stale")).to_be_hidden()
        served.stop()
        expect(page.locator("#stale")).to_be_visible()
        served.start()
        expect(page.locator("#stale")).to_be_hidden()


def test_the_reports_stand_alone_and_keep_the_name_as_text(browser, files, tmp_path):
    for name in ("report.html", "report.pdf"):
        run("assess", *files, "--report", tmp_path / name)
    with phone(browser, address := (tmp_path / "report.html").as_uri()) as (page, wrongs):
        page.goto(address)
        assert_sound(page)
        assert (page.locator("h1").inner_text(), page.locator("img").count(), wrongs) == (NAME, 13, [])
    first, _, *rest = text_of((tmp_path / "report.pdf").read_bytes())
    assert NAME.replace(" ", "") in first.replace(" ", "")
    assert ("Leave the building" in first, "not an official inspection" in first) == (True, True)
    assert ("For the engineer" in rest[0], "Method and limits" in rest[-1]) == (True, True)


def test_how_many_more_shocks(intact):
    def state(used, lean):
        damage = Damage(estimate=used, range=(used / 2, used * 2))
        return Condition(
            storeys=(StoreyCondition(storey=2, direction="x", damage=damage, centre=Sway(residual_mm=lean)),)
        )

    limit = 10 * intact.building.storeys[1].height_m
    harms = ("high", "estimate", "low")
    assert [shocks_left(intact.building, state(0.25, 0), state(0.125, 0), harm) for harm in harms] == [2, 6, 14]
    assert shocks_left(intact.building, state(0.25, 0.3 * limit), state(0.125, 0.3 * limit), "estimate") == 2


def test_a_corrected_scale_is_recorded_assessed_again_and_confirmed(browser, intact, tmp_path):
    wrong = edited(intact.building, lambda keys: keys["sensors"][2].update(scale=-1))
    Rig(wrong, tmp_path).feed(seconds_of(noise(intact, 40), -9000)).feed(seconds_of(intact.records)).stop()
    path, _ = write_case(tmp_path, intact.building, intact.records)
    with serve(path, "--data", tmp_path) as served, phone(browser, served.url) as (page, wrongs):
        page.goto(f"{served.url}/buildings/{served.building}")
        expect(page.get_by_text("was not watched from 2025-12-31 21:30:40 UTC")).to_be_visible()
        page.get_by_role("link", name="History").click()
        page.locator("summary", has_text="Scale corrected").click()
        form = page.locator("details[open] form")
        form.get_by_label("XX.F02..HNE").check()
        form.get_by_label("Who").fill("The engineer")
        form.locator("textarea").fill("A wrong sign")
        assert_sound(page)
        with page.expect_navigation():
            form.get_by_role("button").click()
        page.locator("summary", has_text="Assess every earthquake again").click()
        form.get_by_role("button").click()
        expect(page.locator("#review")).to_contain_text("Green")
        assert_sound(page)
        assert served.status()["verdict"] == "unknown"
        with page.expect_navigation():
            page.locator("#review").get_by_role("button").click()
        assert (served.status()["verdict"], page.locator("#review").count(), wrongs) == ("green", 0, [])
