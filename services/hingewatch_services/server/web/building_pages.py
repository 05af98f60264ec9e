"""A building's history and sensors."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import TypeVar
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Request
from fastapi.responses import Response

from hingewatch import Assessment
from hingewatch.basics.catalogue import Language, runs
from hingewatch.basics.times import utc_time
from hingewatch.building.schema import Direction
from hingewatch.verdict.capacity import capacities, worst_capacity
from hingewatch_services.reports import plots
from hingewatch_services.reports.drawing import Picture
from hingewatch_services.reports.second_opinion import in_brief, limits_of
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.events.monitor import Monitor
from hingewatch_services.server.events.reporting import tags_of
from hingewatch_services.server.ledger.entries import Entry
from hingewatch_services.server.ledger.history import History
from hingewatch_services.server.ledger.order import Step
from hingewatch_services.server.ledger.sums import RECENT_STEPS
from hingewatch_services.server.ledger.unwatched import CheckedSpell
from hingewatch_services.server.store.events import Event
from hingewatch_services.server.web.access import AT_ITS_SERVER, Asker, Own, Seen, Server
from hingewatch_services.server.web.paging import A_PAGE, page_within
from hingewatch_services.server.web.rendering import Tongue, render
from hingewatch_services.server.web.sensor_traces import traces_of

_Item = TypeVar("_Item")

router = APIRouter(include_in_schema=False)


@router.get("/buildings/{building_id}/history", dependencies=AT_ITS_SERVER)
def history(request: Request, site: Seen, parts: Server, account: Asker, language: Tongue, page: int = 1) -> Response:
    """One page number serves its three lists."""
    past, unwatched = site.history, site.unwatched
    page, pages = page_within(page, max(len(past.newest_first), len(past.entries), len(unwatched)), A_PAGE)
    first = (page - 1) * A_PAGE
    return render(
        request,
        account,
        "history.html",
        building=site.building,
        history=past,
        events=past.newest_first[first : first + A_PAGE],
        entries=_newest(past.entries, first),
        unwatched=[CheckedSpell.in_history(past, spell) for spell in _newest(unwatched, first)],
        in_brief=in_brief,
        limits_of=limits_of,
        pictures=_courses(past, parts.monitor, language) if page == 1 else [],
        review=parts.monitor.review_of(site),
        tags_of=tags_of,
        runs=runs,
        recent=RECENT_STEPS,
        page=page,
        pages=pages,
    )


def _newest(items: Sequence[_Item], first: int) -> list[_Item]:
    stop = max(0, len(items) - first)
    return list(reversed(items[max(0, stop - A_PAGE) : stop]))


@router.get("/buildings/{building_id}/sensors")
def sensors(request: Request, site: Own, account: Asker) -> Response:
    top_first = sorted(site.health.sensors(), key=lambda sensor: -sensor.floor)
    floors = [(floor, list(own)) for floor, own in groupby(top_first, lambda sensor: sensor.floor)]
    return render(
        request, account, "sensors.html", building=site.building, floors=floors, traces=traces_of(site.health)
    )


def _date_of(step: Step) -> datetime:
    if isinstance(step, Entry):
        return step.when
    return utc_time(step.span.shaking_start if isinstance(step, Event) else step.end)


def _courses(past: History, monitor: Monitor, language: Language) -> list[Picture]:
    def local(moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(past.building.time_zone))

    damage, left = [], []
    for step, condition in past.course(last=RECENT_STEPS):
        worn = max((state.damage for state in condition.storeys), key=lambda used: used.estimate or 0, default=None)
        when = _date_of(step)
        if capacity := worst_capacity(capacities(past.building, condition)):
            left.append((local(when), capacity.residual_capacity))
        if worn and worn.range:
            damage.append((local(when), worn.estimate or 0, *worn.range))
    periods = []
    for event in past.real_events[-RECENT_STEPS:]:
        for revision in monitor.revisions(event, last_only=True):
            if first_periods := _first_periods_after(revision.assessment):
                periods.append((local(_date_of(event)), first_periods))

    t = page_words(language, past.building)
    pictures = []
    if damage:
        pictures.append(plots.damage_course(past.building.limits, damage, t))
    if left:
        pictures.append(plots.capacity_course(left, t))
    if periods:
        pictures.append(plots.period_course(periods, t))
    return pictures


def _first_periods_after(assessment: Assessment) -> dict[Direction, float]:
    return {one.direction: one.period_after_s for one in assessment.modes if one.mode == 1 and one.period_after_s}
