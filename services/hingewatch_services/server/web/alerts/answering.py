"""One alert's page, with the button that acknowledges it: by its signed link, or for someone who has signed in.

Looking at it changes nothing, since mail scanners and chats fetch every link.
"""

from contextlib import suppress
from typing import Annotated

import sqlalchemy as sql
from fastapi import APIRouter, Form, HTTPException, Request
from fastapi.responses import RedirectResponse, Response
from sqlalchemy.exc import DBAPIError, TimeoutError

from hingewatch_services.reports.wording import page_words
from hingewatch_services.server.alerts.delivery import Link, Posted, date_of
from hingewatch_services.server.alerts.escalation import called_as
from hingewatch_services.server.alerts.notice import one_line
from hingewatch_services.server.alerts.signed_links import LINK_DAYS, is_token, seconds_left, stored_alert, stored_link
from hingewatch_services.server.events.site import Site
from hingewatch_services.server.events.site_summary import site_summary
from hingewatch_services.server.ledger.walks.heeding import is_overruled, with_the_danger
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.store.alert_tables import alert_refs, calls
from hingewatch_services.server.store.database import reading
from hingewatch_services.server.store.tables import alerts
from hingewatch_services.server.web.access import Asker, Responsible, Seen, Server
from hingewatch_services.server.web.rendering import language_of, render
from hingewatch_services.server.web.walks.pages import walk_in_brief

_LONGEST_NAME = 80
_PRIVATE = {"Referrer-Policy": "strict-origin", "X-Robots-Tag": "noindex, nofollow", "Cache-Control": "no-store"}
"""`no-referrer` would take the Origin from the form's POST, which the gate asks for."""
_STATUS_CODES = {"unknown": 404, "expired": 410, "unreadable": 503}

Name = Annotated[str, Form()]

router = APIRouter(include_in_schema=False)


class _DeadLinkError(Exception):
    """Its argument says why."""


@router.api_route("/a/{token}", methods=["GET", "HEAD", "POST"])
def by_link(request: Request, token: str, parts: Server, who: Name = "") -> Response:
    try:
        link = _link(parts, token)
    except _DeadLinkError as error:
        (why,) = error.args
        response = render(request, None, "dead_link.html", _STATUS_CODES[why], why=why, days=LINK_DAYS)
    else:
        if request.method == "POST":
            response = _answer(request, parts, link.posted, who, link.who)
        else:
            expires = date_of(link.sent_at) + LINK_DAYS * 86400
            response = _page(request, parts, None, link.posted, who=link.who, expires=expires)
    response.headers.update(_PRIVATE)
    return response


@router.get("/buildings/{building_id}/alerts/{ref}")
def by_account(request: Request, site: Seen, ref: str, parts: Server, account: Asker) -> Response:
    return _page(request, parts, account, _alert(parts, site, ref), who=account.name, expires=None)


@router.post("/buildings/{building_id}/alerts/{ref}")
def answer(request: Request, site: Seen, ref: str, parts: Server, account: Responsible, who: Name = "") -> Response:
    return _answer(request, parts, _alert(parts, site, ref), who, account.name)


def _link(parts: Parts, token: str) -> Link:
    if not is_token(token):
        raise _DeadLinkError("unknown")
    if not (link := parts.outbox.link(token)):
        if not parts.monitor.writes.is_open:
            raise _DeadLinkError("unreadable")
        try:
            with reading(parts.monitor.engine) as connection:
                link = stored_link(connection, token)
        except (DBAPIError, TimeoutError):
            raise _DeadLinkError("unreadable") from None
    if not link:
        raise _DeadLinkError("unknown")
    if seconds_left(link) <= 0:
        raise _DeadLinkError("expired")
    return link


def _alert(parts: Parts, site: Site, ref: str) -> Posted:
    name = site.building.id
    for posted in (parts.outbox.standing(name, drill=drill) for drill in (True, False)):
        if posted and ref in (posted.ref, (posted.confirmation or posted).ref):
            return posted
    with reading(parts.monitor.engine) as connection:
        posted = stored_alert(connection, alerts.c.building == name, alert_refs.c.ref == ref)
    if not posted or posted.notice.level == "maintenance":
        raise HTTPException(404, "This building has no such alert.")
    return posted


def _answer(request: Request, parts: Parts, posted: Posted, typed: str, known_as: str) -> Response:
    """A name that cannot be used as it is must not keep an alarm ringing."""
    parts.outbox.answer(posted, " / ".join(filter(None, (one_line(typed)[:_LONGEST_NAME], known_as))))
    if site := parts.monitor.sites.get(posted.notice.building):
        site.changes += 1
    return RedirectResponse(f"{request.url.path}?{request.url.query}".rstrip("?"), 303)


def _page(request: Request, parts: Parts, account: Account | None, posted: Posted, **values: object) -> Response:
    """It gives the building's verdict as it is now. What the alert said may be days old."""
    notice = posted.latest_words.once_still()
    language = language_of(request)
    site, is_replaced = None, False
    with suppress(DBAPIError, TimeoutError):  # another server's building
        is_replaced = _is_replaced(parts, posted)
        site = parts.portfolio.site(notice.building)
    status = parts.portfolio.status(site) if site else None
    summary, overruled = None, False
    if site and status:
        summary = site_summary(site, status, language)
        if overruled := is_overruled(status, walk_in_brief(site, status, parts, language)):
            summary = with_the_danger(summary, page_words(language, site.building))
    return render(
        request,
        account,
        "answer.html",
        building=site.building if site else None,
        status=status,
        summary=summary,
        is_overruled=overruled,
        posted=posted,
        notice=notice,
        said=[line for line in notice.words[language].body.split("\n") if line != notice.link],
        is_replaced=is_replaced,
        is_asked=notice.drill or called_as(posted.notice),
        **values,
    )


def _is_replaced(parts: Parts, posted: Posted) -> bool:
    notice = posted.notice
    if standing := parts.outbox.standing(notice.building, drill=notice.drill):
        return not standing.is_no_later_than(posted)
    if posted.row.value is None:
        return False
    with reading(parts.monitor.engine) as connection:
        latest = connection.scalar(sql.select(calls.c.alert).filter_by(building=notice.building, drill=notice.drill))
    return bool(latest and latest > posted.row.value)
