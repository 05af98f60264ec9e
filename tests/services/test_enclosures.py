"""The earthquake's report comes with the mail, and no alert waits for it or fails by it."""

from types import SimpleNamespace

import pytest

from hingewatch import HingewatchError
from hingewatch_services.server.alerts.channels import channels_of
from hingewatch_services.server.alerts.enclosures import EarthquakeReports
from hingewatch_services.server.settings import ServerFile
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.writes import RowId
from support.notices import NOON, Clocks, notice, posting, tremor
from support.processes import eventually

BUILDING = SimpleNamespace(id="hq", time_zone="Asia/Tokyo")
RED, FINAL, REPORT = "RED: Head office", "RED: Head office (final)", "Earthquake report: Head office"
NAME = "hq-2026-01-01-210000.pdf"


@pytest.fixture
def engine(tmp_path, monkeypatch):
    monkeypatch.setattr("apprise.plugins.email.NotifyEmail.request_rate_per_sec", 0)
    yield (engine := open_database(tmp_path))
    engine.dispose()


@pytest.fixture
def clocks(monkeypatch):
    return Clocks().in_the_outbox(monkeypatch)


@pytest.fixture
def event():
    span = SimpleNamespace(shaking_start=NOON)
    return SimpleNamespace(row=RowId(7), final=True, retracted=None, drill=False, verdict="red", span=span)


def reports_of(box, event, pdf_of=lambda name, event_id, language: f"{name} {event_id} {language}".encode()):
    reports = EarthquakeReports(box, pdf_of)
    reports.note(BUILDING, event, is_alerted=True)
    return reports


def mails(mailbox, count=0):
    eventually(lambda: len(mailbox.heard) >= count, f"{count} mails")
    return [
        (mail["Subject"], *((pdf.get_filename(), pdf.get_content()) for pdf in mail.iter_attachments()))
        for mail in mailbox.mails
    ]


def test_it_goes_with_the_confirmation_in_each_language_and_to_no_phone(engine, mailbox, event):
    recipients = [
        mailbox.url,
        {"url": f"{mailbox.account}&to=b@example.org", "language": "ja"},
        {"url": f"{mailbox.account}&to=c@example.org", "earthquake_report": False},
        f"{mailbox.account}&to=15550002222@sms.example.org",
    ]
    with posting(engine, *recipients) as (box, _):
        box.post(notice("red", event=event.row))
        eventually(lambda: box.attempts["delivered"] == 4, "the first verdict")
        box.post(notice("red", " (final)", event=event.row, confirms=True))
        assert mails(mailbox, 6)[4:] == [(FINAL,)] * 2
        reports = reports_of(box, event)
        for _ in range(2):
            reports.send_the_next()
    assert sorted(mails(mailbox)[6:]) == [(FINAL, (NAME, b"hq 7 en")), (FINAL, (NAME, b"hq 7 ja"))]


def test_news_goes_at_once_and_the_report_follows_also_to_whoever_is_escalated_to(engine, mailbox, event, clocks):
    later = {"url": f"{mailbox.account}&to=b@example.org", "after_minutes": 5}
    with posting(engine, mailbox.url, later) as (box, _):
        box.post(notice("red", event=event.row))
        eventually(lambda: box.attempts["delivered"], "the verdict")
        (reports := reports_of(box, event)).send_the_next()
        mails(mailbox, 2)
        clocks.passed += 300
        box.remind()
        reports.send_the_next()
    report = REPORT, (NAME, b"hq 7 en")
    assert mails(mailbox) == [(RED,), report, (f"NO ANSWER: {RED}",), report]


def test_a_report_that_cannot_be_made_yet_keeps_the_confirmation_only_a_little(engine, mailbox, event, clocks):
    answers = [None, b"late"]

    def pdf_of(*_):
        if pdf := answers.pop(0):
            return pdf
        raise HingewatchError("the worker is lost")

    with posting(engine, mailbox.url) as (box, _):
        box.post(notice("red", event=event.row))
        eventually(lambda: box.attempts["delivered"], "the first verdict")
        box.post(notice("red", " (final)", event=event.row, confirms=True))
        (reports := reports_of(box, event, pdf_of)).send_the_next()
        clocks.passed += 15
        box.post(notice("maintenance"))  # which wakes the sender, as the real clock would
        mails(mailbox, 3)
        reports.send_the_next()
    assert [mail for mail in mails(mailbox) if "MAINTENANCE" not in mail[0]] == [
        (RED,),
        (FINAL,),
        (REPORT, (NAME, b"late")),
    ]


def test_a_mail_server_that_refuses_the_pdf_still_gets_the_verdict(engine, mailbox, event, monkeypatch):
    monkeypatch.setitem(mailbox._server.SMTP_kwargs, "data_size_limit", 20_000)
    with posting(engine, mailbox.url) as (box, _):
        box.post(notice("red", event=event.row))
        eventually(lambda: box.attempts["delivered"], "the first verdict")
        box.post(notice("red", " (final)", event=event.row, confirms=True))
        reports_of(box, event, lambda *_: bytes(30_000)).send_the_next()
        assert mails(mailbox, 2) == [(RED,), (FINAL,)]
    monkeypatch.undo()
    with posting(engine, mailbox.url):
        assert mails(mailbox, 3)[2] == (REPORT, (NAME, bytes(30_000)))


def test_a_gathered_earthquake_has_no_report(engine, mailbox, event):
    with posting(engine, mailbox.url) as (box, _):
        box.post(notice("green"))
        box.post(small := tremor("green", 1, 2.0))
        event.row = small.event
        event.row.value = 7
        reports_of(box, event).send_the_next()
    assert {len(mail) for mail in mails(mailbox)} == {1}


def test_it_cannot_be_asked_for_where_there_is_no_mail():
    with pytest.raises(HingewatchError, match=r"recipients\[1\].earthquake_report: it goes only by mail"):
        channels_of(ServerFile(recipients=[{"url": "json://127.0.0.1/", "earthquake_report": True}]))
