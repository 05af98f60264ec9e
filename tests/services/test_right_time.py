"""What is said while the ground shakes, when it stops, and when the verdict is final."""

import json
from itertools import chain
from types import SimpleNamespace

import pytest

from hingewatch_services.server.alerts.short import fits, short_form
from hingewatch_services.server.alerts.stored_notice import facts_of, notice_of
from hingewatch_services.server.events.site_summary import site_summary
from hingewatch_services.server.exports.retained import RetainedVerdicts
from support.files import edited
from support.rig import Rig, noise, seconds_of, weakened

HOLD_ON = "Drop, cover and hold on"
IN_THE_THICK = 34
"""Seconds into the records of `damaged`."""


class Listening(Rig):
    """It keeps the notices, and whether the ground was said to shake in each second."""

    def __init__(self, *given):
        super().__init__(*given)
        self.notices, self.shook, post = [], [], self.outbox.post
        self.outbox.post = lambda notice, *steps: (self.notices.append(notice), post(notice, *steps))

    def live(self, seconds):
        for blocks in seconds:
            self.take(blocks)
            self.shook.append(self.site.status.shaking)
        return self


@pytest.fixture(scope="module")
def named(damaged):
    def change(keys):
        keys["storeys"][0]["name"] = "B1"
        keys.update(direction_names={"y": "east-west"}, advice={"red": "Gather in the car park."})

    return edited(damaged.building, change)


@pytest.fixture(scope="module")
def story(named, damaged, tmp_path_factory):
    rig, seconds = Listening(named, tmp_path_factory.mktemp("story")), seconds_of(damaged.records)
    status, published = rig.live(seconds[:IN_THE_THICK]).site.live_status(), []
    RetainedVerdicts({named.id: rig.site}, "hub", lambda _, payload: published.append(json.loads(payload))).renew()
    summary = site_summary(rig.site, type(status).model_validate_json(status.model_dump_json()), "en")
    rig.live(seconds[IN_THE_THICK:]).feed([])
    return SimpleNamespace(rig=rig, status=status, summary=summary, retained=published[0])


def test_a_red_in_mid_shaking_says_first_to_take_cover_in_every_form(story):
    first = story.rig.notices[1]
    for said in (story.status.advice, story.retained["advice"], first.words["en"].body):
        assert (said.startswith(HOLD_ON), "Gather in the car park" in said) == (True, True), said
    assert (story.summary.verdict, story.summary.headline, story.retained["shaking"]) == ("red", HOLD_ON, True)
    assert story.summary.once_it_stops.startswith("Once it stops: Gather in the car park.")
    assert (first.words["en"].title[:4], first.words["ja"].body[:4]) == ("DROP", "まず低く")
    english, japanese = (short_form(first, language, 160).body for language in ("en", "ja"))
    assert english.startswith("DROP, COVER, HOLD ON. RED. Once it stops: Gather in the car park.")
    assert (japanese[:4], fits(english), fits(japanese)) == ("まず低く", True, True)


def test_it_is_followed_once_when_the_shaking_stops_and_once_when_it_is_final(story):
    rig = story.rig
    told = [(notice.holds_on, notice.confirms, notice.is_final) for notice in rig.notices]
    assert rig.verdicts == ["yellow", "red", "red", "red"]
    assert told == [(True, False, False), (True, False, False), (False, True, False), (False, True, True)]
    (_, stopped), (_, final) = rig.alerts[2:]
    assert stopped.body.startswith("The strong shaking has stopped.")
    assert (final.title, "hold on" in stopped.body + final.body) == ("RED: Test frame (confirmed)", False)
    stopped_at = len(rig.shook) - rig.shook[::-1].index(True)
    assert 0 <= rig.alerts[2][0] - stopped_at <= 4
    assert (rig.site.status.shaking, rig.site.status.advice[:6]) == (False, "Gather")


def test_an_alert_has_the_buildings_names_the_intensity_and_what_is_not_watched(story):
    final = story.rig.notices[-1]
    body = final.words["en"].body
    for part in ("storey B1 to storey 3", "east-west direction is not watched", "(JMA scale): 6 upper", "Next step:"):
        assert part in body
    assert not any(word in body for word in ("fatigue", "yield", "(x)", "%"))
    assert "B1階〜3階" in final.words["ja"].body
    assert "(east-west sway not watched)" in short_form(final, "en", 160).body


def test_a_stored_alert_can_lose_its_hold_on_and_take_it_again(story):
    first = story.rig.notices[1]
    words = json.dumps({language: vars(alert) for language, alert in first.words.items()})
    row = SimpleNamespace(building=first.building, level="red", drill=False, words=words, facts=facts_of(first))
    later = notice_of(row).once_still()
    reminder = short_form(later, "en", 160, is_reminder=True).body
    assert reminder.startswith("REMINDER: RED: Gather")
    assert "hold on" not in (later.words["en"].title + later.words["en"].body).lower()
    assert (later.while_shaking().words, later.briefs) == (first.words, first.briefs)


def test_an_aftershock_in_a_red_building_and_sensors_that_die_in_it(story, damaged):
    rig = story.rig
    rig.live(seconds_of(damaged.records, 600)[:26])
    assert (rig.site.status.verdict, rig.site.status.advice.startswith(HOLD_ON)) == ("red", True)
    assert rig.outbox.shakes(rig.notices[0])
    rig.feed([])
    assert (rig.site.status.shaking, rig.outbox.shakes(rig.notices[0]), rig.notices[-1].holds_on) == (False,) * 3
    assert "If it is still shaking, stay under cover" in rig.alerts[-1][1].body


def test_a_restart_confirms_a_first_verdict_once(damaged, tmp_path):
    seconds = seconds_of(damaged.records)
    killed = Listening(damaged.building, tmp_path).live(seconds[:IN_THE_THICK])
    killed.site.live.archive.commit()
    again = Listening(damaged.building, tmp_path).feed(seconds[IN_THE_THICK:])
    assert [notice.confirms for notice in (*killed.notices, *again.notices)] == [False, False, True]
    assert Listening(damaged.building, tmp_path).feed(seconds).notices == []


def test_a_doubt_is_told_only_once_people_can_leave_their_cover(intact, tmp_path):
    rig = Listening(intact.building, tmp_path).live(seconds_of(intact.records[1:])).feed([])
    first = rig.notices[0]
    assert (any(rig.shook), first.level, first.holds_on, first.is_final) == (True, "unknown", False, False)


def test_a_faint_tremor_cries_no_cover_and_needs_no_confirmation(intact, tmp_path):
    rig = Listening(intact.building, tmp_path).live(seconds_of(weakened(intact, 0.12))).feed([])
    (notice,) = rig.notices
    assert (any(rig.shook), notice.holds_on, rig.site.status.final) == (False, False, True)
    assert "you will hear again only if" in notice.words["en"].body


@pytest.mark.parametrize("how", ["at once", "beside live data", "fast"])
def test_a_backlog_is_not_shaking_now(intact, tmp_path, how):
    rig, quiet = Listening(intact.building, tmp_path), seconds_of(noise(intact, 200), -200)
    old = seconds_of(intact.records)[:36]
    if how == "beside live data":
        rig.live([now + then for now, then in zip(seconds_of(noise(intact, 36), 3600), old, strict=True)])
    else:
        whole, step = [*quiet, *old], 40 if how == "fast" else 300
        rig.live([*(chain(*whole[at : at + step]) for at in range(0, len(whole), step)), [], []])
    assert (rig.site.live.is_busy, any(rig.shook)) == (True, False)


def test_damage_found_lower_down_is_alerted_though_the_colour_stays(intact, tmp_path):
    rig = Listening(intact.building, tmp_path)
    for storey in (3, 4, 2):
        rig.enter("inspection", found="damaged", storeys=[storey])
    first, second = (short_form(notice, "en", 160).body for notice in rig.notices)
    assert first.startswith("YELLOW: Move down from storey 3 and above")
    assert ("storey 2 and above" in second, "may pass damage in storeys 2-3" in second) == (True, True)
