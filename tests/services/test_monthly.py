"""The monthly report: what it says, and that it is mailed once, whatever the clock and the server do."""

import json
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import partial
from operator import attrgetter
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from playwright.sync_api import expect
from pydantic import SecretStr

from hingewatch import HingewatchError
from hingewatch.ambient.over_time.lasting_steps import lasting_steps
from hingewatch_edge.wire import Block
from hingewatch_services.server.alerts import delivery
from hingewatch_services.server.alerts.announcer import Announcer
from hingewatch_services.server.alerts.channels import channels_of
from hingewatch_services.server.alerts.log import alert_count, latest_verdict_alert
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.site import unread_sites
from hingewatch_services.server.ingest import sensors
from hingewatch_services.server.ingest.buildings import live_building
from hingewatch_services.server.monthly import forms, logbook, reporter
from hingewatch_services.server.monthly.month import Month
from hingewatch_services.server.monthly.wording import task_text
from hingewatch_services.server.settings import ServerFile
from hingewatch_services.server.store.accounts import Account, Accounts
from hingewatch_services.server.store.alert_tables import alert_facts
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.readings import save_reading, save_step
from hingewatch_services.server.store.stretches import save_stretches
from support.files import edited, write_case
from support.notices import notice, posting
from support.pages import assert_sound, phone, text_of
from support.processes import eventually, free_port, run, send, serve
from support.readings import reading_at, weathered
from support.rig import InThisProcess, Rig

ZONE, HOUR, DAY = "Asia/Tokyo", 3600, 86400
MARCH = Month(2026, 3)
NAME = "<script>alert(1)</script> #x {name} 本社"


def tokyo(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(ZONE)).timestamp()


class StillClocks(SimpleNamespace):
    """Only the test moves them. If real time did too, the sensors would fall silent on a slow machine."""

    passed = stepped = 0

    def monotonic(self):
        return self.passed

    def time(self):
        return self.passed + self.stepped


class Hub:
    """The reporter with a real database and outbox, on clocks that the test moves."""

    def __init__(self, building, folder, clocks):
        self.building, self.folder, self.clocks = building, folder, clocks
        self.engine = open_database(folder)

    def set_clock(self, text):
        self.clocks.stepped += tokyo(text) - self.clocks.time()

    def was_watched(self, *spans):
        with self.engine.begin() as connection:
            save_stretches(connection, "hq", [(int(tokyo(start)), int(tokyo(end))) for start, end in spans])

    @contextmanager
    def running(self, at, *recipients, folder=None):
        self.set_clock(at)
        with posting(self.engine, *recipients) as (self.outbox, self.writes):
            (self.site,) = (sites := unread_sites([self.building], folder or self.folder)).values()
            monitor = Monitor(sites, self.writes, Announcer(self.outbox, ""), InThisProcess(), print)
            monitor.read_histories(self.engine)
            self.reporter = reporter.Reporter(
                monitor, self.outbox, InThisProcess(), lambda _: self.site.live_status(), "http://hub"
            )
            yield self
            self.reporter.logbook.save()

    def live(self, minutes, *, silent=(), behind_s=0):
        """The sensors are heard at the end of each minute, with all of its samples."""
        for _ in range(minutes):
            self.clocks.passed += 60
            start_ns = int(self.clocks.time() - 60 - behind_s) * 10**9
            for sensor in (sensor for sensor in self.building.sensors if sensor.floor not in silent):
                block = Block(sensor.channel, start_ns, 1.0, np.zeros(60))
                self.site.health.hear("node", block, [])
                self.site.health.attendance.count([block])
            self.reporter.logbook.look()
            self.reporter.send_what_is_due()

    def wait(self, hours):
        self.reporter.send_what_is_due()
        self.clocks.passed += hours * HOUR
        self.reporter.send_what_is_due()

    def report(self, month=MARCH):
        self.writes.flush()
        return self.reporter.report(self.site, month, attrgetter("report"))


@pytest.fixture
def hub(intact, tmp_path, monkeypatch):
    clocks = StillClocks(stepped=time.time())
    for module in (logbook, reporter, sensors):
        monkeypatch.setattr(module, "time", clocks)
    monkeypatch.setattr(delivery, "time", SimpleNamespace(time=clocks.time, monotonic=time.monotonic))
    building = edited(intact.building, lambda keys: keys.update(id="hq", name="Head office", time_zone=ZONE))
    yield (hub := Hub(live_building(building), tmp_path, clocks))
    hub.engine.dispose()


def subjects(mailbox):
    return [subject.removeprefix("Monthly report, ").removesuffix(": Head office") for _, subject in mailbox.heard]


def test_months_follow_the_zone_and_its_summer_time():
    hours = [(MARCH.end(zone) - MARCH.start(zone)) / HOUR for zone in ("UTC", "America/Los_Angeles")]
    assert hours == [744, 743]
    assert [Month.at(MARCH.start("Asia/Kathmandu") + step, "Asia/Kathmandu").number for step in (-1, 0)] == [2, 3]


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_it_is_mailed_once_on_the_first_morning_and_is_no_alert(kind, hub, mailbox, webhook, request, tmp_path):
    if kind == "postgres":
        hub.engine = open_database(tmp_path, SecretStr(request.getfixturevalue("postgres").new_database()))
    hub.was_watched(("2026-02-20", "2026-04-01 07:00"))
    japanese = {"url": f"{mailbox.account}&to=kanri@example.org", "language": "ja"}
    recipients = mailbox.url, japanese, webhook.url, {"url": f"{mailbox.account}&to=sms@example.org", "short": True}
    with hub.running("2026-03-31 23:50", *recipients):
        hub.live(20)
        hub.set_clock("2026-04-01 07:50")
        hub.live(9)
        assert hub.reporter.mailings(hub.site) == []
        hub.live(10)
        assert (hub.writes.flush(), alert_count(hub.engine, "hq"), latest_verdict_alert(hub.engine, "hq")) == (
            1,
            0,
            None,
        )
    (other := tmp_path / "the share's next server").mkdir()
    with hub.running("2026-04-01 09:00", *recipients, folder=other):
        hub.live(5)
        hub.wait(7)
    assert sorted(mailbox.heard) == [
        ("kanri@example.org", "月報 2026年3月: Head office"),
        ("manager@example.org", "Monthly report, March 2026: Head office"),
    ]
    assert (webhook.alerts, hub.outbox.attempts) == ([], {"delivered": 0, "failed": 0})
    mail = next(mail for mail in mailbox.mails if "Monthly" in mail["Subject"])
    text, (pdf,) = mail.get_body(["plain"]).get_content(), list(mail.iter_attachments())
    lead = "In March 2026, Head office was watched 100% of the time and recorded no earthquake; 1 thing needs doing."
    assert text.startswith(lead)
    assert "http://hub/buildings/hq/monthly/2026-03" in text
    assert (pdf.get_filename(), lead in text_of(pdf.get_content())[0]) == ("hq-2026-03.pdf", True)


def test_a_server_that_was_down_tells_of_its_last_month_and_of_the_latest(hub, mailbox):
    hub.was_watched(("2025-01-01", "2026-03-20"))
    with hub.running("2026-03-19", mailbox.url):  # the first run after an upgrade
        hub.live(5)
    assert mailbox.heard == []
    with hub.running("2026-06-10", mailbox.url):
        hub.wait(5)
        assert hub.reporter.mailings(hub.site) == []  # the nodes may yet bring their backlogs
        hub.wait(2)
        assert [task.code for task in hub.report(Month(2026, 5)).to_do] == ["not_watched", "gaps", "channels_untried"]
    assert subjects(mailbox) == ["March 2026", "May 2026"]


def test_a_clock_that_steps_neither_floods_nor_loses_a_month(hub, mailbox):
    hub.was_watched(("2026-03-01", "2026-04-01"))
    with hub.running("2020-01-31 23:58", mailbox.url):  # a new hub, before it has found the time
        hub.live(1)
        hub.set_clock("2020-02-02")
        hub.live(4)
        hub.set_clock("2026-03-10")
        hub.live(4)
        hub.set_clock("2026-04-10")  # the sensors do not follow
        hub.live(4, behind_s=31 * DAY)
        assert hub.reporter.mailings(hub.site) == []
        hub.set_clock("2026-04-10")  # now they do
        hub.live(4)
        eventually(lambda: mailbox.heard, "the untimely report")
        hub.set_clock("2026-03-10")
        hub.live(25 * 60)
        hub.set_clock("2026-04-01 09:00")
        hub.live(4)
        hub.set_clock("2026-03-31 23:00")  # a little back, and on again
        hub.live(4)
        hub.set_clock("2026-04-01 10:00")
        hub.live(4)
        hub.set_clock("2036-01-05")
        hub.live(4)
    assert subjects(mailbox) == ["March 2026", "March 2026", "December 2035"]


def test_the_engineers_decision_takes_the_place_of_the_verdicts_advice(intact, tmp_path):
    rig = Rig(intact.building, tmp_path)
    rig.enter("inspection", found="damaged", storeys=[3])
    own = reporter.Reporter(rig.monitor, rig.outbox, InThisProcess(), lambda _: rig.site.live_status(), "http://hub")

    def said():
        report = own.report(rig.site, MARCH, attrgetter("report"))
        return task_text(report.to_do[0], report, rig.site.building, "en")

    assert "down from storey 3 and every storey above it" in said()
    rig.enter("occupancy", decision="open")
    assert "is now yellow. The engineer’s decision: Open. People may use the building. Its page" in said()


def test_it_waits_for_a_database_that_can_note_it(hub, mailbox):
    hub.was_watched(("2026-03-01", "2026-04-01"))
    with hub.running("2026-03-31", mailbox.url):
        hub.live(1)
        hub.writes.flush()
        hub.writes.is_open = False
        hub.set_clock("2026-04-02")
        hub.live(10)
        assert (hub.writes.waiting, mailbox.heard) == (1, [])
        hub.writes.is_open = True
        hub.live(1)
    assert subjects(mailbox) == ["March 2026"]


def test_a_refused_report_outlasts_a_restart_fails_no_check_and_never_goes_to_a_phone(hub, mailbox):
    mailbox.dead = {"manager@example.org", "pager@example.org"}
    pager = f"{mailbox.account}&to=pager@example.org"
    with hub.running("2026-03-10", mailbox.url, pager):
        assert hub.reporter.send(hub.site, MARCH) == 2
        eventually(lambda: len(hub.outbox.refusing_reports()) == 2, "the refusals")
        assert hub.outbox.held_up() == []
    mailbox.dead = set()
    with hub.running("2026-03-11", mailbox.url, {"url": pager, "short": True}):
        eventually(lambda: mailbox.heard, "the report")
    assert mailbox.heard == [("manager@example.org", "Monthly report, March 2026 so far: Head office")]
    assert [(one.delivered, one.waiting) for one in hub.reporter.mailings(hub.site)] == [(1, 0)]
    (pdf,) = mailbox.mails[0].iter_attachments()
    assert "March 2026" in text_of(pdf.get_content())[0]
    with hub.running("2026-03-12", mailbox.url), hub.engine.connect() as connection:
        hub.reporter.send(hub.site, MARCH)
        kept = connection.execute(alert_facts.select().order_by(alert_facts.c.alert))
        assert ["pdfs" in row.facts for row in kept] == [False, True]


def test_who_gets_it():
    def readers(*recipients, **keys):
        channels = channels_of(ServerFile(recipients=recipients, **keys))
        return [channel.number for channel in channels if channel.takes_reports_of("hq")]

    def mail(to, **keys):
        return {"url": f"mailto://127.0.0.1?from=hub@example.org&to={to}@example.org", **keys}

    recipients = [
        mail("manager", levels=["red", "yellow"]),
        mail("brigade", levels=["red"]),
        mail("owner", levels=["red"], monthly_report=True),
        mail("15550002222"),
        mail("caretaker", monthly_report=False),
        mail("annex", buildings=["annex"]),
        {"url": "json://127.0.0.1/"},
    ]
    assert (readers(*recipients), readers(*recipients, monthly_report=False)) == ([1, 3], [3])
    for wrong in ({"url": "json://127.0.0.1/"}, mail("sms", short=True)):
        with pytest.raises(HingewatchError, match=r"recipients\[1\].monthly_report: it goes only by mail"):
            readers(wrong | {"monthly_report": True})


def test_each_sensors_month_outlasts_a_restart_and_says_what_to_do(hub, webhook):
    hub.was_watched(("2026-03-31 18:00", "2026-04-01"))
    channels = {sensor.floor: sensor.channel for sensor in hub.building.sensors if sensor.direction == "x"}
    with hub.engine.begin() as connection:
        readings = weathered(
            hub.building, 31, start=MARCH.start(ZONE), turned=lambda at: {channels[1]: 1.0 * (at > tokyo("2026-03-15"))}
        )
        for reading in readings:
            louder = 4 if reading.start.timestamp() > tokyo("2026-03-20") else 1
            levels = [
                one.model_copy(update={"noise_ug_per_root_hz": 25 * louder}) if one.floor == 2 else one
                for one in reading.levels
            ]
            save_reading(connection, "hq", reading.model_copy(update={"levels": tuple(levels)}))
        for step in lasting_steps(readings):
            save_step(connection, "hq", step)
    with hub.running("2026-03-31 18:00", webhook.url):
        hub.live(90, silent=[3])
        hub.live(90)
    with hub.running("2026-03-31 21:00", webhook.url):
        hub.live(150)
        hub.live(29, silent=[4])
        hub.live(3)
        report = hub.report()
    heard = {sensor.floor: sensor.heard for sensor in report.sensors}
    assert heard == pytest.approx({4: 0.92, 3: 0.75, 2: 1, 1: 1, 0: 1}, abs=0.005)
    assert [(task.code, task.values.get("floors")) for task in report.to_do] == [
        ("step", None),
        ("trouble_standing", "4"),
        ("trouble", "3"),
        ("noisier", "2"),
        ("channels_untried", None),
    ]
    assert "on floor 1 jumped by 1.0°" in report.to_do[0].text
    assert report.to_do[2].text.startswith("Floor 3: silent, for 1.5\u00a0h in all.")
    assert {round(sensor.noise_ug_per_root_hz) for sensor in report.sensors} == {25}
    assert report.trend.periods[0].period_s == pytest.approx(0.8, rel=0.05)


def test_a_sound_month_in_any_weather_needs_nothing(hub, webhook):
    hub.was_watched(("2026-02-01", "2026-03-12 10:00"), ("2026-03-12 10:20", "2026-04-02"))
    with hub.running("2026-03-05", webhook.url):
        hub.outbox.post(notice("green", drill=True))
        eventually(lambda: hub.report().channels[0].state == "delivered", "the drill")
        hub.set_clock("2026-04-01 06:00")
        hub.live(1)
        for seed in range(3):
            with hub.engine.begin() as connection:
                for reading in weathered(hub.building, 31, seed=seed, start=MARCH.start(ZONE)):
                    save_reading(connection, "hq", reading)
            report = hub.report()
            assert report.headline == (
                "In March 2026, Head office was watched 99.9% of the time and recorded no earthquake;"
                " nothing needs doing."
            )
    assert (report.watching.gaps, report.watching.lost_hours) == (1, pytest.approx(1 / 3))
    assert {sensor.heard for sensor in report.sensors} == {None}  # this version was not yet counting


@pytest.mark.parametrize(("hours", "is_called_ordinary"), [(1, False), (24, True)])
def test_a_few_readings_do_not_say_that_the_period_has_held(hub, hours, is_called_ordinary):
    with hub.engine.begin() as connection:
        for hour in range(hours):
            save_reading(connection, "hq", reading_at(hub.building, MARCH.start(ZONE) + 3600 * hour))
    with hub.running("2026-04-01"):
        body = hub.reporter.report(hub.site, MARCH, partial(forms.as_mails, link=""))["en"].body
    assert ("within the 5%" in body, "+0.0%" in body, "0.800 s" in body) == (*[is_called_ordinary] * 2, True)


def test_a_period_that_grew_in_an_earlier_month_is_still_called_unusual(hub):
    def factor(at):
        return 1.15 if at > tokyo("2026-02-15") else 1

    readings = weathered(hub.building, 59, start=tokyo("2026-02-01"), period_factor=factor)[::3]
    with hub.engine.begin() as connection:
        for reading in readings:
            save_reading(connection, "hq", reading)
        for step in lasting_steps(readings):
            save_step(connection, "hq", step)
    with hub.running("2026-04-01"):
        february, march = (
            hub.reporter.report(hub.site, month, partial(forms.as_mails, link=""))["en"].body
            for month in (MARCH.shifted(-1), MARCH)
        )
    assert ("longer over each sway" in february, "longer over each sway" in march) == (True, False)
    assert "outside the building's usual" in march


def test_the_channels_that_worked_failed_or_were_never_tried_and_no_secret(hub, mailbox, webhook):
    dead, unused = f"json://hub:s3cret@127.0.0.1:{free_port()}/s3cret", {"url": mailbox.url, "levels": ["red"]}
    webhook.refusals = 1
    with hub.running("2026-03-05", webhook.url, dead, unused):
        hub.outbox.post(notice("yellow"))
        states = ["delivered", "failed", "untried"]
        eventually(lambda: [channel.state for channel in hub.report().channels] == states, "the tries")
        report, mails = hub.report(), hub.reporter.report(hub.site, MARCH, partial(forms.as_mails, link=""))
    assert (report.channels[0].retried, report.channels[2].address) == (1, "ma…@example.org")
    assert [task.values["recipients"] for task in report.to_do if task.code.startswith("channels")] == ["2", "3"]
    for text in (report.model_dump_json(), mails["en"].body, mails["ja"].body):
        assert not any(secret in text for secret in ("s3cret", "127.0.0.1", "manager"))


def test_on_the_page_as_json_and_mailed_by_an_engineer(browser, damaged, mailbox, tmp_path):
    building = edited(damaged.building, lambda keys: keys.update(name=NAME, time_zone=ZONE))
    files, accounts = write_case(tmp_path, building, damaged.records), Accounts(open_database(tmp_path))
    engineer, manager = (accounts.add(Account(role, role)) for role in ("engineer", "manager"))
    stranger = accounts.add(Account("stranger", "engineer", ("annex",)))
    with ExitStack() as stack:
        served = stack.enter_context(serve(files[0], "--data", tmp_path, "--notify", mailbox.url))
        page, wrongs = stack.enter_context(phone(browser, served.url))
        served.headers, route = {"Authorization": f"Bearer {engineer}"}, f"{served.route}/monthly"
        assert served.get(f"{route}/current").json()["to_do"][0]["code"] == "not_watched"
        run("alert-test", "--notify", mailbox.url, "--data", tmp_path)
        assert served.get(f"{route}/current").json()["channels"][0]["state"] == "delivered"

        for _ in range(2):  # what comes twice counts once
            send(damaged, served)
        (event,) = served.final_events()
        months = served.get(route).json()
        assert (months[0], months[-1]) == (str(Month.at(time.time(), ZONE)), "2026-01")
        report = served.get(f"{route}/2026-01").json()
        seconds = len(damaged.records[0].samples) / 100
        assert report["watching"]["hours"] == pytest.approx(seconds / HOUR, rel=0.02)
        for sensor in report["sensors"]:
            assert sensor["heard"] * report["watching"]["of_hours"] == pytest.approx(seconds / HOUR, rel=0.02)
        assert [(one["id"], one["verdict"]) for one in report["earthquakes"]] == [(event["id"], "red")]
        assert "had 1 earthquake; its verdict is now red" in report["headline"]
        for month, refusal in (("2025-12", 404), ("9999-12", 404), ("2026-13", 422)):
            assert served.get(f"{route}/{month}").status_code == refusal
        for secret, refusal in ((manager, 403), (stranger, 404)):
            headers = {"Authorization": f"Bearer {secret}"}
            assert served.post(f"{route}/current/send", headers=headers).status_code == refusal

        alerts = eventually(lambda: served.get(f"{served.route}/alerts").json(), "the red alert")
        page.goto(f"{served.url}/buildings/{served.building}/monthly/2026-01")
        page.get_by_label("Your secret").fill(engineer)
        page.get_by_role("button", name="Sign in").click()
        expect(page.locator(".lead")).to_contain_text(f"In January 2026, {NAME} was watched")
        expect(page.locator("#to-do li").first).to_contain_text("Leave the building")
        assert_sound(page)
        page.get_by_role("button", name="Mail this report now").click()
        expect(page.locator("#mail li")).to_have_count(1)
        mail = eventually(lambda: [mail for mail in mailbox.mails if "Monthly" in mail["Subject"]], "the mail")[0]
        assert mail["Subject"] == f"Monthly report, January 2026: {NAME}"
        assert [part.get_content_type() for part in mail.iter_parts()] == ["text/plain", "application/pdf"]
        later = served.get(f"{served.route}/alerts").json()
        assert "Monthly" not in json.dumps(later)
        assert [one["acknowledged"] for one in later if one["id"] == alerts[0]["id"]] == [None]

        page.get_by_role("link", name="日本語").click()
        expect(page.locator(".lead")).to_contain_text("現在の判定は「赤」")
        assert_sound(page)
        with page.expect_download() as download:
            page.get_by_role("link", name="報告書 (PDF)").click()
        assert "必要な対応" in text_of(download.value.path().read_bytes())[0]
        page.get_by_text("その他").click()
        page.get_by_role("link", name="月報", exact=True).click()
        expect(page.locator("h2").first).to_contain_text("途中経過")
        assert wrongs == []
