"""A building's alerts: who was told, who is next, and who answered."""

from fastapi import APIRouter, Request
from fastapi.responses import Response

from hingewatch.basics.catalogue import Language
from hingewatch_services.server.alerts.channels import Channel
from hingewatch_services.server.alerts.log import SentAlert, alert_count, sent_alerts
from hingewatch_services.server.alerts.upcoming import with_who_is_next
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.web.access import Asker, Seen, Server
from hingewatch_services.server.web.alerts.drills import drills_panel
from hingewatch_services.server.web.paging import page_within
from hingewatch_services.server.web.rendering import Tongue, render

_A_PAGE = 15

router = APIRouter(include_in_schema=False)


@router.get("/buildings/{building_id}/alerts")
def alerts(request: Request, site: Seen, parts: Server, account: Asker, language: Tongue, page: int = 1) -> Response:
    name = site.building.id
    sent, page, pages = parts.if_the_database_answers(lambda: _a_page(parts, name, page, language)) or (None, 1, 1)
    return render(
        request,
        account,
        "alerts.html",
        building=site.building,
        alerts=sent,
        tiers=_tiers(parts.outbox.channels_for(name), name),
        drills=drills_panel(parts, site),
        page=page,
        pages=pages,
    )


def _a_page(parts: Parts, name: str, page: int, language: Language) -> tuple[list[SentAlert], int, int]:
    """Its alerts, its number, and how many pages there are."""
    engine = parts.monitor.engine
    page, pages = page_within(page, alert_count(engine, name), _A_PAGE)
    sent = sent_alerts(engine, name, limit=_A_PAGE, offset=(page - 1) * _A_PAGE, language=language)
    return with_who_is_next(sent, engine, parts.outbox, name), page, pages


def _tiers(channels: list[Channel], building_id: str) -> list[tuple[float, list[str]]]:
    """Who gets a red, after how many minutes."""
    tiers: dict[float, list[str]] = {}
    for channel in channels:
        if (wait_s := channel.wait_s(building_id, "red")) is not None:
            tiers.setdefault(wait_s / 60, []).append(channel.who)
    return sorted(tiers.items())
