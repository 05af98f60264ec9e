"""Who is asking, and what they may do. Programs send a secret as a bearer token; browsers keep it in a cookie."""

from typing import Annotated
from urllib.parse import quote, unquote, urlsplit

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from hingewatch_services.server.events.site import Site
from hingewatch_services.server.listening import is_loopback
from hingewatch_services.server.parts import Parts
from hingewatch_services.server.store.accounts import Account
from hingewatch_services.server.store.events import Event

COOKIE = "hingewatch_secret"
ANYONE = Account("", "engineer")
"""On a loopback server with no token and no accounts."""


def _parts(request: Request) -> Parts:
    parts: Parts = request.app.state.parts
    return parts


Server = Annotated[Parts, Depends(_parts)]
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


def account_of(request: Request, parts: Server, bearer: _Bearer) -> Account:
    require_own_origin(request)
    if is_loopback(parts.settings.host) and not parts.accounts.has_people:
        # Another site could point its own name at this machine, and then read and write as the user's browser.
        if not is_loopback(request.url.hostname or "") and not _is_public_name(parts, request.url.hostname):
            raise HTTPException(403, "Without a token or accounts this server answers only as localhost.")
        return ANYONE
    account = parts.accounts.holder_of(bearer.credentials if bearer else unquote(request.cookies.get(COOKIE, "")))
    if account is None or account.role == "node":
        raise HTTPException(401, "This server wants a token.", {"WWW-Authenticate": 'Bearer realm="Hingewatch"'})
    return account


def require_own_origin(request: Request) -> None:
    if request.method not in ("GET", "HEAD") and (origin := request.headers.get("origin")):
        name = urlsplit(origin).hostname if origin.startswith("http") and "[" not in origin[8:] else None
        if origin.partition("://")[2] != request.headers.get("host") and not _is_public_name(_parts(request), name):
            raise HTTPException(403, "Another site's page may change nothing here.")


def _is_public_name(parts: Parts, name: str | None) -> bool:
    return bool(name) and name == urlsplit(parts.settings.file.public_url or "").hostname


Asker = Annotated[Account, Depends(account_of)]


def _site(building_id: str, parts: Server, account: Asker) -> Site:
    if not account.sees(building_id) or (site := parts.portfolio.site(building_id)) is None:
        raise HTTPException(404, "No building has this id.")
    return site


Seen = Annotated[Site, Depends(_site)]


def at_its_server(site: Seen, parts: Server, request: Request) -> None:
    """For what is better shown by the server that has the building's waveforms and sensors, while that one runs."""
    url = parts.portfolio.url_of(site.building.id)
    if url and url != (parts.settings.file.public_url or "").rstrip("/"):  # with one address for all it would circle
        there = f"{url}{quote(request.url.path)}?{request.url.query}".rstrip("?")
        raise HTTPException(307, "Another server watches this building.", {"Location": there})


def _own(site: Seen, parts: Server, _: Annotated[None, Depends(at_its_server)]) -> Site:
    if site.building.id not in parts.monitor.sites:
        raise HTTPException(503, "This needs the server that watches the building, which cannot be reached.")
    return site


Own = Annotated[Site, Depends(_own)]
AT_ITS_SERVER = [Depends(at_its_server)]


def _event(event_id: int, site: Seen) -> Event:
    if (event := next((event for event in site.history.events if event.id == event_id > 0), None)) is None:
        raise HTTPException(404, "This building has no such event.")
    return event


SeenEvent = Annotated[Event, Depends(_event)]


def _engineer(account: Asker) -> Account:
    if account.role != "engineer":
        raise HTTPException(403, "This takes an engineer's account.")
    return account


def _responsible(account: Asker) -> Account:
    if account.role == "viewer":
        raise HTTPException(403, "This takes a manager's or an engineer's account.")
    return account


Engineer = Annotated[Account, Depends(_engineer)]
Responsible = Annotated[Account, Depends(_responsible)]
