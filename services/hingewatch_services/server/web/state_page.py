"""A building's first page: the verdict, what to do, and whether it is watching."""

import time
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from fastapi import APIRouter, Request
from fastapi.responses import Response

from hingewatch.basics.catalogue.words import Words
from hingewatch_services.reports.elevation import elevation_svg
from hingewatch_services.reports.formatting import local_time
from hingewatch_services.reports.looks import looks_in_words, looks_note
from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.alerts.log import latest_verdict_alert
from hingewatch_services.server.events.site_summary import site_summary
from hingewatch_services.server.ingest.sensors import SILENT_AFTER_S, Health, Problem
from hingewatch_services.server.ledger.walks.heeding import is_overruled, with_the_danger
from hingewatch_services.server.web.access import Asker, Seen, Server
from hingewatch_services.server.web.rendering import Tongue, render
from hingewatch_services.server.web.walks.pages import walk_in_brief

router = APIRouter(include_in_schema=False)


@dataclass(frozen=True)
class HeardFloor:
    number: int
    last_data: datetime | None
    """Of its channel that has been silent longest."""
    problems: list[Problem]

    def in_words(self, time_zone: str, t: Words) -> str:
        if self.last_data is None:
            return t("state.never_heard")
        is_recent = time.time() - self.last_data.timestamp() < SILENT_AFTER_S
        return t("state.just_now") if is_recent else local_time(time_zone, self.last_data)


@router.get("/buildings/{building_id}")
def state(request: Request, site: Seen, parts: Server, account: Asker, language: Tongue) -> Response:
    building, status = site.building, parts.portfolio.status(site)
    t = page_words(language, building)
    summary = site_summary(site, status, language)
    walk = walk_in_brief(site, status, parts, language)
    overruled = is_overruled(status, walk)
    last = next(reversed(site.history.real_events), None)
    is_estimated = last is not None and last.look_at is not None
    return render(
        request,
        account,
        "building.html",
        building=building,
        status=status,
        summary=with_the_danger(summary, t) if overruled else summary,
        last=last,
        shaken_at=local_time(building.time_zone, status.last_event) if status.last_event else "",
        looks=looks_in_words(status.look_at, t, "red" if overruled else status.verdict_for_going_in),
        looks_note=looks_note(status.look_at if status.look_at or is_estimated else None, t),
        drawing=elevation_svg(building, status.condition, summary, t),
        floors=_floors(site.health) if building.id in parts.monitor.sites else [],
        walk=walk,
        is_overruled=overruled,
        drill=parts.drills.running(building.id),
        alert=parts.if_the_database_answers(lambda: latest_verdict_alert(parts.monitor.engine, building.id)),
    )


def _floors(health: Health) -> list[HeardFloor]:
    """Top first."""
    floors = []
    for number, grouped in groupby(sorted(health.sensors(), key=lambda one: -one.floor), lambda one: one.floor):
        sensors = list(grouped)
        heard = [sensor.last_data for sensor in sensors if sensor.last_data]
        problems = dict.fromkeys(problem for sensor in sensors for problem in sensor.problems)
        floors.append(HeardFloor(number, min(heard) if len(heard) == len(sensors) else None, list(problems)))
    return floors
