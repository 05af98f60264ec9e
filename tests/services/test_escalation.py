"""An alert that nobody answers goes to the next people, and a link answers its own alert alone."""

import re
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import pytest
from pydantic import SecretStr

from hingewatch import HingewatchError
from hingewatch_services.server.alerts.acknowledgements import latest_answers
from hingewatch_services.server.alerts.log import sent_alerts
from hingewatch_services.server.alerts.notice import Shaking
from hingewatch_services.server.alerts.review import review_of_tiers
from hingewatch_services.server.alerts.signed_links import seconds_left, stored_link
from hingewatch_services.server.alerts.upcoming import with_who_is_next
from hingewatch_services.server.settings import ServerFile, load_server_file
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.store.tables import schema
from support.notices import LINK, NOON, Clocks, notice, posting, tremor
from support.processes import Webhook, eventually

HUB, DAY = "https://hub.example.org", 86400
RED, YELLOW, GREEN = (f"{level}: Head office" for level in ("RED", "YELLOW", "GREEN"))
LATE_RED = f"NO ANSWER: {RED}"


@pytest.fixture(scope="module")
def webhooks():
    with ExitStack() as stack:
        yield [stack.enter_context(Webhook()) for _ in range(3)]


class Chain:
    """The caretaker at once, the manager after 5 minutes, and the owner after 15 and of red only."""

    def __init__(self, engine, webhooks, clocks):
        self.engine, self.webhooks, self.clocks = engine, webhooks, clocks
        for webhook in webhooks:
            webhook.alerts, webhook.refusals = [], 0
        self.recipients = [
            {"url": webhooks[0].url, "name": "The caretaker"},
            {"url": webhooks[1].url, "name": "The manager", "after_minutes": 5},
            {"url": webhooks[2].url, "after_minutes": 15, "levels": ["red"]},
        ]

    @contextmanager
    def running(self, **options):
        with posting(self.engine, *self.recipients, url=HUB, **options) as (self.box, self.writes):
            self.wait(0)
            yield self.box

    def post(self, *notices):
        for one in notices:
            self.box.post(one)
            self.wait(0)

    def wait(self, minutes):
        """Gives the titles that each has had by then."""
        self.clocks.passed += 60 * minutes
        self.box.remind()

        def is_sent():
            waiting = (one for sender in self.box._senders for one in sender.waiting)
            return all(one.attempts or one.is_gathered for one in waiting)

        eventually(is_sent, "the alerts being tried")
        self.writes.flush()
        return [[alert["title"] for alert in webhook.alerts] for webhook in self.webhooks]

    def token(self, tier, message=-1):
        return re.search(rf"{HUB}/a/(\w+)", self.webhooks[tier].alerts[message]["message"])[1]

    def tap(self, token):
        with self.engine.connect() as connection:
            link = self.box.link(token) or stored_link(connection, token)
        self.box.answer(link.posted, link.who)

    def log(self):
        return with_who_is_next(sent_alerts(self.engine, "hq", limit=20), self.engine, self.box, "hq")


@pytest.fixture
def chain(tmp_path, webhooks, monkeypatch):
    yield Chain(engine := open_database(tmp_path), webhooks, Clocks().in_the_outbox(monkeypatch))
    engine.dispose()


def test_each_tier_is_told_in_its_turn_until_one_answers(chain):
    with chain.running():
        chain.post(notice("red"))
        (alert,) = chain.log()
        assert [(one.who, round((one.at - alert.created).total_seconds() / 60)) for one in alert.next] == [
            ("The manager", 5),
            ("json #3", 15),
        ]
        assert chain.wait(4.5) == [[RED], [], []]
        assert chain.wait(0.5) == [[RED], [LATE_RED], []]
        assert chain.wait(5) == [[RED, f"REMINDER: {RED}"], [LATE_RED, f"REMINDER: {RED}"], []]
        assert chain.token(0, 0) == chain.token(0, 1) != chain.token(1)
        chain.tap(chain.token(1))
        assert [len(titles) for titles in chain.wait(60)] == [2, 2, 0]
        (alert,) = chain.log()
    assert [(one.who, one.state, one.escalated, one.reminders) for one in alert.told] == [
        ("The caretaker", "delivered", False, 1),
        ("The manager", "delivered", True, 1),
    ]
    assert (alert.acknowledged_by, alert.next) == ("The manager", [])
    assert latest_answers(chain.engine, ["hq", "annex"])["hq"].acknowledged_by == "The manager"
    first, *_, last = chain.webhooks[1].alerts[0]["message"].splitlines()
    assert (first.startswith("Nobody has acknowledged"), last) == (True, LINK)


def test_green_and_maintenance_go_no_further_and_yellow_only_to_those_who_take_it(chain):
    with chain.running():
        chain.post(notice("green"), notice("maintenance"))
        assert chain.wait(60)[1:] == [[], []]
        chain.post(notice("yellow"))
        assert chain.wait(60)[1:] == [[f"NO ANSWER: {YELLOW}"], []]


def test_a_worse_verdict_keeps_an_unanswered_clock_and_an_old_link_does_not_stop_it(chain):
    with chain.running():
        chain.post(notice("yellow"))
        chain.wait(4)
        chain.post(notice("red"))
        chain.tap(chain.token(0, 0))
        assert chain.wait(1)[1] == [LATE_RED]
        assert [alert.acknowledged_by for alert in chain.log()] == [None, "The caretaker"]


def test_a_worse_verdict_after_an_answer_starts_anew(chain):
    with chain.running():
        chain.post(notice("yellow"))
        chain.tap(chain.token(0))
        chain.wait(30)
        chain.post(notice("red"))
        assert (chain.wait(4)[1], chain.wait(1)[1]) == ([], [LATE_RED])


def test_whoever_was_escalated_to_hears_every_change_up_to_the_next_green(chain):
    retraction = notice("green", shaking=Shaking(NOON, 1, is_retracted=True), also_to=frozenset(["red"]))
    with chain.running():
        chain.post(notice("red"), retraction)
        assert chain.wait(60)[1:] == [[], []]
        chain.post(notice("red"))
        chain.wait(15)
        chain.tap(chain.token(2))
    with chain.running():
        chain.post(notice("yellow"), retraction, notice("green"), notice("red"))
        assert chain.wait(0)[2] == [LATE_RED, YELLOW, GREEN]


@pytest.mark.parametrize("step", [0, 3650 * DAY])
def test_escalation_and_links_outlast_restarts_and_a_set_clock(chain, step):
    with chain.running():
        chain.post(notice("yellow"))
        chain.wait(3)
    chain.clocks.stepped = step
    with chain.running():
        assert chain.wait(2)[1] == [f"NO ANSWER: {YELLOW}"]
    with chain.running() as box:
        assert len(chain.wait(60)[1]) == 1
        assert box.link(chain.token(0)).who == "The caretaker"  # from memory, should the database now fail


def test_a_verdict_that_comes_before_the_database_opens_takes_over_the_stored_clock(chain):
    with chain.running():
        chain.post(notice("yellow"))
        chain.wait(14)
    with chain.running(is_open=False):
        chain.post(notice("red"))
        chain.writes.is_open = True
        chain.writes.flush()
        assert chain.wait(1)[1:] == [[f"NO ANSWER: {YELLOW}", RED], [LATE_RED]]


def test_a_link_stops_everything_while_the_database_is_down(chain):
    with chain.running(is_open=False):
        chain.post(notice("red"))
        chain.tap(chain.token(0))
        assert chain.wait(60) == [[RED], [], []]
        chain.writes.is_open = True
        chain.writes.flush()
        assert chain.log()[0].acknowledged_by == "The caretaker"


def test_another_server_knows_the_link_and_who_is_next_and_takes_the_escalation_over(chain, postgres, tmp_path):
    chain.engine = open_database(tmp_path, SecretStr(postgres.new_database()))
    with chain.running() as first:
        chain.post(notice("red"))
        with chain.running(buildings=["annex"]) as second:
            assert [one.who for one in chain.log()[0].next] == ["The manager", "json #3"]
            first.hand_over(["hq"])
            second.serve(["hq"])
            chain.writes.flush()
            assert chain.wait(5)[1] == [LATE_RED]
            chain.box = first
            chain.tap(chain.token(0))
            eventually(lambda: second.standing("hq", drill=False).answer, "word of the acknowledgement")
            chain.box = second
            assert chain.wait(60) == [[RED], [LATE_RED], []]
    chain.engine.dispose()


def test_a_link_expires_a_week_after_its_last_message_and_is_stored_nowhere(chain):
    with chain.running() as box:
        chain.post(notice("yellow"))
        token = chain.token(0)
        assert (len(token), box.link(token.swapcase())) == (16, None)
        chain.clocks.passed += 7 * DAY - 60
        assert 0 < seconds_left(box.link(token)) <= 60
    with chain.engine.connect() as connection:
        chain.clocks.passed += 60
        assert seconds_left(stored_link(connection, token)) <= 0
        assert token not in str([connection.execute(table.select()).all() for table in schema.sorted_tables])


def test_changed_settings_apply_to_an_alert_that_is_waiting(chain):
    with chain.running() as box:
        chain.post(notice("red"))
        chain.recipients[1]["after_minutes"], chain.recipients[2]["after_minutes"] = 8, 0
        box.take_up(ServerFile(recipients=chain.recipients), None)
        assert chain.wait(6) == [[RED], [], [LATE_RED]]
        assert chain.wait(2)[1] == [LATE_RED]


def test_with_nobody_before_it_a_later_tier_is_told_at_once_and_doctor_says_so(chain):
    whole = ServerFile(recipients=chain.recipients).recipients
    del chain.recipients[0]
    with chain.running():
        chain.post(notice("green"), notice("red"))
        assert chain.wait(0) == [[], [GREEN, RED], []]
    results = [[outcome.result for outcome in review_of_tiers(some, ["hq"])] for some in (whole, whole[1:])]
    assert results == [["ok"], ["warning"]]


@pytest.mark.parametrize("is_dead", [True, False])
def test_the_next_tier_does_not_wait_if_nobody_who_could_answer_has_the_alert(chain, is_dead):
    chain.webhooks[0].refusals, chain.recipients[0]["can_acknowledge"] = 10**6 * is_dead, is_dead
    with chain.running():
        chain.post(notice("red"))
        assert chain.wait(0.5)[1:] == [[LATE_RED], []]
        assert chain.wait(1)[2] == []
    assert not any(
        "/a/" in alert["message"] or "acknowledges" in alert["message"] for alert in chain.webhooks[0].alerts
    )


def test_a_confirmation_is_answered_and_escalated_as_the_alert_that_it_confirms(chain):
    final = notice("red", " (final)", confirms=True)
    with chain.running():
        chain.post(notice("red"))
        chain.wait(4)
        chain.post(final)
    with chain.running():
        assert chain.wait(1)[:2] == [[RED, f"{RED} (final)"], [f"{LATE_RED} (final)"]]
        assert chain.wait(5)[0][2:] == [f"REMINDER: {RED} (final)"]
        chain.tap(chain.token(0, 1))
        chain.post(final)
        assert [len(titles) for titles in chain.wait(60)] == [4, 3, 0]
        assert [alert.acknowledged_by for alert in chain.log()] == ["The caretaker"] * 3
    assert "needs no further answer" in chain.webhooks[0].alerts[-1]["message"]


def test_a_gathered_earthquake_has_no_link_and_leaves_the_escalation_as_it_is(chain):
    with chain.running():
        chain.post(notice("red"), tremor("red", 1, 2.0))
        eventually(lambda: len(chain.webhooks[0].alerts) == 2, "the small one")
        assert chain.wait(5)[1] == [LATE_RED]
    assert "/a/" not in chain.webhooks[0].alerts[1]["message"]


@pytest.mark.parametrize("by", ["link", "id", "kind"])
@pytest.mark.parametrize("answers_the_drill", [False, True])
def test_a_drill_and_a_real_alert_never_answer_each_other(chain, by, answers_the_drill):
    real, drill = notice("red"), notice("red", " drill", drill=True)
    with chain.running() as box:
        chain.post(*((real, drill) if answers_the_drill else (drill, real)))
        if by == "link":
            chain.tap(chain.token(0))
        else:
            box.acknowledge("hq", "The caretaker", *[chain.log()[0].id] * (by == "id"), drill=answers_the_drill)
        assert chain.wait(5)[1] == [LATE_RED if answers_the_drill else f"DRILL: {LATE_RED} drill"]
        assert [alert.acknowledged_by for alert in chain.log()] == ["The caretaker", None]


def test_each_drill_starts_afresh_has_its_own_page_and_can_be_ended(chain):
    drill = notice("red", drill=True)
    with chain.running() as box:
        chain.post(drill)
        chain.wait(5)
        chain.post(replace(drill))
        assert len(chain.wait(4)[1]) == 1
        box.end_drill("hq")
        assert chain.webhooks[0].alerts[-1]["message"].splitlines()[-1] == f"{LINK}/alerts/{chain.log()[0].ref}"
    with chain.running():
        assert [len(titles) for titles in chain.wait(60)] == [2, 1, 0]


@pytest.mark.parametrize("language", ["en", "ja"])
def test_the_link_fits_one_sms(chain, language):
    chain.recipients[1] |= {"short": True, "language": language}
    with chain.running() as box:
        chain.post(notice("red", name="本社" if language == "ja" else "Head office"))
        chain.wait(5)
        assert box.link(chain.token(1)).who == "The manager"
    text = chain.webhooks[1].alerts[0]["message"]
    assert text.startswith({"en": "NO ANSWER: RED", "ja": "【応答なし】赤"}[language])
    assert len(text) <= {"en": 160, "ja": 70}[language]


@pytest.mark.parametrize("line", ["after_minutes = -1", "after_minutes = 1441", "after_minutes = nan", 'name = ""'])
def test_a_bad_key_is_named(tmp_path, line):
    (path := tmp_path / "server.toml").write_text(f'[[recipients]]\nurl = "json://127.0.0.1/"\n{line}\n')
    with pytest.raises(HingewatchError, match=rf"recipients\[1\].{line.split()[0]}"):
        load_server_file(path)


def test_an_engineers_closing_is_called_as_a_red_and_an_opening_needs_no_answer(chain):
    chain.recipients[0]["levels"] = chain.recipients[1]["levels"] = ["red"]
    with chain.running():
        chain.post(notice("green", " closed", decision="closed", tells_decision=True))
        assert chain.wait(5)[:2] == [[f"{GREEN} closed"], [f"NO ANSWER: {GREEN} closed"]]
        assert latest_answers(chain.engine, ["hq"])["hq"].is_awaited
        chain.post(notice("red", " open", decision="open", tells_decision=True))
        assert [titles[1:] for titles in chain.wait(60)] == [[f"{RED} open"], [f"{RED} open"], []]
        assert not latest_answers(chain.engine, ["hq"])["hq"].is_awaited


def test_a_later_message_says_to_hold_on_only_while_the_ground_shakes(chain):
    with chain.running() as box:
        box.shakes = lambda _: True
        chain.post(shaken := notice("red").while_shaking())
        box.shakes = lambda _: False
        assert chain.wait(10)[:2] == [[shaken.words["en"].title, f"REMINDER: {RED}"], [LATE_RED]]
    assert ["hold on" in alert["message"].lower() for alert in chain.webhooks[0].alerts] == [True, False]
