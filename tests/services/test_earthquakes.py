"""One earthquake across all the buildings, and finding one among them."""

from dataclasses import replace

import pytest

from hingewatch.basics.times import utc_time
from hingewatch_services.server.events.site import unread_sites
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.portfolio.earthquake_outcomes import outcome_of
from hingewatch_services.server.portfolio.earthquakes import (
    Shaken,
    distance_km,
    earthquakes_of,
    find_earthquake,
    latest_earthquake,
)
from hingewatch_services.server.portfolio.overview import Listed
from hingewatch_services.server.portfolio.past import Past, Shock
from hingewatch_services.server.portfolio.search import folded
from hingewatch_services.server.store.events import Condition, Event, Span

T = 1_800_000_000
TOKYO, YOKOHAMA, OSAKA, LIMA = (35.68, 139.77), (35.47, 139.62), (34.70, 135.50), (-12.05, -77.04)


def shaken(name, place, *starts, lasting=30, verdict="green"):
    return Shaken(name, place, [Shock(T + at, T + at + lasting, None, verdict, 3.0, True) for at in starts])


def groups(*buildings):
    return [(one.start - T, sorted(one.shocks)) for one in reversed(earthquakes_of(buildings))]


def test_distances_hold_across_the_date_line():
    assert distance_km((0, 179.5), (0, -179.5)) == pytest.approx(40_030 / 360, rel=1e-3)
    assert distance_km((90, 0), (-90, 0)) == pytest.approx(40_030 / 2, rel=1e-3)


def test_the_waves_get_the_time_that_the_distance_takes_and_no_more():
    tokyo = shaken("tokyo", TOKYO, 0)
    assert groups(tokyo, shaken("osaka", OSAKA, 130)) == [(0, ["osaka", "tokyo"])]
    assert groups(tokyo, shaken("yokohama", YOKOHAMA, 130)) == [(0, ["tokyo"]), (130, ["yokohama"])]
    assert groups(tokyo, shaken("unplaced", None, 20, 400)) == [(0, ["tokyo", "unplaced"]), (400, ["unplaced"])]


def test_two_at_once_on_different_continents_are_two_with_ids_of_their_own():
    buildings = [shaken("tokyo", TOKYO, 0), shaken("lima", LIMA, 0)]
    found = earthquakes_of(buildings)
    assert [list(find_earthquake(buildings, one.id).shocks) for one in found] == [["tokyo"], ["lima"]]


def test_an_aftershock_is_its_own_unless_some_building_still_shakes():
    tokyo = Shaken("tokyo", TOKYO, [*shaken("", None, 0, verdict="red").shocks, *shaken("", None, 50).shocks])
    assert groups(tokyo, shaken("near", YOKOHAMA, 3, 52)) == [(0, ["near", "tokyo"]), (50, ["near", "tokyo"])]
    (merged,) = earthquakes_of([tokyo, shaken("near", YOKOHAMA, 3, lasting=90)])
    assert merged.verdicts == {"red": 1, "green": 1}


def test_a_link_outlives_a_backlog_that_moves_the_start():
    link = latest_earthquake([shaken("tokyo", TOKYO, -9000, 10)]).id
    buildings = [shaken("tokyo", TOKYO, -9000, 10), shaken("near", YOKOHAMA, 2)]
    assert find_earthquake(buildings, link).start == T + 2
    assert [find_earthquake(buildings, wrong) for wrong in ("20010101T000000Z", "1", "")] == [None] * 3


@pytest.fixture
def outcome(intact, tmp_path):
    (site,) = unread_sites([intact.building], tmp_path).values()
    (earthquake,) = earthquakes_of([shaken("tokyo", TOKYO, 0)])

    def of(*stretches, watched="fully", whole_since=0, under_way=False):
        site.show_under_way(under_way)
        status = site.live_status().model_copy(update={"watched": watched})
        listed = Listed(None, status, "UTC", Past(whole_since=whole_since), shaken(status.id, OSAKA), "", 0)
        return outcome_of(earthquake, listed, [(T + start, T + end) for start, end in stretches])

    return of


def test_it_felt_nothing_only_if_it_was_watched_until_the_waves_had_passed(outcome):
    assert outcome((-999, 999)) == outcome((-999, 999), watched="not") == "felt_nothing"
    assert outcome() == outcome((-999, -200), (500, 999)) == outcome((20, 999)) == "not_watched"
    assert outcome((-999, 100), (500, 999)) == outcome((-999, 100), watched="not") == "not_watched"
    assert outcome((-999, 100)) == outcome((-999, 999), under_way=True) == "awaited"
    assert outcome((-999, 999), whole_since=None) == outcome((-999, 999), whole_since=T + 5) == "not_known"


def test_a_swarm_does_not_push_out_the_main_shock(intact):
    spans = (Span(T + at, T + at + 9, T + at, T + at + 20) for at in range(0, 300_000, 1000))
    main, *swarm = (
        Event(number, False, span, number, True, 1, "green", Condition()) for number, span in enumerate(spans, 1)
    )
    past = Past.of(History(intact.building, (replace(main, verdict="yellow"), *swarm)), [], None)
    kept = {shock.event for shock in past.shocks}
    left_out = [event.span.shaking_end for event in swarm if event.id not in kept]
    assert past.shocks[0].verdict == "yellow"
    assert max(left_out) <= past.whole_since < swarm[-1].span.shaking_start


def test_another_servers_building_stays_watched_only_while_it_is_heard():
    past = Past(stretches=((0, 50), (90, 100)), heard=T)
    assert past.stretches_by(utc_time(T + 7)) == ((0, 50), (90, 107))
    assert Past(stretches=past.stretches).stretches_by(utc_time(T + 7)) == past.stretches


@pytest.mark.parametrize(
    ("typed", "written"),
    [("\uff21\uff22\uff23", "abc"), ("ﾋﾞﾙ", "ビル"), ("びる", "ビル"), ("otemachi", "Ōtemachi"), ("１ー１", "1-1")],
)
def test_a_search_forgives_how_it_is_typed(typed, written):
    assert folded(typed) == folded(written)
    assert folded("ビル") != folded("ヒル")
